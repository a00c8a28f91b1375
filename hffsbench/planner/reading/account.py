"""Telling the user how a table was read, so that no guess goes unseen."""

import textwrap
from collections.abc import Iterator
from datetime import datetime

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.orders import Orders, listed
from hffsbench.planner.reading.table import Table, names_machines
from hffsbench.system.notes import counted
from hffsbench.tables.numbers import Number

_TOPICS = {"due": "due dates", "release": "release dates", "weight": "weights"}
_DAY_ZERO = datetime(1899, 12, 30).toordinal()  # of a spreadsheet's dates


def account(sheet: Table, orders: Orders, options: ReadOptions) -> Iterator[str]:
    size = f"{counted(len(orders.jobs), 'job')}, {counted(len(orders.stages), 'stage')}"
    yield f"Read {sheet.place}: {size}."
    for topic, text in (orders.account | dict(_remarks(sheet, orders, options))).items():
        if text:
            yield textwrap.fill(
                text,
                80,
                initial_indent=f"  {_TOPICS.get(topic, topic) + ':':15} ",
                subsequent_indent=" " * 18,
                break_long_words=False,
                break_on_hyphens=False,
            )


def _remarks(sheet: Table, orders: Orders, options: ReadOptions) -> Iterator[tuple[str, str]]:
    reader = orders.reader
    if "due" not in orders.account:
        yield "due", f"{options.due} for every job"
    yield "numbers", "; ".join(reader.numbers.notes)
    if reader.zeros:
        yield "empty times", f"{reader.zeros:,} read as zero"
    if (calendar := reader.times.calendar) and reader.times.saw_dates:
        clock = f"{calendar.unit} from {calendar.start:%Y-%m-%d %H:%M}, round the clock"
        yield "calendar", f"{clock}; a date without a time is 00:00"
    elif calendar and _like_day_numbers(orders.job_data["due"], calendar.start):
        doubt = "If they are a spreadsheet's day numbers, format them as dates"
        yield "warning", f"the due dates were read as {calendar.unit} from the start. {doubt}"
    aside = sheet.above + sheet.passed_over
    if skipped := sorted(number for number, cells in aside if not names_machines(cells)):
        rows = f"row{'s' * (len(skipped) > 1)} {listed(list(map(str, skipped)), 10)}"
        yield "passed over", f"{rows} (title, totals or notes)"
    if guess := sheet.grid.guessed_encoding:
        yield "encoding", f"{guess}, a guess; if names look wrong, give --encoding"


def _like_day_numbers(due: list[Number], start: datetime) -> bool:
    today = start.toordinal() - _DAY_ZERO
    return all(today - 1000 < date < today + 1000 for date in due)
