"""Telling the user how a table was read, so that no guess goes unseen."""

import textwrap
from collections.abc import Iterator
from datetime import timezone

from hffsbench.planner.reading.table import Table
from hffsbench.planner.reading.times import Times
from hffsbench.planner.reading.work import Account, TimeCells, Work
from hffsbench.system.notes import counted, listed

_FIRST = (
    "jobs", "lots", "stages", "routes", "times", "quantities", "allowed", "set-ups", "due dates",
    "release dates", "weights", "machines", "unit", "calendar", "dates",
)  # fmt: skip


def account_lines(table: Table, work: Work, cells: TimeCells, account: Account) -> Iterator[str]:
    size = f"{counted(len(work.jobs), 'job')}, {counted(len(work.stages), 'stage')}"
    yield f"Read {table.place}: {size}."
    topics = dict.fromkeys(_FIRST, "") | account | dict(_remarks(table, work, cells, account))
    for topic, text in topics.items():
        if text:
            yield textwrap.fill(
                text,
                100,
                initial_indent=f"  {topic + ':':15} ",
                subsequent_indent=" " * 18,
                break_long_words=False,
                break_on_hyphens=False,
            )


def _remarks(
    table: Table, work: Work, cells: TimeCells, account: Account
) -> Iterator[tuple[str, str]]:
    times, options = cells.times, cells.options
    if table.grid.turned:
        yield "jobs", "the columns"
    if not account.get("routes") and (own := sum(route != work.stages for route in work.routes)):
        yield (
            "routes",
            f"{counted(own, 'job')} with a route of {'its' if own == 1 else 'their'} own",
        )
    yield "numbers", "; ".join(times.numbers.notes)
    if cells.gaps:
        meaning = "zero" if options.empty == "zero" else "a skipped stage (or give --empty zero)"
        yield "empty times", f"{cells.gaps:,} read as {meaning}"
    if times.unit:
        others = f", also for what was given in {listed(sorted(times.converted))}"
        yield "unit", times.unit + others * bool(times.converted)
    if times.clock:
        yield "durations", f"{times.clock} is hours and minutes, unless its heading has (mm:ss)"
    yield "calendar", _calendar(times, options.hours, bool(options.settings))
    for offset in times.offsets:
        zone = timezone(offset)
        yield (
            "time zone",
            f"the dates are in {zone}, and so is the start; if not, give --start its own offset",
        )
    if hidden := [
        c.name for c in table.columns if c in table.used and c.at in table.grid.hidden_columns
    ]:
        yield "hidden columns", f"{listed(hidden)}, read all the same (or give --ignore)"
    if guess := table.grid.guessed_encoding:
        yield "encoding", f"{guess}, a guess; if names look wrong, give --encoding"


def _calendar(times: Times, hours: str | None, from_settings: bool) -> str:
    if not (calendar := times.calendar):
        return ""
    text = f"from {calendar.start.isoformat(' ', 'minutes')}"
    text += " (from the settings, unless you gave --start)" * from_settings
    text += f", working {hours}" if hours else ", round the clock (or give --hours)"
    if calendar.hours and calendar.hours.holidays:
        text += f", but not on {listed(list(map(str, sorted(calendar.hours.holidays))), 6)}"
    return text
