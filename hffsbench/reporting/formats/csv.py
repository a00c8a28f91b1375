"""CSV with unrounded numbers. Several tables follow one another, each under its title."""

import csv
import io
from collections.abc import Iterable, Sequence

from hffsbench.reporting.table import Section


def render(sections: Sequence[Section]) -> str:
    tables = [(section, table) for section in sections for table in section.tables]
    blocks = []
    for section, table in tables:
        rows: list[Sequence[object]] = [[*table.keys, *table.columns]]
        rows += [[*r.keys, *(c.value for c in r.cells)] for r in [*table.rows, table.total] if r]
        title = table.title.replace("(ms)", "(s)")
        blocks.append(csv_text([[f"{section.name}: {title}"], *rows] if len(tables) > 1 else rows))
    return "\n".join(blocks)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_defused, row) for row in rows)
    return buffer.getvalue()


def _defused(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    risky = value.startswith(("\t", "\r")) or value.lstrip(" '").startswith(("=", "+", "-", "@"))
    return "'" * risky + value.replace("\r", " ")
