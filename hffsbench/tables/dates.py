"""Calendar dates and clock durations, as times in the shop's own unit."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.vocabulary import plain
from hffsbench.planner.shop import Calendar
from hffsbench.tables.grids import Cell
from hffsbench.tables.numbers import Number, Numbers
from hffsbench.tables.sheet import Column

_CLOCK = r"(?:[ T,]+(\d{1,2})[:h](\d\d)(?::(\d\d))?\s*([AaPp][Mm])?)?"
_IN_DIGITS = re.compile(rf"(\d{{1,4}})([-/.]) ?(\d{{1,2}})\2 ?(\d{{1,4}}){_CLOCK}", re.ASCII)
_WORD = r"([^\W\d_]{3,10})\.?"
_DAY_FIRST = re.compile(
    rf"(\d{{1,2}})(?:\.|er|st|nd|rd|th)?[-/ ](?:de )?{_WORD}[-/, ]+(?:de )?(\d{{2,4}}){_CLOCK}"
)
_MONTH_FIRST = re.compile(rf"{_WORD} (\d{{1,2}})(?:st|nd|rd|th)?,? (\d{{4}}){_CLOCK}")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ].*")
_DURATION = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_MONTHS = (
    "jan ene", "feb fev", "mar mrz", "apr abr avr", "may mai", "jun juin",
    "jul juil", "aug ago aou", "sep set", "oct out okt", "nov", "dec dez dic",
)  # fmt: skip


def is_date(cell: Cell) -> bool:
    if isinstance(cell, str):
        forms = (_IN_DIGITS, _ISO, _DAY_FIRST, _MONTH_FIRST)
        thousands = re.fullmatch(r"\d{1,3}(\.\d{3})+", cell)
        return len(cell) < 50 and not thousands and any(form.fullmatch(cell) for form in forms)
    return isinstance(cell, date)


def is_duration(cell: Cell) -> bool:
    return isinstance(cell, time | timedelta) or (
        isinstance(cell, str) and bool(_DURATION.fullmatch(cell))
    )


class Times:
    """Reads columns that hold numbers, dates or durations such as 1:30."""

    def __init__(
        self, numbers: Numbers, dated: Sequence[Column], options: ReadOptions, unit: str | None
    ) -> None:
        self._numbers, self.unit = numbers, unit
        self._order: str | None = options.date_order
        self.saw_dates = False
        self._dated = dated
        if self._order is None:
            texts = {cell for column in dated for cell in column.cells if isinstance(cell, str)}
            orders = {_order_shown(text) for text in texts} - {None}
            self._order = orders.pop() if len(orders) == 1 else None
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
            if is_duration(cell):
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

    def _moment(self, cell: Cell) -> datetime:
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        text = str(cell)
        if _ISO.fullmatch(text):
            with suppress(ValueError):
                return datetime.fromisoformat(text)
        if found := _IN_DIGITS.fullmatch(text):
            year, month, day = self._year_first(found[1], found[3], found[4], text)
        elif found := _DAY_FIRST.fullmatch(text):
            year, month, day = int(found[3]), _month(found[2]), int(found[1])
        elif found := _MONTH_FIRST.fullmatch(text):
            year, month, day = int(found[3]), _month(found[1]), int(found[2])
        else:
            raise ValueError("is not a date. Write it as 2027-03-01 or 2027-03-01T08:00.")
        *clock, half = found.groups()[-4:]
        hour, minute, second = (int(part or 0) for part in clock)
        hour = hour % 12 + 12 * (half.lower() == "pm") if half else hour
        try:
            return datetime(year + 2000 * (year < 100), month, day, hour, minute, second)
        except ValueError:
            raise ValueError(
                "is no day of the calendar. Correct it, or check --date-order."
            ) from None

    def _year_first(self, first: str, second: str, third: str, text: str) -> tuple[int, int, int]:
        a, b, c = int(first), int(second), int(third)
        if len(first) == 4:
            return a, b, c
        order = self._order or _order_shown(text) or ("dmy" if a == b else None)
        if order is None:
            raise ValueError(
                "may have the day or the month first. Say which with --date-order dmy or mdy."
            )
        return (c, b, a) if order == "dmy" else (c, a, b)


def _order_shown(text: str) -> str | None:
    found = _IN_DIGITS.fullmatch(text)
    if not found or len(found[1]) == 4:
        return None
    if int(found[3]) > 12:
        return "mdy"
    return "dmy" if int(found[1]) > 12 or found[2] == "." else None  # nobody writes 3.31.2027


def _month(word: str) -> int:
    starts = (
        number
        for number, names in enumerate(_MONTHS, 1)
        if plain(word).startswith(tuple(names.split()))
    )
    return next(starts, 0)


def _duration(cell: Cell) -> timedelta:
    if isinstance(cell, timedelta):
        return cell
    hours, minutes, seconds = (float(part) for part in f"{cell}:0".split(":")[:3])
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
