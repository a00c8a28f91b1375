"""The columns of a printed table, each of which is used or else named in the account."""

from collections.abc import Callable, Iterable, Sequence

from hffsbench.errors import InputError
from hffsbench.inputs.results.headings import Heading
from hffsbench.inputs.results.marks import holds_number, is_absent, yes_or_no
from hffsbench.inputs.results.printed import Printed
from hffsbench.system.notes import listed
from hffsbench.tables.cells import Cell, as_text, plain
from hffsbench.tables.sheet import Column

_MOST_LISTED = 12


class Columns:
    def __init__(self, table: Printed, ignore: Sequence[str]) -> None:
        self.table = table
        self.distinct: list[set[Cell]] = [set(c.cells) - {""} for c in table.all_columns]
        self.free = [column for column in table.all_columns if self.distinct[column.at]]
        self._unused: dict[str, list[str]] = {}  # by reason
        self._numeric: dict[int, bool] = {}
        for name in ignore:
            table.named(name, "--ignore")
            self.leave(table.matching(name), "as asked")

    def said(self, column: Column) -> Heading:
        return self.table.meanings[column.at]

    def having(self, *roles: str) -> list[Column]:
        """The free ones, with the plainest heading first."""
        found = [column for column in self.free if self.said(column).role in roles]
        return sorted(found, key=lambda column: self.said(column).rank)

    def take(self, columns: Iterable[Column]) -> list[Column]:
        taken = list(columns)
        self.free = [column for column in self.free if column not in taken]
        return taken

    def first(self, role: str, fits: Callable[[Column], bool] = bool) -> Column | None:
        return next(iter(self.take(list(filter(fits, self.having(role)))[:1])), None)

    def named(self, names: Iterable[str], flag: str) -> list[Column]:
        return self.take(dict.fromkeys(self.table.named(name, flag) for name in names))

    def leave(self, columns: Iterable[Column], reason: str) -> None:
        for column in self.take(columns):
            self._unused.setdefault(reason, []).append(column.name)

    @property
    def unused(self) -> list[str]:
        return [f"Not used: {quoted(own)} ({reason})." for reason, own in self._unused.items()]

    def is_numeric(self, column: Column) -> bool:
        """Mostly, so that a mistyped number is reported and its column not taken for text."""
        if plain(column.heading) in ("best known", "tardiness", "seconds"):
            return True
        if column.at not in self._numeric:
            cells = [cell for cell in self.distinct[column.at] if not is_absent(cell)][:1000]
            self._numeric[column.at] = bool(cells) and 2 * sum(map(holds_number, cells)) >= len(
                cells
            )
        return self._numeric[column.at]

    def is_yes_or_no(self, column: Column) -> bool:
        return all(yes_or_no(as_text(cell)) is not None for cell in self.distinct[column.at])

    def counts_rows(self, column: Column) -> bool:
        texts = list(map(as_text, column.cells))
        return any(texts == list(map(str, range(at, at + len(texts)))) for at in (0, 1))

    def refuse_strays(self) -> None:
        """Cells beyond the header most often come from a decimal comma without quotes."""
        for column in self.free:
            if not column.heading and column.at == 0:
                self.leave([column], "it has no heading")
            elif not column.heading:
                row = next(at for at, cell in enumerate(column.cells) if cell != "")
                raise column.error(
                    row, "this column has no heading. Give it one, or quote decimal commas."
                )

    def refuse_short_rows(self, last: Column) -> None:
        """Where only their order places the cells, one that is left out shifts the others."""
        lengths = {at: len(cells) for at, cells in self.table.grid.lines if len(cells) <= last.at}
        for number, _ in self.table.rows if lengths else ():
            if number in lengths:
                raise InputError(
                    f'{self.table.place}, row {number} ends before the column "{last.name}". '
                    "Fill it in, with a dash where there is no result."
                )


def quoted(names: Iterable[str]) -> str:
    """Each once, and cut short if there are many."""
    return listed((f'"{name[:60]}"' for name in dict.fromkeys(names)), _MOST_LISTED)


def is_constant(column: Column, names: Sequence[str]) -> bool:
    """Whether it has one value for each instance."""
    return len(set(zip(names, column.cells, strict=True))) == len(set(names))
