"""Which stage of a wide table a further column goes with, as one of set-ups or machines does."""

from collections.abc import Sequence
from typing import NamedTuple

from hffsbench.errors import InputError, suggest
from hffsbench.planner.reading import headings
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.table import Table, flag_name
from hffsbench.tables.sheet import Column


class StageColumns(NamedTuple):
    table: Table
    by_stage: dict[str, list[Column]]

    @property
    def stages(self) -> list[str]:
        return list(self.by_stage)

    def of(self, column: Column, flags: Sequence[str]) -> list[str]:
        """By a flag's COLUMN=STAGE, by its heading, or because there is only one."""
        only = self.stages if len(self.by_stage) == 1 else []
        return self._flagged(column, flags) or self.named_by(column) or only

    def named_by(self, column: Column) -> list[str]:
        """The stage that its heading, or the one above, names."""
        if stage := headings.stage_named(column.heading, self.stages):
            return [stage]
        group = column.group
        under = [stage for stage, own in self.by_stage.items() if group and own[0].group == group]
        return under if len(under) == 1 else []

    def doubt(self, column: Column, flag: str, what: str, *more: Answer) -> DoubtError:
        name = flag_name(column)
        nearest = sorted(self.stages, key=lambda s: abs(self.by_stage[s][0].at - column.at - 0.1))
        return DoubtError(
            f'{self.table.place}, column "{column.name}": its {what} are for no named stage.',
            *(Answer("for that stage", **{flag: f"{name}={stage}"}) for stage in nearest[:3]),
            *more,
            Answer("to plan without them", ignore=name),
        )

    def _flagged(self, column: Column, flags: Sequence[str]) -> list[str]:
        found = []
        for name, _, wanted in (text.rpartition("=") for text in flags):
            if name and column in self.table.matching(name):
                stage = headings.stage_named(wanted, self.stages)
                if stage is None and wanted != "all":
                    hint = suggest(wanted, self.stages)
                    raise InputError(f'{self.table.place} has no stage "{wanted}". {hint}')
                found += [stage] if stage else self.stages
        return found
