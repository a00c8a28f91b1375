"""An instance with the names, units and calendar that its owner uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Self

from hffsbench.errors import InputError
from hffsbench.problem.instance import Instance


@dataclass(frozen=True)
class Calendar:
    start: datetime  # time 0
    unit: str  # "minutes", "hours" and so on

    @property
    def length(self) -> timedelta:
        return timedelta(**{self.unit: 1})


class PlannedOperation(NamedTuple):
    """A row of someone's plan, in the shop's own names and units."""

    row: int
    job: str
    stage: str
    machine: int | None  # from 1
    start: Fraction
    end: Fraction | None


@dataclass(frozen=True)
class Shop:
    instance: Instance
    jobs: Sequence[str]
    stages: Sequence[str]
    calendar: Calendar | None = None
    unit: str | None = None  # of time, where the file or the user names one

    @classmethod
    def numbered(cls, instance: Instance) -> Self:
        jobs, stages = (range(1, count + 1) for count in (instance.jobs, instance.stages))
        return cls(instance, list(map(str, jobs)), list(map(str, stages)))

    def time(self, ticks: int) -> int | float:
        """One of the instance's whole-numbered times, in the file's unit."""
        return _unscaled(ticks, self.instance.time_scale)

    def cost(self, ticks: int) -> int | float:
        """A weighted tardiness, in the file's units."""
        return _unscaled(ticks, self.instance.time_scale * self.instance.weight_scale)

    def date(self, ticks: int) -> datetime:
        assert self.calendar
        seconds = self.calendar.length.total_seconds() * ticks / self.instance.time_scale
        try:
            return self.calendar.start.replace(tzinfo=None) + timedelta(seconds=round(seconds))
        except OverflowError:
            raise InputError("The plan runs off the calendar. Check --start and --unit.") from None


def _unscaled(ticks: int, scale: int) -> int | float:
    whole, rest = divmod(int(ticks), scale)
    return float(Decimal(int(ticks)) / scale) if rest else whole
