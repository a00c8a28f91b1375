"""The machines that each job of a wide table may use: as lists or marks, beside it or apart."""

import re
from collections.abc import Sequence

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import heading_units, headings, vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.evidence import job_column
from hffsbench.planner.reading.namesakes import may_be_setting
from hffsbench.planner.reading.notation import machine_lists
from hffsbench.planner.reading.stage_columns import StageColumns
from hffsbench.planner.reading.stage_lists import machines_by_stage
from hffsbench.planner.reading.table import Table, flag_name, key, keys, sample, table_of
from hffsbench.planner.reading.work import Account
from hffsbench.system.notes import listed
from hffsbench.tables.cells import as_text, is_number
from hffsbench.tables.sheet import Column

Lists = list[list[str]]  # by job; an empty one allows every machine

_YES, _NO = (frozenset(words.split()) for words in (vocabulary.YES, vocabulary.NO))
_MACHINES = re.compile(r"(M[- ]?\d{1,2}\s*[,;/| ]?\s*)+")


def marks_columns(table: Table) -> list[Column]:
    """Beside one column of times, a column for each machine with a mark where it is allowed."""
    numbered = [c for c in table.free if headings.numbered(c.heading)]
    has_one_time = table.find("time") or len(table.flagged("stage")) == 1
    return (
        _marks([c for c in numbered if not heading_units.unit_of(c.heading)])
        if has_one_time
        else []
    )


def allowed_machines(
    shop: StageColumns,
    job: Column | None,
    others: Sequence[Table],
    options: ReadOptions,
    account: Account,
) -> dict[str, Lists]:
    """By stage."""
    table, found, said = shop.table, dict[str, Lists](), []
    if (marks := marks_columns(table)) and len(shop.stages) == 1:
        found[shop.stages[0]] = _marked(marks)
        table.use(*marks)
        said.append(f"as marked under {listed([column.name for column in marks])}")
    for column in _list_columns(shop, options):
        for stage, lists in _by_stage(shop, column, others, options).items():
            if had := found.get(stage):
                if not wording.mentions(column.heading, vocabulary.ALTERNATIVE):
                    continue
                lists = [a and a + b for a, b in zip(had, lists, strict=True)]
            found[stage] = lists
            table.use(column)
            said.append(f"{column.name} at {stage}")
    for other in others:
        if job and (apart := _from_table(shop, job, other)):
            found |= apart
            other.explained = True
            said.append(other.place)
    _demand_no_other(table, options)
    account["allowed"] = ", ".join(said)
    return found


def _marks(columns: list[Column]) -> list[Column]:
    found = [column for column in columns if set(map(key, sample(column))) <= _YES | _NO]
    return found if len(found) > 1 else []


def _marked(marks: list[Column]) -> Lists:
    rows = zip(*(column.cells for column in marks), strict=True)
    lists = [[c.name for c, x in zip(marks, row, strict=True) if key(x) in _YES] for row in rows]
    if [] in lists:
        raise marks[0].error(lists.index([]), "no machine is marked for this job. Mark one.")
    return lists


def _list_columns(shop: StageColumns, options: ReadOptions) -> list[Column]:
    table = shop.table
    if options.machine_column:
        return table.flagged("machine")
    free = [c for c in table.free if sample(c) and not _is_count(c) and not _excludes(c)]
    return [
        column
        for column in free
        if table.role(column) in ("machine", "machines")
        or (headings.names_machines_of(column.heading) and shop.named_by(column))
        or (not table.role(column) and wording.mentions(column.heading, vocabulary.ALLOWED))
    ]


def _by_stage(
    shop: StageColumns, column: Column, others: Sequence[Table], options: ReadOptions
) -> dict[str, Lists]:
    lists = machine_lists(column)
    if stages := shop.of(column, options.machine_column):
        return dict.fromkeys(stages, lists)
    declared = machines_by_stage(others, shop.stages)
    stage_of = {key(name): stage for stage, names in declared.items() for name in names}
    if not all(key(name) in stage_of for names in lists for name in names):
        raise shop.doubt(column, "machine_column", "machines")
    return {s: [[n for n in names if stage_of[key(n)] == s] for names in lists] for s in declared}


def _from_table(shop: StageColumns, job: Column, table: Table) -> dict[str, Lists]:
    name = table.grid.name
    is_named = wording.mentions(name, vocabulary.ALLOWED)
    if not (own := job_column(table)) or not set(jobs := keys(job.cells)) <= set(keys(own.cells)):
        return {}
    rest = [column for column in table.free if column != own]
    by_row: dict[str, Lists] = {}
    if len(shop.stages) == 1 and (marks := _marks(rest)):
        by_row[shop.stages[0]] = _marked(marks)
    elif len(shop.stages) == 1 and (column := table.find("machine", "machines")):
        by_row[shop.stages[0]] = machine_lists(column)
    elif is_named or headings.role_of(name) in ("machine", "machines"):
        for column in rest:
            is_list = not all(map(is_number, sample(column))) and not headings.numbered(
                column.heading
            )
            if (is_named or is_list) and (
                stage := headings.stage_named(column.heading, shop.stages)
            ):
                by_row[stage] = machine_lists(column)
    found = {}
    for stage, lists in by_row.items():
        by_job: dict[str, list[str]] = {}
        for owner, names in zip(keys(own.cells), lists, strict=True):
            by_job.setdefault(owner, []).extend(names)
        found[stage] = [by_job[owner] for owner in jobs]
    return found


def _demand_no_other(table: Table, options: ReadOptions) -> None:
    """A column that names machines must not be taken for a mere remark."""
    for column in table.free if not options.machine_column else ():
        if table.role(column) or not (cells := list(map(as_text, sample(column)))):
            continue
        place, ignore = f'{table.place}, column "{column.name}"', flag_name(column)
        are_machines = all(map(_MACHINES.fullmatch, cells)) or _are_choices(cells)
        are_machines = are_machines or _are_of_a_kind(column, cells)
        if _excludes(column) and (are_machines or headings.names_machines_of(column.heading)):
            raise DoubtError(
                f'{place}: list the machines that can do each job, under "Allowed machines".',
                Answer("to plan on any machine", ignore=ignore),
            )
        if are_machines or (headings.names_machines_of(column.heading) and not _is_count(column)):
            raise DoubtError(
                f"{place} seems to name machines.",
                Answer("if a job may use only those", machine_column=ignore),
                Answer("if not", ignore=ignore),
            )


def _are_choices(cells: list[str]) -> bool:
    """As "P1", "P1/P2" and "P2" are: lists from a few names, which differ only in a number."""
    lists = [re.split(r" ?[,;/|] ?", cell) for cell in cells]
    names = [name for own in lists for name in own]
    stems = {found and found.stem for found in map(headings.numbered, set(names))}
    is_one_kind = len(stems) == 1 and all(stem and stem.isalpha() for stem in stems)
    return is_one_kind and len(names) > len(cells) and 2 * len(set(names)) <= len(names)


def _are_of_a_kind(column: Column, cells: list[str]) -> bool:
    """As "IM-1" and "IM-2" are under "Press", beside one column of times."""
    is_kind = headings.names_work(column.heading) and not may_be_setting(column)
    stems = {found and found.stem for found in map(headings.numbered, set(cells))}
    is_few = len(stems) == 1 and all(stems) and 1 < len(set(cells)) < len(cells)
    return is_kind and is_few and bool(table_of(column).find("time"))


def _excludes(column: Column) -> bool:
    return wording.mentions(column.heading, vocabulary.EXCLUDED)


def _is_count(column: Column) -> bool:
    """Whether "Machines" says how many there are, and not which."""
    cells, words = set(sample(column)), wording.bare(column.heading).split()
    is_plural = any(headings.role_of(word) == "machines" for word in words)
    is_allowed = wording.mentions(column.heading, vocabulary.ALLOWED)
    return is_plural and not is_allowed and len(cells) == 1 and all(str(c).isdigit() for c in cells)
