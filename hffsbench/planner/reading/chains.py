"""A long table's column that names the step before each row, or the step after it."""

from collections.abc import Sequence

from hffsbench.planner.reading import vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.table import Table, flag_name, keys, sample
from hffsbench.tables.sheet import Column

Routes = list[list[int]]  # each job's rows


def chained(table: Table, rows: Routes) -> tuple[Routes, Column] | None:
    """The rows in the order that a column links them in, and that column."""
    if max(map(len, rows)) < 2:
        return None
    for column in filter(sample, table.free):
        is_before = _says(column, vocabulary.PRECEDENCE, vocabulary.BEFORE)
        is_after = not is_before and _says(column, vocabulary.AFTER)
        links = keys(column.cells)
        if not (is_before or is_after or links.count("") == len(rows)):
            continue
        others = (other for other in table.columns if other != column)
        routes = next(filter(None, (_routes(rows, keys(c.cells), links) for c in others)), None)
        if routes is None:
            continue
        backwards = [own[::-1] for own in routes]
        if is_before or is_after:
            return routes if is_before else backwards, column
        if rows not in (routes, backwards):
            raise DoubtError(
                f'{table.place}, column "{column.name}" seems to link each job\'s steps. If it '
                'does, call it "previous" or "next".',
                Answer("if it does not", ignore=flag_name(column)),
            )
    return None


def _says(column: Column, *entries: str) -> bool:
    return any(wording.mentions(column.heading, entry) for entry in entries)


def _routes(rows: Routes, names: Sequence[str], links: Sequence[str]) -> Routes | None:
    """Only if, in every job, each row but one names another, and together they form one line."""
    routes = []
    for own in rows:
        row_of = {names[row]: row for row in own}
        follower = {row_of.get(links[row]): row for row in own}
        route, last = [], None
        while last in follower:
            route.append(last := follower.pop(last))
        if len(route) < len(own):
            return None
        routes.append(route)
    return routes
