"""Telling deviations, which papers often print under a method's name, from objective values."""

from collections.abc import Sequence
from statistics import fmean

from hffsbench.inputs.results.columns import Columns, quoted
from hffsbench.inputs.results.headings import meaning, measure_in
from hffsbench.inputs.results.marks import unmarked
from hffsbench.inputs.results.numbers import MarkedNumbers
from hffsbench.inputs.results.printed import Printed
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.tables.cells import as_text
from hffsbench.tables.sheet import Column

_ROUNDING = 0.06  # of a mean that is printed with one decimal


def refuse_deviations(
    columns: Columns,
    values: Sequence[Column],
    numbers: MarkedNumbers,
    best_known: Sequence[float | None],
    objective: str | None,
) -> None:
    """`best_known` is by row, and `objective` is the one that the table or the user states."""
    by_row = [[None if v is None else float(v) for v in numbers.of(column)] for column in values]
    given = [[value for value in own if value is not None] for own in by_row]
    pairs = [pair for own in by_row for pair in zip(own, best_known, strict=True)]
    both = [(value, best) for value, best in pairs if value is not None and best is not None]
    # Mean tardiness can be as small as a percentage, so there the user's word is enough.
    is_open = objective in (None, "makespan", "flowtime") and not any(
        columns.said(column).objective for column in values
    )
    if 2 * sum(value for value, _ in both) < sum(best for _, best in both):
        sign = "are far below the best-known values"
    elif label := _mean_deviation(columns.table, values, given):
        sign = f'have their mean in the row "{label}"'
    elif is_open and _like_percentages([value for own in given for value in own]):
        sign = "are small fractions"
    else:
        return
    names = [column.name for column in values]
    best = [c.name for c in columns.table.all_columns if columns.said(c).statistic == "best"]
    best = [name for name in best if name not in names]
    raise DoubtError(
        f"{columns.table.place}: the numbers of {quoted(names)} {sign}. They look like deviations, "
        "and only a table of the objective's values can be compared.",
        *[Answer("if the results are there instead", value_column=best)] * bool(best),
        Answer("if these are objective values after all", value_column=names),
    )


def _mean_deviation(table: Printed, values: Sequence[Column], given: list[list[float]]) -> str:
    """The label of a row such as "ARPD", if that row is just the mean of the columns."""
    for label, cells in table.summaries:
        if not measure_in(label) or meaning(label).role in ("seconds", "cpu"):
            continue
        try:
            misses = [
                abs(float(as_text(unmarked(cells[c.at]).number).replace(",", ".")) - fmean(own))
                for c, own in zip(values, given, strict=True)
                if any(own)
            ]
        except (ValueError, IndexError):
            continue
        if misses and max(misses) <= _ROUNDING:
            return label
    return ""


def _like_percentages(values: list[float]) -> bool:
    """Some are near zero, as the best method's are, and most others have decimals."""
    positive = list(filter(None, values))
    fractions = sum(not value.is_integer() for value in positive)
    return 2 * fractions > len(positive) > 2 and min(values) < 1 and fmean(values) < 20
