"""A plan gives each time twice, as a number and as a date, and someone may edit only one."""

from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction

from hffsbench.planner.calendar import Calendar
from hffsbench.planner.plans.timetable import amount, shown
from hffsbench.planner.shop import Shop
from hffsbench.system.notes import note
from hffsbench.tables.cells import Cell, as_text
from hffsbench.tables.dates import Dates, is_date
from hffsbench.tables.sheet import Column


class DateCheck:
    def __init__(self, shop: Shop, start: Column, end: Column | None, order: str | None) -> None:
        self._calendar, self._start, sheet = shop.calendar, start, start.sheet
        # A spreadsheet saves dates in its own order of day and month, whatever the orders have.
        self._readers = [Dates([], each) for each in ([order] if order else ["dmy", "mdy"])]
        self._twins = [
            (is_end, times, dates)
            for is_end, (times, heading) in enumerate([(start, "start date"), (end, "end date")])
            for dates in sheet.matching(heading)[:1]
            if times and dates != times
        ]
        if self._twins and not self._calendar:
            note(f"{sheet.place}: without --start, the plan's dates are not checked.")

    def fault(self, row: int, start: Fraction, end: Fraction | None) -> str | None:
        if not (calendar := self._calendar):
            return None
        cells = self._start.sheet.rows[row][1]
        for is_end, times, dates in self._twins:
            cell, time = cells[dates.at], end if is_end else start
            if cell != "" and time is not None and not self._agrees(calendar, cell, time):
                meant = shown(calendar.moment(float(time), bool(is_end)))
                return (
                    f"{dates.name} is {as_text(cell)[:40]}, but {times.name} is "
                    f"{amount(float(time))}, which is {meant}. Correct one, or delete the "
                    "columns that you did not edit"
                )
        cell = cells[self._start.at]
        if is_date(cell) and not self._agrees(calendar, cell, start):
            return f"it starts at {as_text(cell)}, when the shop is closed"
        return None

    def _agrees(self, calendar: Calendar, cell: Cell, time: Fraction) -> bool:
        """To the minute, since spreadsheets drop the seconds. A pause has a date at either end."""
        wanted = [calendar.moment(float(time), end) for end in (False, True)]
        moments: list[datetime] = []
        for reader in self._readers:
            with suppress(ValueError):
                moments.append(calendar.local(reader.moment(cell)))
        return any(abs(a - b) < timedelta(minutes=1) for a in moments for b in wanted)
