"""From the rows of a long table to each job's steps."""

from collections.abc import Sequence
from itertools import chain, groupby
from typing import NamedTuple

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.chains import demand_links_kept
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.names import Names, lot_names, repeats_answers
from hffsbench.planner.reading.notation import machine_lists
from hffsbench.planner.reading.pools import Step, are_local, pooled, work_of
from hffsbench.planner.reading.row_order import common_route, in_route_order
from hffsbench.planner.reading.table import Table, flag_name, keys, table_of
from hffsbench.planner.reading.work import (
    Account,
    Time,
    TimeCells,
    Work,
    check_shop_size,
    on_machines,
)
from hffsbench.system.notes import listed
from hffsbench.tables.cells import Cell
from hffsbench.tables.sheet import Column


class Columns(NamedTuple):
    job: Column
    times: list[Column]  # several where each machine has its own
    stage: Column | None
    sequence: Column | None
    machines: list[Column]
    setup: Column | None


def read_operations(
    table: Table, columns: Columns, cells: TimeCells, others: Sequence[Table], account: Account
) -> Work:
    options, time = cells.options, columns.times[0]
    names, job_of = _jobs(table, columns.job, options)
    check_shop_size(table, len(names.jobs), 1, len(job_of))
    rows: list[list[int]] = [[] for _ in names.jobs]
    for row, job in enumerate(job_of):
        rows[job].append(row)
    place = columns.stage or next(iter(columns.machines), time)
    is_numbered = columns.stage == columns.sequence and len(columns.times) > 1
    labels = _one_spelling(place.names("stage")) if place != time else [""] * len(job_of)
    ranks, source = in_route_order(table, rows, place, labels, columns.sequence, others, options)
    demand_links_kept(table, rows, list(filter(None, [place, columns.sequence])))
    stages = labels if columns.stage and not is_numbered else [""] * len(job_of)
    times = _times(columns, cells)
    setups = cells.numbers(columns.setup) if columns.setup else [0] * len(times)
    steps = []
    for name, own in zip(names.jobs, rows, strict=True):
        each = [Step(stages[r], t, setups[r], r) for r in own if (t := times[r]) is not None]
        if not each:
            raise time.error(own[0], f'the job "{name}" has no time at all. Give it one.')
        steps.append(_merged(name, each, ranks, labels, place, options))
    is_local = not (columns.machines or len(columns.times) > 1) or are_local(
        steps, by_stage=bool(columns.stage and table.role(columns.stage) == "stage")
    )
    if options.across == "machines" and not columns.machines and len(columns.times) == 1:
        is_local = False
    work = (work_of if is_local else pooled)(names, steps, job_of, time)
    added = common_route(work, fill=options.empty == "zero")
    cells.gaps += added
    account["stages"] = f"{listed(work.stages, 1000)} (column {place.name}, {source})"
    if not is_local and len(work.stages) == 1 and len(job_of) > len(names.jobs):
        account["stages"] += "; machines that can stand in for each other form one stage"
    account["times"] = listed([column.name for column in columns.times])
    if columns.stage:
        account["allowed"] = listed([column.name for column in columns.machines])
    account["set-ups"] = columns.setup.name if columns.setup else ""
    return work


def fill_down(table: Table, job: Column) -> None:
    """A job's name and data may stand only in its first row, which may also be left out."""
    aside = [line for lines in table.left_out.values() for line in lines]
    last: Cell = ""
    for _, cells in sorted([*table.rows, *aside], key=lambda line: line[0]):
        cells[job.at] = last = last if cells[job.at] == "" else cells[job.at]
    for column in table.having("due", "release", "weight", "priority", "quantity") if aside else ():
        own = {cells[job.at] for _, cells in table.rows if cells[column.at] != ""}
        known = {cells[job.at]: cells[column.at] for _, cells in aside if cells[column.at] != ""}
        for _, cells in table.rows:
            if cells[job.at] not in own:
                cells[column.at] = known.get(cells[job.at], "")


def _jobs(table: Table, job: Column, options: ReadOptions) -> tuple[Names, list[int]]:
    """The names, and the job of each row."""
    orders = own = job.names("job")
    for part in table.having("lot", "product"):
        cells = part.cells
        if (
            part in table.used
            or "" in cells
            or len(set(zip(orders, cells, strict=True))) == len(set(orders))
        ):
            continue
        if table.role(part) == "product" and options.repeats is None:
            raise DoubtError(
                f'{table.place}, column "{part.name}": a job has several, which may be made apart.',
                *repeats_answers(),
                Answer("if all of a job's rows are one route", ignore=flag_name(part)),
            )
        own = lot_names(orders, part)
        table.used |= {part} if table.role(part) == "lot" else set()
        break
    numbers = {name: at for at, name in enumerate(dict.fromkeys(own))}
    are_lots = own is not orders and options.repeats != "keep"
    by_job = list(dict(zip(own, orders, strict=True)).values()) if are_lots else None
    return Names(list(numbers), by_job), [numbers[name] for name in own]


def _one_spelling(names: list[str]) -> list[str]:
    first: dict[str, str] = {}
    return [first.setdefault(own, name) for own, name in zip(keys(names), names, strict=True)]


def _times(columns: Columns, cells: TimeCells) -> list[Time | None]:
    first = columns.times[0]
    if len(columns.times) > 1:
        times = cells.by_machine({column.name: column for column in columns.times})
        cells.fill_gaps(first, times)
        every = [column.name for column in columns.times]
        return [on_machines(0, every) if time == 0 else time for time in times]
    lists = zip(*map(machine_lists, columns.machines), strict=True)
    allowed = [own[0] and list(chain(*own)) for own in lists]
    times = cells.column(first, allowed)
    cells.fill_gaps(first, times)
    for row, names in enumerate(allowed):
        if not names and not columns.stage:
            raise columns.machines[0].error(row, "no machine is named. List those that can do it.")
        if (time := times[row]) is not None:
            times[row] = on_machines(time, names)
    return times


def _merged(
    job: str,
    steps: list[Step],
    ranks: Sequence[object] | None,
    labels: list[str],
    place: Column,
    options: ReadOptions,
) -> list[Step]:
    """Rows for one operation on several machines become one step."""
    if (
        len({labels[step.row] for step in steps}) == len(steps)
        and not options.across
        and (ranks is None or len({ranks[step.row] for step in steps}) == len(steps))
    ):
        return steps

    def operation(step: Step) -> object:
        if ranks is not None:
            return ranks[step.row]
        return None if options.across == "machines" else step.stage or step.row

    merged = []
    for _, group in groupby(steps, operation):
        same = list(group)
        if options.across == "machines":
            same = [
                s if isinstance(s.time, dict) else s._replace(stage="", time={s.stage: s.time})
                for s in same
            ]
        times = {m: t for s in same if isinstance(s.time, dict) for m, t in s.time.items()}
        count = sum(len(s.time) if isinstance(s.time, dict) else len(times) + 1 for s in same)
        one_stage = len({step.stage for step in same}) == 1
        if len(same) > 1 and count == len(times) and one_stage:
            setups = {
                m: s.setup
                for s in same
                if isinstance(s.time, dict) and not isinstance(s.setup, dict)
                for m in s.time
            }
            setup = same[0].setup if len(set(setups.values())) == 1 else setups
            merged.append(same[0]._replace(time=times, setup=setup))
        elif len(same) == 1 or options.repeats == "keep" or options.row_order == "route":
            merged += same
        else:
            raise _twice(job, same[1].row, labels, place, one_stage)
    route = [labels[step.row] for step in merged]
    half = len(route) // 2
    is_doubled = half > 1 and route[:half] == route[half:]
    if ranks is None and is_doubled and not (options.repeats or options.row_order):
        raise _twice(job, merged[half].row, labels, place, True)
    return merged


def _finer_jobs(place: Column, labels: list[str]) -> list[Answer]:
    """The columns by whose names no job would have a stage twice."""
    return [
        Answer("if that names the jobs", job_column=flag_name(column))
        for column in table_of(place).free
        if table_of(place).role(column) in (None, "job", "order", "name", "step", "other")
        and len(set(zip(column.cells, labels, strict=True))) == len(labels) > len(set(column.cells))
    ][:2]


def _twice(job: str, row: int, labels: list[str], place: Column, one_stage: bool) -> DoubtError:
    in_turn = Answer("if the rows follow each other", row_order="route")
    if one_stage:
        return DoubtError(
            f'{place.place(row)}: the job "{job}" has the stage "{labels[row]}" twice. Delete a '
            "row or rename the job, if that is a slip.",
            *_finer_jobs(place, labels),
            in_turn,
        )
    return DoubtError(
        f'{place.place(row)}: the job "{job}" has two rows for one step of its route.',
        Answer("if it needs only one of them", across="machines"),
        in_turn,
    )
