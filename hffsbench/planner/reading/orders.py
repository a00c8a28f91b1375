"""A table's jobs and stages, as read but not yet scaled, and what both layouts need for that."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from hffsbench.errors import InputError
from hffsbench.limits import MAX_TIME
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.table import Table
from hffsbench.planner.reading.times import Times
from hffsbench.planner.reading.vocabulary import Role, unit_of
from hffsbench.problem.validation import check_size
from hffsbench.tables.cells import as_text, is_number
from hffsbench.tables.numbers import Number, Numbers
from hffsbench.tables.sheet import Column

JOB_DATA: tuple[Role, ...] = ("due", "release", "weight")


@dataclass
class Orders:
    jobs: list[str]
    stages: list[str]
    times: list[list[Number]]  # stages × jobs
    job_data: dict[Role, list[Number]]  # those of JOB_DATA that the file has
    reader: "Reader"
    account: dict[str, str] = field(default_factory=dict)  # how it was read, topic by topic


class Reader:
    """Reads the chosen columns, with one decimal mark, one unit and one calendar for all."""

    def __init__(
        self, times: Sequence[Column], data: dict[Role, Column], options: ReadOptions
    ) -> None:
        self._options = options
        dated = [column for role, column in data.items() if role != "weight"]
        self.numbers = Numbers([*times, *data.values()], options.decimal)
        self.times = Times(self.numbers, dated, options, _unit([*times, *dated], options))
        self.zeros = 0

    def durations(self, column: Column) -> list[Number]:
        values = self.times.column(column)
        for row, value in enumerate(values):
            if value is None:
                if self._options.empty is None:
                    raise column.error(
                        row, "the time is empty. Fill it in, or read it as zero with --empty zero."
                    )
                self.zeros += 1
            elif not 0 <= value <= MAX_TIME:
                fault = "cannot be negative" if value < 0 else "this large could overflow 64 bits"
                raise column.error(row, f"a time {fault}. Correct it, or use --ignore.")
        return [value or 0 for value in values]

    def job_values(self, role: Role, column: Column) -> list[Number | None]:
        values: list[Number | None] = (self.numbers if role == "weight" else self.times).column(
            column
        )
        for row, value in enumerate(values):
            if value is not None and not -MAX_TIME <= value <= MAX_TIME:
                raise column.error(row, "a number this large could overflow 64 bits. Correct it.")
            if role == "weight" and value is not None and value <= 0:
                raise column.error(row, "a weight must be above zero. Correct it, or use --ignore.")
            cell = column.sheet.rows[row][1][column.at]
            if role == "release" and value is not None and value < 0 and is_number(cell):
                raise column.error(row, "a release date cannot be negative. Correct it.")
        return values

    def complete(
        self, role: Role, values: list[Number | None], column: Column, rows: Sequence[int]
    ) -> list[Number]:
        """Fill the gaps with what is usual. A date before the start means released already."""
        if role != "due":
            return [max(value or 0, 0) or int(role == "weight") for value in values]
        if None in values and self._options.due is None:
            raise column.error(
                rows[values.index(None)],
                "the due date is empty. Fill it in, or give one for all such jobs with --due.",
            )
        usual = self.common_due(column.sheet) if None in values else 0
        return [usual if value is None else value for value in values]

    def common_due(self, sheet: Table) -> Number:
        if (due := self._options.due) is None:
            names = ", ".join(column.name for column in sheet.columns[:12])
            raise InputError(
                f"{sheet.place}, row {sheet.header_row}: there are no due dates among the columns "
                f"({names}{', …' * (len(sheet.columns) > 12)}), and tardiness needs them. "
                "Name their column with --due-column, their file with --job-data, "
                "or one for all with --due."
            )
        try:
            return (
                Fraction(due.replace(",", "."))
                if re.fullmatch(r"-?\d{1,14}([.,]\d{1,9})?", due)
                else self.times.since_start(due)
            )
        except ValueError as error:
            raise InputError(f'--due "{due}" {error}') from None


def job_data_columns(
    sheet: Table, options: ReadOptions, must_exist: bool = True
) -> dict[Role, Column]:
    found: dict[Role, Column] = {}
    for role in JOB_DATA:
        named = getattr(options, f"{role}_column")
        may_be_here = must_exist or named is None or sheet.matching(named)
        if may_be_here and (column := sheet.find(role, named, f"--{role}-column")):
            found[role] = column
    return found


def names_in(column: Column, what: str) -> list[str]:
    names = list(map(as_text, column.cells))
    if "" in names:
        raise column.error(
            names.index(""), f"the {what} has no name. Give it one, or delete the row."
        )
    return names


def folded(name: str) -> str:
    """The same for names that differ only in letter case, spaces or how an accent is stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def check_shop_size(sheet: Table, jobs: int, stages: int) -> None:
    try:
        check_size(jobs, stages)
    except InputError as error:
        raise InputError(f"{sheet.place}: {error}") from None


def listed(names: Sequence[str], most: int = 40) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _unit(columns: Sequence[Column], options: ReadOptions) -> str | None:
    """The unit that the headings or the user state. Numbers in two units cannot be compared."""
    stated = {unit: f'"{c.name}"' for c in columns if (unit := unit_of(c.heading))}
    if options.unit:
        stated.setdefault(options.unit, "--unit")
    if len(stated) > 1:
        sheet = columns[0].sheet
        units = " and ".join(f"{source} in {unit}" for unit, source in stated.items())
        raise InputError(
            f"{sheet.place}, row {sheet.header_row}: {units}. Use one unit throughout."
        )
    return next(iter(stated), None)
