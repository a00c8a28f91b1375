"""Each column, row and sheet that a reading did not use is carried along, named or asked about."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.book import Book
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.evidence import holds_times
from hffsbench.planner.reading.links import Links
from hffsbench.planner.reading.notation import is_dash
from hffsbench.planner.reading.table import Table, flag_name, holds_values, sample
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.planner.reading.work import Account, Work
from hffsbench.system.notes import listed
from hffsbench.tables.cells import Cell, Line, as_text
from hffsbench.tables.dates import is_date
from hffsbench.tables.sheet import Column

_MEANINGS: dict[Role | None, str] = {
    "result": "a result or a total",
    "delay": "waits and transport are not planned",
    "capacity": "no count of machines",
    "due": "not the due date",
    "release": "not the release date",
    "quantity": "a quantity",
    None: "nothing marks it as a time",
}
_SHAPE_THE_PLAN = ("setup", "route", "machines", "machine", "due", "release", "weight", "time")
_WAYS_BACK = {"hidden": "hidden; --hidden keep reads them", "finished": "finished"}


def carried_along(work: Work, links: Links, account: Account) -> dict[str, list[Cell | None]]:
    """The other columns, by job."""
    details, carried, unused = dict[str, list[Cell | None]](), [], []
    for table in links.tables:
        for column in table.free:
            if not (filled := [cell for cell in sample(column) if not is_dash(cell)]):
                unused += [f"{column.name} (empty)"] * (table.role(column) is None)
                continue
            if wording.mentions(column.heading, vocabulary.PRECEDENCE) and set(filled) - {0, "0"}:
                if not work.rows:  # beside operations, it mostly repeats each job's route
                    raise _no_precedence(
                        f'{table.place}, column "{column.name}"', flag_name(column)
                    )
                table.reasons[column] = "only a job's own route is kept"
            is_carried = False
            if column.heading and column.name not in details:
                with suppress(InputError):  # a job's rows differ
                    cells = [None if cell == "" else cell for cell in column.cells]
                    details[column.name], is_carried = links.by_job(column, cells), True
            reason = _reason(table, column)
            if reason or not (is_carried or column in table.reasons):
                unused.append(f"{column.name} ({reason})" if reason else column.name)
            if is_carried:
                carried.append(column.name)
        unused += [
            f"{column.name} (--ignore)" for column in table.columns if column in table.ignored
        ]
    account["ignored"], account["carried along"] = listed(unused, 200), listed(carried, 200)
    return details


def _no_precedence(place: str, name: str) -> DoubtError:
    return DoubtError(
        f"{place}: a job cannot be made to wait for another. Join such jobs in one route.",
        Answer("to plan them in any order", ignore=name),
    )


def _reason(table: Table, column: Column) -> str:
    if column in table.reasons:
        return table.reasons[column]
    if wording.bare(column.heading) in wording.words(vocabulary.RUSH):
        return f"{Answer('', weight_column=flag_name(column)).flags} gives such jobs more weight"
    if not (holds_values(column) or holds_times(column)):
        return ""
    is_start = table.role(column) == "result" and wording.mentions(
        column.heading, vocabulary.STARTS
    )
    is_dated = table.role(column) in (None, "other") and all(map(is_date, sample(column)[:20]))
    if is_start or (is_dated and not table.find("release")):
        return "--release-column makes it the earliest start"
    if headings.may_be_mass(column.heading):
        return "a mass"
    return _MEANINGS.get(table.role(column), "no time, by its heading")


def name_the_rest(book: Book, links: Links, options: ReadOptions, account: Account) -> None:
    several = len(book.tables) > 1
    passed = [f'"{name}" (--ignore)' for name in book.ignored]
    for table in dict.fromkeys([*links.tables, *book.tables]):
        is_read = table in links.tables or table.used or table.explained
        if is_read:
            if table not in links.tables and table.find("machine", "stage"):
                _demand_free_machines(table)
            where = f" of {table.place}" if several else ""
            passed += [
                f"{what}{where} ({why})"
                for what, why in _unused_parts(table, table in links.tables)
            ]
        else:
            passed.append(f'"{table.name}" ({_why_unread(table, options)})')
    account["passed over"] = "; ".join(passed)


def _demand_free_machines(table: Table) -> None:
    for column in table.having("release"):
        is_time = wording.bare(column.heading) != "available"  # which may count them
        if is_time and column in table.free and holds_values(column) and len({*column.cells}) > 1:
            raise DoubtError(
                f'{table.place}, column "{column.name}": every machine is free from the start. '
                "To keep one busy at first, give it an urgent job that only it can do.",
                Answer("to plan without these times", ignore=flag_name(column)),
            )


def _unused_parts(table: Table, has_jobs: bool) -> Iterator[tuple[str, str]]:
    for reason, lines in table.left_out.items():
        if lines:
            yield _rows(lines), _WAYS_BACK.get(reason, reason)
    if lines := [line for line in table.above + table.passed_over if line[0]]:
        yield _rows(lines), "title, header, totals or notes" + _quoted(table.passed_over)
    if "machines" in table.stage_rows and (line := table.stage_rows.get("capacity")):
        yield _rows([line]), "no count of machines"
    if not (has_jobs or table.explained) and (rest := list(filter(holds_values, table.free))):
        yield listed([column.name for column in rest]), "no part of a plan"


def _quoted(lines: Sequence[Line]) -> str:
    """A note with a number in it may be about the shop, as "2 ovens" is."""
    texts = ([as_text(cell) for cell in cells if cell != ""] for _, cells in lines)
    notes = (own[0] for own in texts if len(own) == 1 and any(map(str.isdigit, own[0])))
    shown = listed((f'"{note[:80]}"' for note in notes), 3)
    return shown and f": {shown}"


def _rows(lines: Sequence[Line]) -> str:
    numbers = sorted(number for number, _ in lines)
    return f"row{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)), 10)}"


def _why_unread(table: Table, options: ReadOptions) -> str:
    name = table.grid.name
    cells = (cell for _, own in table.grid.lines[:200] for cell in own)
    if not any(any(map(str.isdigit, as_text(cell))) for cell in cells):
        return "no numbers"
    if table.grid.hidden:
        return "hidden"
    if wording.mentions(name, vocabulary.PRECEDENCE):
        raise _no_precedence(table.place, name)
    role = headings.role_of(name)
    is_overridden = role in ("machines", "machine") and options.machines
    if role in _SHAPE_THE_PLAN and not is_overridden and not (options.sheet and role == "time"):
        raise DoubtError(
            f"{table.place} seems to belong to the shop, but does not fit its jobs and stages. "
            "Check the names in it.",
            Answer("to plan without it", ignore=table.name),
        )
    if wording.mentions(name, vocabulary.CALENDARS):
        return "give working times with --hours and --holiday"
    return (
        "not the sheet of --sheet" if options.sheet else "no jobs, stages or set-ups of this shop"
    )
