"""The factors of the paper's design, by which instances are generated, stored and compared."""

FACTORS = ("jobs", "stages", "bottleneck", "load", "due_range", "tightness")

Level = int | float | str | None  # of these or of any other factor
