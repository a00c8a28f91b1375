"""The search that suits an instance, and what every such search can do."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Protocol

from hffsbench.methods.budget import Budget
from hffsbench.methods.search import line_search
from hffsbench.methods.search.draws import seed_of
from hffsbench.methods.search.general import shop_search
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.system.cores import usable_cores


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
    kind = line_search.LineSearch if instance.plain else shop_search.ShopSearch
    return kind(instance, seed, budget, start)


def compile_for(instance: Instance) -> None:
    """Compile, or load from the cache, all that a search of this instance may run."""
    (line_search if instance.plain else shop_search).compile_for(instance)


def search_on_threads(instance: Instance, seed: int, budget: Budget, threads: int) -> Schedule:
    """Each thread has the whole budget."""
    if instance.plain:
        return line_search.LineSearch(instance, seed, budget, threads=threads).improve(budget)
    if threads == 1:
        return searcher(instance, seed, budget).improve(budget)
    return _apart(instance, seed, [budget.twin() for _ in range(threads)])


def _apart(instance: Instance, seed: int, budgets: list[Budget]) -> Schedule:
    """Searches that know nothing of each other, and the best of their results."""

    def stop() -> None:
        for budget in budgets:
            budget.stop()

    def work(thread: int) -> Searcher:
        search = searcher(instance, seed_of(seed, thread), budgets[thread])
        search.improve(budgets[thread])
        # Under a limit of moves alone, the winner must not depend on which thread is faster.
        if search.finished and budgets[thread].seconds_left < math.inf:
            stop()
        return search

    with ThreadPoolExecutor(min(len(budgets), usable_cores())) as pool:
        try:
            begun = [pool.submit(copy_context().run, work, at) for at in range(len(budgets))]
            searches = [search.result() for search in begun]
        finally:
            stop()
    best = min(searches, key=lambda search: search.cost)
    return best.best._replace(lower_bound=max(search.bound for search in searches))
