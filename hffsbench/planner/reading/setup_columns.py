"""Set-up times beside the stages of a wide table: in columns, or in one row."""

from collections.abc import Sequence

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.evidence import holds_times
from hffsbench.planner.reading.stage_columns import StageColumns
from hffsbench.planner.reading.table import flag_name
from hffsbench.planner.reading.work import Account, Time, TimeCells
from hffsbench.tables.sheet import Column


def setups_by_stage(
    shop: StageColumns, cells: TimeCells, account: Account
) -> dict[str, Sequence[Time]]:
    """For each job."""
    table, found, said = shop.table, dict[str, Sequence[Time]](), []
    if not cells.options.stage_column:
        _demand_stages(shop)
    columns = [c for c in table.having("setup") if c in table.free and holds_times(c)]
    for column in columns:
        times = cells.numbers(column)
        for stage in _stages(shop, column, columns, cells.options):
            if stage in found:
                raise DoubtError(
                    f'{table.place}, column "{column.name}" is a second set-up for "{stage}".',
                    Answer("to pass over it", ignore=flag_name(column)),
                )
            found[stage] = times
            said.append(f"{column.name} before {stage}")
        table.use(column)
    if line := table.stage_rows.get("setup"):
        table.rows.append(line)  # so that an error can name its place
        for stage, (column, *_) in shop.by_stage.items():
            if stage not in found:
                found[stage] = cells.numbers(column)[-1:] * (len(table.rows) - 1)
        said.append(f"row {table.rows.pop()[0]}")
    account["set-ups"] = ", ".join(said)
    return found


def _stages(
    shop: StageColumns, column: Column, columns: list[Column], options: ReadOptions
) -> list[str]:
    if stages := shop.of(column, options.setup_column):
        return stages
    if len(columns) == len(shop.stages) and not any(map(shop.named_by, columns)):
        return [shop.stages[sorted(own.at for own in columns).index(column.at)]]
    raise shop.doubt(
        column,
        "setup_column",
        "set-ups",
        Answer("if every stage needs it", setup_column=f"{flag_name(column)}=all"),
        Answer("if it is a stage of its own", stage_column=_all_stages(shop, column)),
    )


def _demand_stages(shop: StageColumns) -> None:
    """ "Prep Paint" beside "Paint" may be work on the same machine."""
    subjects = {headings.subject(stage): stage for stage in shop.stages}
    flags = []
    for subject, stage in subjects.items():
        rest = (w for w in subject.split() if w not in wording.words(vocabulary.READYING))
        if (other := subjects.get(" ".join(rest), stage)) != stage:
            flags.append(f"{flag_name(shop.by_stage[stage][0])}={other}")
    if flags:
        raise DoubtError(
            f'{shop.table.place}, column "{flags[0].rpartition("=")[0]}" may be a set-up.',
            Answer("if so", setup_column=flags),
            Answer("if it is a stage with its own machine", stage_column=_all_stages(shop)),
        )


def _all_stages(shop: StageColumns, *more: Column) -> list[str]:
    columns = [*more, *(column for own in shop.by_stage.values() for column in own)]
    return list(map(flag_name, sorted(columns, key=lambda column: column.at)))
