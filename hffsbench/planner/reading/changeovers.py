"""Tables of set-up times: a matrix or a list between families, or one time for each family."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from hffsbench.errors import InputError, suggest
from hffsbench.planner.reading import heading_units, headings, vocabulary, wording
from hffsbench.planner.reading.evidence import holds_times
from hffsbench.planner.reading.notation import is_dash
from hffsbench.planner.reading.table import Table, key, keys
from hffsbench.planner.reading.units import remarked_unit, stated_unit
from hffsbench.planner.reading.work import TimeCells
from hffsbench.tables.cells import as_text, is_number, plain
from hffsbench.tables.numbers import Number
from hffsbench.tables.sheet import Column

FIRST, ANY = "\0first", "\0any"  # before a machine's first job, and before or after any family


@dataclass
class Changeovers:
    table: Table
    stage: str | None  # None where it names none
    times: dict[tuple[str, str], Number] = field(default_factory=dict)  # by the families' keys

    @property
    def families(self) -> set[str]:
        return {family for pair in self.times for family in pair} - {FIRST, ANY}


def holds_setups(table: Table) -> bool:
    if any(headings.role_of(text) == "setup" for text in table.titles):
        return True
    if table.find("due") or not table.rows:
        return False
    has_ends = all(_ends(table)) and any(map(holds_times, table.columns))
    return bool(_matrix(table) or has_ends or (table.find("setup") and not table.find("time")))


def read_changeovers(table: Table, stages: list[str], cells: TimeCells) -> list[Changeovers]:
    """Empty where the table has no known shape."""
    corner = table.columns[0].heading if table.columns else ""
    titled = _stage_in([*table.titles, corner], stages, table.place)
    stage_column = next(
        (
            c
            for c in table.free
            if table.role(c) in ("stage", "step", "machine") and not _is_axis(c)
        ),
        None,
    )
    stage_of: list[str | None] = [titled] * len(table.rows)
    if stage_column:
        names = stage_column.names("stage")
        stage_of = [headings.stage_named(name, stages) or "" for name in names]
        if not any(stage_of):
            raise stage_column.error(
                0, f'there is no stage "{names[0]}". {suggest(names[0], stages)}'
            )
    found: dict[str | None, Changeovers] = {}
    unit = heading_units.unit_of(corner) or remarked_unit(table)
    for row, column, pair, own in _entries(table, stages, stage_column):
        cell, stage = table.rows[row][1][column.at], own or stage_of[row]
        if cell == "" or stage == "" or (is_dash(cell) and pair[0] != pair[1] and ANY not in pair):
            continue
        time = 0 if is_dash(cell) else cells.one(column, row, cell)
        if is_number(cell) and not stated_unit(column):
            time = cells.times.in_units(time, unit)
        times = found.setdefault(stage, Changeovers(table, stage)).times
        if times.setdefault(pair, time) != time:
            raise column.error(row, "this set-up has another time above. Keep one.")
    return list(found.values())


def _entries(
    table: Table, stages: list[str], stage_column: Column | None
) -> Iterator[tuple[int, Column, tuple[str, str], str | None]]:
    """Each cell of a time, the families before and after it, and the stage that heads it."""
    rest = [column for column in table.free if column != stage_column]
    before, after = _ends(table)
    if not (before and after) and (labels := _matrix(table)):
        names, corner = keys(labels.cells), plain(labels.heading).split()
        is_turned = bool(corner) and corner[0] != "a" and headings.role_of(corner[0]) == "to"
        for column in (c for c in rest if c != labels and c.heading):
            own = key(_without_unit(column))
            if own in names or holds_times(column):
                for row, name in enumerate(names):
                    a, b = (
                        (own, name)
                        if is_turned or (_is_first(own) and own not in names)
                        else (name, own)
                    )
                    is_first = _is_first(a) and not (a in names and table.matching(a))
                    yield row, column, (FIRST if is_first else a, b), None
        return
    label = after or next((c for c in rest if table.role(c) in _KEYS or not holds_times(c)), None)
    timed = [
        c
        for c in rest
        if c not in (before, label) and holds_times(c) and table.role(c) in (None, "time", "setup")
    ]
    by_stage = {column: headings.stage_named(column.heading, stages) for column in timed}
    if len(timed) > 1:
        timed = [column for column in timed if by_stage[column]] or [
            c for c in timed if table.role(c)
        ]
    if len(timed) > 1 and not by_stage[timed[0]]:
        return
    targets = keys(label.cells) if label else [ANY] * len(table.rows)
    sources = keys(before.cells) if before and after else [ANY] * len(table.rows)
    for column in timed:
        for row, (a, b) in enumerate(zip(sources, targets, strict=True)):
            is_first = a == "" or is_dash(a) or (_is_first(a) and a not in targets)
            yield row, column, (FIRST if is_first else _or_any(a), _or_any(b)), by_stage[column]


_KEYS = ("family", "job", "order", "product")


def _ends(table: Table) -> tuple[Column | None, Column | None]:
    """The columns "From" and "To", or "From family" and "To family"."""

    def end(role: str) -> Column | None:
        for column in table.free[:4]:
            words = plain(column.heading).split()
            roles = [headings.role_of(word) for word in words[:1] + words[-1:]]
            if (
                role in roles
                and not {"from", "to"} <= set(roles)
                and not (column.heading in ("A", "Z") and holds_times(column))
            ):
                return column
        return None

    return end("from"), end("to")


def _matrix(table: Table) -> Column | None:
    """The column of labels, where they head the other columns too."""
    headed = {key(_without_unit(column)) for column in table.columns} - {""}
    for column in table.columns[:3]:
        labels = set(keys(column.cells))
        shared = labels & (headed - {key(column.heading)})
        if len(shared) > 1 and len(shared) >= len(labels) - 1 and len(shared) >= len(headed) - 3:
            return column
    return None


def _without_unit(column: Column) -> str:
    heading = column.heading
    return (
        heading.rpartition("(")[0].strip() or heading if heading_units.unit_of(heading) else heading
    )


def _is_axis(column: Column) -> bool:
    return holds_times(column) and not all(len(as_text(cell)) < 3 for cell in column.cells)


def _is_first(label: str) -> bool:
    return (
        not wording.words(vocabulary.FIRST_SETUP).isdisjoint(plain(label).split()) or label == "0"
    )


def _or_any(label: str) -> str:
    return ANY if label == "*" or label in wording.words(vocabulary.ANY_MACHINE) else label


def _stage_in(texts: Sequence[str], stages: list[str], place: str) -> str | None:
    for text in texts:
        words = f" {plain(text)} "
        named = [
            s
            for s in stages
            if (own := headings.subject(s)) and not own.isdigit() and f" {own} " in words
        ]
        if stage := headings.stage_named(text, stages) or (named[0] if len(named) == 1 else None):
            return stage
    if len(stages) > 1 and any(
        headings.numbered(text) and headings.role_of(text) == "setup" for text in texts[:1]
    ):
        raise InputError(
            f'{place}: the set-ups of "{texts[0]}" name no stage. Put the stage into that name.'
        )
    return None
