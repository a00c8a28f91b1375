"""A row per job, and a column for each stage or for each machine of a stage."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import evidence, headings
from hffsbench.planner.reading.allowed import allowed_machines, marks_columns
from hffsbench.planner.reading.doubts import Answer
from hffsbench.planner.reading.machine_columns import by_stage
from hffsbench.planner.reading.names import Names, row_names
from hffsbench.planner.reading.pools import Step, are_local, pooled, steps_of
from hffsbench.planner.reading.setup_columns import setups_by_stage
from hffsbench.planner.reading.stage_columns import StageColumns
from hffsbench.planner.reading.step_columns import hidden_operations
from hffsbench.planner.reading.table import Table, flag_name, holds_values
from hffsbench.planner.reading.weighing import weigh
from hffsbench.planner.reading.work import (
    Account,
    Time,
    TimeCells,
    Work,
    on_machines,
)
from hffsbench.system.notes import listed
from hffsbench.tables.sheet import Column


@dataclass
class Wide:
    table: Table
    job: Column | None
    timed: list[Column]
    evident: bool
    doubt: InputError | None

    def read(self, cells: TimeCells, others: Sequence[Table], account: Account) -> Work:
        table, options = self.table, cells.options
        for name, count in Counter(column.name for column in self.timed).most_common(1):
            if count > 1:
                raise InputError(
                    f'{table.place}, row {table.header_row}: two stages are called "{name}". '
                    "Rename one. For a job that returns to a stage, write a row for each operation."
                )
        table.use(*self.timed)
        names = row_names(table, self.job, options, *self._as_operations())
        groups = by_stage(table, self.timed, options)
        stages = list(groups)
        shop = StageColumns(table, {stage: [*own.values()] for stage, own in groups.items()})
        allowed = allowed_machines(shop, self.job, others, options, account)
        times = [_times(groups[stage], allowed.get(stage, ()), cells) for stage in stages]
        setups = setups_by_stage(shop, cells, account)
        account["stages"] = listed([_described(*group) for group in groups.items()], 1000)
        if _may_be_machines(stages):
            account["stages"] += ", in turn (--across machines chooses one of them)" * (
                not options.across
            )
        elif (
            self.evident
            and not options.stage_column
            and (guessed := [c.name for c in self.timed if not evidence.evidence_for(c)])
        ):
            account["stages"] += f"; {listed(guessed)} by place alone (--ignore drops a column)"
        work = Work(
            names.jobs,
            stages,
            [stages] * len(names.jobs),
            list(zip(*times, strict=True)),
            range(len(names.jobs)),
            {stage: next(iter(group.values())) for stage, group in groups.items()},
            orders=names.orders,
        )
        if setups:
            nothing = [0] * len(work.jobs)
            work.setups = list(zip(*(setups.get(s, nothing) for s in stages), strict=True))
        if cells.gaps and options.empty != "zero":
            self._skip_gaps(work)
        return self._pooled(work, account) if _share_machines(times) else work

    def _pooled(self, work: Work, account: Account) -> Work:
        steps = steps_of(work)
        if headings.numbered_role(work.stages[0]) in ("step", "task") or _are_routes(steps):
            steps = [
                [s._replace(stage="") if isinstance(s.time, dict) else s for s in own]
                for own in steps
            ]
        elif are_local(steps, by_stage=True):
            return work
        work = pooled(Names(work.jobs, work.orders), steps, work.job_of, self.timed[0])
        account["times"], account["stages"] = account["stages"], listed(work.stages, 1000)
        return replace(work, rows=None)

    def settings(self) -> dict[str, Any]:
        unlisted = [
            c
            for c in self.table.reasons
            if self.table.role(c) in (None, "time")
            and evidence.evidence_for(c)
            and self.table.reasons[c]
        ]
        return {
            "stage_column": list(map(flag_name, self.timed)),
            "ignore": list(map(flag_name, unlisted)),
        }

    def _skip_gaps(self, work: Work) -> None:
        for job, times in enumerate(work.times):
            if None in times:
                visited = [at for at, time in enumerate(times) if time is not None]
                if not visited:
                    raise (self.job or self.timed[0]).error(
                        job, "this job has no time at all. Give it one, or delete the row."
                    )
                work.routes[job] = [work.stages[at] for at in visited]
                work.times[job] = [times[at] for at in visited]
                if work.setups:
                    work.setups[job] = [work.setups[job][at] for at in visited]

    def _as_operations(self) -> list[Answer]:
        """Where jobs repeat, another column may name the stage of each row."""
        if self.job is None or len(self.timed) > 2 or len(set(jobs := self.job.cells)) == len(jobs):
            return []
        return [
            Answer("if each row is an operation at that stage", stage_column=flag_name(column))
            for column in self.table.free
            if column != self.job
            and self.table.role(column) in (None, "other", "name", "task")
            and not holds_values(column)
            and len(set(zip(jobs, column.cells, strict=True))) > 0.8 * len(jobs)
        ][:2]


def propose_wide(table: Table, options: ReadOptions, known: Collection[str]) -> Wide | None:
    job = evidence.job_column(table)
    marks = marks_columns(table)
    with_machines = [c for c in table.free if headings.names_machines_of(c.heading)]
    aside = [*marks, *with_machines]
    stages = weigh(table, job, options, known, aside)
    if with_machines and not all(
        headings.stage_named(c.heading, [s.name for s in stages.columns]) for c in with_machines
    ):
        stages = weigh(table, job, options, known, marks)  # as "Washing machine" is
    if job is None and not options.repeats and (doubt := hidden_operations(table, stages.columns)):
        stages = stages._replace(doubt=doubt)
    return Wide(table, job, *stages) if stages.columns else None


def _times(
    machines: dict[str, Column], allowed: Sequence[Sequence[str]], cells: TimeCells
) -> list[Time | None]:
    first = next(iter(machines.values()))
    times = cells.column(first, allowed) if len(machines) == 1 else cells.by_machine(machines)
    cells.fill_gaps(first, times)
    for row, names in enumerate(allowed):
        if (time := times[row]) is not None:
            times[row] = on_machines(time, names)
    return times


def _may_be_machines(stages: list[str]) -> bool:
    """As "M1" and "M2" may, or "Assembly 1" and "Assembly 2"."""
    if len(stages) > 1 and all(headings.numbered_role(stage) == "machine" for stage in stages):
        return True
    stems = Counter(found.stem for found in map(headings.numbered, stages) if found)
    return any(count > 1 and headings.names_work(stem) for stem, count in stems.items())


def _are_routes(steps: list[list[Step]]) -> bool:
    """Whether every cell names one machine, and no job names one twice."""
    named = [[name for s in own if isinstance(s.time, dict) for name in s.time] for own in steps]
    pairs = zip(named, steps, strict=True)
    return len(steps) > 2 and all(len(set(a)) == len(a) == len(b) for a, b in pairs)


def _share_machines(times: list[list[Time | None]]) -> bool:
    """Whether two columns name the same machine."""
    by_machine = (own for own in times if dict in map(type, own))
    named = [
        {name for time in own if isinstance(time, dict) for name in time} for own in by_machine
    ]
    return sum(map(len, named)) > len(set[str]().union(*named))


def _described(stage: str, machines: dict[str, Column]) -> str:
    return stage if len(machines) == 1 else f"{stage} (on {' or '.join(machines)})"
