"""The operations that a table holds, whatever its layout, and how one cell gives a time."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, Protocol

from hffsbench.errors import InputError
from hffsbench.limits import MAX_TIME
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.heading_units import rate_unit
from hffsbench.planner.reading.headings import numbered_role
from hffsbench.planner.reading.notation import (
    MISSING,
    is_dash,
    named_times,
    several_times,
    timed_stop,
)
from hffsbench.planner.reading.table import Table
from hffsbench.planner.reading.times import Times
from hffsbench.problem.validation import check_size
from hffsbench.tables.cells import Cell, as_text
from hffsbench.tables.numbers import Number
from hffsbench.tables.sheet import Column

Time = Number | dict[str, Number]  # the same on every machine, or by the names of those allowed
Account = dict[str, str]  # how a file was read, topic by topic

_PLAIN_NUMBER = re.compile(r"\d+([.,]\d+)?")


@dataclass
class Work:
    jobs: list[str]
    stages: list[str]
    routes: list[Sequence[str]]  # by job
    times: list[Sequence[Time]]  # by job, along its route
    job_of: Sequence[int]  # by row of the table
    columns: dict[str, Column]  # of the times, by stage; under "" for any other
    setups: list[Sequence[Time]] | None = None  # like the times
    rows: list[Sequence[int]] | None = None  # likewise, where each operation has its own
    orders: list[str] | None = None  # by job, where jobs are lots

    @cached_property
    def total_time(self) -> float:
        """Roughly, and on the slowest machines."""
        times = chain.from_iterable(self.times)
        return sum(float(max(t.values(), default=0) if isinstance(t, dict) else t) for t in times)

    def repeated(self, jobs: Sequence[int], names: list[str], orders: list[str] | None) -> "Work":
        """With a new job for each of these."""
        routes = [self.routes[job] for job in jobs]
        visited = set(chain.from_iterable(routes))
        return replace(
            self,
            jobs=names,
            stages=[stage for stage in self.stages if stage in visited],
            routes=routes,
            times=[self.times[job] for job in jobs],
            setups=self.setups and [self.setups[job] for job in jobs],
            rows=self.rows and [self.rows[job] for job in jobs],
            orders=orders,
        )


class Layout(Protocol):
    """A proposed reading of a table. Nothing is read, asked or refused before `read`."""

    table: Table
    job: Column | None
    timed: list[Column]  # those that hold processing times
    evident: bool  # whether more than their numbers says that they do
    doubt: InputError | None  # what it leaves unexplained

    def read(self, cells: "TimeCells", others: Sequence[Table], account: Account) -> Work: ...

    def settings(self) -> dict[str, Any]:
        """The options that would make next week's file read the same."""


class TimeCells:
    """Reads processing and set-up times."""

    def __init__(self, times: Times, options: ReadOptions) -> None:
        self.times, self.options = times, options
        self.gaps = 0
        self.doubt: DoubtError | None = None  # about an empty cell, which a route may explain

    def column(self, column: Column, allowed: Sequence[Sequence[str]] = ()) -> list[Time | None]:
        """None for a dash or an empty cell. `allowed` has the machines that each row lists."""
        known: dict[Cell, Time | None] = {"": None}
        is_step = numbered_role(column.heading) in ("step", "task")
        are_lists = self._has_a_time_for_each(column, allowed)

        def read(row: int, cell: Cell) -> Time | None:
            if are_lists and isinstance(cell, str) and "," in cell:
                return self._several(column, row, cell.split(","), len(allowed[row]))
            if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
                return self.one(column, row, cell)
            if is_dash(cell):
                return None
            if named := named_times(cell) or (is_step and timed_stop(cell)):
                return {name: self.one(column, row, time) for name, time in named.items()}
            if parts := several_times(cell):
                return self._several(column, row, parts, len(allowed[row]) if allowed else 0)
            return self.one(column, row, cell)

        return [
            known[cell] if cell in known else known.setdefault(cell, read(row, cell))
            for row, cell in enumerate(column.cells)
        ]

    def by_machine(self, machines: dict[str, Column]) -> list[Time | None]:
        """From a column for each machine. None where no machine has a time."""
        found: list[Time | None] = []
        for row, (_, cells) in enumerate(next(iter(machines.values())).sheet.rows):
            own = {
                name: self.one(column, row, cell)
                for name, column in machines.items()
                if (cell := cells[column.at]) != "" and not is_dash(cell)
            }
            if any(own.values()) and not all(own.values()) and self.options.empty != "zero":
                if self.options.empty is None:
                    raise DoubtError(
                        f"{machines[min(own, key=own.__getitem__)].place(row)}: the time is 0.",
                        Answer("if that machine cannot do the job", empty="skip"),
                        Answer("if it needs no time", empty="zero"),
                    )
                own = {name: time for name, time in own.items() if time}
            found.append(own or None)
        return found

    def numbers(self, column: Column) -> list[Number]:
        """With zero for a dash or an empty cell."""
        return [
            0 if cell == "" or is_dash(cell) else self.one(column, row, cell)
            for row, cell in enumerate(column.cells)
        ]

    def one(self, column: Column, row: int, cell: Cell) -> Number:
        if unit := rate_unit(column.heading):
            rate = self.times.numbers.cell(column, row, cell)
            if rate == 0:
                raise column.error(row, "a rate must be above zero. Correct it.")
            time = self.times.in_units(1 / Fraction(rate), unit)
        else:
            time = self.times.cell(column, row, cell)
        if not 0 <= time <= MAX_TIME:
            fault = "cannot be negative" if time < 0 else "this large could overflow 64 bits"
            raise column.error(row, f"a time {fault}. Correct it, or use --ignore.")
        return time

    def fill_gaps(self, column: Column, times: list[Time | None]) -> None:
        """A dash is a skipped stage. An empty cell or "n/a" may also be a time that is missing."""
        gaps = [row for row, time in enumerate(times) if time is None]
        self.gaps += len(gaps)
        if self.options.empty == "zero":
            times[:] = [time or 0 for time in times]
        for row in gaps if self.options.empty is None and self.doubt is None else ():
            cell = as_text(column.sheet.rows[row][1][column.at])
            if cell == "" or cell.lower() in MISSING:
                self.doubt = DoubtError(
                    f"{column.place(row)}: the time is empty. Fill it in, if it is missing.",
                    Answer("if the job skips the stage", empty="skip"),
                    Answer("if it passes through in no time", empty="zero"),
                )
                return

    def _has_a_time_for_each(self, column: Column, allowed: Sequence[Sequence[str]]) -> bool:
        """Whether "5,14" beside two machines is two times, and no decimal."""
        if self.options.decimal == "comma" or not any(len(names) > 1 for names in allowed):
            return False
        rows = zip(map(as_text, column.cells), allowed, strict=True)
        counts = [(len(own), text) for text, own in rows if re.fullmatch(r"[\d,]+", text)]
        pairs = [text for count, text in counts if count == 2]
        if not pairs or any(text.count(",") + 1 != max(count, 1) for count, text in counts):
            return False
        is_evident = len(pairs) < len(counts) and (len(pairs) > 2 or max(counts)[0] > 2)
        if not (is_evident or self.options.several_times or self.options.decimal):
            raise DoubtError(
                f'{column.place(column.cells.index(pairs[0]))}: "{pairs[0]}" is for two machines.',
                Answer("if it is a time for each", several_times="machines"),
                Answer("if it is one time", decimal="comma"),
            )
        return True

    def _several(self, column: Column, row: int, parts: list[str], listed: int) -> Time:
        cell = as_text(column.sheet.rows[row][1][column.at])
        if self.options.several_times == "pair" and len(parts) == 2:
            return {parts[0]: self.one(column, row, parts[1])}
        pair = [Answer("if the first names the machine", several_times="pair")]
        times = {
            str(at): self.one(column, row, part)
            for at, part in enumerate(parts, 1)
            if not is_dash(part)
        }
        if self.options.several_times == "sum":
            return sum(times.values())
        if not times:
            raise column.error(row, "no machine has a time. Give one, or write a single dash.")
        if self.options.several_times or cell.startswith("[") or len(parts) == listed:
            return times
        raise DoubtError(
            f'{column.place(row)}: "{cell[:60]}" holds {len(parts)} times.',
            Answer("if each is for one of the stage's machines", several_times="machines"),
            Answer("if they follow each other on one machine", several_times="sum"),
            *(pair if len(parts) == 2 and numbered_role(column.heading) else ()),
        )


def each_time(time: Time, change: Callable[[Number], Number]) -> Time:
    if isinstance(time, dict):
        return {machine: change(own) for machine, own in time.items()}
    return change(time)


def in_natural_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))


def on_machines(time: Time, names: Sequence[str]) -> Time:
    if not names:
        return time
    if isinstance(time, dict):  # by name, or else by position
        keys = (
            name if name in time and "1" not in time else str(at)
            for at, name in enumerate(names, 1)
        )
        return {name: time[key] for name, key in zip(names, keys, strict=True) if key in time}
    return dict.fromkeys(names, time)


def check_shop_size(table: Table, jobs: int, stages: int, operations: int | None = None) -> None:
    try:
        check_size(jobs, stages, operations)
    except InputError as error:
        raise InputError(f"{table.place}: {error}") from None
