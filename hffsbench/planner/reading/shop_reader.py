"""From a planner's file to a shop, with an account of how it was read.

A reading is proposed for each table, and the best is accepted only if it explains the whole file.
Whatever has two plausible meanings raises a `DoubtError` with the options that settle it.
"""

from pathlib import Path

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import job_data, leftovers
from hffsbench.planner.reading.account import account_lines
from hffsbench.planner.reading.book import Book, demand_header
from hffsbench.planner.reading.changeovers import holds_setups
from hffsbench.planner.reading.choosing import choose, demand_no_rival, no_jobs
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.links import Links, leave_out_finished
from hffsbench.planner.reading.long import Long
from hffsbench.planner.reading.machines import find_machines
from hffsbench.planner.reading.operations import fill_down
from hffsbench.planner.reading.quantities import Quantities
from hffsbench.planner.reading.routes import rerouted
from hffsbench.planner.reading.scaling import scaled_instance
from hffsbench.planner.reading.setups import find_setups
from hffsbench.planner.reading.stage_rows import demand_jobs
from hffsbench.planner.reading.table import Table, flag_name, table_of
from hffsbench.planner.reading.times import Times
from hffsbench.planner.reading.units import planning_unit, spell_out_units
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.planner.reading.work import Account, Layout, TimeCells, check_shop_size
from hffsbench.planner.shop import Shop
from hffsbench.tables.files import File
from hffsbench.tables.numbers import Numbers, UnknownMarkError
from hffsbench.tables.sheet import Column


def read_shop(file: File, data: bytes, options: ReadOptions) -> tuple[Shop, list[str], list[Path]]:
    """The shop, the lines that say how it was read, and the other files that it drew on."""
    book = Book(file, data, options)
    try:
        return *_read(book, options), book.paths()
    except UnknownMarkError as error:
        marks = (
            Answer(f"if decimals follow a {mark}", decimal=mark) for mark in ("point", "comma")
        )
        raise DoubtError(error.args[0], *marks) from None


def _read(book: Book, options: ReadOptions) -> tuple[Shop, list[str]]:
    layout, rivals = choose(book, options)
    table, account = layout.table, Account()
    demand_header(table, options)
    others = [other for other in book.tables if other is not table]
    for other in others:
        other.forget("time")
        if not (isinstance(layout, Long) and other.flagged("stage")):
            other.forget("stage")
    links, others = _linked(book, layout, others, options)
    book.check_flags(table)
    columns = job_data.find_columns(links, layout)
    spell_out_units(table, [*layout.timed, *table.having("setup")], table.having("due", "release"))
    job_data.demand_due(layout, columns, options)
    if layout.doubt:
        raise layout.doubt
    cells = _time_cells(layout, columns, options)

    rest = [other for other in others if other not in links.tables]
    with_setups = book.named.get("setups") or [
        t for t in rest if t in book.tables and not t.grid.hidden and holds_setups(t)
    ]
    rest = [other for other in rest if other not in with_setups]
    work = layout.read(cells, rest, account)
    own = [other for other in (*links.tables, *rest) if other in book.tables and other is not table]
    work = rerouted(work, layout, own, book.named.get("routes", []), options, account)
    if cells.doubt and not account.get("routes"):
        raise cells.doubt
    work = links.attach(work, account)
    quantities = Quantities(links, columns, cells.times.numbers, options)
    work = quantities.applied(work, account)
    demands = job_data.read_demands(work, links, columns, cells.times, options, account)
    quantities.demand_use(work, demands.due)
    setups = find_setups(work, links, columns.get("family"), with_setups, cells, account)
    machines, settings = find_machines(work, table, [*rest, *with_setups], options, account)

    if not options.sheet:
        demand_no_rival(layout, rivals, book)
    details = leftovers.carried_along(work, links, account)
    leftovers.name_the_rest(book, links, options, account)
    try:
        instance = scaled_instance(
            work, machines, demands, setups, options.objective or "tardiness", account
        )
    except InputError as error:
        raise InputError(f"{book.place}: {error}") from None
    shop = Shop(
        instance,
        work.jobs,
        work.stages,
        cells.times.calendar,
        cells.times.unit,
        machines=[own.names for own in machines],
        orders=work.orders,
        due_dates=demands.due_dates,
        details=details,
        settings=settings | _settings(layout, links, columns, cells.times, options),
    )
    return shop, list(account_lines(table, work, cells, account))


def _linked(
    book: Book, layout: Layout, others: list[Table], options: ReadOptions
) -> tuple[Links, list[Table]]:
    """Leaves only the rows of jobs, and finds the tables that describe those."""
    table, links = layout.table, Links(layout, options)
    if isinstance(layout, Long):
        table.drop_totals(layout.timed, layout.stage or next(iter(layout.machines), None))
        if layout.job:
            fill_down(table, layout.job)
        table.drop_captions()
    else:
        if layout.job and len(table.columns) > 2:
            table.drop_captions()
        table.drop_totals(layout.timed, table.find("due"))
        demand_jobs(table, layout.job, layout.timed)
        check_shop_size(table, max(len(table.rows), 1), len(layout.timed))
    if named := book.named.get("job_data"):
        links.find(named, is_named=True)
    taken = [table for tables in book.named.values() for table in tables]
    links.find([t for t in others if t not in taken and not (named and t.find("due"))])
    is_alone = len(book.tables) == 1 + len(taken)
    if isinstance(layout, Long) and is_alone and (named or not table.find("due")):
        beside = book.neighbours()
        links.find([t for t in beside if not named and t.find("due", "release", "weight")])
        others = [*others, *(t for t in beside if not t.find("job", "order"))]
    for own in links.tables:
        leave_out_finished(own, options)
    if isinstance(layout, Long) and layout.job and any(table.left_out.values()):
        fill_down(table, layout.job)
    links.leave_out_together()
    for own in (own for own in links.tables if not own.rows):
        raise no_jobs(own)
    return links, others


def _time_cells(layout: Layout, columns: dict[Role, Column], options: ReadOptions) -> TimeCells:
    timed = [*layout.timed, *(c for c in layout.table.having("setup") if c not in layout.timed)]
    dated = [column for role, column in columns.items() if role in ("due", "release")]
    counted = [column for role, column in columns.items() if role in ("weight", "quantity")]
    numbers = Numbers([*timed, *dated, *counted], options.decimal)
    unit = planning_unit(timed, dated, options)
    return TimeCells(Times(numbers, dated, options, unit), options)


def _settings(
    layout: Layout, links: Links, columns: dict[Role, Column], times: Times, options: ReadOptions
) -> dict[str, object]:
    found = layout.settings()
    found["ignore"] = list(dict.fromkeys([*options.ignore, *found.get("ignore", ())]))
    named = {"job": None if links.by_product else layout.job, **columns}
    for role, column in named.items():
        if (
            role in ("job", "due", "release", "weight")
            and column
            and column in table_of(column).used
        ):
            found[f"{role}_column"] = flag_name(column)
    return found | ({"date_order": times.dates.order} if times.dates.order else {})
