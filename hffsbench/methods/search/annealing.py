"""The search's plan: where it starts, how it cools, and when it stops."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np

from hffsbench.methods import curves, rules
from hffsbench.methods.budget import Budget
from hffsbench.methods.dispatch.dispatcher import Dispatcher
from hffsbench.methods.orders import in_order, orders_of, value
from hffsbench.methods.passes.alternating import to_and_fro
from hffsbench.methods.passes.focus import around_bottleneck
from hffsbench.methods.search import permutation, priorities, stage_orders
from hffsbench.methods.search.moves import BEST, floor_of, scramble
from hffsbench.methods.search.shaken_passes import there_and_back
from hffsbench.problem.arrays import Ints
from hffsbench.problem.bounds import lower_bound
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_SLICE_OPERATIONS = 100_000  # evaluated between looks at the clock: about a millisecond
_QUICK_RULES = (rules.mdda, rules.atc, rules.edd)
_HEATS = (1.0, 3.0, 0.5, 10.0, 1.5, 30.0)  # by round, since no one temperature suits every shop
_MOVES_A_PASS = 20  # what a pass there and back costs, roughly
_COLDEST = 0.15  # the share of its first temperature at which a phase ends


class Search:
    """The best schedule so far, and the means to improve it."""

    def __init__(
        self, instance: Instance, seed: int, budget: Budget, start: Schedule | None = None
    ) -> None:
        compile_line(instance.weighted)
        self._instance, self._floor = _as_rules_should_see(instance), floor_of(instance)
        self._judged = instance
        self._random, self._rounds = np.array([seed]), 0
        # The time by which one job delays the next.
        self._step = float((instance.by_stage / instance.machines[:, None]).mean())
        self.best = start or Dispatcher(rules.prtta).schedule(self._instance)
        self.cost = value(instance, self.best)
        curves.improved(self.cost)
        self.bound = lower_bound(instance, lambda: budget.used > 0.3) if self.cost else 0
        quick = iter(()) if start else _quick_schedules(self._instance)
        while not self.finished and budget.used < 0.2 and (schedule := next(quick, None)):
            self.offer(schedule)

    @property
    def finished(self) -> bool:
        return self.cost <= self.bound

    @property
    def result(self) -> Schedule:
        return self.best._replace(lower_bound=self.bound)

    def offer(self, schedule: Schedule) -> int:
        """Keep a schedule if it is the best so far, and return its value."""
        if (cost := value(self._judged, schedule)) < self.cost:
            self.best, self.cost = schedule, cost
            curves.improved(cost)
        return cost

    def improve(self, budget: Budget) -> Schedule:
        """Cool down once, or again and again where the budget is more than one round can use."""
        while not self.finished and budget.used < 1:
            self._round(budget)
        return self.result

    def polish(self, budget: Budget) -> None:
        """Only the last phase of a round, which stays near the best schedule."""
        self._reorder_stages(orders_of(self._instance.by_stage, self.best.start), budget, 1.0)

    def _round(self, budget: Budget) -> None:
        """From coarse to fine: whole passes, one sequence of jobs, an order for each stage."""
        jobs, stages = self._instance.jobs, self._instance.stages
        heat, first = _HEATS[self._rounds % len(_HEATS)], self._rounds == 0
        self._rounds += 1
        if first and budget.used < 0.3 and not permutation.suits(self._floor):
            self._shake(budget.share(0.15, jobs**2 * _MOVES_A_PASS))
        if self.finished:
            return
        orders = self._resequence(budget, heat)
        if (stages > 1 or not permutation.suits(self._floor)) and budget.used < 1:
            # A later round goes on from its own result, so that it ends somewhere new.
            orders = orders_of(self._instance.by_stage, self.best.start) if first else orders
            self._reorder_stages(orders, budget.share(1.0, 20 * jobs**2 * stages), heat)

    def _shake(self, budget: Budget) -> None:
        last = self.best
        while not self.finished and (used := budget.used) < 1:
            last = there_and_back(self._instance, last, self._random, 0.5 * self._step * 0.3**used)
            if self.offer(last) > self.cost + 3 * (1 - used) * self._usual_change():
                last = self.best  # it has strayed too far
            budget.spend(_MOVES_A_PASS)

    def _resequence(self, budget: Budget, heat: float) -> Ints:
        instance, floor, moves = self._instance, self._floor, 2 * self._instance.jobs**3
        sequence = np.argsort((2 * self.best.start + instance.by_stage).sum(axis=0), kind="stable")
        if permutation.suits(floor):
            if instance.stages == 1 and self._rounds > 1:
                # One stage has many shallow optima, which short, cold rounds visit the fastest.
                scramble(self._random, sequence, 6)
                moves, heat = 5 * instance.jobs**2, 0.03 * heat
            share = budget.share(1.0 if instance.stages == 1 else 0.8, moves)
            state: Any = permutation.new_permutation(floor, sequence)
            return self._cool(permutation, state, share, 0.1 * heat)
        state = priorities.new_priorities(floor, sequence)
        return self._cool(priorities, state, budget.share(0.75, moves), 0.09 * heat)

    def _reorder_stages(self, orders: Ints, budget: Budget, heat: float) -> None:
        if not self.finished:
            state = stage_orders.new_stage_orders(self._floor, orders)
            self._cool(stage_orders, state, budget, 0.5 * heat / math.sqrt(orders.size))

    def _cool(self, annealer: ModuleType, state: Any, budget: Budget, heat: float) -> Ints:
        """Anneal from `heat` times the usual change, and return the best orders on the way."""
        floor = self._floor
        hottest = heat * self._usual_change() / 2**floor.coarseness
        moves = max(1, int(min(_SLICE_OPERATIONS // floor.time.size, budget.moves_left / 30 + 1)))
        while True:
            count = int(min(moves, budget.moves_left))
            annealer.anneal(floor, state, self._random, count, hottest * _cooling(budget.used))
            budget.spend(count)
            if not floor.coarseness:
                curves.improved(state.costs[BEST])
            if budget.used >= 1 or state.costs[BEST] <= self.bound >> floor.coarseness:
                break
        orders: Ints = annealer.best_orders(floor, state)
        self.offer(in_order(self._instance, orders))
        return orders

    def _usual_change(self) -> float:
        """The scale of what a move does to the tardiness, which grows with the late jobs."""
        step = min(self._step, self._floor.cap) * self._floor.weight.mean()
        return float(step if self._floor.maximum else math.sqrt(step * (step + self.cost)))


def _as_rules_should_see(instance: Instance) -> Instance:
    """Rules go by due dates and weights, which some objectives ignore."""
    if instance.objective == "tardiness" and instance.weight.all():
        return instance
    weight = floor_of(instance).weight.clip(min=1)
    return Instance(
        instance.processing, instance.machines, instance.target, instance.release, weight
    )


def _quick_schedules(instance: Instance) -> Iterator[Schedule]:
    yield from (Dispatcher(rule).schedule(instance) for rule in _QUICK_RULES)
    if instance.stages > 1:
        yield from islice(around_bottleneck(instance, Dispatcher(rules.prtta)), 20)
        yield from islice(to_and_fro(instance, Dispatcher(rules.mdda)), 1, 9)


def _cooling(used: float) -> float:
    """Geometric, and in the last tenth straight down to zero, to settle in a local optimum."""
    return float(_COLDEST**used * min(1.0, max(0.0, 10 * (0.98 - used))))


@cache
def compile_line(weighted: bool) -> None:
    """No one instance reaches every kernel, so no warm-up run would compile them all."""
    instance = Instance([[1, 2], [2, 1]], [1, 1], [0, 0], weight=[1, 1 + weighted])
    floor, random, sequence = floor_of(instance), np.array([0]), np.arange(2)
    for schedule in _quick_schedules(instance):
        there_and_back(instance, schedule, random, 1.0)
    scramble(random, sequence, 1)
    annealer: Any
    for annealer, state in (
        (permutation, permutation.new_permutation(floor, sequence)),
        (priorities, priorities.new_priorities(floor, sequence)),
        (stage_orders, stage_orders.new_stage_orders(floor, np.tile(sequence, (2, 1)))),
    ):
        annealer.anneal(floor, state, random, 1, 1.0)
        in_order(instance, annealer.best_orders(floor, state))
