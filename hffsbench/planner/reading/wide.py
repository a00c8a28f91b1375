"""A row per job and a column per stage."""

import re
from collections import Counter

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.orders import (
    Orders,
    Reader,
    check_shop_size,
    job_data_columns,
    listed,
    names_in,
)
from hffsbench.planner.reading.table import Table
from hffsbench.planner.reading.vocabulary import role_of
from hffsbench.tables.cells import Cell, as_text, is_number
from hffsbench.tables.dates import is_date
from hffsbench.tables.durations import is_clock
from hffsbench.tables.sheet import Column

_SAMPLE = 1000
_MEANT_AS_TIME = re.compile(
    r"=.*|#[A-Z/0!?]+|[-+~]?[\d.,]+ ?[^\W\d]{0,8}\.?|nan|-?inf", re.IGNORECASE
)


def stage_columns(sheet: Table, options: ReadOptions) -> list[Column]:
    """Those that the user named, or else every column of numbers that has no other meaning."""
    if options.stage_column:
        return [sheet.named(name, "--stage-column") for name in options.stage_column]
    taken = [*job_data_columns(sheet, options).values(), _job_column(sheet, options)]
    return [
        column
        for column in sheet.columns
        if column not in taken
        and column.at not in sheet.ignored
        and (column.heading or column != sheet.columns[0])  # a data frame's index
        and role_of(column.heading) in (None, "time", "stage")
        and _holds_times(column)
    ]


def read_wide(sheet: Table, options: ReadOptions) -> tuple[Orders, list[Column]]:
    """The orders, and the columns of their stages."""
    data, job = job_data_columns(sheet, options), _job_column(sheet, options)
    sheet.drop_totals(stage_columns(sheet, options), data.get("due"))
    stages = stage_columns(sheet, options)
    if not stages:
        raise InputError(
            f"{sheet.place}, row {sheet.header_row}: no column holds processing times. "
            "Name each with --stage-column."
        )
    check_shop_size(sheet, len(sheet.rows), len(stages))
    _refuse_doubtful(stages, sheet, named=bool(options.stage_column))
    reader, rows = Reader(stages, data, options), range(len(sheet.rows))
    job_data = {r: reader.complete(r, reader.job_values(r, c), c, rows) for r, c in data.items()}
    if "due" not in data:
        job_data["due"] = [reader.common_due(sheet)] * len(rows)
    times = [reader.durations(column) for column in stages]
    jobs = _distinct(job, options) if job else [str(row + 1) for row in rows]

    account = {
        "jobs": job.name if job else "numbered by row",
        "stages": listed([c.name for c in stages], 1000),
    }
    account |= {role: column.name for role, column in data.items()}
    used = [job, *stages, *data.values()]
    account["ignored"] = listed([column.name for column in sheet.columns if column not in used])
    names = [column.name for column in stages]
    return Orders(jobs, names, times, job_data, reader, account), stages


def _job_column(sheet: Table, options: ReadOptions) -> Column | None:
    if column := sheet.find("job", options.job_column, "--job-column"):
        return column
    named = {
        *options.stage_column,
        options.due_column,
        options.release_column,
        options.weight_column,
    }
    for first in sheet.columns[:1]:
        is_named = any(name and first in sheet.matching(name) for name in named)
        if is_named or role_of(first.heading) or first.at in sheet.ignored:
            return None
        texts = list(map(as_text, first.cells[:_SAMPLE]))
        counts_up = any(texts == [str(at + base) for at in range(len(texts))] for base in (0, 1))
        numbered_like_a_stage = any(map(str.isdigit, first.heading))
        if not _holds_times(first) or (counts_up and len(texts) > 2 and not numbered_like_a_stage):
            return first
    return None


def _holds_times(column: Column) -> bool:
    """Mostly numbers, or attempts at them: a slip must be reported, not make the stage vanish."""
    sample: list[Cell] = [
        cells[column.at] for _, cells in column.sheet.rows[:_SAMPLE] if cells[column.at] != ""
    ]
    sample = sample or [cell for cell in column.cells if cell != ""]
    like = sum(
        not is_date(c) and (is_number(c) or is_clock(c) or bool(_MEANT_AS_TIME.fullmatch(str(c))))
        for c in sample
    )
    return like > 0 and 4 * like >= len(sample)


def _refuse_doubtful(stages: list[Column], sheet: Table, named: bool) -> None:
    for column in stages:
        if not (column.heading or named):
            row = next(at for at, cell in enumerate(column.cells) if cell != "")
            raise column.error(
                row,
                "this column has no heading. Give it one, "
                f"or pass over it with --ignore {column.name}.",
            )
    for name, count in Counter(column.name for column in stages).most_common(1):
        if count > 1:
            raise InputError(
                f'{sheet.place}, row {sheet.header_row}: two stages are called "{name}". '
                "Rename one."
            )


def _distinct(column: Column, options: ReadOptions) -> list[str]:
    names = names_in(column, "job")
    first: dict[str, int] = {}
    taken, copies = set(names), Counter[str]()
    for row, name in enumerate(names):
        if first.setdefault(name, row) == row:
            continue
        if options.repeats is None:
            raise column.error(
                row,
                f'the job "{name}" is also in row {column.sheet.rows[first[name]][0]}. '
                "Rename one, or read both as jobs with --repeats keep.",
            )
        while names[row] in taken:
            copies[name] += 1
            names[row] = f"{name} ({copies[name] + 1})"
        taken.add(names[row])
    return names
