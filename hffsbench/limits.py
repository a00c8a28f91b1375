"""The largest instances and files that are accepted. Anything larger is refused at once."""

MAX_JOBS = 1_000_000
MAX_STAGES = 1_000
MAX_MACHINES = 10_000  # at one stage
MAX_OPERATIONS = 20_000_000
MAX_TABLE_ENTRIES = 50_000_000  # of machine-specific times, and of set-up times
# Keeps the rules' keys exact as doubles, and leaves 14 bits to pack a machine beside a time.
MAX_TIME = 2**48
MAX_VALUE = 2**62  # of any objective

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 64 * MEGABYTE
# A plan or a table of results has several rows for each job or instance.
MAX_LISTING_BYTES = 256 * MEGABYTE
MAX_LISTING_CELLS = 40_000_000
