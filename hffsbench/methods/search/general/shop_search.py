"""The search of a shop that is not plain: coarse phases, then one long descent or a population."""

import math

import numpy as np

from hffsbench.methods.budget import Budget
from hffsbench.methods.curves import improved
from hffsbench.methods.search.general.phases import Phase, compile_for, phases_for
from hffsbench.methods.search.general.placement import (
    Improver,
    Kind,
    Placement,
    Tally,
    by_due_date,
    placement_of,
    schedule_of,
    timetable,
)
from hffsbench.methods.search.general.population import Population
from hffsbench.methods.search.general.thermostat import Thermostat
from hffsbench.problem.bounds import lower_bound
from hffsbench.problem.checker import check
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_COLDEST = 0.04  # the share of its first heat at which a descent ends
_FEWEST_CHILDREN = 200  # with fewer, one long descent does better than a population
_USUAL_CHILDREN = 1500  # past which each child gets more moves


class ShopSearch:
    """The best schedule so far, and the means to improve it."""

    def __init__(
        self, instance: Instance, seed: int, budget: Budget, start: Schedule | None = None
    ) -> None:
        compile_for(instance)
        self._instance, self._shop = instance, instance.flat
        self._coarse, self._fine = phases_for(self._shop)
        self._random = np.array([seed])
        self._begun: dict[Kind, Improver] = {}
        self.cost, self.bound = 2**63, 0
        if start:
            self.offer(start)
        else:
            self._begin()
        if self.cost:
            self.bound = lower_bound(instance, lambda: budget.used > 0.2)

    @property
    def finished(self) -> bool:
        return self.cost <= self.bound

    @property
    def result(self) -> Schedule:
        return self.best._replace(lower_bound=self.bound)

    def offer(self, schedule: Schedule) -> int:
        """Keep a schedule if it is the best so far, and return its value."""
        if (cost := check(self._instance, schedule)) < self.cost:
            self._placement = placement_of(self._instance, schedule)
            self.best, self.cost = schedule, cost
            improved(cost)
        return cost

    def improve(self, budget: Budget) -> Schedule:
        """Search until the budget is used or the bound is met. Coarse phases run only once."""
        while self._coarse:
            phase = self._coarse.pop(0)
            self._descend(phase, budget.share(phase.share, phase.moves))
        fine, before = self._fine, budget.used
        # A short trial shows how many moves the budget holds.
        moves = self._descend(fine, budget.share(0.03, 6 * fine.moves))
        children = moves / fine.moves * (1 - budget.used) / max(budget.used - before, 1e-6)
        if children >= _FEWEST_CHILDREN:
            self._breed(budget.share(1.0), children)
        else:
            self._descend(fine, budget.share(1.0))
        return self.result

    def polish(self, budget: Budget) -> None:
        """Only the finest search, which stays near the best schedule."""
        self._descend(self._fine._replace(heat=0.2 * self._fine.heat), budget)

    def _begin(self) -> None:
        """The first phase makes one move whatever the budget, for a plan worth having."""
        placement = by_due_date(self._shop)
        if self._coarse:
            kind = self._coarse[0].kind
            self._begun[kind] = search = kind(self._shop, placement, self._random)
            while not search.advance(1, 1.0, -1)[0]:
                pass
            placement = search.placement()
        self._keep(placement)

    def _descend(self, phase: Phase, budget: Budget) -> int:
        """Cool down once from the best schedule. Returns the moves made."""
        if self.finished or budget.used >= 1:
            return 0
        search = self._begun.pop(phase.kind, None) or phase.kind(
            self._shop, self._placement, self._random
        )
        thermostat, most, moves = Thermostat(), budget.moves_left / 50 + 1, 0
        while (used := budget.used) < 1 and search.value > self.bound:
            tally = self._slice(search, budget, most, thermostat.temperature)
            thermostat.regulate(tally, phase.heat * _COLDEST**used, 0.4)
            moves += tally[0]
        self._keep(search.placement())
        return moves

    def _breed(self, budget: Budget, children: float) -> None:
        """Each child is cooled briefly, from about the temperature that has suited the rest."""
        longer = max(1.0, children / _USUAL_CHILDREN) ** 0.5
        size, effort = (
            min(100, round(0.6 * math.sqrt(children / longer))),
            self._fine.moves * longer,
        )
        population = Population(self._shop, size, self._placement, self._random)
        thermostat, born = Thermostat(), 0
        while not self.finished and budget.used < 1:
            search = self._fine.kind(self._shop, population.child(), self._random)
            hottest, total = thermostat.temperature * 4 ** population.draw(), np.zeros(3, np.int64)
            while total[0] < effort and search.value > self.bound and budget.used < 1:
                temperature = hottest * 0.2 ** (total[0] / effort)
                total += self._slice(search, budget, effort / 5 + 1, temperature)
            born += 1
            moves, worse, accepted = total.tolist()
            thermostat.regulate((moves, worse, accepted), self._fine.heat, max(0.05, 1 / born))
            population.admit(search.placement(), search.value, 1 - budget.used)
            if search.value < self.cost:
                self._keep(search.placement())

    def _slice(self, search: Improver, budget: Budget, most: float, temperature: float) -> Tally:
        tally = search.advance(int(min(most, budget.moves_left, 2**40)), temperature, self.bound)
        budget.spend(tally[0])
        improved(min(search.value, self.cost))
        return tally

    def _keep(self, placement: Placement) -> None:
        if (cost := timetable(self._shop, placement)[1]) < self.cost:
            self._placement, self.cost = placement, cost
            self.best = schedule_of(self._shop, placement)
            improved(cost)
