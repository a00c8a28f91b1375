"""A grid with its header found, and its title, totals and notes set aside."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hffsbench.errors import InputError, suggest
from hffsbench.tables import header
from hffsbench.tables.cells import (
    MAX_CELLS,
    Cell,
    Grid,
    IsHeading,
    Line,
    as_text,
    folded,
    label_of,
    plain,
    refuse_if_large,
)
from hffsbench.tables.footers import ends_in_total, may_be_note, subtotals
from hffsbench.tables.header import is_value


class Column(NamedTuple):
    sheet: "Sheet"
    at: int
    heading: str
    group: str = ""  # the heading above its own

    @property
    def cells(self) -> list[Cell]:
        at = self.at
        return [cells[at] for _, cells in self.sheet.rows]

    @property
    def letter(self) -> str:
        return _letters(self.at + 1)

    @property
    def name(self) -> str:
        return self.heading or self.letter

    def names(self, what: str) -> list[str]:
        """The cells as text, of which none may be empty."""
        names = list(map(as_text, self.cells))
        if "" in names:
            raise self.error(
                names.index(""), f"the {what} has no name. Give it one, or delete the row."
            )
        return names

    def place(self, row: int) -> str:
        """`row` counts among the sheet's rows of data."""
        place, number = self.sheet.place, self.sheet.rows[row][0]
        if self.sheet.grid.turned:
            return f'{place}, row "{self.name}", column {_letters(number)}'
        return f'{place}, row {number}, column "{self.name}"'

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")


class Sheet:
    """Without `is_heading`, the line `header_at` is the whole header and no row is set aside."""

    def __init__(
        self,
        grid: Grid,
        is_heading: IsHeading | None,
        most_cells: int = MAX_CELLS,
        header_at: int | None = None,
    ) -> None:
        self.grid, self.place, lines = grid, grid.place, grid.lines
        if not lines:
            raise InputError(f"{self.place} is empty.")
        width = max(len(cells) for _, cells in lines)
        refuse_if_large(width * len(lines), self.place, most_cells)
        for _, cells in lines:
            if len(cells) < width:
                cells += [""] * (width - len(cells))
        top = (
            header.header_line(lines, is_heading) if is_heading and header_at is None else header_at
        )
        found = header.header_at(grid, top or 0, alone=is_heading is None)
        self.header_row, self.header = lines[top or 0]
        self.above, self.rows = lines[: found.lines.start], lines[found.lines.stop :]
        self.passed_over: list[Line] = []
        self.all_columns = [
            Column(self, at, *names)
            for at, names in enumerate(zip(found.headings, found.groups, strict=True))
        ]
        if is_heading:
            self._fill_merged()
            self._drop_repeats([cells for _, cells in lines[: found.lines.stop]])
            self._drop_notes()

    @property
    def columns(self) -> list[Column]:
        """Those with a heading or a value."""
        rows = self.rows
        return [c for c in self.all_columns if c.heading or any(r[c.at] != "" for _, r in rows)]

    def matching(self, name: str) -> list[Column]:
        """By the heading as it stands, or else in any spelling, or else without its unit."""
        forms: tuple[Callable[[Column], bool], ...] = (
            lambda c: c.name == name.strip(),
            lambda c: plain(c.heading) == plain(name) != "",
            lambda c: plain(re.sub(r"[(\[].*", "", c.heading)) == plain(name) != "",
            lambda c: c.letter == name and sum(o.name == c.name for o in self.all_columns) > 1,
        )
        return next(filter(None, (list(filter(form, self.all_columns)) for form in forms)), [])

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
        """Drop the rows that are totals. A job that is merely called Total stays."""
        summed, key = [column.at for column in sums], never_empty.at if never_empty else None
        while len(self.rows) > 1 and ends_in_total(self.rows, summed, key):
            self.passed_over.append(self.rows.pop())
            self._drop_notes()
        if totals := subtotals(self.rows, summed, key):
            self.passed_over += self.take_rows(lambda cells: id(cells) in totals)

    def drop_captions(self) -> None:
        """Drop the rows that hold only dashes or one text, as those above a group or a page do."""
        others, nothing = len(self.all_columns) - 1, {"", "-", "–"}
        self.passed_over += self.take_rows(
            lambda cells: (
                (cells.count("") == others and not any(map(is_value, cells)))
                or (cells[0] in nothing and nothing.issuperset(cells))
            )
        )

    def _fill_merged(self) -> None:
        """A cell that is merged over several rows holds for each."""
        if not (tall := [(rows, columns) for rows, columns in self.grid.merged if len(rows) > 1]):
            return
        by_number = dict(self.rows)
        for rows, columns in tall:
            if rows.start in by_number and columns.start < len(self.all_columns):
                for number in itertools.takewhile(by_number.__contains__, rows):
                    by_number[number][columns.start] = by_number[rows.start][columns.start]

    def _drop_repeats(self, top: list[list[Cell]]) -> None:
        """The title and the header may come again on each page."""
        top = [cells for cells in top[-5:] if not all(c == "" or is_value(c) for c in cells)]
        if not header.counts_up(self.header):
            return
        if again_at_top := self.take_rows(top.__contains__):
            titles = {_without_digits(cells) for cells in top if len(label_of(cells)) > 5}
            self.passed_over += again_at_top + self.take_rows(
                lambda c: bool(titles) and _without_digits(c) in titles
            )
        # A later header may differ in letter case, or have its columns in another order.
        own = [folded(as_text(cell)) for cell in self.header]
        forms = {
            form(text)
            for text in map(str, self.header)
            for form in (str, str.upper, str.lower, str.title)
        }
        order, again = None, set()
        for _, cells in self.rows if len(set(own)) == len(own) > 1 else ():
            if cells[0] in forms and cells[1] in forms:
                if sorted(texts := [folded(as_text(cell)) for cell in cells]) == sorted(own):
                    order = [texts.index(text) for text in own]
                    again.add(id(cells))
            elif order:
                cells[:] = [cells[at] for at in order]
        self.passed_over += self.take_rows(lambda cells: id(cells) in again) if again else []

    def _drop_notes(self) -> None:
        """A note is one of the last rows, far from full, that is set apart or reads as prose."""
        headings, first = sum(bool(c.heading) for c in self.all_columns), len(self.rows)
        while first and may_be_note(self.rows[first - 1][1], self.rows[0][1], headings):
            first -= 1
        if first == 0:
            return
        apart, previous, kept = False, self.rows[first - 1][0], list[Line]()
        for number, cells in self.rows[first:]:
            apart, previous = apart or number > previous + 1, number
            is_prose = any(" " in as_text(cell) for cell in cells)
            (self.passed_over if apart or is_prose else kept).append((number, cells))
        self.rows[first:] = kept


def _without_digits(cells: list[Cell]) -> str:
    return re.sub(r"[\d\s]", "", "".join(map(str, cells)))


def _letters(number: int) -> str:
    """A spreadsheet's name for a column, from 1."""
    letters = ""
    while number:
        number, digit = divmod(number - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return letters
