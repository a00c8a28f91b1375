"""A rule's choice of the next operation: all of the engine that is compiled for each rule."""

import math
from collections.abc import Callable
from typing import Any

from numba import uint64
from numba.np.unsafe.ndarray import to_fixed_tuple

from hffsbench.methods.dispatch import queue as rows
from hffsbench.methods.dispatch.minimum import consider, new_minimum, smallest_slot, tied, too_close
from hffsbench.methods.dispatch.queue import Queue
from hffsbench.methods.operation import Operation
from hffsbench.problem.violations import InvalidScheduleError
from hffsbench.system.compiling import inlined


def chooser(
    name: str,
    key: Callable[..., float],
    floor: Callable[..., float] | None,
    parameters: int,
    traits: int,
) -> Callable[..., tuple[int, float]]:
    """The choice by one key. What is closed over is constant, so unused work is compiled out.

    The function gives the best slot from `first` to before `last` and, for a look-ahead rule, its
    key. At the stage, `waiting` operations wait, and their times add up to `load`.
    """
    ahead, weighted = bool(traits & rows.LOOKS_AHEAD), bool(traits & rows.READS_WEIGHT)
    trusted, floored = bool(traits & rows.TRUSTED), floor is not None
    undefined = f"the rule {name} gave a key that is NaN"
    too_high = f"the rule {name} gave a key that is below its floor"
    under: Any = floor or _no_floor

    @inlined
    def key_at(queue: Queue, slot: int, now: float, waiting: int, load: int) -> float:
        at, table = uint64(slot), queue.table
        time, arrival = table[rows.TIME, at], table[rows.ARRIVAL, at]
        coming = ahead & (arrival > now)
        start, load_with_it = (arrival, load + time) if coming else (now, 1.0 * load)
        weight = table[rows.WEIGHT, at] if weighted else 1.0
        lightness = table[rows.LIGHTNESS, at] if weighted else 1.0
        op = Operation(
            now=now,
            time=time,
            due=table[rows.DUE, at],
            arrival=arrival,
            weight=weight,
            work_after=table[rows.WORK_AFTER, at],
            stage=queue.stage,
            stages=queue.stages,
            machines=queue.machines,
            queue_length=waiting + coming,
            queue_mean_time=load_with_it / (waiting + coming),
            log_time=table[rows.LOG_TIME, at],
            start=start,
            setup=table[rows.SETUP, at],
            lightness=lightness,
            prepared=table[rows.PREPARED, at],
        )
        # A float, from an integer or a truth value too.
        value = 1.0 * key(op, *to_fixed_tuple(queue.settings, parameters))
        return math.inf if (weight == 0) & (trusted | (value != value)) else value

    def choose(
        reference: Any, first: int, last: int, waiting: int, time: int, load: int
    ) -> tuple[int, float]:
        queue, now = reference[0], float(time)
        scanned = min(last, first + max(waiting, 1)) if floored else last
        minimum, broken = new_minimum(len(queue.job)), False
        for slot in range(first, scanned):
            value = key_at(queue, slot, now, waiting, load)
            minimum = consider(minimum, value, queue.job[uint64(slot)], slot)
            broken |= value != value
        if broken:
            raise InvalidScheduleError(undefined)
        best = smallest_slot(minimum)
        unsure = tied(minimum) if ahead else too_close(minimum)
        if not (ahead | unsure):
            return best, 0.0

        least = key_at(queue, best, now, waiting, load)
        for slot in range(first if unsure else scanned, last):
            lowest = -math.inf
            if floored & (slot >= scanned):
                start = queue.table[rows.ARRIVAL, uint64(slot)]
                lowest = under(start, now, *to_fixed_tuple(queue.settings, parameters))
                if lowest > least:
                    break
            value = key_at(queue, slot, now, waiting, load)
            if not value >= lowest:
                raise InvalidScheduleError(too_high)
            if value < least or (value == least and _wins_tie(queue, slot, best, now, ahead)):
                best, least = slot, value
        return best, least

    return choose


@inlined
def _no_floor(*_: float) -> float:
    return -math.inf


@inlined
def _wins_tie(queue: Queue, slot: int, other: int, now: float, ahead: bool) -> bool:
    """The lowest index; under a look-ahead rule, the earliest completion before that."""
    table, later = queue.table, 0.0
    if ahead:
        later = max(now, table[rows.ARRIVAL, slot]) - max(now, table[rows.ARRIVAL, other])
        later += table[rows.SETUP, slot] - table[rows.SETUP, other]
        later += table[rows.TIME, slot] - table[rows.TIME, other]
    return later < 0 or (later == 0 and queue.job[slot] < queue.job[other])
