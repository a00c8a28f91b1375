"""Methods that prove optimality. At `seconds` each gives its best schedule and a lower bound."""

from hffsbench.methods.definition import POSITIVE, Limits, builtin
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_THREADS = Limits(1, 1024)


@builtin(revision=1, seconds=POSITIVE)
def exact(instance: Instance, seconds: float = 60.0) -> Schedule:
    """Branch and bound over all schedules: the fastest way here to a proof."""
    from hffsbench.methods.exact.proof import prove

    return prove(instance, seconds)


@builtin(revision=1, seconds=POSITIVE, threads=_THREADS)
def milp(instance: Instance, seconds: float = 60.0, threads: int = 1) -> Schedule:
    """The paper's mixed-integer model, on HiGHS."""
    from hffsbench.methods.exact.highs import solve_milp

    return solve_milp(instance, seconds, threads)


@builtin(revision=1, extra=("ortools", "cpsat"), seconds=POSITIVE, threads=_THREADS)
def cpsat(instance: Instance, seconds: float = 60.0, threads: int = 1) -> Schedule:
    """An interval model on CP-SAT, started from the best heuristic schedule."""
    from hffsbench.methods.exact.intervals import solve_cpsat

    return solve_cpsat(instance, seconds, threads)


METHODS = (exact, milp, cpsat)
