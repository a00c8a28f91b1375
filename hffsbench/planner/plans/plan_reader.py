"""A plan that was made or edited elsewhere: a row per operation, with its start."""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from hffsbench.errors import InputError
from hffsbench.limits import MAX_LISTING_BYTES, MAX_LISTING_CELLS
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.orders import folded, names_in
from hffsbench.planner.reading.vocabulary import plain, role_of
from hffsbench.planner.shop import PlannedOperation, Shop
from hffsbench.tables.dates import Times
from hffsbench.tables.grids import read_grids
from hffsbench.tables.numbers import Numbers
from hffsbench.tables.sheet import Column, Sheet, as_text
from hffsbench.tables.text import note_guess, read_bytes

_HEADINGS = {
    "start": ("start", "start time", "begin", "inicio", "debut", "beginn", "start date"),
    "end": ("end", "end time", "finish", "fim", "termino", "fin", "ende", "end date"),
    "machine": ("machine", "maquina", "maschine"),
}


def read_plan(path: Path, shop: Shop, options: ReadOptions) -> list[PlannedOperation]:
    """`options` are those of the orders; their decimal mark need not be the plan's."""
    known = {name for names in _HEADINGS.values() for name in names}
    grids = read_grids(read_bytes(path, MAX_LISTING_BYTES), str(path), None, MAX_LISTING_CELLS)
    sheets = [
        Sheet(g, lambda h: plain(h) in known or role_of(h), MAX_LISTING_CELLS)
        for g in grids
        if g.lines
    ]
    for sheet in sheets:
        start, end, machine = (_column(sheet, names) for names in _HEADINGS.values())
        sheet.ignored = {machine.at} if machine else set()
        job, stage = sheet.find("job"), sheet.find("stage")
        if job and stage and start:
            break
    else:
        raise InputError(
            f"{path} is no plan: it needs the columns job, stage and start, "
            "and may have machine and end."
        )

    note_guess(str(path), sheet.grid.guessed_encoding)
    sheet.drop_totals([start], stage)
    dated = [start, *filter(None, [end])]
    times = Times(Numbers(dated, None), dated, options, shop.unit)
    starts, ends = times.column(start), times.column(end) if end else [None] * len(sheet.rows)
    jobs, stages = _spellings(shop.jobs), _spellings(shop.stages)
    plan = []
    for row, names in enumerate(zip(names_in(job, "job"), names_in(stage, "stage"), strict=True)):
        if (begin := starts[row]) is None:
            raise start.error(row, "the start is empty. Fill it in.")
        finish = ends[row]
        plan.append(
            PlannedOperation(
                sheet.rows[row][0],
                _as_named(names[0], jobs),
                _as_named(names[1], stages),
                _machine(machine, row) if machine else None,
                Fraction(begin),
                None if finish is None else Fraction(finish),
            )
        )
    return plan


def _column(sheet: Sheet, headings: tuple[str, ...]) -> Column | None:
    return next((column for heading in headings for column in sheet.matching(heading)), None)


def _spellings(names: Sequence[str]) -> dict[str, str]:
    """Also with the apostrophe that keeps a name such as =A1 from being a formula in CSV."""
    return {form(name): name for form in (folded, "'{}".format, str) for name in names}


def _as_named(name: str, spellings: dict[str, str]) -> str:
    return spellings.get(name) or spellings.get(folded(name), name)


def _machine(column: Column, row: int) -> int:
    text = as_text(column.sheet.rows[row][1][column.at])
    if not (number := re.fullmatch(r"[^\d-]*(-?[0-9]{1,9})(\.0*)?", text)):
        raise column.error(row, f'"{text[:40]}" is not a machine. Number each stage\'s from 1.')
    return int(number[1])
