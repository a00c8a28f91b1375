"""Proposing a reading for each table, and choosing the one that holds the shop's times."""

import re
from collections.abc import Sequence

from hffsbench.errors import InputError
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.book import Book, demand_header
from hffsbench.planner.reading.changeovers import holds_setups
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.long import Long, propose_long
from hffsbench.planner.reading.stage_lists import listed_stages
from hffsbench.planner.reading.stage_rows import take_stage_rows
from hffsbench.planner.reading.steps import propose_steps
from hffsbench.planner.reading.table import Table
from hffsbench.planner.reading.wide import Wide, propose_wide
from hffsbench.planner.reading.work import Layout
from hffsbench.system.notes import listed

_PERIOD = re.compile(r"\b(week|month|day|shift)\b", re.IGNORECASE)  # as in "Week 9"
_NOT_TIMES = ("route", "sequence", "machines", "machine", "due", "release", "weight", "other")


def choose(book: Book, options: ReadOptions) -> tuple[Layout, list[Layout]]:
    """The best reading, and its rivals on other sheets."""
    known, tables = listed_stages(book.tables), book.candidates
    proposals = list(filter(None, (_propose(table, options, known) for table in tables)))
    if not proposals:
        table = max(tables, key=lambda table: len(table.rows))
        book.check_flags(table)
        demand_header(table, options)
        if not table.rows:
            raise no_jobs(table)
        raise InputError(
            f"{table.place}, row {table.header_row}: no column holds processing times "
            f"({listed([c.name for c in table.columns], 12)}). Name each with --stage-column."
        )
    if len(proposals) == 1:
        return proposals[0], []
    merits = list(map(_merit, proposals))
    best = [layout for layout, own in zip(proposals, merits, strict=True) if own == max(merits)]
    if len(best) > 1:
        raise _which(book.place, best)
    rivals = (own for own, merit in zip(proposals, merits, strict=True) if all(merit[:3]))
    return best[0], [layout for layout in rivals if layout is not best[0]]


def demand_no_rival(layout: Layout, rivals: Sequence[Layout], book: Book) -> None:
    """Another sheet of jobs and times, which the reading did not use, may be the one meant."""
    if unused := [own for own in rivals if not (own.table.used or own.table.explained)]:
        raise _which(book.place, [layout, *unused])


def no_jobs(table: Table) -> InputError:
    hint = " Its rows are hidden: give --hidden keep." * bool(table.left_out.get("hidden"))
    return InputError(
        f"{table.place} has no jobs below the header in row {table.header_row}.{hint}"
    )


def _propose(table: Table, options: ReadOptions, known: set[str]) -> Layout | None:
    take_stage_rows(table)
    if not table.rows:
        return None
    return (
        propose_steps(table, options)
        or propose_long(table, options)
        or propose_wide(table, options, known)
    )


def _merit(layout: Layout) -> tuple[bool, ...]:
    table, name = layout.table, layout.table.grid.name
    has_due = bool(table.find("due"))
    is_aside = table.grid.hidden or wording.mentions(name, vocabulary.NO_ORDERS)
    if isinstance(layout, Wide):
        is_aside = is_aside or wording.mentions(name, vocabulary.ALLOWED)
        role = None if _PERIOD.search(name) else headings.role_of(name)
        is_aside = is_aside or role in _NOT_TIMES or holds_setups(table)
    elif isinstance(layout, Long):
        is_aside = is_aside or layout.job is None or bool(table.find("result") and not has_due)
    has_jobs = layout.job is not None and table.role(layout.job) is not None
    is_timed = headings.names_time(name)
    is_whole = has_jobs and layout.evident and has_due and not table.grid.hidden
    return (
        not is_aside and (has_jobs or layout.evident or is_timed or has_due),
        not is_aside or is_whole,
        (layout.evident or is_timed) and (has_jobs or is_timed or has_due),
        has_jobs or has_due,
        not isinstance(layout, Wide),
        has_due,
        is_timed,
    )


def _which(place: str, layouts: Sequence[Layout]) -> InputError:
    names = [layout.table.grid.name for layout in layouts]
    if len({layout.table.place for layout in layouts}) < len(layouts):
        return DoubtError(
            f"{layouts[0].table.place} holds several tables of orders. Keep one.",
            *(Answer("to pass over that one", ignore=name) for name in names[1:3]),
        )
    return DoubtError(
        f"{place} has orders on the sheets {listed(names)}.",
        *(Answer("to plan that one", sheet=name) for name in names[:8]),
    )
