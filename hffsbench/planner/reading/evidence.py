"""Which columns name the jobs and hold their times, by the evidence for and against each."""

import re
from collections.abc import Collection, Sequence
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.table import (
    Table,
    flag_name,
    rough_numbers,
    sample,
    table_of,
    typical,
)
from hffsbench.planner.reading.units import stated_unit
from hffsbench.planner.reading.work import is_dash, named_times, several_times, timed_stop
from hffsbench.tables.cells import Cell, as_text, is_number, plain
from hffsbench.tables.dates import compact_date, is_date
from hffsbench.tables.durations import duration, unit_named
from hffsbench.tables.sheet import Column

_MEANT_AS_TIME = re.compile(
    r"=.*|#[A-Z/0!?]+|[-+~]?[\d.,]+ ?[^\W\d]{0,8}\.?|nan|-?inf|\d+ \d/\d|\d* ?[¼½¾⅓⅔]",
    re.IGNORECASE,
)
_MAY_NAME_JOBS = (None, "other", "to", "route", "family")
_MAY_BE_STAGES = (None, "time", "stage", "step", "from", "to", "delay")


class Evidence(IntEnum):
    NONE = 0  # it merely holds numbers
    NAME = 1  # of a kind of work, or of a machine
    TIME = 2  # its heading, its group or its cells say that these are times


class Stages(NamedTuple):
    columns: list[Column]
    evident: bool
    doubt: DoubtError | None = None


def job_column(table: Table) -> Column | None:
    jobs = table.having("job")
    if len(jobs) > 1 and headings.bare(jobs[0].heading) != "job":
        return min(jobs, key=lambda column: column.at)  # a "Work order" may be part of another
    if column := table.find("job", "order", "task", "lot"):
        return column
    column, first = table.find("name", "product"), next(iter(table.columns), None)
    if first is None or first in table.ignored or table.role(first) not in _MAY_NAME_JOBS:
        return column
    texts = list(map(as_text, sample(first)))
    if column:
        own = sample(column)
        repeats = len(set(own)) < len(own) and len(set(texts)) == len(texts)
        return first if repeats and not holds_times(first) and not table.role(first) else column
    is_long = bool(table.find("stage", "step", "machine") and table.find("sequence", "step"))
    is_shared = len(set(texts)) < len(texts) and not is_long
    if table.role(first) and (is_shared or any(is_date(t) or ">" in t for t in texts)):
        return None
    counts = any(texts == [str(at + base) for at in range(len(texts))] for base in (0, 1))
    is_index = counts and len(texts) > 2 and not any(map(str.isdigit, first.heading))
    is_code = _are_codes(first) and not evidence_for(first)
    return first if is_index or is_code or not holds_times(first) else None


def holds_times(column: Column) -> bool:
    """Mostly times, or attempts at them: a slip must be reported, not make the stage vanish."""
    cells = [cell for cell in sample(column) if not is_dash(cell)]
    is_step = headings.numbered_role(column.heading) in ("step", "task")
    verdicts = {cell: _is_time(cell) or bool(is_step and timed_stop(cell)) for cell in set(cells)}
    like = sum(verdicts[cell] for cell in cells)
    return like > 0 and 4 * like >= len(cells)


def _is_time(cell: Cell) -> bool:
    if is_number(cell) or duration(cell):
        return not is_date(cell)
    return not is_date(cell) and bool(
        _MEANT_AS_TIME.fullmatch(str(cell)) or several_times(cell) or named_times(cell)
    )


def evidence_for(column: Column, known: Collection[str] = ()) -> Evidence:
    """`known` are the stages that other tables list."""
    heading, cells = column.heading, sample(column)[:50]
    is_timed = stated_unit(column) or headings.names_time(heading) or headings.per(heading)
    if is_timed or headings.names_time(column.group) or (cells and all(map(duration, cells))):
        return Evidence.TIME
    is_named = headings.names_work(heading) or headings.numbered_role(heading) or heading.isdigit()
    return Evidence(bool(is_named or headings.bare(heading) in known))


def time_candidates(table: Table, taken: Collection[Column | None]) -> list[Column]:
    """The columns that may hold times, since no heading gives them another meaning."""
    found = []
    for column in table.free:
        if column in taken or not (
            column.heading or column != table.columns[0] or not table.header_row
        ):
            continue  # the second is a data frame's index
        role = table.role(column)
        if headings.mentions(column.heading, vocabulary.PRECEDENCE):
            continue
        if role not in _MAY_BE_STAGES and not _is_preparing(table, column):
            continue
        if holds_times(column):
            found.append(column)
    return found


def weigh(
    table: Table,
    job: Column | None,
    options: ReadOptions,
    known: Collection[str],
    aside: Collection[Column],
) -> Stages:
    """The stages of a table that has a row for each job."""
    candidates = time_candidates(table, [job, *aside])
    counted = table.stage_rows.get("machines")
    if counted and any(counted[1][column.at] != "" for column in candidates):
        known = {*known, *(headings.bare(c.heading) for c in candidates if counted[1][c.at] != "")}
    evidence = {column: evidence_for(column, known) for column in candidates}
    if options.stage_column:
        named = table.flagged("stage")
        candidates = [column for column in candidates if column not in named]
        table.reasons |= dict.fromkeys(candidates, "not among --stage-column")
        new = {c: "is new to the settings" for c in candidates if evidence[c] and options.settings}
        return Stages(named, True, _doubt(new, named) if new else None)
    for column in candidates:
        if reason := _ruled_out(column, evidence):
            table.reasons[column] = reason
    runs = _runs(table, [column for column in candidates if column not in table.reasons])
    evident = [run for run in runs if any(evidence[column] for column in run)]
    if sum(map(len, evident)) > 1:
        apart = (column for run in runs if run not in evident for column in run)
        table.reasons |= dict.fromkeys(apart, "apart from the stages, and not marked as a time")
        runs = evident
    stages = [column for run in runs for column in run]
    causes = {c: cause for c in stages if (cause := _suspect(table, c, evidence, runs, options))}
    rest = [
        column for column in table.free if column not in (job, *aside) and column not in evidence
    ]
    causes |= {c: "stands among the stages" for c in rest if stages and _may_be_stage(c, stages)}
    if causes:
        return Stages(stages, bool(evident), _doubt(causes, stages))
    return Stages(stages, bool(evident), _unreadable(table, rest, stages, known))


def _may_be_stage(column: Column, stages: list[Column]) -> bool:
    """As "Pressure test" may, though its heading has a word for something else."""
    if not (headings.may_be_work(column.heading) and holds_times(column)):
        return False
    reach = 2 * headings.names_work(column.heading.split()[-1])
    return stages[0].at - reach < column.at < stages[-1].at + reach


def _unreadable(
    table: Table, rest: list[Column], stages: list[Column], known: Collection[str]
) -> DoubtError | None:
    """A stage must not vanish for the way its times are written."""
    for column in (column for column in rest if table.role(column) in (None, "time")):
        inside = bool(stages) and stages[0].at < column.at < stages[-1].at
        is_named, cells = evidence_for(column, known), list(map(as_text, sample(column)[:100]))
        odd = [cell for cell in cells if not (is_number(cell) or is_dash(cell))]
        if not odd or not (inside or is_named):
            continue
        has_hints = is_named and (
            any(map(is_number, cells))
            or any(map(unit_named, plain(" ".join(odd)).split()))
            or any(cell == "?" or headings.mentions(cell, vocabulary.NOT_KNOWN) for cell in odd)
            or stated_unit(column)
        )
        if has_hints or _has_odd_notation(column):
            place = column.place(list(map(as_text, column.cells)).index(odd[0]))
            question = f'{place}: "{odd[0][:40]}" is not a time. Correct it, if this is a stage.'
            return DoubtError(question, Answer("if it is no stage", ignore=flag_name(column)))
    return None


def _ruled_out(column: Column, evidence: dict[Column, Evidence]) -> str | None:
    others = [other for other in evidence if other != column]
    own = evidence[column]
    if (
        any(headings.names_time(c.group) or headings.unit_of(c.group) for c in others)
        and column.group
    ):
        if own < Evidence.TIME:
            return f'under "{column.group}"'
    elif headings.role_of(column.group) in ("other", "result", "quantity"):
        return f'under "{column.group}"'
    if own == Evidence.TIME and (headings.names_work(column.heading) or len(others) < 2):
        return None
    if own != Evidence.NAME and len(others) < 50 and _is_sum(column, others):
        return "the sum of other columns"
    if own == Evidence.TIME:
        return None
    size = min(filter(None, map(typical, others[:20])), default=0)
    if _are_codes(column) and 0 < size < typical(column) / 200:
        return "numbers that name something"
    timed = [other.at for other in others if evidence[other] == Evidence.TIME]
    dated = (
        any(map(stated_unit, column.sheet.all_columns)) and len(timed) == 1 and column.at < timed[0]
    )
    if not own and (len(timed) > 1 or dated) and not timed[0] < column.at < timed[-1]:
        marked = [
            c
            for c in others
            if c.at in timed and (stated_unit(c) or headings.names_time(c.heading + " " + c.group))
        ]
        if marked and Evidence.NAME not in evidence.values():
            return "unlike the stages, not marked as a time"
    return None


def _suspect(
    table: Table,
    column: Column,
    evidence: dict[Column, Evidence],
    runs: list[list[Column]],
    options: ReadOptions,
) -> str | None:
    """Why it may be no stage, though nothing rules that out."""
    others = [other for run in runs for other in run if other != column]
    if not column.heading:
        return "has no heading" if table.header_row else None
    if not others:
        return None
    if table.role(column) == "delay":
        return "may be a wait that needs no machine"
    is_long = stated_unit(column) in ("days", "weeks") and not headings.names_work(column.heading)
    if is_long and any(stated_unit(other) in ("minutes", "seconds", "hours") for other in others):
        return "has a much longer unit than the stages"
    if evidence[column]:
        is_vague = evidence[column] == Evidence.NAME and " " in headings.subject(column.heading)
        is_large = is_vague and typical(column) > 10 * max(map(typical, others[:20])) > 0
        return "has far larger numbers than the stages" if is_large else None
    if options.machines and len(re.findall(r"\d+", options.machines)) == len(others) + 1 > 2:
        return None
    run = next(run for run in runs if column in run)
    if len(runs) > 1 and not any(evidence[other] for other in run):
        if any(evidence[other] for other in others) or run is not max(reversed(runs), key=len):
            return "stands apart from the stages"
        return None
    if sum(bool(stated_unit(other)) for other in others) > len(others) / 2:
        return "has no unit, unlike the stages"
    return (
        _unlike(column, others[:20], bool(table.find("due")))
        if column in (run[0], run[-1]) or any(evidence[o] for o in others)
        else None
    )


def _unlike(column: Column, others: Sequence[Column], has_due: bool) -> str | None:
    own, sizes = rough_numbers(column), list(filter(None, map(typical, others)))
    theirs = [number for other in others for number in rough_numbers(other) if number]
    if not (own and sizes) or len(column.heading) == 1:
        return None
    if typical(column) > max(sizes) * (8 if has_due else 3.5) and len(own) > 2:
        return "has far larger numbers than the stages"
    if len(own) > 3 and max(own) <= 5 and min(sizes) >= 10 and all(map(float.is_integer, own)):
        return "has far smaller numbers than the stages"
    if len(own) > 2 and len(others) > 1 and all(map(evidence_for, others)):
        if min(own) > max(theirs) and typical(column) > 2.5 * max(sizes):
            return "has far larger numbers than the stages"
        if max(own) < min(theirs) and 2.5 * typical(column) < min(sizes):
            return "has far smaller numbers than the stages"
    cents = all(re.fullmatch(r"\d+[.,]\d\d", as_text(cell)) for cell in sample(column))
    if cents and all(number.is_integer() for other in others for number in rough_numbers(other)):
        return "looks like a price"
    return None


def _runs(table: Table, stages: list[Column]) -> list[list[Column]]:
    """The stages that stand side by side, but for their own set-ups and machines."""
    own = set(stages)
    between = ("setup", "machine", "machines")
    columns = [
        c
        for c in table.columns
        if c in own or (sample(c) and c not in table.ignored and table.role(c) not in between)
    ]
    return [list(run) for is_stage, run in groupby(columns, own.__contains__) if is_stage]


def _doubt(causes: dict[Column, str], stages: list[Column]) -> DoubtError:
    """About all of these columns at once."""
    (first, cause), *others = causes.items()
    table, names = table_of(first), list(map(flag_name, causes))
    every = list(map(flag_name, sorted({*stages, *causes}, key=lambda column: column.at)))
    answers = [
        Answer("if they are no stages" if others else "if it is no stage", ignore=names),
        Answer("if they are" if others else "if it is one", stage_column=every),
    ]
    if not table.find("due") and "larger" in cause:
        answers.append(Answer("if it holds the due dates", due_column=names[0]))
    if not table.find("weight") and ("apart" in cause or "smaller" in cause):
        answers.append(Answer("if it holds the jobs' weights", weight_column=names[0]))
    said = ", and ".join(f'"{column.name}" {own}' for column, own in list(causes.items())[:5])
    return DoubtError(f"{table.place}, column {said}.", *answers)


def _is_preparing(table: Table, column: Column) -> bool:
    """Whether "Preparação" is a stage, since no stage is named with it."""
    is_bare = headings.bare(column.heading) in headings.words(vocabulary.PREPARING)
    return (
        is_bare
        and table.having("setup") == [column]
        and not table.find("time")
        and not table.flagged("setup")
    )


def _are_codes(column: Column) -> bool:
    texts = list(map(as_text, sample(column)))
    is_whole = all(text.isdigit() and len(text) > 3 for text in texts)
    return (
        is_whole
        and (len(set(map(len, texts))) == 1 or all(map(compact_date, texts)))
        and len(texts) > 1
    )


def _has_odd_notation(column: Column) -> bool:
    """As "10-15" and "ca. 20" are."""
    cells = [cell for cell in sample(column) if not is_dash(cell)]
    odd = re.compile(
        r"(?:[~≈<>(] ?|(?:ca|approx|about|aprox|env)\.? ?)?\d{1,3}(?!\d).{0,20}", re.IGNORECASE
    )
    return 2 * sum(bool(odd.fullmatch(str(c))) and not is_date(c) for c in cells) > len(cells)


def _is_sum(column: Column, others: Sequence[Column]) -> bool:
    own = rough_numbers(column)
    parts = [numbers for other in others if len(numbers := rough_numbers(other)) == len(own)]
    if len(own) < 3 or len(parts) < 2 or len(set(own)) == 1:
        return False
    return all(abs(total - sum(row)) < 1e-6 for total, *row in zip(own, *parts, strict=True))
