"""Our versions of the heuristics that the paper names; docs/methods.md has our choices."""

from typing import Any

from hffsbench.methods.budget import Budget
from hffsbench.methods.definition import NOT_NEGATIVE, POSITIVE, Limits, builtin
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_PASSES = Limits(1, 100_000)


@builtin(revision=1, repeatable=True)
def backward(instance: Instance, rule: Any = "mdda") -> Schedule:
    """List scheduling from the last stage to the first, then shifted left."""
    from hffsbench.methods.heuristics.passes import schedule_backward

    return schedule_backward(instance, rule)


@builtin(revision=1, repeatable=True, passes=_PASSES)
def multipass(instance: Instance, rule: Any = "mdda", passes: int = 9) -> Schedule:
    """Forward and backward passes in turn, each with its due dates from the last."""
    from hffsbench.methods.heuristics.passes import alternate

    return alternate(instance, rule, passes)


@builtin(revision=1, repeatable=True, passes=_PASSES)
def bottleneck(instance: Instance, rule: Any = "prtta", passes: int = 20) -> Schedule:
    """The bottleneck stage first, then the others around it, after Lee, Kim and Choi."""
    from hffsbench.methods.heuristics.focus import focus_on_bottleneck

    return focus_on_bottleneck(instance, rule, passes)


@builtin(revision=1, form=("partial", "appended"), seconds=POSITIVE)
def neh(instance: Instance, form: str = "partial", seconds: float | None = None) -> Schedule:
    """Insertion in due-date order, after Choi, Kim and Lee."""
    from hffsbench.methods.heuristics.insertion import insert_by_due_date

    return insert_by_due_date(instance, form == "appended", Budget(seconds, None))


@builtin(revision=1, iterations=NOT_NEGATIVE, seconds=POSITIVE)
def decomposition(
    instance: Instance, iterations: int = 0, seconds: float | None = None
) -> Schedule:
    """Stage by stage in order of criticality, after Yang, Kreipl and Pinedo."""
    from hffsbench.methods.heuristics.shifting import decompose

    return decompose(instance, iterations, Budget(seconds, None))


METHODS = (backward, multipass, bottleneck, neh, decomposition)
