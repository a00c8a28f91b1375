"""Due and release dates: elapsed times, dates, times of day, or numbers that stand for dates."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from hffsbench.errors import InputError
from hffsbench.limits import MAX_TIME
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.notation import is_dash
from hffsbench.planner.reading.table import sample
from hffsbench.planner.reading.times import NEEDS_START, Times
from hffsbench.planner.reading.units import stated_unit
from hffsbench.planner.reading.work import Work
from hffsbench.tables.cells import Cell, as_text, is_number, plain
from hffsbench.tables.date_codes import coded_date, coded_forms, week_end
from hffsbench.tables.dates import compact_date, is_date, serial_date, time_of_day
from hffsbench.tables.durations import duration, is_clock
from hffsbench.tables.numbers import Number
from hffsbench.tables.sheet import Column

_SERIALS = (43_000, 55_000)  # a spreadsheet's numbers for the years 2017 to 2050
_EARLIEST_SERIAL = 25_569  # 1970
_DAY = timedelta(days=1)


class Deadline(NamedTuple):
    elapsed: Number
    moment: datetime | None = None  # where the file gave a date


class Deadlines:
    def __init__(self, times: Times, options: ReadOptions, work: Work) -> None:
        self._work = work
        self._times, self._options = times, options
        self._due_at = None if options.due_at is None else _time_of_day(options.due_at)
        self.remarks: dict[str, None] = {}  # for the account, each once

    def column(self, column: Column, is_due: bool) -> list[Deadline | None]:
        self._complete(column)
        as_date = self._notation(column)
        known: dict[Cell, Deadline | None] = {"": None}

        def read(row: int, cell: Cell) -> Deadline | None:
            if is_dash(cell):
                return None
            when = self._times.when(column, row, cell) if is_date(cell) else as_date(row, cell)
            if when is None:
                value = self._times.cell(column, row, cell)
                if not -MAX_TIME <= value <= MAX_TIME:
                    raise column.error(
                        row, "a number this large could overflow 64 bits. Correct it."
                    )
                if value < 0 and not is_due:
                    raise column.error(row, "a release date cannot be negative. Correct it.")
                return Deadline(value)
            moment = self._moment(when, is_due)
            return Deadline(self._times.elapsed(column, row, moment), moment)

        return [
            known[cell] if cell in known else known.setdefault(cell, read(row, cell))
            for row, cell in enumerate(column.cells)
        ]

    def common(self, due: str) -> Deadline:
        """From --due."""
        calendar = self._times.calendar
        if re.fullmatch(r"-?\d{1,14}([.,]\d{1,9})?", due) and not (calendar and compact_date(due)):
            return Deadline(Fraction(due.replace(",", ".")))
        if calendar and is_clock(due) and _since_midnight(due) <= _DAY:
            when: date = self._on_first_day(due)
        elif (length := duration(due)) and self._times.unit:
            return Deadline(sum(self._times.in_units(n, unit) for unit, n in length.items()))
        else:
            try:
                when = self._times.dates.read(due)
            except ValueError as error:
                raise InputError(f'--due "{due}" {error}') from None
        if calendar is None:
            raise InputError(f'--due "{due}" is a date. {NEEDS_START}')
        moment = self._moment(when, True)
        return Deadline(self._times.since_start(moment, "--due"), moment)

    def _moment(self, when: date, is_due: bool) -> datetime:
        if isinstance(when, datetime):
            return when
        midnight, calendar = datetime.combine(when, time()), self._times.calendar
        if not is_due or not calendar or when == date.max:
            return midnight
        if self._due_at is not None:
            self.remarks[f"a due date without a time means {self._options.due_at}"] = None
            return midnight + self._due_at
        if calendar.hours and calendar.hours.stated:
            self.remarks["a due date without a time means the end of that day's work"] = None
            return calendar.end_of_work(when)
        self.remarks["a due date without a time means 00:00; --due-at 17:00 changes that"] = None
        return midnight

    def _complete(self, column: Column) -> None:
        """Write 2:30 PM as 14:30, and give 3 March the year that is nearest to the start."""
        calendar, whole = self._times.calendar, dict[Cell, Cell]()
        for cell in {cell for cell in column.cells if isinstance(cell, str) and not cell.isdigit()}:
            is_time = not re.fullmatch(r"\d+h\d*", cell) or (
                calendar and not stated_unit(column) and not cell.endswith("h")
            )
            if is_time and (clock := time_of_day(cell)):
                whole[cell] = clock
            elif calendar and (day := self._times.dates.nearest(cell, calendar.start.date())):
                whole[cell] = day
                self.remarks["a date without a year is the one nearest to the start"] = None
        for _, cells in column.sheet.rows if whole else ():
            cells[column.at] = whole.get(cells[column.at], cells[column.at])

    def _notation(self, column: Column) -> Callable[[int, Cell], date | None]:
        """How the cells that look like no dates stand for some, if they do."""
        cells, chosen = [c for c in sample(column) if not is_date(c)], self._options.due_as
        numbers, clocks = list(filter(is_number, cells)), list(filter(is_clock, cells))
        if chosen == "elapsed":
            return lambda row, cell: None
        if numbers and all(map(compact_date, numbers)):
            self.remarks[f"{column.name} is read as year, month and day"] = None
            return lambda row, cell: (
                self._times.when(column, row, cell) if is_number(cell) else None
            )
        if numbers and (decode := self._coded(column, numbers)):
            return lambda row, cell: decode(as_text(cell)) if is_number(cell) else None
        if numbers and (chosen or self._are_serials(column, numbers)):
            self.remarks[f"{column.name} is read as a spreadsheet's numbers for dates"] = None
            return lambda row, cell: self._serial(column, row, cell) if is_number(cell) else None
        if clocks and (chosen or self._are_times_of_day(column, clocks)):
            self.remarks[f"{column.name} is read as times of the plan's first day"] = None
            return lambda row, cell: self._on_first_day(cell) if is_clock(cell) else None
        return lambda row, cell: None

    def _coded(self, column: Column, cells: list[Cell]) -> Callable[[str], date | None] | None:
        """For the numbers of weeks, and for rarer ways to write a date in digits."""
        calendar, texts = self._times.calendar, list(map(as_text, cells))
        if not all(map(str.isdecimal, texts)):
            return None
        if _names_week(column) and all(len(text) < 3 and 0 < int(text) < 53 for text in texts):
            if calendar and self._options.due_as:
                self.remarks[f"{column.name} is read as the Sunday of that calendar week"] = None
                return partial(week_end, near=calendar.start.date())
            if calendar or (self._times.unit not in (None, "weeks") and not stated_unit(column)):
                raise self._doubt(column, "the number of a calendar week", cells[0])
        near = calendar.start.date() if calendar else None
        forms = [] if stated_unit(column) else coded_forms(texts, near, self._options.date_order)
        if not forms:
            return None
        if not calendar:
            raise self._doubt(column, f"the date {coded_date(texts[0], forms[0])}", cells[0])
        if len(forms) > 1 and any(
            coded_date(t, forms[0]) != coded_date(t, forms[1]) for t in texts
        ):
            raise DoubtError(
                f'{column.place(column.cells.index(cells[0]))}: "{texts[0]}" seems to be a date. '
                "Write it as 2027-03-01.",
                Answer("if the day comes first", date_order="dmy"),
                Answer("if the month does", date_order="mdy"),
            )
        self.remarks[f"{column.name} is read as dates, in {forms[0]}"] = None
        return partial(coded_date, form=forms[0])

    def _serial(self, column: Column, row: int, cell: Cell) -> date:
        if (days := self._times.numbers.cell(column, row, cell)) < _EARLIEST_SERIAL:
            cure = 'Write a date. If these are calendar weeks, put "week" into the heading.'
            raise column.error(row, f'"{as_text(cell)}" is too small to stand for a date. {cure}')
        try:
            return serial_date(days)
        except ValueError as error:
            raise column.error(row, f'"{as_text(cell)}" {error}') from None

    def _are_serials(self, column: Column, cells: list[Cell]) -> bool:
        if stated_unit(column) or not all(
            re.match(r"[45]\d{4}($|[.,])", as_text(c)) for c in cells
        ):
            return False
        days = [int(as_text(cell)[:5]) for cell in cells]
        if calendar := self._times.calendar:
            return all(abs((serial_date(day) - calendar.start.date()).days) < 1000 for day in days)
        is_far = _SERIALS[0] < min(days) and 3 * self._work.total_time < min(days)
        if is_far and max(days) < min(_SERIALS[1], min(days) + 400):
            raise self._doubt(
                column, f"a spreadsheet's number for {serial_date(days[0])}", cells[0]
            )
        return False

    def _are_times_of_day(self, column: Column, cells: list[Cell]) -> bool:
        spans, calendar = list(map(_since_midnight, cells)), self._times.calendar
        if stated_unit(column) or max(spans) > _DAY:
            return False
        if calendar is None:
            earliest = self._times.in_units(Fraction(min(spans) // timedelta(minutes=1)), "minutes")
            # Too early for a working day, or so early that the work may well last until then.
            if min(spans) < timedelta(hours=7) or (
                self._options.unit and earliest < 2 * self._work.total_time
            ):
                self.remarks[f"{column.name} counts from the start; times of day need --start"] = (
                    None
                )
                return False
        elif min(spans) >= _since_midnight(calendar.start.time()):
            return True
        raise self._doubt(column, "a time of day", cells[spans.index(min(spans))])

    def _doubt(self, column: Column, meaning: str, cell: Cell) -> InputError:
        question = f'{column.place(column.cells.index(cell))}: "{as_text(cell)}" may be {meaning}'
        elapsed = Answer("if it counts from the plan's start", due_as="elapsed")
        if self._times.calendar:
            return DoubtError(f"{question}.", Answer("if so", due_as="dates"), elapsed)
        return DoubtError(f"{question}. If so, {NEEDS_START.replace('Say', 'say')}", elapsed)

    def _on_first_day(self, cell: Cell) -> datetime:
        """In the 24 hours from the start, since a shift may pass midnight."""
        if (calendar := self._times.calendar) is None:
            raise InputError(f"A time of day needs a day. {NEEDS_START}")
        start = calendar.start.replace(tzinfo=None)
        moment = datetime.combine(start, time()) + _since_midnight(cell)
        return moment + _DAY * (moment < start)


def _names_week(column: Column) -> bool:
    weeks = wording.words(vocabulary.WEEK_NUMBERS)
    endings = tuple(word for word in weeks if len(word) > 3)
    return any(word in weeks or word.endswith(endings) for word in plain(column.heading).split())


def _since_midnight(cell: Cell) -> timedelta:
    return timedelta(minutes=float((duration(cell) or {})["minutes"]))


def _time_of_day(text: str) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,2})(?:[:.h]([0-5][0-9])(?::00)?)?", text.strip())
    if not found or (span := timedelta(hours=int(found[1]), minutes=int(found[2] or 0))) > _DAY:
        raise InputError(f'--due-at "{text}" is no time of day. Write it as 17:00, up to 24:00.')
    return span
