"""The numbers of a printed table, apart from the marks on them."""

import re
from collections.abc import Sequence

from hffsbench.inputs.results.marks import Marked, unmarked
from hffsbench.limits import MAX_VALUE
from hffsbench.tables.cells import Cell
from hffsbench.tables.numbers import Number, Numbers
from hffsbench.tables.sheet import Column

_VAGUE_TIME = re.compile(r"[<>≤≥≈~]=? ?[\d.,]+ ?\w{0,3}")


class MarkedNumbers:
    """Takes the marks off these columns' cells, and remembers the stars."""

    def __init__(
        self, columns: Sequence[Column], decimal: str | None, times: Sequence[Column] = ()
    ) -> None:
        self.starred: dict[int, set[int]] = {}  # by column, its rows
        self.account: list[str] = []
        aside, vague = "", ""
        for column in (columns := list(dict.fromkeys([*columns, *times]))):
            marks: dict[Cell, Marked] = {}
            for cell in set(column.cells):
                if column in times and _VAGUE_TIME.fullmatch(str(cell)):
                    marks[cell], vague = Marked(""), min(vague or str(cell), str(cell))
                elif (marked := unmarked(cell)).number != cell:
                    marks[cell] = marked
            for row, (_, cells) in enumerate(column.sheet.rows if marks else ()):
                if found := marks.get(cell := cells[column.at]):
                    cells[column.at] = found.number
                    aside = aside or str(cell) * found.aside
                    if found.starred:
                        self.starred.setdefault(column.at, set()).add(row)
        if aside:
            self.account.append(f'Only the first number counts in a cell such as "{aside}".')
        if vague:
            self.account.append(f'A time such as "{vague}" is left empty.')
        self._numbers = Numbers(columns, decimal)
        self.account += [f"{text}." for text in self._numbers.notes]

    def signed(self, column: Column) -> list[Number | None]:
        return self._numbers.column(column)

    def of(self, column: Column) -> list[Number | None]:
        """None for an empty cell or a dash."""
        values = self.signed(column)
        for row, value in enumerate(values):
            if value is not None and not 0 <= value <= MAX_VALUE:
                fault = "cannot be negative" if value < 0 else "would overflow 64 bits"
                raise column.error(row, f"this {fault}. Correct it.")
        return values
