"""Numbers, dates and durations as times in the shop's own unit."""

from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction

from hffsbench.errors import InputError
from hffsbench.planner.calendar import Calendar
from hffsbench.planner.options import ReadOptions
from hffsbench.tables.cells import Cell
from hffsbench.tables.dates import Dates, is_date
from hffsbench.tables.durations import is_clock
from hffsbench.tables.numbers import Number, Numbers
from hffsbench.tables.sheet import Column


class Times:
    """Reads columns that hold numbers, dates or durations such as 1:30."""

    def __init__(
        self, numbers: Numbers, dated: Sequence[Column], options: ReadOptions, unit: str | None
    ) -> None:
        self._numbers, self.unit = numbers, unit
        self.saw_dates = False
        self._dated = dated
        self._moment = Dates(dated, options.date_order).moment
        self.calendar = None
        if options.start is not None:
            if unit is None:
                raise InputError("--start needs --unit: the unit of the times, such as minutes.")
            try:
                self.calendar = Calendar(self._moment(options.start.strip()), unit)
            except ValueError as error:
                raise InputError(f'--start "{options.start}" {error}') from None

    def column(self, column: Column) -> list[Number | None]:
        known: dict[Cell, Number | None] = {"": None}
        return [
            known[cell] if cell in known else known.setdefault(cell, self.cell(column, row, cell))
            for row, cell in enumerate(column.cells)
        ]

    def cell(self, column: Column, row: int, cell: Cell) -> Number:
        if isinstance(cell, int | Fraction) or str(cell).isdigit():
            return self._numbers.cell(column, row, cell)
        try:
            if is_clock(cell):
                return self._in_units(_duration(cell))
            if is_date(cell) and column in self._dated:
                return self.since_start(cell)
        except ValueError as error:
            raise column.error(row, f'"{cell}" {error}') from None
        return self._numbers.cell(column, row, cell)

    def since_start(self, cell: Cell) -> Number:
        moment = self._moment(cell)
        if self.calendar is None:
            raise ValueError(
                "is a date. Say when the plan begins and the unit of the times, "
                "as in --start 2027-03-01T08:00 --unit minutes."
            )
        start, self.saw_dates = self.calendar.start, True
        if (moment.tzinfo is None) != (start.tzinfo is None):  # one clock, if only one names it
            moment, start = moment.replace(tzinfo=None), start.replace(tzinfo=None)
        return self._in_units(moment - start)

    def _in_units(self, span: timedelta) -> Number:
        if self.unit is None:
            raise ValueError(
                "is hours and minutes. Give the unit to plan in, as in --unit minutes."
            )
        exact = Fraction(
            round(span.total_seconds()), int(timedelta(**{self.unit: 1}).total_seconds())
        )
        return int(exact) if exact.denominator == 1 else exact


def _duration(cell: Cell) -> timedelta:
    if isinstance(cell, timedelta):
        return cell
    hours, minutes, seconds = (float(part) for part in f"{cell}:0".split(":")[:3])
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
