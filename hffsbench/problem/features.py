"""What a shop may have beyond the paper's. The names are worded for messages."""

ROUTES = "routes"  # some job skips a stage, returns to one, or takes them in another order
MACHINE_TIMES = "machine-specific times"
SETUPS = "set-ups"
ORDERS = "orders of several lots"

ANY_SHOP = frozenset({ROUTES, MACHINE_TIMES, SETUPS, ORDERS})
