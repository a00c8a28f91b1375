"""A row per job that spells out its route: a stage and a time for each step, or two lists."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import evidence, headings, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.names import row_names
from hffsbench.planner.reading.notation import machine_lists
from hffsbench.planner.reading.pools import Step, pooled
from hffsbench.planner.reading.routes import stops_in
from hffsbench.planner.reading.table import Table, sample
from hffsbench.planner.reading.work import Account, TimeCells, Work, on_machines
from hffsbench.system.notes import listed
from hffsbench.tables.cells import as_text, is_number, plain
from hffsbench.tables.sheet import Column

_TIMED_STOP = re.compile(r"([^:=(]{1,40}?) ?[:=(] ?(\d[^()]{0,20})\)?")


class _Pair(NamedTuple):
    place: Column
    time: Column
    setup: Column | None


@dataclass
class Pairs:
    """As in "Machine 1, Time 1, Machine 2, Time 2"."""

    table: Table
    job: Column | None
    timed: list[Column]
    pairs: list[_Pair]
    evident: bool = True
    doubt: InputError | None = None

    def read(self, cells: TimeCells, others: Sequence[Table], account: Account) -> Work:
        names = row_names(self.table, self.job, cells.options)
        steps: list[list[Step]] = [[] for _ in names.jobs]
        for place, time, setup in self.pairs:
            self.table.use(place, time, setup)
            lists = machine_lists(place)
            setups = cells.numbers(setup) if setup else [0] * len(lists)
            for row, (machines, own) in enumerate(
                zip(lists, cells.column(time, lists), strict=True)
            ):
                if machines and own is None:
                    raise time.error(row, "the time is empty. Fill it in, or clear the step.")
                if own and not machines:
                    raise place.error(row, "this step has a time, but no place. Name it.")
                if machines and own is not None:
                    steps[row].append(Step("", on_machines(own, machines), setups[row], row))
        if [] in steps:
            raise self.timed[0].error(steps.index([]), "this job has no step. Give it one.")
        work = pooled(names, steps, range(len(steps)), self.timed[0])
        account["stages"] = listed(work.stages, 1000)
        account["routes"] = listed(
            [f"{pair.place.name} for {pair.time.name}" for pair in self.pairs]
        )
        account["set-ups"] = listed([pair.setup.name for pair in self.pairs if pair.setup])
        return work

    def settings(self) -> dict[str, Any]:
        return {}


@dataclass
class Lists:
    """As in "Saw > Mill" beside "4, 7", or "Saw (4) > Mill (7)" alone."""

    table: Table
    job: Column | None
    timed: list[Column]
    route: Column
    evident: bool = True
    doubt: InputError | None = None

    def read(self, cells: TimeCells, others: Sequence[Table], account: Account) -> Work:
        names, column = row_names(self.table, self.job, cells.options), self.timed[0]
        self.table.use(self.route, column)
        steps = []
        for row, (route, cell) in enumerate(
            zip(self.route.names("route"), column.cells, strict=True)
        ):
            stops = stops_in(route)
            if column == self.route:
                found = [match for stop in stops if (match := _TIMED_STOP.fullmatch(stop))]
                places, times = [match[1] for match in found], [match[2] for match in found]
            else:
                places, times = stops, stops_in(as_text(cell))
            if len(times) != len(stops) or not stops:
                raise column.error(
                    row, f"{len(times)} times for {len(stops)} steps. Give one each."
                )
            pairs = zip(places, times, strict=True)
            steps.append([Step("", {p: cells.one(column, row, t)}, 0, row) for p, t in pairs])
        work = pooled(names, steps, range(len(steps)), column)
        account["stages"] = listed(work.stages, 1000)
        account["routes"], account["times"] = self.route.name, column.name
        return work

    def settings(self) -> dict[str, Any]:
        return {}


def propose_steps(table: Table, options: ReadOptions) -> Pairs | Lists | None:
    if options.stage_column or options.across in ("stages", "machines"):
        return None
    job = evidence.job_column(table)
    if len(pairs := _pairs(table, job)) > 1:
        return Pairs(table, job, [pair.time for pair in pairs], pairs)
    for route in table.having("route", "step", "sequence", "machines", "stage"):
        stops = [stops_in(as_text(cell)) for cell in sample(route)]
        if not stops or max(map(len, stops)) < 2:
            continue
        if all(_TIMED_STOP.fullmatch(stop) for own in stops for stop in own):
            return Lists(table, job, [route], route)
        time = table.find("time")
        if not (time and _holds_lists(time)):
            continue
        has_arrows = any(">" in str(cell) for cell in sample(route))
        if table.role(route) != "machines" or has_arrows or options.across == "steps":
            return Lists(table, job, [time], route)
        if _may_be_routes(stops):
            doubt = DoubtError(
                f'{table.place}, column "{route.name}" may list a route, or machines to pick from.',
                Answer("if a job visits them in turn", across="steps"),
                Answer("if it needs one of them", across="machines"),
            )
            return Lists(table, job, [time], route, doubt=doubt)
    return None


def _holds_lists(time: Column) -> bool:
    cells = (c for c in sample(time) if not is_number(c) or " " in str(c) or str(c).count(",") > 1)
    return any(len(stops_in(as_text(cell))) > 1 for cell in cells)


def _may_be_routes(lists: list[list[str]]) -> bool:
    """Machines to choose from come in one order, once each, and differ from job to job."""
    pairs = {pair for own in lists for pair in combinations(own[:30], 2)}
    return len(set(map(frozenset, lists))) == 1 or any(pair[::-1] in pairs for pair in pairs)


def _pairs(table: Table, job: Column | None) -> list[_Pair]:
    groups: dict[str, list[Column]] = {}
    for column in table.free:
        if column != job and (number := re.findall(r"\d+", wording.bare(column.heading))):
            groups.setdefault(number[0], []).append(column)
    if not groups:  # the same headings come again for each step
        seen: dict[str, int] = {}
        for column in table.free:
            seen[column.heading] = seen.get(column.heading, 0) + 1
            if len(table.matching(column.name)) > 1:
                groups.setdefault(str(seen[column.heading]), []).append(column)
    pairs = []
    for columns in groups.values():
        setup = next((column for column in columns if table.role(column) == "setup"), None)
        rest = [column for column in columns if column != setup]
        times = [
            c
            for c in rest
            if evidence.evidence_for(c) == evidence.Evidence.TIME
            or headings.numbered_role(c.heading) == "time"
        ]
        places = sorted((c for c in rest if c not in times), key=lambda c: not _names_place(c))
        if len(times) != 1 or not places:
            return []
        if evidence.holds_times(places[0]) and not _names_place(places[0], "step"):
            return []
        pairs.append(_Pair(places[0], times[0], setup))
    # "Stage 1 machine" is one of that stage's own, and no step of a route.
    named = (pair.place.heading for pair in pairs)
    is_local = all("stage" in plain(name) and headings.names_machines_of(name) for name in named)
    return [] if is_local else pairs


def _names_place(column: Column, *more: str) -> bool:
    words = re.sub(r"\d+", " ", wording.bare(column.heading)).split()
    roles = {headings.role_of(word) for word in (*words, " ".join(words))}
    return "m" in words or not roles.isdisjoint(("machine", "machines", "stage", *more))
