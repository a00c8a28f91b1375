"""The operations that a rule chooses from, in contiguous rows that a key can be vectorised over."""

import math
from typing import NamedTuple

from numba import uint64

from hffsbench.problem.arrays import Floats, Ints
from hffsbench.system.compiling import inlined

TIME, DUE, WORK_AFTER, ARRIVAL, WEIGHT, LIGHTNESS, LOG_TIME, PREPARED, SETUP, KEY, ROWS = range(11)

# A rule's traits, as bits. The rows from WEIGHT to PREPARED are filled only if it reads them.
READS_WEIGHT, READS_LOG, READS_PREPARED, LOOKS_AHEAD, FIXED_KEY, TRUSTED = 1, 2, 4, 8, 16, 32
READS_EXTRAS = READS_WEIGHT | READS_LOG | READS_PREPARED


class Queue(NamedTuple):
    """One stage's operations by slot: those that wait in any order, then the others by arrival."""

    job: Ints
    table: Floats  # ROWS × slots
    settings: Floats  # the rule's parameters
    stage: int
    stages: int
    machines: int


@inlined
def join(queue: Queue, slot: int, job: int, time: int, due: int, after: int, arrival: int) -> None:
    at, table = uint64(slot), queue.table
    queue.job[at] = job
    table[TIME, at] = time
    table[DUE, at] = due
    table[WORK_AFTER, at] = after
    table[ARRIVAL, at] = arrival


@inlined
def add_extras(
    queue: Queue, slot: int, traits: int, weight: int, mean_weight: float, prepared: float
) -> None:
    at, table = uint64(slot), queue.table
    if traits & READS_WEIGHT:
        table[WEIGHT, at] = weight if mean_weight else 1  # weights that are all 0 are equal
        table[LIGHTNESS, at] = mean_weight / weight if mean_weight else 1.0
    if traits & READS_LOG:
        table[LOG_TIME, at] = math.log(table[TIME, at])
    table[PREPARED, at] = prepared


@inlined
def mean_of(weight: Ints) -> float:
    """Exact where all are equal."""
    excess = 0
    for job in range(len(weight)):
        excess += weight[job] - weight[0]
    mean: float = weight[0] + excess / len(weight)
    return mean


@inlined
def move(queue: Queue, source: int, target: int, traits: int) -> None:
    old, new, table = uint64(source), uint64(target), queue.table
    queue.job[new] = queue.job[old]
    for row in range(WEIGHT):
        table[row, new] = table[row, old]
    if traits & READS_EXTRAS:
        for row in range(WEIGHT, SETUP):
            table[row, new] = table[row, old]
