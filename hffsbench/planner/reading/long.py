"""A row per operation, with the jobs' dates in the same table or in another."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.orders import (
    Orders,
    Reader,
    check_shop_size,
    folded,
    job_data_columns,
    listed,
    names_in,
)
from hffsbench.planner.reading.route import stage_order
from hffsbench.planner.reading.table import Table
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.tables.numbers import Number
from hffsbench.tables.sheet import Column


class Long(NamedTuple):
    job: Column
    stage: Column
    time: Column


def long_columns(sheet: Table, options: ReadOptions) -> Long | None:
    if len(options.stage_column) > 1:
        return None
    time = sheet.find("time", options.time_column, "--time-column")
    named = next(iter(options.stage_column), None)
    stage = sheet.find("stage", named, "--stage-column") if time else None
    if not (time and stage and stage != time):
        if options.time_column and stage is None:
            raise InputError(f"{sheet.place} has no column of stages. Name it with --stage-column.")
        return None
    if not (job := sheet.find("job", options.job_column, "--job-column")):
        raise InputError(f"{sheet.place} has no column of jobs. Name it with --job-column.")
    return Long(job, stage, time)


def job_column_of(sheet: Table, options: ReadOptions) -> Column | None:
    """In the table of job data, where the column may have another name than beside the times."""
    return next(iter(sheet.matching(options.job_column or "\0?")), None) or sheet.find("job")


def read_long(
    table: Long, job_sheet: Table | None, stage_sheet: Table | None, options: ReadOptions
) -> Orders:
    sheet = table.job.sheet
    sheet.drop_totals([table.time], table.stage)
    job_of, stage_of = names_in(table.job, "job"), _one_spelling(names_in(table.stage, "stage"))
    jobs = {name: at for at, name in enumerate(dict.fromkeys(job_of))}
    check_shop_size(sheet, len(jobs), len(set(stage_of)))
    stages, source = stage_order(table.stage, job_of, stage_of, stage_sheet)

    data = job_data_columns(sheet, options, must_exist=job_sheet is None)
    if job_sheet:
        job_sheet.drop_totals([], None)
        data |= job_data_columns(job_sheet, options, must_exist=False)
        for role in {"due", "release", "weight"} - data.keys():
            job_sheet.find("job", getattr(options, f"{role}_column"), f"--{role}-column")
    reader = Reader([table.time], data, options)
    job_data = {
        role: _by_job(role, column, table, jobs, reader, options) for role, column in data.items()
    }
    if "due" not in job_data:
        job_data["due"] = [reader.common_due(job_sheet or sheet)] * len(jobs)
    times = _times(table, job_of, stage_of, jobs, stages, reader, options)

    account = {
        "jobs": table.job.name,
        "stages": f"{listed(stages, 1000)} (column {table.stage.name}, {source})",
    }
    account["times"] = table.time.name
    account |= {
        r: c.name if c.sheet is sheet else f"{c.name} in {c.sheet.place}" for r, c in data.items()
    }
    used = [
        *table,
        *data.values(),
        sheet.find("machines"),
        sheet.find("sequence"),
        job_sheet and job_column_of(job_sheet, options),
    ]
    columns = [column for one in (sheet, job_sheet) if one for column in one.columns]
    account["ignored"] = listed([column.name for column in columns if column not in used])
    return Orders(list(jobs), stages, times, job_data, reader, account)


def _one_spelling(names: list[str]) -> list[str]:
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(folded(name), name) for name in dict.fromkeys(names)}
    return [spelling[name] for name in names]


def _times(
    table: Long,
    job_of: Sequence[str],
    stage_of: Sequence[str],
    jobs: dict[str, int],
    stages: list[str],
    reader: Reader,
    options: ReadOptions,
) -> list[list[Number]]:
    times: dict[str, list[Number]] = {stage: [-1] * len(jobs) for stage in stages}
    for row, (job, stage, time) in enumerate(
        zip(job_of, stage_of, reader.durations(table.time), strict=True)
    ):
        if times[stage][jobs[job]] >= 0:
            raise table.stage.error(
                row,
                f'the job "{job}" has the stage "{stage}" twice. Delete a row, or rename the job.',
            )
        times[stage][jobs[job]] = time
    for stage, column in times.items():
        reader.zeros += column.count(-1)
        if -1 in column and options.empty is None:
            job = list(jobs)[column.index(-1)]
            raise table.job.error(
                job_of.index(job),
                f'the job "{job}" has no row for the stage "{stage}". '
                "Add one, or read its time as zero with --empty zero.",
            )
    return [[max(time, 0) for time in column] for column in times.values()]


def _by_job(
    role: Role,
    column: Column,
    table: Long,
    jobs: dict[str, int],
    reader: Reader,
    options: ReadOptions,
) -> list[Number]:
    """A job's value may stand in any or all of its rows, as long as they agree."""
    key = table.job if column.sheet is table.job.sheet else job_column_of(column.sheet, options)
    if key is None:
        raise InputError(f"{column.sheet.place} has no column of jobs. Name it with --job-column.")
    values: list[Number | None] = [None] * len(jobs)
    rows = [-1] * len(jobs)
    alike = cache(lambda: {folded(name): at for name, at in jobs.items()})
    for row, (job, value) in enumerate(
        zip(names_in(key, "job"), reader.job_values(role, column), strict=True)
    ):
        if (at := jobs[job] if job in jobs else alike().get(folded(job))) is None:
            raise key.error(
                row,
                f'the job "{job}" has no times in {table.job.sheet.place}. '
                "Add them, or delete this row.",
            )
        if values[at] is None:
            values[at], rows[at] = value, row
        elif value is not None and value != values[at]:
            other = column.sheet.rows[rows[at]][0]
            raise column.error(row, f'the job "{job}" has another value in row {other}. Keep one.')
    if -1 in rows:
        job = list(jobs)[rows.index(-1)]
        raise InputError(f'{column.sheet.place} has no row for the job "{job}". Add one.')
    return reader.complete(role, values, column, rows)
