"""Any shop stage by stage, as the models take it, and the way back to a schedule."""

from typing import NamedTuple

import numpy as np

from hffsbench.problem.arrays import Ints
from hffsbench.problem.flat import FlatShop, padded
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

ANY_MACHINE = -1


class Stage(NamedTuple):
    number: int
    operations: Ints
    machines: int  # no more than it has use for
    identical: bool
    has_setups: bool

    @property
    def interchangeable(self) -> bool:
        """Whether the machine that is free first is always as good as any."""
        return self.identical and not self.has_setups

    def times(self, shop: FlatShop) -> Ints:
        """Operations × machines."""
        its = self.operations[:, None]
        return shop.time[shop.first_time[its] + shop.time_step[its] * np.arange(self.machines)]

    def setups(self, shop: FlatShop) -> Ints:
        """Operations × operations, and one more row for a machine's first."""
        family = shop.family[shop.job[self.operations]]
        if not self.has_setups:
            return np.zeros((len(family) + 1, len(family)), np.int64)
        rows = np.append(family, shop.families)[:, None]
        table: Ints = shop.setup[shop.first_setup[self.number] + rows * shop.families + family]
        return table


def stages_of(shop: FlatShop) -> list[Stage]:
    """Those that some job visits."""
    by_stage = np.split(np.argsort(shop.stage, kind="stable"), np.bincount(shop.stage).cumsum())
    stages = []
    for index, its in enumerate(by_stage):
        if len(its):
            identical, machines = not shop.time_step[its].any(), int(shop.machines[index])
            machines = min(machines, len(its)) if identical else machines
            has_setups = bool(shop.first_setup[index] >= 0)
            stages.append(Stage(index, its, machines, identical, has_setups))
    return stages


def in_sequence(instance: Instance, jobs: Ints, unit: Ints) -> Schedule:
    """Place each listed job's next operation as early as it can go.

    `unit` is by operation. ANY_MACHINE is the one that is free first, as on every plain shop. This
    runs only for an improvement, so it is not worth the wait for a compiler.
    """
    shop = instance.flat
    following, ready = shop.first[:-1].tolist(), shop.release.tolist()
    stages, shortest = shop.stage.tolist(), shop.shortest.tolist()
    free = [[0] * count for count in shop.machines.tolist()]
    family = [[-1] * len(machines) for machines in free]  # a table's last row
    start, order = [0] * len(unit), []
    units = [ANY_MACHINE] * len(unit) if instance.plain else unit.tolist()
    for job in jobs.tolist():
        at = following[job]
        stage, time, setup = stages[at], shortest[at], 0
        if (machine := units[at]) == ANY_MACHINE:
            machine = units[at] = free[stage].index(min(free[stage]))
        elif shop.time_step[at]:
            time = int(shop.time[shop.first_time[at] + machine])
        if (table := instance.setup[stage]) is not None:
            setup = int(table[family[stage][machine], shop.family[job]])
            family[stage][machine] = shop.family[job]
        start[at] = max(free[stage][machine] + setup, ready[job] + setup * shop.attached)
        ready[job] = free[stage][machine] = start[at] + time
        following[job] += 1
        order.append(at)
    placed = np.array([order])
    if instance.plain:
        placed = np.argsort(padded(shop.first, np.argsort(order)))
    starts, machines = np.array([start, units])
    return Schedule(padded(shop.first, starts), padded(shop.first, machines), placed)


def by_times(instance: Instance, start: Ints, end: Ints, rank: Ints, unit: Ints) -> Schedule:
    """Keep the order of a solver's times. `rank` orders operations of length zero that meet."""
    return in_sequence(instance, instance.flat.job[np.lexsort((rank, end, start))], unit)
