"""A grid with its header found, and its title, totals and notes set aside."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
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
    is_number,
    plain,
    refuse_if_large,
)
from hffsbench.tables.dates import is_date
from hffsbench.tables.durations import SECONDS, duration
from hffsbench.tables.header import is_value

_TOTALS = plain("""total totals subtotal sum sums average avg mean totais soma media totales suma
    promedio totaux somme moyenne summe zwischensumme gesamt gesamtsumme insgesamt mittelwert totale
    totali somma totaal razem celkem toplam jumlah summa итого всего
    合计 总计 小计 合計 합계""").split()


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
        while len(self.rows) > 1:
            cells = self.rows[-1][1]
            lacks = never_empty is None or str(cells[never_empty.at])[:1] in ("", "=")
            if _names_total(cells):
                # Where nothing can lack, "Total Fitness" must add up to be a total.
                is_bare = (
                    len(plain(label_of(cells).partition(":")[0]).removeprefix("grand").split()) == 1
                )
                lacks &= never_empty is not None or is_bare
                is_blank = all(cells[column.at] == "" for column in sums) and bool(sums)
                is_total = (
                    lacks
                    or is_blank
                    or any(_last_is(sums, kind) for kind in (_sum, _mean, _largest))
                )
            else:
                is_total = lacks and not label_of(cells) and _last_is(sums, _sum)
            if not is_total:
                break
            self.passed_over.append(self.rows.pop())
            self._drop_notes()

        def is_subtotal(cells: list[Cell]) -> bool:
            if never_empty:
                return cells[never_empty.at] == "" and _names_total(cells)
            return label_of(cells).lower().startswith(("subtotal", "sub-total", "zwischensumme"))

        self.passed_over += self.take_rows(is_subtotal)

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
        self.passed_over += self.take_rows(top.__contains__)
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
        while first and _may_be_note(self.rows[first - 1][1], headings):
            first -= 1
        if first == 0:
            return
        apart, previous, kept = False, self.rows[first - 1][0], list[Line]()
        for number, cells in self.rows[first:]:
            apart, previous = apart or number > previous + 1, number
            is_prose = any(" " in as_text(cell) for cell in cells)
            (self.passed_over if apart or is_prose else kept).append((number, cells))
        self.rows[first:] = kept


def label_of(cells: list[Cell]) -> str:
    """A row's first text."""
    return next((str(cell) for cell in cells if cell != "" and not is_number(cell)), "")


def _letters(number: int) -> str:
    """A spreadsheet's name for a column, from 1."""
    letters = ""
    while number:
        number, digit = divmod(number - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return letters


def _names_total(cells: list[Cell]) -> bool:
    words = plain(label_of(cells)[:60]).split()
    return any(word in _TOTALS for word in words[:1] + words[-1:])


def _may_be_note(cells: list[Cell], headings: int) -> bool:
    filled = [cell for cell in cells if cell != ""]
    if len(filled) == 2 and isinstance(label := filled[0], str) and headings > 2:
        # As in "Printed on" beside a date.
        stamp = is_date(filled[1]) and " " in label and not re.search(r"\d", label)
        if stamp or label.endswith(":"):
            return True
    return (
        len(filled) < headings
        and not any(map(is_value, filled))
        and (
            len(filled) == 1
            or not any(re.search(r"\d[)\]]|[:=] ?\d", str(cell)) for cell in filled[1:])
        )
    )


def _last_is(columns: Sequence[Column], kind: Callable[[float, list[float]], bool]) -> bool:
    with suppress(ValueError, OverflowError):
        numbers = ([_roughly(cell) for cell in one.cells if is_value(cell)] for one in columns)
        return bool(columns) and all(len(own) > 1 and kind(own[-1], own[:-1]) for own in numbers)
    return False


def _roughly(cell: Cell) -> float:
    if length := duration(cell):
        return float(sum(count * SECONDS[unit] for unit, count in length.items()))
    return float(as_text(cell).replace(",", "."))


def _sum(last: float, others: list[float]) -> bool:
    return math.isclose(last, sum(others), rel_tol=1e-6)


def _mean(last: float, others: list[float]) -> bool:
    return math.isclose(last, sum(others) / len(others), rel_tol=0.01)


def _largest(last: float, others: list[float]) -> bool:
    """As a total is that was rounded, or not kept up to date."""
    return len(others) > 2 and last > 1.5 * max(others)
