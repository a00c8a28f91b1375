"""What the searches hand to one another: an order of placing, and a machine for each operation."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from hffsbench.methods.placing import setup_between, start_after, time_on, value_of
from hffsbench.problem.arrays import Ints
from hffsbench.problem.flat import FlatShop, padded, unpadded
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.problem.violations import assign_machines
from hffsbench.system.compiling import compiled

Records = Any  # a NumPy record array, which compiled code reads by attribute
SLICE = 200_000  # steps of a few nanoseconds that a kernel takes before it returns to Python


class Lineup(NamedTuple):
    order: Ints  # all operations, each job's and each machine's in turn
    unit: Ints  # by operation, its machine within its stage


class Improver(Protocol):
    """One kind of search, made from a shop, a lineup to start from and the random state."""

    @property
    def value(self) -> int:
        """Of the best lineup that it has seen."""

    def lineup(self) -> Lineup:
        """The best that it has seen."""

    def advance(self, moves: int, heat: float, bound: int) -> int:
        """Go on for a slice, this many moves or until the bound is met. Returns the moves made.

        `heat` is the share of the worsening moves that an annealing should accept.
        """


def records(count: int, **fields: str) -> Records:
    return np.zeros(count, np.dtype(list(fields.items()), align=True)).view(np.recarray)


def lineup_of(instance: Instance, schedule: Schedule) -> Lineup:
    shop, machine = instance.flat, schedule.machine
    machine = assign_machines(instance, schedule.start) if machine is None else machine
    start, unit = unpadded(shop.first, schedule.start), unpadded(shop.first, machine)
    time = shop.time[shop.first_time + unit * shop.time_step]
    return Lineup(np.lexsort((time, start)), unit.astype(np.int64))


def schedule_of(shop: FlatShop, lineup: Lineup) -> Schedule:
    start = timetable(shop, lineup)[0]
    return Schedule(padded(shop.first, start), padded(shop.first, lineup.unit), lineup.order)


def timetable(shop: FlatShop, lineup: Lineup) -> tuple[Ints, int]:
    """Each operation's earliest start, and the value."""
    start, machines = np.empty_like(lineup.order), shop.first_machine[-1]
    idle = np.zeros(machines, np.int64), np.full(machines, shop.families)
    return start, _place(shop, *lineup, start, shop.release.copy(), released(shop), *idle)


def released(shop: FlatShop) -> Ints:
    """By order, its release date, which is its finish if it has no operations."""
    finish = np.empty_like(shop.order_target)
    finish[shop.order] = shop.release
    return finish


@compiled
def _place(
    shop: FlatShop,
    order: Ints,
    unit: Ints,
    start: Ints,
    ready: Ints,
    finish: Ints,
    free: Ints,
    held: Ints,
) -> int:
    for operation in order:
        job, stage = shop.job[operation], shop.stage[operation]
        machine = shop.first_machine[stage] + unit[operation]
        setup = setup_between(shop, stage, held[machine], shop.family[job])
        start[operation] = start_after(shop, free[machine], ready[job], setup)
        ready[job] = free[machine] = start[operation] + time_on(shop, operation, unit[operation])
        held[machine] = shop.family[job]
        finish[shop.order[job]] = max(finish[shop.order[job]], ready[job])
    return value_of(shop, finish)
