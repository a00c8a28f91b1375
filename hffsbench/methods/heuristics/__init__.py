"""Our versions of the heuristics that the paper names; docs/methods.md has our choices."""

from hffsbench.methods.budget import Budget
from hffsbench.methods.definition import NOT_NEGATIVE, POSITIVE, builtin
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule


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


METHODS = (neh, decomposition)
