"""A row per operation, or per machine that can do it: which columns say what."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import evidence, headings, vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.evidence import Evidence
from hffsbench.planner.reading.operations import Columns, read_operations
from hffsbench.planner.reading.step_columns import (
    lists_machines,
    other_sequence,
    other_stage,
    sequence_column,
    stage_column,
)
from hffsbench.planner.reading.table import Table, flag_name, sample
from hffsbench.planner.reading.work import Account, TimeCells, Work
from hffsbench.tables.numbers import plain_number
from hffsbench.tables.sheet import Column


@dataclass
class Long:
    table: Table
    job: Column | None
    timed: list[Column]  # several where each machine has its own
    stage: Column | None
    sequence: Column | None
    machines: list[Column] = field(default_factory=list)
    evident: bool = True
    doubt: InputError | None = None

    def read(self, cells: TimeCells, others: Sequence[Table], account: Account) -> Work:
        table = self.table
        assert self.job
        setups = [column for column in table.having("setup") if evidence.holds_times(column)]
        setup = table.only("setup", setups)
        table.use(self.job, *self.timed, self.stage, self.sequence, *self.machines, setup)
        columns = Columns(self.job, self.timed, self.stage, self.sequence, self.machines, setup)
        return read_operations(table, columns, cells, others, account)

    def settings(self) -> dict[str, Any]:
        time = self.timed[0] if len(self.timed) == 1 else None
        stage = None if time is None and self.stage == self.sequence else self.stage
        named = {"time_column": time, "stage_column": stage, "sequence_column": self.sequence}
        return {flag: flag_name(column) for flag, column in named.items() if column}


def propose_long(table: Table, options: ReadOptions) -> Long | None:
    if len(options.stage_column) > 1:
        return None
    job = evidence.job_column(table)
    others = [column for column in table.free if column != job and sample(column)]
    steps = [c for c in table.having("stage", "step", "task") if c in others]
    machines = _machine_columns(table, others)
    if (steps or table.find("sequence")) and not (machines or table.find("stage")):
        machines = [c for c in others if not table.role(c) and lists_machines(table, c)][:1]
    if not (steps or machines or table.find("sequence")):
        if table.flagged("time") and job and _repeats(job):
            missing = f"{table.place} has no column of stages. Name it with --stage-column."
            return Long(table, job, table.flagged("time"), None, None, doubt=InputError(missing))
        return None
    stage = stage_column(table, steps, machines)
    if stage and not machines and lists_machines(table, stage):
        machines, stage = [stage], None
    sequence = sequence_column(table, job, stage, others)
    taken = [job, stage, sequence, *machines, *(c for c in steps if table.role(c) != "stage")]
    candidates = evidence.time_candidates(table, taken)
    timed, doubt = _times(table, candidates)
    is_named = bool(table.flagged("stage") or table.flagged("time"))
    repeats = job is not None and _repeats(job)
    if not timed or (
        stage and table.flagged("stage") and not _may_name_stages(stage, repeats, table)
    ):
        return None
    if (
        not repeats
        and not is_named
        and (stage is None or len(candidates) > 1 or not table.find("time"))
    ):
        return None
    if len(timed) > 1 and not (sequence or stage):
        return None
    if stage is None and not machines and len(timed) == 1:
        return None
    if job is None:
        doubt = InputError(f"{table.place} has no column of jobs. Name it with --job-column.")
    elif stage and not table.flagged("stage"):
        doubt = doubt or other_stage(table, job, stage, sequence, repeats, bool(machines))
    if job and not sequence and not options.row_order:
        doubt = doubt or other_sequence(table, job, [stage, *timed, *machines])
    return Long(table, job, timed, stage, sequence, machines, doubt=doubt)


def _is_all_zero(column: Column) -> bool:
    """As the actual time of work that has not begun is."""
    return all(plain_number(cell) == 0 for cell in sample(column))


def _repeats(job: Column) -> bool:
    """A job's name may also stand only in the first of its rows."""
    cells = job.cells
    return len(set(cells)) < len(cells) - cells[-1:].count("") or "" in cells[:-1]


def _may_name_stages(column: Column, repeats: bool, table: Table) -> bool:
    """One --stage-column may also be the only stage of a row per job."""
    return (
        not evidence.holds_times(column)
        or bool(table.flagged("time"))
        or (repeats and bool(table.find("time") or table.flagged("sequence")))
    )


def _machine_columns(table: Table, others: list[Column]) -> list[Column]:
    """The first names a machine, and any others its alternatives."""
    if table.flagged("machine"):
        return table.flagged("machine")
    plural = [c for c in table.having("machines") if not all(str(x).isdigit() for x in sample(c))]
    named = [c for c in (*table.having("machine"), *plural) if c in others]
    more = [c for c in named[1:] if wording.mentions(c.heading, vocabulary.ALTERNATIVE)]
    numbered = (c for c in others if headings.numbered_role(c.heading) == "machine")
    return named[:1] + more + [column for column in numbered if not evidence.holds_times(column)]


def _times(table: Table, candidates: list[Column]) -> tuple[list[Column], InputError | None]:
    if named := table.flagged("time"):
        return named, None
    for column in candidates:
        if table.role(column) == "delay":
            table.reasons[column] = "waits and transport are not planned"
    candidates = [column for column in candidates if column not in table.reasons]
    evident = [
        c
        for c in candidates
        if evidence.evidence_for(c) == Evidence.TIME or table.role(c) == "time"
    ]
    by_machine = [c for c in candidates if headings.numbered(c.heading)]
    if len(by_machine) > 1 and set(evident) <= set(by_machine):
        return by_machine, None
    found = sorted(evident or candidates, key=lambda column: table.role(column) != "time")
    found = [column for column in found if not _is_all_zero(column)] or found
    if len(found) < 2:
        return found, None
    if (
        not table.find("time")
        and all(map(evidence.evidence_for, found))
        and all(map(headings.names_work, (c.heading for c in found)))
    ):
        return [], None  # stages side by side
    first, second = map(flag_name, found[:2])
    return found[:1], DoubtError(
        f'{table.place}, row {table.header_row}: both "{first}" and "{second}" could be the '
        "operations' times.",
        *(Answer("to use that alone", time_column=flag_name(column)) for column in found[:3]),
        Answer("if the second is a set-up", time_column=first, setup_column=second),
        Answer("if the first is", time_column=second, setup_column=first),
    )
