"""The search's plan for a shop that is not plain: which searches run, in what order, how long."""

from collections.abc import Callable
from functools import cache

import numpy as np

from hffsbench.methods.budget import Budget
from hffsbench.methods.curves import improved
from hffsbench.methods.search.general.job_order import JobAnnealing
from hffsbench.methods.search.general.lineup import (
    Improver,
    Lineup,
    lineup_of,
    schedule_of,
    timetable,
)
from hffsbench.methods.search.general.operations import OperationAnnealing
from hffsbench.problem.arrays import Ints
from hffsbench.problem.bounds import lower_bound
from hffsbench.problem.checker import check
from hffsbench.problem.flat import FlatShop
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

Kind = Callable[[FlatShop, Lineup, Ints], Improver]


class ShopSearch:
    """The best schedule so far, and the means to improve it."""

    def __init__(
        self, instance: Instance, seed: int, budget: Budget, start: Schedule | None = None
    ) -> None:
        compile_for(instance)
        self._instance, self._shop = instance, instance.flat
        self._random, self._rounds = np.array([seed]), 0
        self.cost = 2**63
        if start:
            self.offer(start)
        else:
            shop = self._shop
            order = np.argsort(shop.due[shop.job], kind="stable")
            first = JobAnnealing(shop, Lineup(order, np.zeros_like(order)), self._random)
            first.advance(1, 0.0, -1)
            self._keep(first.lineup())
        self.bound = lower_bound(instance, lambda: budget.used > 0.2) if self.cost else 0

    @property
    def finished(self) -> bool:
        return self.cost <= self.bound

    @property
    def result(self) -> Schedule:
        return self.best._replace(lower_bound=self.bound)

    def offer(self, schedule: Schedule) -> int:
        """Keep a schedule if it is the best so far, and return its value."""
        if (cost := check(self._instance, schedule)) < self.cost:
            self._lineup = lineup_of(self._instance, schedule)
            self.best, self.cost = schedule, cost
            improved(cost)
        return cost

    def improve(self, budget: Budget) -> Schedule:
        """Cool down once, or again and again where the budget is more than one round can use."""
        while not self.finished and budget.used < 1:
            jobs, operations = self._instance.jobs, self._instance.operations
            lineup = self._run(JobAnnealing, self._lineup, budget.share(0.5, 2 * jobs**3), 0.1)
            self._run(OperationAnnealing, lineup, budget.share(1.0, 200 * operations**2), 0.1)
        return self.result

    def polish(self, budget: Budget) -> None:
        """Only the finest search, which stays near the best schedule."""
        self._run(OperationAnnealing, self._lineup, budget, 0.02)

    def _run(self, kind: Kind, lineup: Lineup, budget: Budget, heat: float) -> Lineup:
        if self.finished or budget.used >= 1:
            return lineup
        search = kind(self._shop, lineup, self._random)
        most = budget.moves_left / 30 + 1
        while True:
            moves = int(min(most, budget.moves_left, 2**40))
            budget.spend(search.advance(moves, heat * 0.02**budget.used, self.bound))
            improved(min(search.value, self.cost))
            if budget.used >= 1 or search.value <= self.bound:
                break
        self._keep(search.lineup())
        return search.lineup()

    def _keep(self, lineup: Lineup) -> None:
        if (cost := timetable(self._shop, lineup)[1]) < self.cost:
            self._lineup, self.best, self.cost = lineup, schedule_of(self._shop, lineup), cost
            improved(cost)


def compile_for(instance: Instance) -> None:
    """Compile, or load from the cache, all that a search of this instance may run."""
    for kind in (JobAnnealing, OperationAnnealing):
        _compile(kind)


@cache
def _compile(kind: Kind) -> None:
    shop = Instance([[1], [2]], [1], [0, 0]).flat
    search = kind(shop, Lineup(np.arange(2), np.zeros(2, np.int64)), np.array([0]))
    search.advance(1, 0.1, -1)
    timetable(shop, search.lineup())
