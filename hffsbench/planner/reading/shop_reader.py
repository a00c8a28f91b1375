"""From a planner's file to a shop, with an account of how it was read."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hffsbench.errors import InputError, suggest
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import machines
from hffsbench.planner.reading.account import account
from hffsbench.planner.reading.json_tables import json_grids
from hffsbench.planner.reading.long import job_column_of, long_columns, read_long
from hffsbench.planner.reading.orders import folded, job_data_columns, listed
from hffsbench.planner.reading.scaling import scaled_instance
from hffsbench.planner.reading.table import Table, names_machines
from hffsbench.planner.reading.vocabulary import plain, role_of
from hffsbench.planner.reading.wide import read_wide, stage_columns
from hffsbench.planner.shop import Shop
from hffsbench.tables.cells import as_text
from hffsbench.tables.files import File, on_disk
from hffsbench.tables.grids import Grid, read_grids
from hffsbench.tables.sheet import Column

_MOST_NEIGHBOURS = 20


def read_shop(file: File, data: bytes, options: ReadOptions) -> tuple[Shop, list[str], list[Path]]:
    """The shop, the lines that say how it was read, and the other files that it drew on."""
    place = str(file.path)
    sheets = _sheets(data, place, options)
    sheet = _with_times(sheets, place, options)
    others = [other for other in sheets if other is not sheet]
    machine_rows = [line for line in sheet.above if names_machines(line[1])]
    machine_rows += sheet.take_rows(names_machines)
    if not sheet.rows:
        raise InputError(f"{sheet.place} has no jobs below the header in row {sheet.header_row}.")

    companions: dict[Table, Path] = {}
    columns: list[Column] = []
    if table := long_columns(sheet, options):
        if not others or options.job_data:
            companions = dict(_companions(file, table.job, others, options))
        job_sheet = _job_sheet(table.job, [*others, *companions], options)
        stage_sheet = next(
            (s for s in [*others, *companions] if _lists_stages(s, table.stage)), None
        )
        orders = read_long(table, job_sheet, stage_sheet, options)
        companions = {s: path for s, path in companions.items() if s in (job_sheet, stage_sheet)}
        others = [sheet, *others, *companions]
    else:
        orders, columns = read_wide(sheet, options)

    count = len(orders.stages)
    if options.machines is not None:
        counts, source = options.machine_counts(count, sheet.place), "--machines"
    elif machine_rows:
        counts, source = machines.from_row(machine_rows[0], sheet.place, columns, count)
    else:
        found = next(filter(None, (machines.from_sheet(s, orders.stages) for s in others)), None)
        counts, source = found or ([1] * count, "")
    orders.account["machines"] = (
        f"{listed(list(map(str, counts)))} (from {source})"
        if source
        else "one per stage, since neither the file nor --machines says"
    )
    instance, times = scaled_instance(orders, counts, place), orders.reader.times
    shop = Shop(instance, orders.jobs, orders.stages, times.calendar, times.unit)
    return shop, list(account(sheet, orders, options)), list(companions.values())


def _sheets(data: bytes, place: str, options: ReadOptions) -> list[Table]:
    flags = (
        options.job_column,
        options.time_column,
        options.due_column,
        options.release_column,
        options.weight_column,
    )
    named = {plain(name) for name in (*flags, *options.stage_column, *options.ignore) if name}

    def sheet_of(grid: Grid) -> Table:
        sheet = Table(grid, lambda heading: plain(heading) in named or role_of(heading))
        sheet.ignored = {column.at for name in options.ignore for column in sheet.matching(name)}
        return sheet

    return [
        sheet_of(grid)
        for grid in read_grids(
            data, place, options.encoding, is_heading=role_of, from_json=json_grids
        )
        if grid.lines
    ]


def _with_times(sheets: list[Table], place: str, options: ReadOptions) -> Table:
    """The sheet that holds the processing times."""
    if not sheets:
        raise InputError(f"{place} is empty.")
    names = [sheet.grid.name for sheet in sheets]
    if options.sheet is not None and any(names):
        sheets = [sheet for sheet in sheets if plain(sheet.grid.name) == plain(options.sheet)][:1]
        if not sheets:
            raise InputError(
                f'{place} has no sheet "{options.sheet}". {suggest(options.sheet, names)}'
            )

    def merit(sheet: Table) -> int:
        with suppress(InputError):
            if long_columns(sheet, options):
                return 3
            if stage_columns(sheet, options):
                return 1 + ("due" in job_data_columns(sheet, options))
        return 0

    merits = list(map(merit, sheets)) if len(sheets) > 1 else [0]
    best = [sheet for sheet, value in zip(sheets, merits, strict=True) if value == max(merits)]
    if len(best) > 1 and max(merits) > 1:
        choices = listed([f'"{sheet.grid.name}"' for sheet in best])
        raise InputError(f"{place} has orders on the sheets {choices}. Choose one with --sheet.")
    for name in options.ignore if len(names) == 1 and not long_columns(best[0], options) else ():
        best[0].named(name, "--ignore")
    return best[0]


def _companions(
    file: File, jobs: Column, others: list[Table], options: ReadOptions
) -> Iterator[tuple[Table, Path]]:
    """The tables of other files that may describe this one's jobs or stages."""
    neighbours = [n for n in file.neighbours() if n.path.suffix.lower() == file.path.suffix.lower()]
    wanted = options.job_data
    if wanted and not any(plain(sheet.grid.name) == plain(wanted) for sheet in others):
        beside = [n for n in file.neighbours() if n.path.name == wanted]
        named = beside[0] if beside and not Path(wanted).is_file() else on_disk(Path(wanted))
        yield from (
            (sheet, named.path) for sheet in _sheets(named.read(), str(named.path), options)
        )
        neighbours = [n for n in neighbours if n.path.resolve() != named.path.resolve()]
    elif "due" in job_data_columns(jobs.sheet, options, must_exist=False):
        return
    for neighbour in neighbours if len(neighbours) <= _MOST_NEIGHBOURS else ():
        with suppress(InputError):
            for sheet in _sheets(neighbour.read(), str(neighbour.path), options):
                if not (wanted and sheet.find("due")):
                    yield sheet, neighbour.path


def _job_sheet(jobs: Column, candidates: list[Table], options: ReadOptions) -> Table | None:
    """The one that the user named, or else the only one that gives data for just these jobs."""
    if wanted := options.job_data:
        named = [sheet for sheet in candidates if plain(sheet.grid.name) == plain(wanted)]
        named = named or [sheet for sheet in candidates if Path(wanted).name in sheet.place]
        if not named:
            raise InputError(f"--job-data {wanted} is empty.")
        return next((sheet for sheet in named if sheet.find("due")), named[0])
    names = {folded(as_text(cell)) for cell in set(jobs.cells)}

    def fits(sheet: Table) -> bool:
        key, same_file = job_column_of(sheet, options), bool(sheet.grid.name)
        has_data = job_data_columns(sheet, options, must_exist=False)
        if not (key and has_data) or sheet.find("stage") or (sheet.find("time") and not same_file):
            return False
        return len(names & {folded(as_text(cell)) for cell in key.cells}) > len(names) / 2

    fitting = list(filter(fits, candidates))
    if len(fitting) > 1:
        places = " and ".join(sheet.place for sheet in fitting[:2])
        raise InputError(f"Both {places} could hold the jobs' data. Choose with --job-data.")
    return fitting[0] if fitting else None


def _lists_stages(sheet: Table, stages: Column) -> bool:
    key = sheet.find("stage")
    if key is None or sheet.find("time"):
        return False
    names = list(map(as_text, key.cells))
    return len(set(names)) == len(names) and set(names) >= set(map(as_text, stages.cells))
