"""Labels such as "O2,3" or "J2-O3", which name both a job and its step."""

import re
from dataclasses import replace

from hffsbench.planner.reading.table import Table
from hffsbench.tables.cells import Grid, Line, as_text

_LABEL = re.compile(r"(\D{0,10}\d{1,6}?)(?:[ ,._/-]+\D{0,10}|\D{1,10}|(?=\d\W?$))(\d{1,3})\W?")


def with_jobs_apart(table: Table) -> Grid | None:
    """With a column for each, if the steps of every job count up from 1."""
    column = table.find("step", "sequence")
    if column is None or table.find("job", "order", "task", "lot", "product") or not table.rows:
        return None
    steps: dict[str, list[int]] = {}
    lines = []
    for number, cells in table.rows:
        if not (found := _LABEL.fullmatch(as_text(cells[column.at]))):
            return None
        steps.setdefault(job := found[1], []).append(int(found[2]))
        lines.append((number, [*cells[: column.at], found[2], *cells[column.at + 1 :], job]))
    is_counted = all(set(own) == set(range(1, max(own) + 1)) for own in steps.values())
    if not (is_counted and 1 < len(steps) < len(lines)):
        return None
    header: Line = table.header_row, [*(own.heading for own in table.all_columns), "job"]
    return replace(table.grid, lines=[*table.above, header, *lines, *table.passed_over], merged=[])
