"""The anytime search: simulated annealing over job priorities, then over each stage's order."""

from hffsbench.methods.budget import Budget
from hffsbench.methods.definition import NOT_NEGATIVE, POSITIVE, builtin
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_DEFAULT_SECONDS = 1.0


def _compile(instance: Instance) -> None:
    from hffsbench.methods.search.searchers import compile_for

    compile_for(instance)


@builtin(revision=1, compile=_compile, seconds=POSITIVE, iterations=NOT_NEGATIVE)
def search(
    instance: Instance, seed: int, seconds: float | None = None, iterations: int = 0
) -> Schedule:
    """Annealing that may insert idle time; one second unless a limit is given."""
    from hffsbench.methods.search.searchers import searcher

    budget = Budget(seconds or (None if iterations else _DEFAULT_SECONDS), iterations or None)
    return searcher(instance, seed, budget).improve(budget)


METHODS = (search,)
