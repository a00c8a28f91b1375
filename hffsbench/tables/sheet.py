"""A grid with its header found, and its title, totals and notes set aside."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from hffsbench.errors import InputError, suggest
from hffsbench.planner.reading.vocabulary import Role, plain, ranked_role, role_of
from hffsbench.tables.cells import MAX_CELLS, Cell, Grid, Line, as_text, is_number, refuse_if_large

_HEADER_WITHIN = 50
_NUMBER = re.compile(r"[-+−]?[\d.,][\d.,'’ \xa0\u202f]*([eE][-+]?\d+)?")


class Column(NamedTuple):
    sheet: "Sheet"
    at: int
    heading: str

    @property
    def cells(self) -> list[Cell]:
        return [cells[self.at] for _, cells in self.sheet.rows]

    @property
    def name(self) -> str:
        """The heading, or else the column's letter in a spreadsheet."""
        letters, rest = "", self.at + 1
        while rest:
            rest, digit = divmod(rest - 1, 26)
            letters = chr(ord("A") + digit) + letters
        return self.heading or letters

    def names(self, what: str) -> list[str]:
        """The cells as text, of which none may be empty."""
        names = list(map(as_text, self.cells))
        if "" in names:
            raise self.error(
                names.index(""), f"the {what} has no name. Give it one, or delete the row."
            )
        return names

    def error(self, row: int, cause: str) -> InputError:
        """`row` counts among the sheet's rows of data."""
        number = self.sheet.rows[row][0]
        return InputError(f'{self.sheet.place}, row {number}, column "{self.name}": {cause}')


class Sheet:
    def __init__(
        self, grid: Grid, is_heading: Callable[[str], object] = role_of, most_cells: int = MAX_CELLS
    ) -> None:
        self.grid, self.place = grid, grid.place
        if not grid.lines:
            raise InputError(f"{self.place} is empty.")
        top = _header_at(grid.lines, is_heading)
        self.header_row, header = grid.lines[top]
        width = max(len(cells) for _, cells in grid.lines[top:])
        refuse_if_large(width * (len(grid.lines) - top), self.place, most_cells)
        for _, cells in grid.lines:
            cells += [""] * (width - len(cells))
        self.above = grid.lines[:top]
        self.rows = grid.lines[top + 1 :]
        self.passed_over: list[Line] = []
        self.ignored: set[int] = set()  # columns that take no role
        self._headings = sum(cell != "" for cell in header)
        self._drop_notes()
        self._columns = [
            Column(self, at, " ".join(as_text(header[at]).split())) for at in range(width)
        ]

    @property
    def columns(self) -> list[Column]:
        """Those with a heading or a value."""
        return [c for c in self._columns if c.heading or any(r[c.at] != "" for _, r in self.rows)]

    def find(self, role: Role, named: str | None = None, flag: str = "") -> Column | None:
        """The column that the user named, or else the one whose heading has this role."""
        if named is not None:
            return self.named(named, flag)
        ranked = sorted(
            (ranked_role(c.heading)[1], c.at)
            for c in self._columns
            if role_of(c.heading) == role and c.at not in self.ignored
        )
        if len(ranked) > 1 and flag and role in ("due", "release", "weight"):
            first, second = (self._columns[at].name for _, at in ranked[:2])
            raise InputError(
                f'{self.place}, row {self.header_row}: both "{first}" and "{second}" could be the '
                f"{role} column. Choose with {flag}."
            )
        return self._columns[ranked[0][1]] if ranked else None

    def matching(self, name: str) -> list[Column]:
        exact = [column for column in self._columns if column.name == name.strip()]
        return exact or [c for c in self._columns if c.heading and plain(c.heading) == plain(name)]

    def named(self, name: str, flag: str) -> Column:
        if found := self.matching(name):
            return found[0]
        hint = suggest(name, [column.name for column in self.columns[:30]])
        raise InputError(f'{self.place} has no column "{name}" for {flag}. {hint}')

    def take_rows(self, is_wanted: Callable[[list[Cell]], bool]) -> list[Line]:
        taken = [line for line in self.rows if is_wanted(line[1])]
        if taken:
            numbers = {id(line) for line in taken}
            self.rows = [line for line in self.rows if id(line) not in numbers]
        return taken

    def drop_totals(self, sums: Sequence[Column], never_empty: Column | None) -> None:
        """Drop the last rows while they are totals. A job that is merely called Total stays."""
        while len(self.rows) > 1:
            cells = self.rows[-1][1]
            label = _label(cells)
            lacks = never_empty is None or str(cells[never_empty.at])[:1] in ("", "=")
            if role_of(label.partition(":")[0]) == "total":
                is_total = lacks or any(_last_is(sums, kind) for kind in (_sum, _mean, _largest))
            else:
                is_total = lacks and not label and _last_is(sums, _sum)
            if not is_total:
                return
            self.passed_over.append(self.rows.pop())
            self._drop_notes()

    def _drop_notes(self) -> None:
        """A note is one of the last rows, without numbers, that is set apart or reads as prose."""
        first = len(self.rows)
        while first and not any(map(is_number, self.rows[first - 1][1])):
            first -= 1
        if first == 0:
            return
        apart, previous, kept = False, self.rows[first - 1][0], list[Line]()
        for number, cells in self.rows[first:]:
            apart, previous = apart or number > previous + 1, number
            filled = [as_text(cell) for cell in cells if cell != ""] or [""]
            is_prose = " " in "".join(filled) and len(filled) < self._headings
            is_note = (apart or is_prose) and not names_machines(cells)
            (self.passed_over if is_note else kept).append((number, cells))
        self.rows[first:] = kept


def names_machines(cells: list[Cell]) -> bool:
    """Whether a row is labelled as the machines per stage."""
    label = _label(cells)
    return len(label) > 7 and role_of(label.partition(":")[0]) == "machines"


def _label(cells: list[Cell]) -> str:
    return next((str(cell) for cell in cells if cell != "" and not is_number(cell)), "")


def _last_is(columns: Sequence[Column], kind: Callable[[float, list[float]], bool]) -> bool:
    with suppress(ValueError, OverflowError):
        numbers = (
            [float(as_text(c).replace(",", ".")) for c in one.cells if c != ""] for one in columns
        )
        return bool(columns) and all(len(own) > 1 and kind(own[-1], own[:-1]) for own in numbers)
    return False


def _sum(last: float, others: list[float]) -> bool:
    return math.isclose(last, sum(others), rel_tol=1e-6)


def _mean(last: float, others: list[float]) -> bool:
    return math.isclose(last, sum(others) / len(others), rel_tol=0.01)


def _largest(last: float, others: list[float]) -> bool:
    """As a total is that was rounded, or not kept up to date."""
    return len(others) > 2 and last > 1.5 * max(others)


def _header_at(lines: list[Line], is_heading: Callable[[str], object]) -> int:
    """The row with the most known headings; among equals, the first of the most words."""

    def merit(cells: list[Cell]) -> tuple[int, int]:
        if sum(cell != "" for cell in cells) < 2:
            return -1, 0
        words = [cell for cell in cells if isinstance(cell, str) and cell and not is_number(cell)]
        known = {w for w in words if is_heading(w) not in (None, False, "total", "machines")}
        return len(known), len(words)

    merits: list[tuple[int, int]] = []
    for _, cells in lines[:_HEADER_WITHIN]:
        if merits and max(merits) >= (2, 0) and _is_data(cells):
            break
        merits.append(merit(cells))
    return merits.index(max(merits))


def _is_data(cells: list[Cell]) -> bool:
    has_heading = any(isinstance(cell, str) and role_of(cell) for cell in cells)
    return sum(map(is_number, cells)) > 1 and not has_heading
