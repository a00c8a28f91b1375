"""A shop's working hours, and the map that they give between the wall clock and working time."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple

from hffsbench.errors import InputError

DAY, WEEK = 86_400, 7 * 86_400
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekend": range(5, 7)}
_MONDAY = datetime(2001, 1, 1)
_SHIFT = re.compile(r"(\d{1,2})(?:[:.h](\d\d))?-(\d{1,2})(?:[:.h](\d\d))?", re.ASCII)
_EXAMPLE = '"Mon-Fri 08:00-12:00,13:00-17:00; Sat 08:00-12:00"'


class Shift(NamedTuple):
    begin: int  # seconds since Monday 00:00
    length: int


class WorkingHours:
    """Counts working seconds from a fixed Monday. A shift belongs to the day on which it begins."""

    def __init__(self, week: str | None, holidays: Iterable[date] = ()) -> None:
        """Without a `week`, the shop works around the clock."""
        self.stated = week is not None
        self._shifts = _parse("daily 0-24" if week is None else week)
        self._before = [0, *accumulate(shift.length for shift in self._shifts)]
        self.holidays = frozenset(holidays)
        # Each holiday cuts a stretch out of the working time that there would be without it.
        cuts = [
            (self._usual(_seconds(shifts[0][0])), self._usual(_seconds(shifts[-1][1])))
            for day in sorted(self.holidays)
            if (shifts := self._usual_shifts(day))
        ]
        self._cut_begins, self._cut_ends = [a for a, _ in cuts], [b for _, b in cuts]
        self._cut = [0, *accumulate(end - begin for begin, end in cuts)]
        self._cut_at = [
            begin - cut for begin, cut in zip(self._cut_begins, self._cut, strict=False)
        ]

    @property
    def week_length(self) -> int:
        return self._before[-1]

    @property
    def day_length(self) -> int | None:
        """Of every working day, if they are all alike."""
        days = {sum(s.length for s in self._shifts if s.begin // DAY == day) for day in range(7)}
        return max(days) if len(days - {0}) == 1 else None

    def shifts(self, day: date) -> list[tuple[datetime, datetime]]:
        return [] if day in self.holidays else self._usual_shifts(day)

    def worked(self, moment: datetime) -> int:
        usual = self._usual(_seconds(moment))
        past = bisect_right(self._cut_ends, usual)
        return min([usual, *self._cut_begins[past : past + 1]]) - self._cut[past]

    def moment(self, worked: int, end: bool) -> datetime:
        """Where a pause follows: as it begins for an `end`, and otherwise as it ends."""
        side = bisect_left if end else bisect_right
        usual = worked + self._cut[side(self._cut_at, worked)]
        weeks = (usual - end) // self.week_length
        rest = usual - weeks * self.week_length
        at = side(self._before, rest) - 1
        seconds = weeks * WEEK + self._shifts[at].begin + rest - self._before[at]
        return _MONDAY + timedelta(seconds=seconds)

    def _usual(self, seconds: int) -> int:
        """Working seconds, were there no holidays. Here a week begins with its first shift."""
        first = self._shifts[0].begin
        weeks, rest = divmod(seconds - first, WEEK)
        at = bisect_right(self._shifts, first + rest, key=lambda shift: shift.begin) - 1
        begin, length = self._shifts[at]
        return weeks * self.week_length + self._before[at] + min(length, first + rest - begin)

    def _usual_shifts(self, day: date) -> list[tuple[datetime, datetime]]:
        midnight = datetime.combine(day, time())
        return [
            (start := midnight + timedelta(seconds=begin % DAY), start + timedelta(seconds=length))
            for begin, length in self._shifts
            if begin // DAY == day.weekday()
        ]


def _seconds(moment: datetime) -> int:
    return round((moment - _MONDAY).total_seconds())


def _parse(week: str) -> list[Shift]:
    text = re.sub(r"\s*[-–—]\s*", "-", week.strip().lower())
    try:
        shifts = sorted(shift for part in text.split(";") if part.strip() for shift in _part(part))
        if not shifts:
            raise ValueError("it names no hours")
        for (begin, length), (following, _) in pairwise([*shifts, (shifts[0].begin + WEEK, 0)]):
            if begin + length > following:
                raise ValueError(f"two shifts overlap on {_DAYS[following // DAY % 7].title()}")
    except ValueError as error:
        raise InputError(f'--hours "{week[:200]}": {error}. Write it as {_EXAMPLE}.') from None
    return shifts


def _part(part: str) -> Iterator[Shift]:
    """Days, and then their shifts."""
    words = re.findall(r"[^\s,]+", part)
    named = next((at for at, word in enumerate(words) if word[0].isdigit()), len(words))
    if named in (0, len(words)):
        raise ValueError(f'"{part.strip()[:40]}" needs days, and then hours')
    days = {day for word in words[:named] for day in _days(word.rstrip(":"))}
    for word in words[named:]:
        if not (found := _SHIFT.fullmatch(word)):
            raise ValueError(f'"{word[:40]}" is not a shift')
        hour, minute, last_hour, last_minute = (int(number or 0) for number in found.groups())
        begin, end = 3600 * hour + 60 * minute, 3600 * last_hour + 60 * last_minute
        if max(minute, last_minute) > 59 or begin >= DAY or end > DAY:
            raise ValueError(f'"{word}" is off the clock')
        if end < begin <= DAY // 2 and len(found[3]) == 1:
            raise ValueError(f'"{word}" may end in the afternoon or at night. Use a 24-hour clock')
        yield from (Shift(day * DAY + begin, (end - begin) % DAY or DAY) for day in days)


def _days(word: str) -> Iterable[int]:
    if word in _GROUPS:
        return _GROUPS[word]
    ends = []
    for name in word.split("-", 1):
        matches = [day for day, full in enumerate(_DAYS) if full.startswith(name.rstrip("."))]
        if len(name) < 2 or len(matches) != 1:
            raise ValueError(f'"{name[:40]}" is not a day of the week')
        ends += matches
    return [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
