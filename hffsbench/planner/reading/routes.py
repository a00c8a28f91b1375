"""Routes that stand apart from the times: in a column beside them, or in a table of their own."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hffsbench.errors import InputError, suggest
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.evidence import job_column
from hffsbench.planner.reading.names import Names
from hffsbench.planner.reading.notation import is_dash
from hffsbench.planner.reading.pools import Step, pooled, steps_of, work_of
from hffsbench.planner.reading.table import Table, keys, rough_numbers, sample
from hffsbench.planner.reading.work import Account, Layout, Work, on_machines
from hffsbench.system.notes import listed
from hffsbench.tables.cells import as_text, is_number
from hffsbench.tables.sheet import Column


class _Routes(NamedTuple):
    table: Table
    stops: list[list[str]]  # by job
    rows: list[int]  # likewise
    columns: list[Column]


def stops_in(text: str) -> list[str]:
    """As in "Saw > Mill", "2-1-3" or "[4, 7]"."""
    text = text.strip("[] ")
    for between in (
        r"[-=]*>|[→⇒➔»]",
        "[;|]",
        ", ",
        " - ",
        ",",
        "(?<=[\\w)])[-–]",
        "/",
        r"(?<=[\d)]) ",
    ):
        if len(stops := re.split(between, text)) > 1:
            return [stop.strip("'\" ") for stop in stops if stop.strip()]
    return [text] if text else []


def rerouted(
    work: Work,
    layout: Layout,
    others: Sequence[Table],
    named: Sequence[Table],
    options: ReadOptions,
    account: Account,
) -> Work:
    """`named` are the tables of --routes."""
    tables = named or [layout.table, *(t for t in others if not t.explained)]
    for table in tables:
        if routes := _routes(table, work, layout, bool(named)):
            break
    else:
        if named:
            raise InputError(
                f"{named[0].place} has no route for these jobs. Give it a row for each job, with "
                "the stages that it visits from left to right."
            )
        return work
    table.use(*routes.columns)
    source = listed([c.name for c in routes.columns]) if table is layout.table else table.place
    steps = steps_of(work)
    stops = {stop: _stage(stop, work.stages, routes) for own in routes.stops for stop in own}
    across = options.across or _across(work, routes, all(stops.values()))
    names, column = Names(work.jobs, work.orders), layout.timed[0]
    if across == "steps":
        found = pooled(names, _by_position(work, steps, routes), work.job_of, column)
        account["times"] = f"{listed(work.stages)}, step by step"
        account["stages"], account["routes"] = listed(found.stages, 1000), source
        return replace(found, rows=work.rows and found.rows)
    if _are_places(work, routes):
        routes = routes._replace(stops=[_by_place(work, routes, row) for row in routes.rows])
        stops = {stage: stage for stage in work.stages}
        source += ", which gives each stage's place in the route"
    account["routes"] = source
    found = work_of(names, _by_stage(work, steps, routes, stops), work.job_of, column)
    return replace(found, stages=work.stages, columns=work.columns, rows=work.rows and found.rows)


def _routes(table: Table, work: Work, layout: Layout, is_named: bool) -> _Routes | None:
    lists = [
        c
        for c in table.having("route", "sequence", "step")
        if c in table.free and _is_list(c, work)
    ]
    if table is layout.table:
        if not lists or work.rows:
            return None
        stops = [
            stops_in(as_text(cell)) or list(own)
            for cell, own in zip(lists[0].cells, work.routes, strict=True)
        ]
        return _Routes(table, stops, list(range(len(stops))), lists[:1])
    job, jobs = job_column(table), keys(work.jobs)
    main = layout.table
    if job and not set(jobs) & set(keys(job.cells)) and not work.rows:  # as "R1" names a route
        owners = (c for c in main.free if set(keys(c.cells)) <= set(keys(job.cells)))
        if owner := next(owners, None):
            jobs = keys(owner.cells)
            main.use_and_carry(owner)
    elif job is None:
        jobs = [str(at + 1) for at in range(len(jobs))]
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(keys(job.cells) if job else map(str, range(1, len(table.rows) + 1))):
        rows.setdefault(name, []).append(row)
    if 2 * len(rows.keys() & set(jobs)) <= len(set(jobs)) or (
        job is None and len(rows) != len(jobs)
    ):
        return None
    is_named = is_named or headings.role_of(table.grid.name) in (
        "route",
        "sequence",
        "machine",
        "machines",
    )
    place = table.find("stage", "machine", "step")
    if lists:
        columns = lists[:1]
    elif len(rows) < len(table.rows):
        if not place or table.find("time") or not (is_named or work.rows is None):
            return None
        columns = [place]
    else:
        columns = [
            c
            for c in table.free
            if c != job and table.role(c) in (None, "to", "from") and sample(c)
        ]
        if len(columns) < 2 or not (is_named or _look_like_routes(columns, work)):
            return None
    for name, own in zip(work.jobs, jobs, strict=True):
        if own not in rows:
            raise InputError(f'{table.place} has no route for the job "{name}". Add one.')
    order = next(
        (
            c
            for c in table.having("sequence", "step")
            if c != place and all(map(is_number, c.cells))
        ),
        None,
    )
    if order and len(rows) < len(table.rows):
        numbers = [float(as_text(cell).replace(",", ".")) for cell in order.cells]
        rows = {name: sorted(own, key=numbers.__getitem__) for name, own in rows.items()}
    table.use(job, order)
    texts = [
        [as_text(table.rows[row][1][c.at]) for row in rows[name] for c in columns] for name in jobs
    ]
    stops = [
        stops_in(own[0]) if lists else [t for t in own if t and not is_dash(t)] for own in texts
    ]
    return _Routes(table, stops, [rows[name][0] for name in jobs], columns)


def _is_list(column: Column, work: Work) -> bool:
    """Whether it lists stops, unlike a routing's number such as R-100."""
    lists = [stops_in(as_text(cell)) for cell in sample(column)]
    if max(map(len, lists), default=0) < 2:
        return False
    stops = {stop for own in lists for stop in own}
    known = sum(bool(headings.stage_named(stop, work.stages)) for stop in list(stops)[:100])
    are_few = len(stops) <= len(work.stages) + 1 and all(map(str.isdigit, stops))
    are_steps = (
        all(headings.numbered_role(stage) for stage in work.stages)
        and max(map(len, lists)) == len(work.stages) > 2
    )
    return 2 * known > min(len(stops), 100) or are_few or are_steps or ">" in str(sample(column)[0])


def _look_like_routes(columns: list[Column], work: Work) -> bool:
    cells = {as_text(cell) for column in columns for cell in sample(column) if not is_dash(cell)}
    if all(map(str.isdigit, cells)):
        rows = list(zip(*map(rough_numbers, columns), strict=False))
        return len(columns) == len(work.stages) == len(cells) and all(
            len(set(r)) == len(r) for r in rows
        )
    are_steps = all(headings.numbered_role(column.heading) for column in columns)
    return not any(map(is_number, cells)) and (
        are_steps or all(headings.stage_named(c, work.stages) for c in cells)
    )


def _stage(stop: str, stages: list[str], routes: _Routes) -> str | None:
    """The stage that a stop names, or else numbers."""
    if stop.isdecimal() and len(stop) < 6:
        at = int(stop) - all("0" not in own for own in routes.stops[:1000])
        labels = [found.label if (found := headings.numbered(stage)) else stage for stage in stages]
        if all("0" not in own for own in routes.stops[:1000]) and stop in labels:
            return stages[labels.index(stop)]
        return stages[at] if 0 <= at < len(stages) else None
    return headings.stage_named(stop, stages)


def _across(work: Work, routes: _Routes, are_stages: bool) -> str:
    """Whether the columns of times are the steps of each route, or the stages."""
    roles = {
        headings.numbered_role(stage) or (stage.isdigit() and "number") for stage in work.stages
    }
    are_numbers = all(stop.isdigit() for own in routes.stops for stop in own)
    is_bare = not any(column.heading for column in work.columns.values())
    is_json = routes.table.header_row == 0
    if roles <= {"step", "task", "time"} or (
        roles <= {"number", "stage"}
        and (not are_stages or (not are_numbers and "number" in roles) or is_json)
    ):
        return "steps"
    if not are_numbers or (roles & {None, False} and not is_bare):
        return "stages"
    by_step = all(headings.numbered_role(c.heading) in ("step", "task") for c in routes.columns)
    if roles == {"machine"} and (by_step or len(routes.columns) == 1):
        return "stages"
    raise DoubtError(
        f"{routes.table.place} holds routes, and the times under {listed(work.stages, 3)} may "
        "follow either the routes or the machines.",
        Answer("if the first time is that of the first step", across="steps"),
        Answer("if each column is one machine's", across="stages"),
    )


def _are_places(work: Work, routes: _Routes) -> bool:
    headed = [headings.stage_named(column.heading, work.stages) for column in routes.columns]
    is_alike = all(
        stage and len(stage) > 1 and not stage.isdigit() for stage in headed
    ) and not any(headings.numbered_role(c.heading) in ("step", "task") for c in routes.columns)
    return is_alike and all(stop.isdecimal() for own in routes.stops for stop in own)


def _by_place(work: Work, routes: _Routes, row: int) -> list[str]:
    cells = routes.table.rows[row][1]
    places = ((as_text(cells[column.at]), column.heading) for column in routes.columns)
    visited = sorted((int(text), heading) for text, heading in places if text.isdecimal())
    return [headings.stage_named(heading, work.stages) or heading for _, heading in visited]


def _by_position(work: Work, steps: list[list[Step]], routes: _Routes) -> list[list[Step]]:
    found = []
    for job, (own, stops) in enumerate(zip(steps, routes.stops, strict=True)):
        while len(own) > len(stops) and own[-1].time == 0:
            own.pop()
        if len(own) != len(stops) or not stops:
            raise routes.columns[0].error(
                routes.rows[job],
                f'the job "{work.jobs[job]}" has {len(stops)} steps here, and {len(own)} times. '
                "Give each step one.",
            )
        machines = (re.split(r" ?[,;|/] ?| or ", stop) for stop in stops)
        found.append(
            [
                s._replace(stage="", time=on_machines(s.time, m))
                for s, m in zip(own, machines, strict=True)
            ]
        )
    return found


def _by_stage(
    work: Work, steps: list[list[Step]], routes: _Routes, stage_of: dict[str, str | None]
) -> list[list[Step]]:
    found = []
    for job, (own, stops) in enumerate(zip(steps, routes.stops, strict=True)):
        at_stage, place = (
            {step.stage: step for step in own},
            routes.columns[0].place(routes.rows[job]),
        )
        for stop in (stop for stop in stops if stage_of.get(stop, stop) not in at_stage):
            hint = "Give it one." if stage_of.get(stop) else suggest(stop, work.stages)
            raise InputError(
                f'{place}: the job "{work.jobs[job]}" has no time for "{stop}". {hint}'
            )
        route = [at_stage[stage_of.get(stop) or stop] for stop in stops]
        for step in (step for step in own if (step.time or not route) and step not in route):
            raise InputError(
                f'{place}: the job "{work.jobs[job]}" has a time for "{step.stage}", which its '
                "route lacks. Add it to the route, or write a dash for the time."
            )
        found.append(route)
    return found
