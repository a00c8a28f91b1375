"""The columns that go with a wide table's stages: set-up times, and the machines allowed."""

from collections.abc import Iterator, Sequence

from hffsbench.errors import InputError, suggest
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.evidence import holds_times, job_column
from hffsbench.planner.reading.stage_lists import machines_by_stage
from hffsbench.planner.reading.table import Table, flag_name, key, keys, listed, sample
from hffsbench.planner.reading.work import Account, Time, TimeCells, machine_lists
from hffsbench.tables.cells import as_text, folded, is_number
from hffsbench.tables.sheet import Column

_YES, _NO = (frozenset(words.split()) for words in (vocabulary.YES, vocabulary.NO))


def marks_columns(table: Table) -> list[Column]:
    """A column for each machine, with a mark where it can do the job."""
    named = (
        c for c in table.free if headings.numbered(c.heading) and not headings.unit_of(c.heading)
    )
    found = [c for c in named if {folded(as_text(cell)) for cell in sample(c)} <= _YES | _NO]
    return (
        found if len(found) > 1 and (table.find("time") or len(table.flagged("stage")) == 1) else []
    )


class Companions:
    def __init__(
        self,
        table: Table,
        job: Column | None,
        stages: dict[str, list[Column]],
        others: Sequence[Table],
    ) -> None:
        self._table, self._job, self._stages, self._others = table, job, stages, others

    def machines(self, options: ReadOptions, account: Account) -> dict[str, list[list[str]]]:
        """By stage and job."""
        table, found, said = self._table, dict[str, list[list[str]]](), []
        if (marks := marks_columns(table)) and len(self._stages) == 1:
            rows = zip(*(column.cells for column in marks), strict=True)
            found[next(iter(self._stages))] = [
                [c.name for c, cell in zip(marks, row, strict=True) if key(cell) in _YES]
                for row in rows
            ]
            for row in (
                row for own in found.values() for row, names in enumerate(own) if not names
            ):
                raise marks[0].error(row, "no machine is marked for this job. Mark one.")
            table.use(*marks)
            said.append(f"as marked under {listed([column.name for column in marks])}")
        for column in self._machine_columns(options):
            for stage, lists in self._by_stage(column, options).items():
                had = found.get(stage)
                if had and not headings.mentions(column.heading, vocabulary.ALTERNATIVE):
                    continue
                found[stage] = (
                    [a and a + b for a, b in zip(had, lists, strict=True)] if had else lists
                )
                table.use(column)
                said.append(f"{column.name}, at {stage}")
        for other, rows_of in self._twins("machine", "machines"):
            for stage, column in self._columns_of(other):
                if not all(map(is_number, sample(column))):
                    lists, other.explained = machine_lists(column), True
                    found[stage] = [lists[row] for row in rows_of]
                    said.append(other.place)
        account["allowed"] = "; ".join(dict.fromkeys(said))
        return found

    def setups(self, cells: TimeCells, account: Account) -> dict[str, Sequence[Time]]:
        """By stage and job."""
        table, found, said = self._table, dict[str, Sequence[Time]](), []
        columns = [c for c in table.having("setup") if c in table.free and holds_times(c)]
        for column in columns:
            times = cells.numbers(column)
            for stage in self._setup_stages(column, columns, cells.options):
                if stage in found:
                    raise DoubtError(
                        f'{table.place}, column "{column.name}" is a second set-up for "{stage}".',
                        Answer("to pass over it", ignore=flag_name(column)),
                    )
                found[stage] = times
                said.append(f"{column.name}, before {stage}")
            table.use(column)
        if line := table.stage_rows.get("setup"):
            table.rows.append(line)  # so that an error can name its place
            for stage, (column, *_) in self._stages.items():
                if stage not in found:
                    found[stage] = cells.numbers(column)[-1:] * (len(table.rows) - 1)
            said.append(f"row {table.rows.pop()[0]}")
        account["set-ups"] = "; ".join(said)
        return found

    def _machine_columns(self, options: ReadOptions) -> list[Column]:
        table = self._table
        if options.machine_column:
            return table.flagged("machine")
        own = [c for c in table.free if headings.names_machines_of(c.heading) and self._named(c)]
        general = [c for c in table.having("machine", "machines") if c in table.free]
        return [
            column
            for column in dict.fromkeys(own + general)
            if sample(column) and not is_count(column)
        ]

    def _by_stage(self, column: Column, options: ReadOptions) -> dict[str, list[list[str]]]:
        lists = machine_lists(column)
        given = self._flagged(column, options.machine_column)
        if stages := given or self._named(column) or self._only_stage():
            return dict.fromkeys(stages, lists)
        declared = machines_by_stage(self._others, list(self._stages))
        known = {stage: set(map(key, names)) for stage, names in declared.items()}
        if known and all(
            any(key(n) in own for own in known.values()) for names in lists for n in names
        ):
            return {
                s: [[n for n in names if key(n) in own] for names in lists]
                for s, own in known.items()
            }
        raise self._which_stage(column, "machine_column", "machines")

    def _setup_stages(
        self, column: Column, columns: list[Column], options: ReadOptions
    ) -> list[str]:
        given = self._flagged(column, options.setup_column)
        if stages := given or self._named(column) or self._only_stage():
            return stages
        if len(columns) == len(self._stages) and not any(map(self._named, columns)):
            in_order = sorted(columns, key=lambda own: own.at)
            return [list(self._stages)[in_order.index(column)]]
        name = flag_name(column)
        as_stage = sorted(
            [column, *(c for own in self._stages.values() for c in own)], key=lambda c: c.at
        )
        raise self._which_stage(
            column,
            "setup_column",
            "set-ups",
            Answer("if every stage needs it", setup_column=f"{name}=all"),
            Answer("if it is a stage of its own", stage_column=list(map(flag_name, as_stage))),
        )

    def _which_stage(self, column: Column, flag: str, what: str, *more: Answer) -> DoubtError:
        name = flag_name(column)
        nearest = sorted(self._stages, key=lambda s: abs(self._stages[s][0].at - column.at - 0.1))
        return DoubtError(
            f'{self._table.place}, column "{column.name}": its {what} are for no named stage.',
            *(Answer("for that stage", **{flag: f"{name}={stage}"}) for stage in nearest[:3]),
            *more,
            Answer("to plan without them", ignore=name),
        )

    def _flagged(self, column: Column, given: Sequence[str]) -> list[str]:
        """The stages after the = in a flag."""
        found, stages = [], list(self._stages)
        for name, _, wanted in (text.rpartition("=") for text in given):
            if name and column in self._table.matching(name):
                stage = headings.stage_named(wanted, stages)
                if stage is None and wanted != "all":
                    raise InputError(
                        f'{self._table.place} has no stage "{wanted}". {suggest(wanted, stages)}'
                    )
                found += [stage] if stage else stages
        return found

    def _named(self, column: Column) -> list[str]:
        """The stage that its heading, or the one above, names."""
        stages = list(self._stages)
        if stage := headings.stage_named(column.heading, stages):
            return [stage]
        under = [
            s for s, own in self._stages.items() if column.group and own[0].group == column.group
        ]
        return under if len(under) == 1 else []

    def _only_stage(self) -> list[str]:
        return list(self._stages) if len(self._stages) == 1 else []

    def _twins(self, *roles: str) -> Iterator[tuple[Table, list[int]]]:
        """The sheets of such a name that have a row for each job, and each job's row there."""
        for other in self._others:
            names = headings.role_of(other.grid.name) in roles or headings.mentions(
                other.grid.name, vocabulary.ALLOWED
            )
            if self._job and names and (job := job_column(other)):
                row_of = {name: row for row, name in enumerate(keys(job.cells))}
                if row_of.keys() >= set(jobs := keys(self._job.cells)):
                    yield other, [row_of[name] for name in jobs]

    def _columns_of(self, other: Table) -> list[tuple[str, Column]]:
        named = ((headings.stage_named(c.heading, list(self._stages)), c) for c in other.free)
        return [(stage, c) for stage, c in named if stage and not headings.numbered(c.heading)]


def is_count(column: Column) -> bool:
    """Whether "Machines" says how many there are, and not which."""
    cells = set(sample(column))
    is_plural = any(
        headings.role_of(w) == "machines" for w in headings.bare(column.heading).split()
    )
    is_allowed = headings.mentions(column.heading, vocabulary.ALLOWED)
    return is_plural and not is_allowed and len(cells) == 1 and all(str(c).isdigit() for c in cells)
