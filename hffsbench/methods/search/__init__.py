"""The anytime search: for each kind of shop and objective, the local searches that suit it."""

from hffsbench.methods.budget import Budget
from hffsbench.methods.definition import NOT_NEGATIVE, POSITIVE, Limits, builtin
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.system.cores import usable_cores

_DEFAULT_SECONDS = 1.0
_MOST_THREADS = 256


def _compile(instance: Instance) -> None:
    from hffsbench.methods.search.searchers import compile_for

    compile_for(instance)


@builtin(
    revision=2,
    compile=_compile,
    seconds=POSITIVE,
    iterations=NOT_NEGATIVE,
    threads=Limits(0, _MOST_THREADS),
)
def search(
    instance: Instance,
    seed: int,
    seconds: float | None = None,
    iterations: int = 0,
    threads: int = 1,
) -> Schedule:
    """Local search that may insert idle time; one second unless a limit is given."""
    from hffsbench.methods.search.searchers import search_on_threads

    seconds = seconds or (None if iterations else _DEFAULT_SECONDS)
    # Under a limit of moves alone, a machine with fewer cores takes longer for the same result.
    if threads != 1 and (seconds or not threads):
        threads = min(threads or _MOST_THREADS, usable_cores())
    return search_on_threads(instance, seed, Budget(seconds, iterations or None), threads)


METHODS = (search,)
