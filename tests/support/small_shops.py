"""Shops of three jobs, and the tables that hold them."""

from hffsbench import Instance

DUE = [20, 9, 14]
LINE = Instance([[3, 4], [2, 5], [6, 1]], [1, 1], DUE)
TIMES = [[3, 4, 2], [5, 1], [6, 2, 7]]
JOB_SHOP = Instance(TIMES, [1, 1, 1], DUE, route=[[0, 1, 2], [1, 0], [2, 0, 1]])
SKIPPING = Instance([[3, 4], [5], [6]], [1, 1], DUE, route=[[0, 1], [1], [0]])
BY_MACHINE = Instance([[[3, 5], 4], [[None, 2], 5], [[6, None], 1]], [2, 1], DUE)
ALLOWED = Instance([[3, 4], [[None, 2], 5], [[6, None], 1]], [2, 1], DUE)
PARALLEL = Instance([[[3, 5]], [[None, 2]], [[6, None]]], [2], DUE)
PER_PIECE = Instance([[30, 40], [4, 10], [30, 5]], [1, 1], DUE)
LOTS = Instance([[3, 4], [2, 5], [6, 1]], [1, 1], [20, 20, 14], order=[0, 0, 1])
COLOURS = {"family": [0, 1, 0], "setup": [None, [[0, 7], [9, 0], [0, 0]]]}
PAINTED = Instance(LINE.processing, [1, 1], DUE, **COLOURS)
ORDERS = "Order,Cut,Paint,Due\nA,3,4,20\nB,2,5,9\nC,6,1,14"
COLOURED = "Order,Colour,Cut,Paint,Due\nA,red,3,4,20\nB,white,2,5,9\nC,red,6,1,14"
DUES = "Job,Due\nA,20\nB,9\nC,14"


def weighted(*weights):
    return Instance(LINE.processing, [1, 1], DUE, weight=weights)


def with_column(heading, *cells, table=ORDERS, at=4):
    rows = [line.split(",") for line in table.split("\n")]
    pairs = zip(rows, (heading, *cells), strict=True)
    return "\n".join(",".join([*row[:at], str(cell), *row[at:]]) for row, cell in pairs)


def own_setups(*columns):
    tables = [own and [own] * 4 for own in columns]
    return Instance(LINE.processing, [1, 1], DUE, setup=tables, attached_setups=True)
