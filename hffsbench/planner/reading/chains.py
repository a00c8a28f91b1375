"""A long table's column that names the step before each row, or the step after it."""

from collections.abc import Sequence
from itertools import product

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
        way, links = _way(column), keys(column.cells)
        if not (way or links.count("") == len(rows)):
            continue
        others = (other for other in table.columns if other != column)
        routes = next(filter(None, (_routes(rows, keys(c.cells), links) for c in others)), None)
        if routes is None:
            continue
        backwards = [own[::-1] for own in routes]
        if way:
            return routes if way < 0 else backwards, column
        if rows not in (routes, backwards):
            raise DoubtError(
                f'{table.place}, column "{column.name}" seems to link each job\'s steps. If it '
                'does, call it "previous" or "next".',
                Answer("if it does not", ignore=flag_name(column)),
            )
    return None


def demand_links_kept(table: Table, rows: Routes, steps: Sequence[Column]) -> None:
    """Links that form no whole line, perhaps for a slip, must not be against the order taken."""
    for column, step in product(filter(_way, table.free), steps):
        way, links, names = _way(column), keys(column.cells), keys(step.cells)
        for own in (own[::-way] for own in rows):
            first = {names[row]: at for at, row in reversed(list(enumerate(own)))}
            for row in (row for at, row in enumerate(own) if first.get(links[row], 0) > at):
                raise DoubtError(
                    f"{column.place(row)}: this is against the order of the job's steps, and the "
                    "column does not give every job a whole route. Check its names.",
                    Answer("to plan without it", ignore=flag_name(column)),
                )


def _way(column: Column) -> int:
    """By its heading: −1 for the step before, 1 for the step after, and else 0."""
    if wording.mentions(column.heading, f"{vocabulary.PRECEDENCE} {vocabulary.BEFORE}"):
        return -1
    return int(wording.mentions(column.heading, vocabulary.AFTER))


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
