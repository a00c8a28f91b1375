"""The search that suits an instance, and what every such search can do."""

from typing import Protocol

from hffsbench.methods.budget import Budget
from hffsbench.methods.search.annealing import Search, compile_line
from hffsbench.methods.search.general import phases, shop_search
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule


class Searcher(Protocol):
    """The best schedule so far, and the means to improve it."""

    best: Schedule
    cost: int  # its value
    bound: int  # whoever proves a higher one may raise it

    @property
    def finished(self) -> bool: ...

    @property
    def result(self) -> Schedule:
        """The best schedule with the bound."""

    def offer(self, schedule: Schedule) -> int:
        """Keep a schedule if it is the best so far, and return its value."""

    def improve(self, budget: Budget) -> Schedule:
        """Search until the budget is used or the bound is met, and return the result."""

    def polish(self, budget: Budget) -> None:
        """Only the finest search, which stays near the best schedule."""


def searcher(
    instance: Instance, seed: int, budget: Budget, start: Schedule | None = None
) -> Searcher:
    """Without a `start`, it spends a part of the budget on finding one."""
    kind = Search if instance.plain else shop_search.ShopSearch
    return kind(instance, seed, budget, start)


def compile_for(instance: Instance) -> None:
    """Compile, or load from the cache, all that a search of this instance may run."""
    if instance.plain:
        compile_line(instance.weighted)
    else:
        phases.compile_for(instance)
