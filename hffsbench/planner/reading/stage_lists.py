"""The tables that list the stages' machines, and which of a file's statements counts."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from hffsbench.errors import InputError
from hffsbench.limits import MAX_MACHINES
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.machine_counts import (
    Stated,
    capacity_doubt,
    count_in,
    from_headings,
    from_row,
    stated_in,
)
from hffsbench.planner.reading.notation import machine_lists
from hffsbench.planner.reading.table import Table, flag_name, holds_values, sample
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.planner.reading.work import Work
from hffsbench.tables.cells import Cell, as_text, is_number
from hffsbench.tables.numbers import Number, plain_number
from hffsbench.tables.sheet import Column


def stated_machines(
    work: Work, main: Table, others: Sequence[Table], needed: Sequence[str]
) -> dict[str, Stated]:
    """By stage. Only a stage that is `needed` must not lack in a list."""
    found = from_headings(work, main.place)
    for table in (*reversed(others), main):
        own = _from_table(table, work.stages, table is main) or _under_stages(
            table, work.stages, main
        )
        own = own or (_among_parameters(table, work.stages) if table is not main else {})
        is_list = headings.role_of(table.grid.name) == "machines" and table is not main
        for stage in (s for s in needed if s not in own and s not in found and own and is_list):
            raise InputError(
                f'{table.place} has no machine count for "{stage}". Add it, or use --machines.'
            )
        found |= own
    line = main.stage_rows.get("machines") or main.stage_rows.get("capacity")
    if (
        line
        and (needed or "machines" in main.stage_rows)
        and not (found and "machines" not in main.stage_rows)
    ):
        try:
            found |= from_row(line, main.place, work, "machines" not in main.stage_rows)
        except InputError:
            if needed:
                raise
    return found


def machines_by_stage(tables: Sequence[Table], stages: list[str]) -> dict[str, list[str]]:
    stated = (_from_table(table, stages, False) for table in tables)
    return {stage: own.names for each in stated for stage, own in each.items() if own.names}


def listed_stages(tables: Sequence[Table]) -> set[str]:
    """The names in any list of stages, which is evidence for columns of those names."""
    lists = (
        table for table in tables if table.find("machines", "capacity") and not table.find("due")
    )
    cells = (cell for table in lists for column in table.columns[:2] for cell in sample(column))
    return {wording.bare(cell) for cell in cells if isinstance(cell, str) and not is_number(cell)}


def _from_table(table: Table, stages: list[str], is_main: bool) -> dict[str, Stated]:
    """With a row for each stage, or for each machine."""
    is_list = headings.role_of(table.grid.name) in ("machines", "machine", "stage", "capacity")
    if is_main:
        key = next((c for c in table.having("stage", "step", "machine") if c in table.used), None)
    elif (
        table.find("due", "time", "from")
        or (table.explained and not table.find("machines"))
        or len(table.rows) > MAX_MACHINES
    ):
        return {}
    else:
        key = max(
            table.columns,
            key=lambda c: len({*map(_finder(stages), sample(c))} - {None}),
            default=None,
        )
    rest = [
        c
        for c in table.columns
        if c != key and c not in table.ignored and not (is_main and c in table.used)
    ]
    is_counted: tuple[Role, ...] = (
        ("machines",) if is_main else ("machines", "quantity", "capacity")
    )
    counts = next((c for c in table.having(*is_counted) if c in rest and holds_values(c)), None)
    names = next(
        (c for c in table.having("machine", "machines", "name") if c in rest and c != counts), None
    )
    if is_list and not counts and not is_main:
        numbers = [
            c
            for c in rest
            if holds_values(c)
            and (len(rest) == 1 or wording.mentions(c.heading, vocabulary.COUNTS))
        ]
        counts = next(
            (c for c in numbers if table.role(c) not in ("sequence", "machine", "speed")), None
        )
        names = None if names == counts else names
    if is_main:
        names = None
    if not is_main and not (key and any(map(_finder(stages), sample(key)))):
        return _of_one_stage(table, stages, is_list)
    if not (counts or names) or (key is None and len(stages) > 1):
        return {}
    if counts and table.role(counts) == "quantity" and not is_list:
        return {}
    stage_of = list(map(_finder(stages), key.cells)) if key else [stages[0]] * len(table.rows)
    found = _read(table, stage_of, counts, names)
    table.use(key)
    return found


def _of_one_stage(table: Table, stages: list[str], is_list: bool) -> dict[str, Stated]:
    if is_list:
        table.forget("job")  # its "id" is a machine's
    first = table.columns[0]
    is_list |= table.role(first) == "machine" and len(set(first.cells)) == len(table.rows)
    names = table.find("machine", "name") if is_list and len(stages) == 1 else None
    return _read(table, [stages[0]] * len(table.rows), None, names) if names else {}


def _finder(stages: list[str]) -> Callable[[Cell], str | None]:
    known: dict[Cell, str | None] = {}
    return lambda cell: (
        known[cell]
        if cell in known
        else known.setdefault(cell, headings.stage_named(as_text(cell), stages))
    )


def _read(
    table: Table, stage_of: Sequence[str | None], counts: Column | None, names: Column | None
) -> dict[str, Stated]:
    found: dict[str, Stated] = {}
    lists, speeds = machine_lists(names) if names else [], _speeds(table)
    has_several = bool(names) and len(set(stage_of)) < len(stage_of)
    if counts and table.role(counts) == "capacity" and names and has_several:
        counts = None  # each machine's own
    is_capacity = counts and table.role(counts) == "capacity"
    doubt = capacity_doubt(counts.name, counts.cells, table.place) if counts and is_capacity else ""
    for row, (stage, (number, cells)) in enumerate(zip(stage_of, table.rows, strict=True)):
        if stage is None:
            continue
        own = found.setdefault(stage, Stated(None, [], {}, table.place, doubt))
        if counts and cells[counts.at] != "" and not doubt:
            count = count_in(cells[counts.at], f"{table.place}, row {number}")
            if has_several:
                count += own.count or 0
            elif own.count not in (None, count):
                raise counts.error(row, f'"{stage}" has another count above. Keep one.')
            own.count = count
        for name in lists[row] if lists else ():
            own.names.extend([name] * (name not in own.names))
            if speeds and speeds[row] != 1:
                own.speeds[name] = speeds[row]
    table.use(counts, names, table.find("speed") if speeds and names else None)
    return {stage: own for stage, own in found.items() if own.count or own.names or own.doubt}


def _speeds(table: Table) -> list[Number]:
    if not (column := table.find("speed")) or not table.find("machine", "name"):
        return []
    speeds = [plain_number(as_text(cell).rstrip("% ") or 1) or 0 for cell in column.cells]
    if "%" in column.heading + "".join(map(as_text, column.cells)):
        speeds = [
            Fraction(s, 100) if c != "" else 1 for s, c in zip(speeds, column.cells, strict=True)
        ]
    if not all(0.05 <= speed <= 10 for speed in speeds) or "/" in column.heading:
        raise DoubtError(
            f'{table.place}, column "{column.name}": a speed divides the times, so write it as '
            "1 for the usual one and 2 for twice as fast.",
            Answer("to plan without speeds", ignore=flag_name(column)),
        )
    return speeds


def _under_stages(table: Table, stages: list[str], main: Table) -> dict[str, Stated]:
    """A table whose one row has a count under each stage's name."""
    rows = [*table.rows, *filter(None, [table.stage_rows.get("machines")])]
    if table is main or len(rows) != 1 or table.find("due") or table.explained:
        return {}
    if headings.role_of(table.grid.name) in ("setup", "other", "result", "capacity"):
        return {}
    under = {headings.stage_named(column.heading, stages): column for column in table.columns}
    if not under.keys() >= set(stages):
        return {}
    table.explained, where = True, f"{table.place}, row {rows[0][0]}"
    return {s: stated_in(as_text(rows[0][1][under[s].at]), where, table.place) for s in stages}


def _among_parameters(table: Table, stages: list[str]) -> dict[str, Stated]:
    """Rows such as "Machines at stage 2" or "Number of machines", each with its value."""
    found = {}
    for number, cells in table.grid.lines[:100]:
        label, *values = [as_text(cell) for cell in cells if cell != ""] or [""]
        words = map(headings.role_of, wording.bare(label).split())
        if len(values) != 1 or not values[0].isdigit() or "machines" not in words:
            continue
        is_all = headings.role_of(label) == "machines" and len(stages) == 1
        if stage := stages[0] if is_all else headings.stage_named(label, stages):
            count = count_in(values[0], f"{table.place}, row {number}")
            found[stage], table.explained = Stated(count, [], {}, table.place), True
    return found
