"""The jobs' due dates, release dates, weights and orders, from whichever table has them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings
from hffsbench.planner.reading.deadlines import Deadline, Deadlines
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.links import Links, data_columns
from hffsbench.planner.reading.notation import is_dash
from hffsbench.planner.reading.table import (
    Table,
    flag_name,
    holds_values,
    sample,
    table_of,
    typical,
)
from hffsbench.planner.reading.times import Times
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.planner.reading.weights import read_weights
from hffsbench.planner.reading.work import Account, Layout, Work
from hffsbench.problem.objectives import objective_named
from hffsbench.system.notes import listed
from hffsbench.tables.cells import as_text
from hffsbench.tables.dates import is_date
from hffsbench.tables.durations import is_clock
from hffsbench.tables.numbers import Number
from hffsbench.tables.sheet import Column

_ROLES: tuple[Role, ...] = (
    "due", "release", "weight", "priority", "quantity", "lot_size", "base", "family", "order",
)  # fmt: skip


@dataclass
class Demands:
    """By job."""

    due: list[Number] | None
    due_dates: list[datetime | None] | None
    release: list[Number] | None
    weight: list[Number] | None


def find_columns(links: Links, layout: Layout) -> dict[Role, Column]:
    found: dict[Role, Column] = {}
    for role in _ROLES:
        offers = []
        for table in links.tables:
            columns = [c for c in data_columns(table, role) if c not in layout.timed]
            if role in ("due", "release"):
                columns = _with_time_of_day(table, _dates(table, columns), layout)
            if role in ("due", "release", "weight"):
                columns = list(filter(None, [table.only(role, columns)]))
            offers += [column for column in columns[:1] if column != layout.job]
        apart = [column for column in offers if column.sheet is not layout.table]
        if len(apart) > 1 and role == "due":
            raise DoubtError(
                f"Both {apart[0].sheet.place} and {apart[1].sheet.place} hold due dates.",
                *(Answer("to use that one", job_data=_source(column)) for column in apart[:3]),
            )
        if offers:
            found[role] = (apart or offers)[0]
    return found


def _source(column: Column) -> str:
    is_sheet = column.sheet.grid.name and ', "' in column.sheet.place.replace(', sheet "', ', "')
    return column.sheet.grid.name if is_sheet else column.sheet.place


def _dates(table: Table, columns: list[Column]) -> list[Column]:
    """Without "Released" that says yes or no, or "Delivery address"."""
    return [
        column
        for column in columns
        if column in table.flagged("due") + table.flagged("release")
        or not (cells := [cell for cell in sample(column) if not is_dash(cell)])
        or holds_values(column)
        or (headings.is_heading(column.heading) and any(re.search(r"\d", str(c)) for c in cells))
    ]


def _with_time_of_day(table: Table, columns: list[Column], layout: Layout) -> list[Column]:
    """A date and its time in two columns become one."""
    for day in (c for c in columns if sample(c) and all(map(is_date, sample(c)))):
        for clock in table.all_columns[day.at + 1 : day.at + 2]:
            is_stage = clock in layout.timed
            is_bare = table.role(clock) == "time" and not headings.subject(clock.heading)
            if not (clock in columns or (is_bare and (not is_stage or len(layout.timed) > 1))):
                continue
            if sample(clock) and all(map(is_clock, sample(clock))):
                for _, cells in table.rows:
                    if cells[day.at] != "" and cells[clock.at] != "":
                        date = str(cells[day.at]).removesuffix(" 00:00:00")
                        cells[day.at] = f"{date} {re.sub(r'^(?=.:)', '0', str(cells[clock.at]))}"
                table.use(clock)
                layout.timed[:] = [column for column in layout.timed if column != clock]
                return [column for column in columns if column != clock]
    return columns


def demand_due(layout: Layout, columns: dict[Role, Column], options: ReadOptions) -> None:
    objective = objective_named(options.objective or "tardiness")
    if "due" in columns or options.due is not None or not objective.needs_due:
        return
    table = layout.table
    free = [c for c in table.free if c != layout.job and table.role(c) in (None, "other", "result")]
    dated = [c for c in free if sample(c) and all(map(is_date, sample(c)[:20]))]
    largest = sorted((c for c in free if not table.role(c)), key=typical)[-2:]
    if not dated and len(largest) == 2 and typical(largest[1]) > 2 * typical(largest[0]):
        dated = largest[1:]
    dated = [column for column in dated if layout.timed != [column]]
    place = f"{table.place}, row {table.header_row}" if table.header_row else table.place
    raise DoubtError(
        f"{place}: there are no due dates among the columns "
        f"({listed([column.name for column in table.columns], 12)}), and {objective.title} needs "
        "them. Name their column with --due-column, their file with --job-data, or one for all "
        "with --due.",
        *(Answer("if that holds them", due_column=flag_name(column)) for column in dated[:3]),
        Answer("to finish all work soonest", objective="makespan"),
        Answer("for the least time in the shop", objective="flowtime"),
    )


def read_demands(
    work: Work,
    links: Links,
    columns: dict[Role, Column],
    times: Times,
    options: ReadOptions,
    account: Account,
) -> Demands:
    deadlines, jobs = Deadlines(times, options, work), len(work.jobs)
    found = Demands(None, None, None, None)
    column = columns.get("due")
    due: list[Deadline | None] = [None] * jobs
    if column:
        due = _shared_by_lots(links.by_job(column, deadlines.column(column, True)), work)
        account["due dates"] = described(column, links)
    if None in due and options.due is not None:
        common, count = deadlines.common(options.due), due.count(None)
        due = [own or common for own in due]
        whom = (
            f"; {options.due} for {count:,} without one"
            if column
            else f"{options.due} for every job"
        )
        account["due dates"] = account.get("due dates", "") + whom
    if None not in due:
        dates: list[Deadline] = list(filter(None, due))
        found.due, found.due_dates = [own.elapsed for own in dates], [own.moment for own in dates]
    elif column and objective_named(options.objective or "tardiness").needs_due:
        job = due.index(None)
        raise column.error(
            links.row_of(column, job),
            "the due date is empty. Fill it in, or give one for all such jobs with --due. If "
            f'that row is no job, give --ignore "{work.jobs[job][:60]}".',
        )
    elif column:
        account["due dates"] = f"none, since some are empty in {column.name}"
    if column := columns.get("release"):
        release = _shared_by_lots(links.by_job(column, deadlines.column(column, False)), work)
        # A date before the start means released already.
        found.release = [max(own.elapsed, 0) if own else 0 for own in release]
        account["release dates"] = described(column, links)
    found.weight = read_weights(links, columns, times.numbers, options, account)
    account["dates"] = "; ".join(deadlines.remarks)
    _settle_lots(work, links, columns.get("order"), found, options, account)
    return found


def described(column: Column, links: Links) -> str:
    """Marks it as used."""
    table_of(column).use(column)
    return column.name if len(links.tables) == 1 else f"{column.name} in {column.sheet.place}"


def _shared_by_lots(dates: list[Deadline | None], work: Work) -> list[Deadline | None]:
    """An order's date may stand beside only one of its lots."""
    if not work.orders or None not in dates:
        return dates
    known = {order: own for order, own in zip(work.orders, dates, strict=True) if own}
    return [own or known.get(order) for order, own in zip(work.orders, dates, strict=True)]


def _settle_lots(
    work: Work,
    links: Links,
    column: Column | None,
    found: Demands,
    options: ReadOptions,
    account: Account,
) -> None:
    def disagreement(orders: Sequence[str]) -> str | None:
        for values in filter(None, (found.due, found.release, found.weight)):
            first: dict[str, Number] = {}
            for order, value in zip(orders, values, strict=True):
                if first.setdefault(order, value) != value:
                    return order
        return None

    is_asked = bool(options.order_column or options.repeats == "lots")
    if (
        column
        and not work.orders
        and options.repeats != "keep"
        and column not in table_of(column).used
    ):
        try:
            texts = links.texts(column)
        except InputError:
            if is_asked:
                raise
            return
        orders = [own or job for own, job in zip(texts, work.jobs, strict=True)]
        if len(set(orders)) == len(orders) or not (is_asked or disagreement(orders) is None):
            return
        if not is_asked and found.due and len(set(found.due)) > 1:
            raise DoubtError(
                f'{column.sheet.place}, column "{column.name}": some jobs share one.',
                Answer(
                    "if an order counts once, when its last job is done",
                    order_column=flag_name(column),
                ),
                Answer("if each job counts", repeats="keep"),
            )
        if is_asked:
            work.orders = orders
            described(column, links)
    if work.orders and (order := disagreement(work.orders)) is not None:
        cause = f'the lots of "{as_text(order)}" differ in due date, release date or weight'
        if is_asked:
            raise InputError(
                f"{links.tables[0].place}: {cause}. Make them agree, or give --repeats keep."
            )
        work.orders, account["lots"] = None, f"each counts as a job, since {cause}"
    elif work.orders:
        account["lots"] = (
            f"{len(work.jobs):,} of {len(set(work.orders)):,} orders; an order counts once, when "
            "its last lot is done (or give --repeats keep)"
        )
