"""The exact method's plan: a strong first schedule, then ever more effort on the proof."""

from functools import cache

from hffsbench.methods.budget import Budget
from hffsbench.methods.exact.memory import new_memory
from hffsbench.methods.exact.prices import improve_prices, new_market, no_prices
from hffsbench.methods.exact.state import describe
from hffsbench.methods.exact.tree import BEST, FOUND, explore, new_tree, proven_bound, restart
from hffsbench.methods.orders import horizon_of, shifted_left
from hffsbench.methods.search.annealing import Search
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_MOST_CELLS = 20_000_000  # in the tree's path; past that there is only the search
_SLICE_OPERATIONS = 100_000  # between looks at the clock: about a millisecond
_SLICES_BEFORE_PRICES = 4  # most small instances are proven sooner than prices are found
_PRICE_STEPS = 300


def prove(instance: Instance, seconds: float) -> Schedule:
    _compile()
    budget = Budget(seconds, None)
    search = Search(instance, 0, budget)
    operations = instance.jobs * instance.stages
    if 4 * operations * instance.jobs > _MOST_CELLS:
        return search.improve(budget)
    search.improve(budget.share(0.2, 5 * instance.jobs * operations))
    if not search.finished:
        _Proof(instance, search, budget).run()
    return search.result


class _Proof:
    def __init__(self, instance: Instance, search: Search, budget: Budget) -> None:
        self._instance, self._search, self._budget = instance, search, budget
        self._operations = instance.jobs * instance.stages
        self._problem = describe(instance)
        self._prices = no_prices(self._problem)
        self._tree = new_tree(instance, self._problem, search.cost)
        self._remembers = bool(self._tree.digit[0])  # without the memory, a proof is unlikely
        width, horizon = self._tree.times.shape[1], horizon_of(instance)
        self._memory = new_memory(width, horizon, self._operations * self._remembers)

    def run(self) -> None:
        """Take turns: branch, improve the schedule, improve the prices; each turn is longer."""
        search, budget = self._search, self._budget
        self._branch(_SLICES_BEFORE_PRICES)
        market = new_market(self._problem, int((search.best.start + self._instance.by_stage).max()))
        effort = 1
        while self._going:
            moves = effort * 400_000 * (1 if self._remembers else 30) // self._operations + 1
            search.improve(budget.share(1.0 if effort > 1 else 0.5, moves))
            if market and effort <= 64:
                cells = market.prices.to_go.size
                step = max(1, 10 * _SLICE_OPERATIONS // cells)
                for _ in range(0, min(_PRICE_STEPS, effort * 40_000_000 // cells + 1), step):
                    if self._going:
                        bound = improve_prices(
                            self._problem, market, self._tree.times[0], search.cost, step
                        )
                        search.bound, self._prices = max(search.bound, bound), market.prices
                restart(self._tree)  # what the memory holds stays true, so little is lost
            self._branch(50 * effort)
            effort *= 4

    @property
    def _going(self) -> bool:
        return not self._search.finished and self._budget.used < 1

    def _branch(self, slices: int) -> None:
        search, tree = self._search, self._tree
        tree.status[BEST], tree.status[FOUND] = search.cost, 0
        nodes = max(1, _SLICE_OPERATIONS // self._operations)
        for _ in range(slices):
            if not self._going or explore(self._problem, self._prices, self._memory, tree, nodes):
                break
        if tree.status[FOUND]:
            search.offer(shifted_left(self._instance, tree.best_start))
        search.bound = max(search.bound, proven_bound(tree))


@cache
def _compile() -> None:
    """Small instances never reach some kernels, so no warm-up run would compile them."""
    instance = Instance([[1, 2], [2, 1]], [1, 1], [0, 0])
    problem = describe(instance)
    tree = new_tree(instance, problem, 9)
    explore(problem, no_prices(problem), new_memory(4, 6, 0), tree, 0)
    if market := new_market(problem, 6):
        improve_prices(problem, market, tree.times[0], 9, 1)
