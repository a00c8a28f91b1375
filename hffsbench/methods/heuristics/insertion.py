"""NEH: build a priority list by putting each job, in due-date order, where it costs least."""

import numpy as np

from hffsbench.methods.budget import Budget
from hffsbench.methods.orders import in_order
from hffsbench.methods.search.moves import Floor, floor_of, rearrange
from hffsbench.methods.search.priorities import (
    REJECTED,
    Priorities,
    best_orders,
    evaluate,
    new_priorities,
)
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.system.compiling import compiled

_SLICE_OPERATIONS = 1_000_000  # between looks at the clock


def insert_by_due_date(instance: Instance, appended: bool, budget: Budget) -> Schedule:
    """Out of time, the jobs not yet inserted stay at the end in due-date order."""
    floor = floor_of(instance)
    state = new_priorities(floor, np.argsort(instance.due, kind="stable"))
    for new in range(1, instance.jobs):
        judged = state.best if appended else state.best[: new + 1]
        step = max(1, _SLICE_OPERATIONS // (len(judged) * instance.stages))
        least, best, place = REJECTED, new, new
        for first in range(new, -1, -step):
            if budget.used < 1:
                last = max(0, first - step + 1)
                least, best = _try_places(floor, state, judged, place, first, last, least, best)
                place = last
        state.best[place : best + 1] = np.roll(state.best[place : best + 1], -1)
        if budget.used >= 1:
            break
    return in_order(instance, best_orders(floor, state))


@compiled
def _try_places(
    floor: Floor,
    state: Priorities,
    sequence: Ints,
    place: int,
    first: int,
    last: int,
    least: int,
    best: int,
) -> tuple[int, int]:
    """Walk the job at `place` forward from `first` to `last`. On a tie the later place stays."""
    for target in range(first, last - 1, -1):
        rearrange(sequence, place, target, False)
        place = target
        cost = evaluate(floor, state, sequence, least - 1, REJECTED)
        if cost < least:
            least, best = cost, place
    return least, best
