"""A sheet whose headings have their meanings in a shop, and a record of what each column gave."""

import re
import statistics
from collections.abc import Iterable, Sequence
from itertools import islice

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.tables.cells import Cell, Grid, Line, as_text, folded, is_number, plain
from hffsbench.tables.header import is_value
from hffsbench.tables.sheet import Column, Sheet

_SAMPLE = 1000
# The role that each --…-column flag gives.
FLAGS: dict[str, Role] = {
    "job": "job", "order": "order", "stage": "stage", "machine": "machine", "sequence": "sequence",
    "time": "time", "setup": "setup", "family": "family", "lot_size": "lot_size",
    "quantity": "quantity", "due": "due", "release": "release", "weight": "weight",
    "rank": "priority",
}  # fmt: skip


def flagged_names(options: ReadOptions) -> list[tuple[str, str]]:
    """Each column that the user named, after its flag."""
    given = ((flag, getattr(options, f"{flag}_column")) for flag in FLAGS)
    return [
        (flag, name.rpartition("=")[0] or name if flag in ("setup", "machine") else name)
        for flag, names in given
        for name in ([names] if isinstance(names, str) else names or ())
    ]


class Table(Sheet):
    def __init__(self, grid: Grid, options: ReadOptions, header_at: int | None = None) -> None:
        flagged = flagged_names(options)
        named = {plain(name) for name in (*(name for _, name in flagged), *options.ignore)}
        super().__init__(
            grid,
            lambda text: plain(text) in named or headings.is_heading(text),
            header_at=header_at,
        )
        self.ignored = {column for name in options.ignore for column in self.matching(name)}
        self.used: set[Column] = set()
        self.reasons: dict[Column, str] = {}  # why a column of numbers is not used
        self.left_out: dict[str, list[Line]] = {}  # rows of jobs, by the reason
        self.stage_rows: dict[Role, Line] = {}  # that give a number for each stage
        self.explained = False  # as a whole, whatever its columns are
        self._roles = dict(zip(self.all_columns, _roles(self.all_columns), strict=True))
        self._flagged: dict[Role, list[Column]] = {}
        for flag, name in flagged:
            self._flagged.setdefault(FLAGS[flag], []).extend(found := self.matching(name)[:1])
            self._roles |= dict.fromkeys(found, (FLAGS[flag], 0))

    @property
    def name(self) -> str:
        """What a flag calls it by."""
        return self.grid.name or self.place

    @property
    def free(self) -> list[Column]:
        """The columns that nothing has used or ruled out."""
        return [c for c in self.columns if c not in self.used and c not in self.ignored]

    @property
    def titles(self) -> list[str]:
        """Its name, and the texts above its header."""
        above = (as_text(cell) for _, cells in self.above[-3:] for cell in cells if cell != "")
        return [self.grid.name, *above]

    def role(self, column: Column) -> Role | None:
        return self._roles[column][0]

    def flagged(self, role: Role) -> list[Column]:
        return self._flagged.get(role, [])

    def forget(self, role: Role) -> None:
        """Undo a flag that was meant for another table."""
        for column in self._flagged.pop(role, ()):
            self._roles[column] = headings.ranked_role(column.heading)

    def having(self, *roles: Role) -> list[Column]:
        """The columns of these roles, the likeliest first. A flag rules out all others."""
        found = []
        for role in roles:
            if self.flagged(role) or (role in self._flagged and role != "job"):
                found += self.flagged(role)
            else:
                own = (c for c in self.all_columns if self.role(c) == role)
                found += sorted(own, key=lambda column: self._roles[column][1])
        return [column for column in found if column not in self.ignored]

    def find(self, *roles: Role) -> Column | None:
        return next(iter(self.having(*roles)), None)

    def only(self, role: Role, columns: Sequence[Column]) -> Column | None:
        """The one of them that has the role, where the choice would change the answer."""
        whole = [column for column in columns if headings.is_heading(column.heading)] or columns
        if len(whole) > 1:
            flag = "rank_column" if role == "priority" else f"{role}_column"
            raise DoubtError(
                f'{self.place}, row {self.header_row}: both "{whole[0].name}" and '
                f'"{whole[1].name}" could be the {role.replace("_", " ")} column.',
                *(Answer("to use that one", **{flag: flag_name(c)}) for c in whole[:4]),
            )
        return whole[0] if whole else None

    def take_where(self, column: Column, cells: set[Cell]) -> list[Line]:
        return self.take_rows(lambda own: own[column.at] in cells)

    def use_and_carry(self, column: Column) -> None:
        """People want to read it in the plan too."""
        self.reasons[column] = ""

    def use(self, *columns: Column | None) -> None:
        self.used.update(filter(None, columns))


def table_of(column: Column) -> Table:
    assert isinstance(column.sheet, Table)
    return column.sheet


def flag_name(column: Column) -> str:
    """Its heading, unless another column has the same."""
    return column.name if len(column.sheet.matching(column.name)) == 1 else column.letter


def sample(column: Column) -> list[Cell]:
    """Some of its filled cells."""
    filled = (cell for _, cells in column.sheet.rows if (cell := cells[column.at]) != "")
    return list(islice(filled, _SAMPLE))


def holds_values(column: Column) -> bool:
    """Whether it is mostly numbers, dates or durations."""
    cells = sample(column)
    return 2 * sum(map(is_value, cells)) > len(cells)


def rough_numbers(column: Column) -> list[float]:
    """Some of its numbers, well enough to judge their size."""
    texts = (as_text(cell).replace(",", ".") for cell in sample(column) if is_number(cell))
    return [float(found[0]) for text in texts if (found := re.search(r"\d{1,18}(\.\d+)?", text))]


def typical(column: Column) -> float:
    return statistics.median([number for number in rough_numbers(column) if number] or [0])


def keys(cells: Iterable[Cell]) -> list[str]:
    """The cells in the form in which two tables are matched: 007 is 7, as a spreadsheet has it."""
    known: dict[Cell, str] = {}
    return [known[cell] if cell in known else known.setdefault(cell, key(cell)) for cell in cells]


def key(cell: Cell) -> str:
    text = folded(as_text(cell)).removesuffix(".")
    return text.lstrip("0") or "0" if text.isdigit() else text


def _roles(columns: Sequence[Column]) -> list[tuple[Role | None, int]]:
    """By each heading, and by those around it."""
    roles = [headings.ranked_role(column.heading) for column in columns]
    letters = "".join(c.heading.lower() if len(c.heading) == 1 else " " for c in columns)
    if (first := letters.find("ab")) >= 0:  # stages called A, B, C and D
        for at, letter in enumerate("abcdefghijklmnopqrstuvwxyz", first):
            if letters[at : at + 1] != letter:
                break
            is_due = (
                letter == "d"
                and letters[at + 1 : at + 2] != "e"
                and [r[0] for r in roles].count("due") == 1
            )
            if not (is_due and typical(columns[at]) > 1.5 * typical(columns[at - 1])):
                roles[at] = None, 0
    later = {role for role, _ in roles[1:]}
    is_routing = bool(later & {"step", "sequence", "product"}) and not later & {"job", "order"}
    numbered = [headings.numbered(column.heading) for column in columns]
    timed = {n.label for n in numbered if n and n.stem in ("p", "pt", "t")}
    firsts = {n.stem: role for n, role in zip(numbered, roles, strict=True) if n and n.label == "1"}
    for at, (column, number) in enumerate(zip(columns, numbered, strict=True)):
        above = headings.ranked_role(column.group)
        if number and roles[at][0] == "other" and number.stem in firsts:
            roles[at] = firsts[number.stem]  # beside "cut_m1", "cut_m2" is in no square metres
        elif roles[at][0] == "machine" and wording.mentions(column.heading, vocabulary.LINES):
            if all(map(is_number, sample(column))):  # of an order, and no production line
                roles[at] = "product", 99
        elif column.heading.upper() == "OP" and not at and is_routing:
            roles[at] = "job", 0  # an "ordem de produção"
        elif number and number.stem in ("s", "st") and number.label in timed:
            roles[at] = "setup", 0
        elif (above[0] == "setup" and roles[at][0] in (None, "time")) or (
            above[0] in ("due", "release") and roles[at][0] in ("other", "time")
        ):
            roles[at] = above
    return roles
