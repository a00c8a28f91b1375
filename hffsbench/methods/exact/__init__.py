"""Methods that prove optimality. At `seconds` each gives its best schedule and a lower bound."""

from hffsbench.methods.budget import Budget
from hffsbench.methods.definition import POSITIVE, Limits, builtin
from hffsbench.methods.search import search
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.system.cores import usable_cores

_THREADS = Limits(1, 1024)
_SLICES_ALONE = 4  # most small shops are proven sooner than a search gets going
_SLICES_AT_FIRST = 100  # for `auto`, where a proof by the tree alone spares the other kernels
_SLICES_A_SECOND = 500


def _in_reach(instance: Instance) -> bool:
    """Whether a proof or a good bound is worth a part of the search's second."""
    return instance.jobs <= 20 and instance.operations <= 80


def _likely_alone(instance: Instance) -> bool:
    return instance.jobs <= 12 and instance.operations <= 50


def _slices_alone(instance: Instance, seconds: float, most: int) -> int:
    """At most about a fifth of the time, but a count, so that it ends the same way each time."""
    return int(min(most * _likely_alone(instance), _SLICES_A_SECOND * seconds / 5))


def _warm_auto(instance: Instance, seconds: float) -> None:
    from hffsbench.methods.search.searchers import compile_for

    if not _in_reach(instance):
        compile_for(instance)
        return
    from hffsbench.methods.exact.warming import compile_proof, compile_what_is_needed

    if slices := _slices_alone(instance, seconds, _SLICES_AT_FIRST):
        compile_what_is_needed(instance, slices)
    else:
        compile_proof(instance)


def _warm_exact(instance: Instance) -> None:
    from hffsbench.methods.exact.warming import compile_proof

    compile_proof(instance)


def _warm_milp(instance: Instance, threads: int) -> None:
    from hffsbench.methods.exact import arcs, highs
    from hffsbench.methods.search.searchers import compile_for

    arcs.refuse_too_large(instance)
    with highs.highs(min(threads, usable_cores())):
        compile_for(instance)


def _warm_cpsat(instance: Instance) -> None:
    from hffsbench.methods.exact import cp_sat
    from hffsbench.methods.search.searchers import compile_for

    cp_sat.refuse_too_large(instance)
    compile_for(instance)


@builtin(revision=1, compile=_warm_auto, seconds=POSITIVE, threads=search.limits["threads"])
def auto(instance: Instance, seed: int, seconds: float = 1.0, threads: int = 1) -> Schedule:
    """The search, and on a small shop a proof as well, in one second."""
    if not _in_reach(instance):
        schedule: Schedule = search(instance, seed, seconds=seconds, threads=threads)
        return schedule
    from hffsbench.methods.exact.proof import Proof

    proof = Proof(instance, Budget(seconds, None))
    return proof.alone(_slices_alone(instance, seconds, _SLICES_AT_FIRST)) or proof.aided(seed)


@builtin(revision=2, compile=_warm_exact, seconds=POSITIVE)
def exact(instance: Instance, seconds: float = 60.0) -> Schedule:
    """Branch and bound over all schedules: the fastest way here to a proof."""
    from hffsbench.methods.exact.proof import Proof

    proof = Proof(instance, Budget(seconds, None))
    return proof.alone(_slices_alone(instance, seconds, _SLICES_ALONE)) or proof.aided(0)


@builtin(revision=2, compile=_warm_milp, seconds=POSITIVE, threads=_THREADS)
def milp(instance: Instance, seconds: float = 60.0, threads: int = 1) -> Schedule:
    """The paper's mixed-integer model, on HiGHS."""
    from hffsbench.methods.exact.arcs import solve_milp

    return solve_milp(instance, seconds, min(threads, usable_cores()))


@builtin(
    revision=2, extra=("ortools", "cpsat"), compile=_warm_cpsat, seconds=POSITIVE, threads=_THREADS
)
def cpsat(instance: Instance, seconds: float = 60.0, threads: int = 1) -> Schedule:
    """An interval model on CP-SAT, started from the best heuristic schedule."""
    from hffsbench.methods.exact.cp_sat import solve_cpsat

    return solve_cpsat(instance, seconds, min(threads, usable_cores()))


METHODS = (auto, exact, milp, cpsat)
