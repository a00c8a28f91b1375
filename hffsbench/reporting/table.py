"""The one model of a table and of a report, which every format renders."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

Value = int | float | str | None


class Label(str):
    """A method's label, by which programs know it, with the name that readers see."""

    shown: str

    def __new__(cls, label: str, shown: str = "") -> Self:
        made = super().__new__(cls, label)
        made.shown = shown or label
        return made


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
    unit: tuple[str, str] = ("", "")  # of the cells' texts, and of their values

    @property
    def caption(self) -> str:
        """The title for a reader."""
        return f"{self.title} ({self.unit[0]})" if self.unit[0] else self.title

    @property
    def exact_caption(self) -> str:
        """The title over the unrounded values."""
        return f"{self.title} ({self.unit[1]})" if self.unit[1] else self.title

    @property
    def compares_columns(self) -> bool:
        """Whether each column is a method."""
        return not self.published_column and all(isinstance(c, Label) for c in self.columns)

    def grid(self) -> "Grid":
        """The table as a reader sees it, with the paper's figures in their place."""
        keys = list(self.keys) or [""]
        blank, paper = Cell(None, ""), iter(self.published_column)

        def line(row: Row) -> tuple[list[str], list[Cell]]:
            extra = [next(paper, blank)] if self.published_column else []
            return list(map(key_text, row.keys)) or ["total"], [*row.cells, *extra]

        columns = [*map(key_text, self.columns), *(["paper"] if self.published_column else [])]
        body = list(map(line, self.rows))
        return Grid(keys, columns, body, [line(r) for r in (self.total, self.published) if r])


class Grid(NamedTuple):
    keys: list[str]
    columns: list[str]
    body: list[tuple[list[str], list[Cell]]]
    footer: list[tuple[list[str], list[Cell]]]

    def split(self, widths: Sequence[float], room: float) -> Iterator["Grid"]:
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
    """What a report says of one experiment, or of its instances of one objective."""

    name: str
    description: str
    objective: str
    methods: Sequence[Label]
    reported: Sequence[Label]  # those whose figures were imported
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


def number(
    value: float | None, pattern: str | Callable[[float], str] = ",.0f", best: bool = False
) -> Cell:
    """A cell for a number. One that is undefined shows as a dash, never as NaN."""
    if value is None or not math.isfinite(value):
        return Cell(None, "-")
    exact = value if isinstance(value, int) else float(value)
    text = format(exact + 0, pattern) if isinstance(pattern, str) else pattern(exact + 0)
    return Cell(exact, text, bool(best))


def key_text(value: Value) -> str:
    if isinstance(value, Label):
        return value.shown
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def precision(values: Sequence[float], digits: int = 3) -> str:
    """One format for a set of numbers, with enough decimals for the smallest that is not zero."""
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    decimals = digits - 1 - math.floor(math.log10(min(sizes))) if sizes else 0
    return f",.{min(max(decimals, 0), digits)}f"
