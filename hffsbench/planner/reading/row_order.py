"""The order of a job's rows in a long table, which they need not stand in."""

import re
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings
from hffsbench.planner.reading.chains import chained
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.step_columns import is_work_centre
from hffsbench.planner.reading.table import Table, key
from hffsbench.planner.reading.work import Work
from hffsbench.system.notes import listed
from hffsbench.tables.cells import Cell, as_text, is_number
from hffsbench.tables.sheet import Column

Rank = tuple[int, ...]


def in_route_order(
    table: Table,
    rows: list[list[int]],
    place: Column,
    labels: list[str],
    sequence: Column | None,
    others: Sequence[Table],
    options: ReadOptions,
) -> tuple[list[Rank] | None, str]:
    """Sorts each job's rows. Gives any numbers that the rows have, and the order's source."""
    is_told = options.row_order or (options.sequence_column and not options.settings)
    if not is_told and (chain := chained(table, rows)):
        rows[:], column = chain
        table.use(column)
        places = {row: (at,) for own in rows for at, row in enumerate(own)}
        return [places[row] for row in range(len(labels))], f"ordered by {column.name}"
    if sequence:
        cells = sequence.cells
        known = {cell: _rank(cell) for cell in set(cells)}
        ranks = [known[cell] for cell in cells]
        if () in ranks:
            raise sequence.error(ranks.index(()), "the step has no number. Give it one.")
        for own in rows:
            own.sort(key=ranks.__getitem__)
        return ranks, f"ordered by {sequence.name}"
    order, source = None, "in the order of the rows"
    if options.row_order != "route" and options.across != "machines":
        order, source = _listed(labels, others) or _implied(table, rows, place, labels, options)
    if order:
        place_of = {stage: at for at, stage in enumerate(order)}
        for own in rows:
            own.sort(key=lambda row: place_of[labels[row]])
    return None, source


def common_route(work: Work, fill: bool) -> int:
    """Puts the stages in an order that all routes keep, if there is one.

    With `fill`, a job passes the stages that it lacks in no time; those are counted.
    """
    routes = set(map(tuple, work.routes))
    if not (order := _common(work.stages, routes)):
        return 0
    work.stages, added = order, 0
    for job, route in enumerate(work.routes if fill else ()):
        added += len(order) - len(route)
        by_step: list[Any] = [work.times, work.setups, work.rows]
        for lists in filter(None, by_step):
            own = dict(zip(route, lists[job], strict=True))
            lists[job] = [own.get(stage, 0) for stage in order]
        work.routes[job] = order
    return added


def _common(stages: list[str], routes: set[tuple[str, ...]]) -> list[str] | None:
    graph = TopologicalSorter[str](dict.fromkeys(stages, ()))
    for before, after in sorted({pair for route in routes for pair in pairwise(route)}):
        graph.add(after, before)
    try:
        graph.prepare()
    except CycleError:
        return None
    order, ready = [], list[str]()
    while ready := sorted([*ready, *graph.get_ready()], key=stages.index):
        order.append(ready.pop(0))
        graph.done(order[-1])
    return order


def _rank(cell: Cell) -> Rank:
    text = as_text(cell)
    if found := re.fullmatch(r"(\d{1,15})[.,](\d{1,9})", text):
        return (int(found[1]), int(found[2])) if int(found[2]) else (int(found[1]),)
    return tuple(int(digits[:18]) for digits in re.findall(r"\d+", text))


def _listed(labels: list[str], others: Sequence[Table]) -> tuple[list[str], str] | None:
    """By a table of stages with their numbers."""
    stages = list(dict.fromkeys(labels))
    for other in others:
        names, numbers = other.find("stage", "step", "machine"), other.find("sequence", "order")
        if names and numbers and not other.find("time") and all(map(is_number, numbers.cells)):
            ranks = dict(zip(map(key, names.cells), map(_rank, numbers.cells), strict=True))
            if len(ranks) == len(other.rows) and ranks.keys() >= set(map(key, stages)):
                other.use(names, numbers)
                source = f"ordered by {numbers.name} in {other.place}"
                return sorted(stages, key=lambda stage: ranks[key(stage)]), source
    return None


def _implied(
    table: Table, rows: list[list[int]], place: Column, labels: list[str], options: ReadOptions
) -> tuple[list[str] | None, str]:
    """By the rows, unless numbers in the stages' names are the better guide."""
    stages = list(dict.fromkeys(labels))
    routes = {tuple(dict.fromkeys(labels[row] for row in own)) for own in rows}
    common, by_number = _common(stages, routes), _by_number(stages)
    is_grouped = all(own[-1] - own[0] < len(own) for own in rows)
    are_machines = table.role(place) in ("machine", "machines")
    if by_number and common:
        # Rows that were sorted as text put S10 before S2.
        is_unreliable = common == sorted(common) or (common[0].isdigit() and not are_machines)
        if is_unreliable or options.row_order:
            return by_number, "ordered by number"
    elif by_number and (options.row_order or not (is_grouped or are_machines)):
        return by_number, "ordered by number"
    elif by_number and _is_numbered_line(place, stages, rows, routes):
        return by_number, "ordered by number; --row-order route keeps each job's own order"
    if options.row_order:
        longest = min(routes, key=lambda route: (-len(route), route))
        return common or list(dict.fromkeys([*longest, *stages])), "in one order for all jobs"
    if common or (is_grouped and (are_machines or not by_number)):
        return None, "in the order of the rows"
    answers = [Answer("if each job's rows are its own route", row_order="route")]
    if by_number:
        answers.append(Answer(f"if all jobs go through {listed(by_number, 4)}", row_order="any"))
    raise DoubtError(
        f'{table.place}, column "{place.name}": the jobs have their stages in different orders. '
        'A column "sequence" would settle them.',
        *answers,
    )


def _is_numbered_line(
    place: Column, stages: list[str], rows: list[list[int]], routes: set[tuple[str, ...]]
) -> bool:
    """Whether each job has each stage once, and their numbers are places in a line, as S2's is."""
    are_places = stages[0].isdigit() or headings.numbered_role(stages[0]) in ("stage", "step")
    is_staged = headings.role_of(place.heading) in ("stage", "step") and not is_work_centre(place)
    return are_places and is_staged and {*map(len, rows), *map(len, routes)} == {len(stages)}


def _by_number(stages: list[str]) -> list[str] | None:
    found = [match for stage in stages if (match := re.fullmatch(r"(\D*)(\d{1,9})", stage))]
    if len(found) < len(stages) or len({match[1] for match in found}) > 1:
        return None
    return [match[0] for match in sorted(found, key=lambda match: int(match[2]))]
