"""Which objective a table's numbers are values of."""

from collections.abc import Sequence

from hffsbench.inputs.results.columns import Columns
from hffsbench.inputs.results.headings import known, measure_in, objectives_in
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.problem.objectives import OBJECTIVES
from hffsbench.tables.cells import Cell, as_text
from hffsbench.tables.sheet import Column


def objective_column(columns: Columns, values: Sequence[Column] = ()) -> list[str] | None:
    """By row, from a column that names objectives, unless the values' heading names their own."""
    if any(columns.said(column).objective for column in values):
        return None
    column = columns.first("objective", names_objectives)
    names = {cell: _named(cell) for cell in set(column.cells)} if column else {}
    return [names[cell] for cell in column.cells] if column else None


def names_objectives(column: Column) -> bool:
    return all(map(_named, set(column.cells)))


def _named(cell: Cell) -> str:
    return (said.objective or "") if (said := known(as_text(cell))) else ""


def stated_objective(
    columns: Columns, values: Sequence[Column], expected: str | None
) -> str | None:
    """By the headings, or else by the title. `expected` settles a title that names several."""
    if headed := [said for column in values if (said := columns.said(column).objective)]:
        return headed[0]
    table = columns.table
    titled = objectives_in(table.title)
    has_both = any(said.role in ("derived", "seconds", "cpu") for said in table.meanings)
    are_methods = all(columns.said(column).method for column in values)
    if (measure := measure_in(table.title)) and are_methods and not has_both:
        raise DoubtError(
            f'{table.place}: its title speaks of "{measure}", and only the objective\'s values '
            "on each instance can be compared. Give a table of those.",
            Answer("if this is one", objective=expected or min(titled, default="tardiness")),
        )
    if len(titled) > 1 and expected not in titled:
        raise DoubtError(
            f"{table.place}: its title speaks of several objectives.",
            *(Answer("for that one", objective=name) for name in OBJECTIVES if name in titled),
        )
    return expected if expected in titled else min(titled, default=None)
