"""Which sheets of a file hold the results."""

from collections.abc import Sequence
from pathlib import Path

from hffsbench.errors import InputError, suggest
from hffsbench.inputs.results.headings import known, names_a_method
from hffsbench.inputs.results.options import ResultOptions
from hffsbench.inputs.results.printed import Printed
from hffsbench.limits import MAX_LISTING_BYTES, MAX_LISTING_CELLS
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.tables.cells import Grid, as_text, folded
from hffsbench.tables.grids import read_grids
from hffsbench.tables.text import read_bytes


def open_tables(path: Path, options: ResultOptions, account: list[str]) -> list[Printed]:
    data, place = read_bytes(path, MAX_LISTING_BYTES), str(path)
    grids = read_grids(data, place, options.encoding, MAX_LISTING_CELLS, known)
    if not (grids := [grid for grid in grids if grid.lines]):
        raise InputError(f"{path} is empty.")
    if options.sheet or len(grids) == 1:
        chosen = [_named(grids, name, path) for name in dict.fromkeys(options.sheet)] or grids
        tables = [_printed(grid, options) for grid in chosen]
    else:
        tables = [_the_one(grids, options, path)]
    used = {table.grid.name for table in tables}
    if others := [f'"{grid.name}"' for grid in grids if grid.name not in used]:
        account.append(f"Sheets not read: {', '.join(others)}.")
    for table in tables:
        if not table.rows:
            raise InputError(f"{table.place} has no rows below its header.")
        if guess := table.grid.guessed_encoding:
            account.append(f"Read as {guess}, a guess. If names look wrong, save it as UTF-8.")
        if hidden := table.grid.hidden_rows.intersection(number for number, _ in table.rows):
            account.append(f"Hidden rows are read too: {len(hidden):,}, from row {min(hidden)}.")
    return tables


def _named(grids: Sequence[Grid], name: str, path: Path) -> Grid:
    for grid in grids:
        if folded(grid.name) == folded(name):
            return grid
    hint = suggest(name, [grid.name for grid in grids if grid.name])
    raise InputError(f'{path} has no sheet "{name}". {hint}')


def _printed(grid: Grid, options: ResultOptions) -> Printed:
    table = Printed(grid, {*options.instance_column, *options.method_column})
    if options.instance_column or _has(table, "instance") or not table.rows:
        return table
    first, *others = zip(table.all_columns, table.meanings, strict=True)
    methods = sum(names_a_method(as_text(cell)) for cell in first[0].cells)
    has_methods = first[1].role == "method" or 2 * methods >= len(table.rows)
    unknown = sum(bool(said.method) and not names_a_method(c.heading) for c, said in others)
    return table.transposed() if has_methods and 2 * unknown > len(others) else table


def _the_one(grids: Sequence[Grid], options: ResultOptions, path: Path) -> Printed:
    tables, faults = [], []
    for grid in [grid for grid in grids if not grid.hidden] or grids:
        try:
            tables.append(_printed(grid, options))
        except InputError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0]
    # A sheet with the documented headings wins over one that merely lists the instances.
    for wanted in (("instance", "method", "tardiness"), ("instance", "best_known")):
        if len(exact := [t for t in tables if all(map(t.matching, wanted))]) == 1:
            rivals = [t for t in tables if _has(t, "instance") and _has(t, "method")]
            if all(table is exact[0] for table in rivals):
                return exact[0]
    tables = [table for table in tables if _has(table, "instance") and table.rows] or tables
    if len(tables) == 1:
        return tables[0]
    names = [table.grid.name for table in tables]
    raise DoubtError(
        f"{path} has results on {len(names)} sheets.",
        *(Answer("for that one", sheet=name) for name in names[:10]),
        Answer("to join them", sheet=names),
    )


def _has(table: Printed, role: str) -> bool:
    return any(said.role == role for said in table.meanings)
