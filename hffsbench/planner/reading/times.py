"""Numbers, dates and durations as times in the shop's own unit."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from hffsbench.errors import InputError
from hffsbench.planner.calendar import Calendar
from hffsbench.planner.hours import WorkingHours
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.heading_units import has_point_minutes
from hffsbench.planner.reading.units import stated_unit
from hffsbench.tables.cells import Cell, as_text
from hffsbench.tables.dates import Dates, UnknownOrderError, is_date
from hffsbench.tables.durations import SECONDS, duration, is_clock
from hffsbench.tables.numbers import Number, Numbers
from hffsbench.tables.sheet import Column

NEEDS_START = (
    "Say when the plan begins and the unit of the times, "
    "as in --start 2027-03-01T08:00 --unit minutes."
)


class Times:
    """Reads columns with one decimal mark, one unit and one calendar for all."""

    def __init__(
        self, numbers: Numbers, dated: Sequence[Column], options: ReadOptions, unit: str | None
    ) -> None:
        self.numbers, self.unit, self._dated = numbers, unit, dated
        self.dates = Dates(dated, options.date_order)
        self.calendar = _calendar(options, unit, self.dates)
        self.converted: set[str] = set()  # the other units that were met
        self.clock = ""  # a time such as 1:30, which nothing said to be hours and minutes
        self.offsets: set[timedelta] = set()  # that dates had, where the start has none

    def column(self, column: Column) -> list[Number | None]:
        """None for an empty cell."""
        known: dict[Cell, Number | None] = {"": None}
        return [
            known[cell] if cell in known else known.setdefault(cell, self.cell(column, row, cell))
            for row, cell in enumerate(column.cells)
        ]

    def cell(self, column: Column, row: int, cell: Cell) -> Number:
        if not (isinstance(cell, int | Fraction) or str(cell).isdigit()):
            if length := duration(cell):
                if self.unit is None:
                    raise column.error(
                        row, f'"{cell}" needs a unit to plan in: give --unit minutes.'
                    )
                total = sum(self.in_units(count, unit) for unit, count in length.items())
                in_seconds = is_clock(cell) and re.search(r"\bm+(in)?:s", column.heading.lower())
                is_open = isinstance(cell, str) and cell.count(":") == 1 and not in_seconds
                if is_open and column not in self._dated and stated_unit(column) != "hours":
                    self.clock = self.clock or str(cell)
                return _simplest(Fraction(total, 60) if in_seconds else total)
            if column in self._dated and is_date(cell):
                return self.elapsed(column, row, self.when(column, row, cell))
        number = self.numbers.cell(column, row, cell)
        if number.denominator > 1 and has_point_minutes(column.heading):
            if (minutes := number % 1 * 100) >= 60:
                raise column.error(row, f'"{as_text(cell)}" is not hours and minutes. Correct it.')
            number = int(number) + Fraction(minutes, 60)
        return self.in_units(number, stated_unit(column))

    def in_units(self, count: Number, unit: str | None) -> Number:
        if unit is None or self.unit in (None, unit):
            return count
        self.converted.add(unit)
        return _simplest(Fraction(count * self._seconds(unit), self._seconds(self.unit or unit)))

    def when(self, column: Column, row: int, cell: Cell) -> date:
        try:
            return self.dates.read(cell)
        except UnknownOrderError:
            raise DoubtError(
                f'{column.place(row)}: "{cell}" may have the day or the month first.',
                Answer("for the day", date_order="dmy"),
                Answer("for the month", date_order="mdy"),
            ) from None
        except ValueError as error:
            raise column.error(row, f'"{as_text(cell)[:60]}" {error}') from None

    def elapsed(self, column: Column, row: int, when: date) -> Number:
        if self.calendar is None:
            cell = as_text(column.sheet.rows[row][1][column.at])
            raise column.error(row, f'"{cell}" is a date. {NEEDS_START}')
        moment = when if isinstance(when, datetime) else datetime.combine(when, time())
        return self.since_start(moment, column.place(row))

    def since_start(self, moment: datetime, place: str) -> Number:
        assert self.calendar
        if moment.tzinfo and not self.calendar.start.tzinfo:
            self.offsets.add(moment.utcoffset() or timedelta())
            if len(self.offsets) > 1:
                raise InputError(
                    f"{place}: the dates are in different time zones. Give --start the shop's own "
                    f"offset, as in --start {self.calendar.start:%Y-%m-%dT%H:%M}+01:00."
                )
        try:
            return self.calendar.elapsed(moment)
        except OverflowError:
            raise InputError(f"{place}: this date is off the calendar. Correct it.") from None

    def _seconds(self, unit: str) -> int:
        if self.calendar:  # whose days may be working days
            return int(
                Calendar(self.calendar.start, unit, self.calendar.hours).length.total_seconds()
            )
        return SECONDS[unit]


def _simplest(number: Number) -> Number:
    return int(number) if number.denominator == 1 else number


def _calendar(options: ReadOptions, unit: str | None, dates: Dates) -> Calendar | None:
    if options.start is None:
        if options.hours or options.holiday:
            raise InputError(f"Working hours and holidays need a start. {NEEDS_START}")
        return None
    if unit is None:
        raise DoubtError(
            "--start needs the unit of the times.",
            *(Answer(f"if they are {unit}", unit=unit) for unit in ("minutes", "hours", "days")),
        )

    def moment(flag: str, text: str) -> datetime:
        try:
            return dates.moment(text.strip())
        except ValueError as error:
            raise InputError(f'{flag} "{text}" {error}') from None

    days = [moment("--holiday", day).date() for days in options.holiday for day in _apart(days)]
    hours = WorkingHours(options.hours, days) if options.hours is not None or days else None
    return Calendar(moment("--start", options.start), unit, hours)


def _apart(days: str) -> list[str]:
    return [days] if is_date(days.strip()) else days.split(",")
