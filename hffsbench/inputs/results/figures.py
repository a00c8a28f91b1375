"""One reported result: its value, with the time, bound and proof that stand beside it."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from hffsbench.errors import NO_RESULT
from hffsbench.inputs.results.columns import Columns
from hffsbench.inputs.results.marks import star_in, yes_or_no
from hffsbench.inputs.results.numbers import MarkedNumbers
from hffsbench.inputs.results.printed import Printed
from hffsbench.inputs.results.series import Series
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.tables.cells import as_text, plain
from hffsbench.tables.numbers import Number

_FAILURES = {
    **dict.fromkeys(("error", "failed", "crashed"), "error"),
    **dict.fromkeys(("invalid", "infeasible"), "invalid"),
}


class Figure(NamedTuple):
    status: str
    value: Number | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    lower_bound: Number | None = None
    optimal: bool = False
    tardiness: Number | None = None  # where the objective is another
    message: str | None = None

    @property
    def is_gap(self) -> bool:
        return self.message == NO_RESULT


def figures_of(
    series: Series, columns: Columns, numbers: MarkedNumbers, stars_prove: bool
) -> Iterator[Figure]:
    """One for each row."""
    values, beside = numbers.of(series.value), series.beside
    nothing = [None] * len(values)

    def times(role: str) -> Sequence[float | None]:
        if role not in beside:
            return nothing
        unit = columns.said(beside[role]).unit or 1
        exact = Fraction(str(unit))  # so that 1,250 ms is the very double of 1.25 s
        given = numbers.of(beside[role])
        return [None if t is None else float(t if unit == 1 else t * exact) for t in given]

    cpu = times("cpu")
    seconds = times("seconds") if "seconds" in beside else cpu
    bounds, tardiness = (
        numbers.of(beside[role]) if role in beside else nothing
        for role in ("lower_bound", "tardiness")
    )
    claims, states, messages = (
        list(map(as_text, beside[role].cells)) if role in beside else [""] * len(values)
        for role in ("optimal", "status", "message")
    )
    says = {claim: yes_or_no(claim) for claim in set(claims)}
    starred = numbers.starred.get(series.value.at, set()) if stars_prove else set()
    for row, value in enumerate(values):
        state, message = plain(states[row]), messages[row] or None
        if state in _FAILURES or (value is None and state == "timeout"):
            yield Figure(_FAILURES.get(state, state), message=message or states[row])
        elif value is None:
            yield Figure("error", message=NO_RESULT)
        else:
            claimed = row in starred or state in ("optimal", "opt") or says[claims[row]]
            optimal = bool(claimed) or value == 0
            times_taken = seconds[row], cpu[row]
            yield Figure("ok", value, *times_taken, bounds[row], optimal, tardiness[row], message)


def star_proves(
    table: Printed,
    series: Sequence[Series],
    names: Sequence[str],
    numbers: MarkedNumbers,
    given: str | None,
    account: list[str],
) -> bool:
    """Whether a star marks a proven optimum. Some papers put one on each row's best value."""
    starred = [one for one in series if one.value.at in numbers.starred]
    if given or not starred:
        return given == "optimal"
    if (meaning := star_in(table.prose)) is None:
        least = dict.fromkeys(names, math.inf)
        marked: list[tuple[str, float]] = []
        for one in series:
            for row, value in enumerate(numbers.of(one.value)):
                if value is not None:
                    least[names[row]] = min(least[names[row]], float(value))
                    if row in numbers.starred.get(one.value.at, ()):
                        marked.append((names[row], float(value)))
        meaning = "other" if any(least[name] < value for name, value in marked) else "optimal"
        if meaning == "optimal" and len(starred) > 1 and len(dict(marked)) == len(least):
            raise DoubtError(
                f"{table.place}: the best value of every instance has a star, and no note.",
                Answer("if they are proven optimal", star="optimal"),
                Answer("if they are merely the best", star="other"),
            )
    proves = meaning == "optimal"
    other = "other" if proves else "optimal"
    account.append(
        f"A star is {'not ' * (not proves)}taken for a proven optimum (or --star {other})."
    )
    return proves
