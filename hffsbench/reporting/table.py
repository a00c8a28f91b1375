"""The one model of a table and of a report, which every format renders."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

Value = int | float | str | None


class Cell(NamedTuple):
    value: Value  # unrounded, for CSV and JSON
    text: str  # for a reader
    best: bool = False


class Row(NamedTuple):
    keys: Sequence[Value]
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Table:
    name: str  # as in --table
    title: str
    keys: Sequence[str]  # the headings of the columns that say what a row is
    columns: Sequence[str]
    rows: Sequence[Row]
    total: Row | None = None
    published: Row | None = None  # the paper's figures, never ours
    published_column: Sequence[Cell] = ()  # the same, by row
    notes: Sequence[str] = ()

    def grid(self) -> "Grid":
        """The table as a reader sees it, with the paper's figures in their place."""
        keys = list(self.keys) or [""]
        blank, paper = Cell(None, ""), iter(self.published_column)

        def line(row: Row) -> tuple[list[str], list[Cell]]:
            extra = [next(paper, blank)] if self.published_column else []
            return list(map(key_text, row.keys)) or ["total"], [*row.cells, *extra]

        columns = [*self.columns, *(["paper"] if self.published_column else [])]
        body = list(map(line, self.rows))
        return Grid(keys, columns, body, [line(r) for r in (self.total, self.published) if r])

    def _repr_html_(self) -> str:
        from hffsbench.reporting.formats.html import table_html

        return table_html(self)

    def __str__(self) -> str:
        from hffsbench.reporting.formats.text import table_text

        return table_text(self)


class Grid(NamedTuple):
    keys: list[str]
    columns: list[str]
    body: list[tuple[list[str], list[Cell]]]
    footer: list[tuple[list[str], list[Cell]]]

    def split(self, widths: Sequence[int], room: int) -> Iterator["Grid"]:
        """In parts whose columns fit the room, each with all the keys."""
        first = 0
        while first < len(widths):
            end = first + 1
            while end < len(widths) and sum(widths[first : end + 1]) <= room:
                end += 1
            body, footer = (
                [(keys, cells[first:end]) for keys, cells in rows]
                for rows in (self.body, self.footer)
            )
            yield Grid(self.keys, self.columns[first:end], body, footer)
            first = end


class Figure(NamedTuple):
    name: str  # for its file
    caption: str
    drawing: "Drawing"


@dataclass(frozen=True)
class Section:
    """What a report says of one experiment."""

    name: str
    description: str
    tables: Sequence[Table]
    notes: Sequence[str] = ()  # on failures and instances left out
    warnings: Sequence[str] = ()  # of results that cannot be right
    finding: str = ""
    figures: Sequence[Figure] = ()
    provenance: Sequence[tuple[str, str]] = ()

    @property
    def other_notes(self) -> list[str]:
        """Those that no table carries already."""
        return [note for note in self.notes if not any(note in t.notes for t in self.tables)]


def number(value: float | None, pattern: str = ",.0f", best: bool = False) -> Cell:
    """A cell for a number. One that is undefined shows as a dash, never as NaN."""
    if value is None or not math.isfinite(value):
        return Cell(None, "-")
    exact = value if isinstance(value, int) else float(value)
    return Cell(exact, format(exact + 0, pattern), bool(best))


def text(value: str) -> Cell:
    return Cell(value, value)


def key_text(value: Value) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def precision(values: Sequence[float], digits: int = 3) -> str:
    """One format for a set of numbers, with enough decimals for the smallest that is not zero."""
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    decimals = digits - 1 - math.floor(math.log10(min(sizes))) if sizes else 0
    return f",.{min(max(decimals, 0), digits)}f"
