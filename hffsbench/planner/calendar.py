"""Between dates and a plan's own time, which runs from its start and only while the shop works."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cached_property

from hffsbench.errors import InputError
from hffsbench.planner.hours import WorkingHours


@dataclass(frozen=True)
class Calendar:
    start: datetime  # time 0; if it has a zone, that is the zone of every date without one
    unit: str  # "minutes", "hours" and so on
    hours: WorkingHours | None = None

    @cached_property
    def length(self) -> timedelta:
        """The working time in one unit. Under stated hours, days and weeks are working ones."""
        if not (self.hours and self.hours.stated) or self.unit not in ("days", "weeks"):
            return timedelta(**{self.unit: 1})
        seconds = self.hours.day_length if self.unit == "days" else self.hours.week_length
        if seconds is None:
            raise InputError(
                "The times are in days, and the days of --hours differ in length. "
                "Give the times in hours, or make the working days alike."
            )
        return timedelta(seconds=seconds)

    def local(self, moment: datetime) -> datetime:
        """On the shop's own clock, without a zone."""
        if moment.tzinfo and self.start.tzinfo:
            moment = moment.astimezone(self.start.tzinfo)
        return moment.replace(tzinfo=None)

    def elapsed(self, moment: datetime) -> int | Fraction:
        """Working time since the start, in units."""
        moment = self.local(moment)
        if self.hours:
            seconds = self.hours.worked(moment) - self._worked_before
        else:
            seconds = round((moment - self._wall_start).total_seconds())
        exact = Fraction(seconds, int(self.length.total_seconds()))
        return int(exact) if exact.denominator == 1 else exact

    def moment(self, units: float, end: bool = False) -> datetime:
        """The inverse. An `end` is shown where a shift ends, and a start where the next begins."""
        seconds = round(self.length.total_seconds() * units)
        try:
            if self.hours:
                return self.hours.moment(self._worked_before + seconds, end and seconds != 0)
            return self._wall_start + timedelta(seconds=seconds)
        except OverflowError:
            raise InputError("The plan runs off the calendar. Check --start and --unit.") from None

    def end_of_work(self, day: date) -> datetime:
        """When that day's last shift ends; on a day without any, the midnight after it."""
        shifts = self.hours.shifts(day) if self.hours else []
        return shifts[-1][1] if shifts else datetime.combine(day, time()) + timedelta(days=1)

    @property
    def _wall_start(self) -> datetime:
        return self.start.replace(tzinfo=None)

    @cached_property
    def _worked_before(self) -> int:
        return self.hours.worked(self._wall_start) if self.hours else 0
