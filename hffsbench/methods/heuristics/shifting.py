"""Decomposition by stage, in the manner of the shifting bottleneck procedure.

A stage that has no order yet counts as having unlimited machines. A stage's subproblem is one of
parallel machines: jobs arrive as the stages before allow, and are due when a later finish would
make some job later than it is already.
"""

import numpy as np

from hffsbench.limits import MAX_MACHINES
from hffsbench.methods import rules
from hffsbench.methods.budget import Budget
from hffsbench.methods.dispatch.dispatcher import Dispatcher
from hffsbench.methods.orders import best_of, in_order, tardiness
from hffsbench.methods.passes.alternating import finish_of
from hffsbench.methods.search.annealing import Search
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.system.compiling import compiled

_MOST_SWEEPS = 10


def decompose(instance: Instance, iterations: int, budget: Budget) -> Schedule:
    shop = _PartialShop(instance)
    fixed: list[int] = []
    while open_stages := [stage for stage in range(instance.stages) if stage not in fixed]:
        candidates = open_stages if budget.used < 1 else open_stages[:1]
        stage = shop.most_critical(candidates)
        shop.resolve(stage)
        for earlier in fixed:
            if budget.used < 1:
                shop.resolve(earlier)
        fixed.append(stage)
    for _ in range(_MOST_SWEEPS):
        if not sum(budget.used < 1 and shop.resolve(stage) for stage in range(instance.stages)):
            break
    if not iterations:
        return shop.schedule
    search = Search(instance, 0, budget, start=shop.schedule)
    search.polish(budget.share(1.0, iterations))
    return search.best


class _PartialShop:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._rule = instance, Dispatcher(rules.prtta)
        self._machines = np.zeros(instance.stages, np.int64)
        orders = np.tile(np.arange(instance.jobs), (instance.stages, 1))
        self._adopt(in_order(instance, orders, self._machines))

    def most_critical(self, stages: list[int]) -> int:
        """The stage whose subproblem has the most tardiness."""

        def criticality(stage: int) -> float:
            start = self._subproblem(stage, self._latest[stage]).start[0]
            end = start + self._instance.by_stage[stage]
            return float(np.maximum(0.0, end - self._latest[stage]) @ self._instance.weight)

        return max(stages, key=criticality)

    def resolve(self, stage: int) -> bool:
        """Give a stage a new order, if it has none or the new one is better for the whole shop."""
        instance, improved = self._instance, False
        cost = tardiness(instance, self.schedule) if self._machines[stage] else None
        self._machines[stage] = instance.machines[stage]
        own_due = instance.due - instance.by_stage[stage + 1 :].sum(axis=0)
        for due in (self._latest[stage], own_due):
            orders = _orders(self.schedule).copy()
            orders[stage] = _orders(self._subproblem(stage, due))
            schedule = self._with_later_stages_repaired(orders, stage)
            new_cost = tardiness(instance, schedule)
            if cost is None or new_cost < cost:
                cost, improved, best = new_cost, True, schedule
        if improved:
            self._adopt(best)
        return improved

    def _with_later_stages_repaired(self, orders: Ints, stage: int) -> Schedule:
        """The later stages keep their orders, or are dispatched afresh if that is better."""
        instance = self._instance
        kept = in_order(instance, orders, self._machines)
        if not self._machines[stage + 1 :].any():
            return kept
        times, later = instance.by_stage, slice(stage + 1, None)
        machines = np.where(
            self._machines[later], self._machines[later], min(instance.jobs, MAX_MACHINES)
        )
        arrival = kept.start[stage] + times[stage]
        fresh = orders.copy()
        fresh[later] = _orders(
            self._rule.run(instance, times[later], machines, arrival, instance.due[None])
        )
        repaired = in_order(instance, fresh, self._machines)
        return best_of(instance, (kept, repaired))

    def _subproblem(self, stage: int, due: Ints) -> Schedule:
        instance, own = self._instance, slice(stage, stage + 1)
        times = instance.by_stage
        arrival = self.schedule.start[stage - 1] + times[stage - 1] if stage else instance.release
        return self._rule.run(instance, times[own], instance.machines[own], arrival, due[None])

    def _adopt(self, schedule: Schedule) -> None:
        assert schedule.machine is not None
        times, finish = self._instance.by_stage, finish_of(self._instance, schedule)
        self.schedule = schedule
        self._latest = _latest_ends(times, _orders(schedule), schedule.machine, finish)


def _orders(schedule: Schedule) -> Ints:
    assert schedule.order is not None  # every list scheduler gives them
    return schedule.order


@compiled
def _latest_ends(times: Ints, orders: Ints, machine: Ints, finish: Ints) -> Ints:
    """By when each operation must end for the later stages, as they stand, to meet `finish`."""
    stages, jobs = times.shape
    latest, taken_from = np.empty((stages, jobs), np.int64), np.empty(jobs, np.int64)
    for job in range(jobs):
        latest[stages - 1, job] = finish[job]
    for stage in range(stages - 1, 0, -1):
        taken_from[:] = 2**62
        for place in range(jobs - 1, -1, -1):
            job = orders[stage, place]
            unit = machine[stage, job]
            taken_from[unit] = min(latest[stage, job], taken_from[unit]) - times[stage, job]
            latest[stage - 1, job] = taken_from[unit]
    return latest
