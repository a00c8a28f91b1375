"""The jobs' names, where rows of one name may be separate jobs or lots of one order."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.table import Table, flag_name
from hffsbench.tables.cells import as_text
from hffsbench.tables.sheet import Column


class Names(NamedTuple):
    jobs: list[str]  # all different
    orders: list[str] | None = None  # by job, where jobs are lots


def row_names(table: Table, job: Column | None, options: ReadOptions, *more: Answer) -> Names:
    """Of a table with a row for each job."""
    if job is None:
        return Names([str(row + 1) for row in range(len(table.rows))])
    table.use(job)
    names = job.names("job")
    if len(set(names)) == len(names):
        return Names(names)
    lot = next((column for column in table.having("lot") if column != job), None)
    if lot and len(set(zip(names, lot.cells, strict=True))) == len(names):
        table.use(lot)
        return Names(lot_names(names, lot), None if options.repeats == "keep" else names)
    if options.repeats is None and job not in table.flagged("order"):
        first: dict[str, int] = {}
        row = next(row for row, name in enumerate(names) if first.setdefault(name, row) != row)
        raise DoubtError(
            f'{job.place(row)}: the job "{names[row]}" is also in row '
            f"{table.rows[first[names[row]]][0]}. Rename one, if that is a slip.",
            *more,
            *repeats_answers(),
            *(Answer("if that names the jobs", job_column=flag_name(c)) for c in _unique(table)),
        )
    return Names(distinct(names), None if options.repeats == "keep" else names)


def repeats_answers() -> list[Answer]:
    return [
        Answer("if they are lots of one order, which is done with the last", repeats="lots"),
        Answer("if they are separate jobs", repeats="keep"),
    ]


def lot_names(orders: Sequence[str], lot: Column) -> list[str]:
    """By row: a lot's own name, unless other orders use it too."""
    lots = list(map(as_text, lot.cells))
    if "" not in lots and len(set(lots)) == len(set(zip(orders, lots, strict=True))):
        return lots
    return [f"{order}/{own}" if own else order for order, own in zip(orders, lots, strict=True)]


def distinct(names: Sequence[str]) -> list[str]:
    """A repeated name gains a number, as in "A (2)"."""
    taken, copies, found = set(names), Counter[str](), []
    for name in names:
        copies[name] += 1
        own = name
        if copies[name] > 1:
            while (own := f"{name} ({copies[name]})") in taken:
                copies[name] += 1
            taken.add(own)
        found.append(own)
    return found


def _unique(table: Table) -> list[Column]:
    named = (column for column in table.having("job", "task", "name") if column not in table.used)
    return [column for column in named if len(set(column.cells) - {""}) == len(table.rows)][:1]
