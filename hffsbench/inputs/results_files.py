"""Tables of results: best-known values, and results that were computed elsewhere."""

import re
from pathlib import Path
from typing import NamedTuple

from hffsbench.errors import InputError
from hffsbench.factors import FACTORS, Level
from hffsbench.limits import MAX_LISTING_BYTES, MAX_LISTING_CELLS, MAX_VALUE
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.orders import names_in
from hffsbench.planner.reading.vocabulary import plain
from hffsbench.system.notes import note
from hffsbench.tables.cells import as_text, is_number
from hffsbench.tables.grids import read_grids
from hffsbench.tables.numbers import Number, Numbers, exact_scale, fitting_scale, scaled
from hffsbench.tables.sheet import Column, Sheet
from hffsbench.tables.text import note_guess, read_bytes

_FINEST = 10**9
_YES = re.compile("1|true|yes|y|x|sim|si|oui|ja|wahr|vrai|verdadeiro|verdadero")
_NO = re.compile("|0|false|no|n|nao|non|nein|falsch|faux|falso")


class Results(NamedTuple):
    instances: dict[str, dict[str, Level]]  # with their factors
    methods: list[str]
    results: list[tuple[int, int, int, float | None]]  # instance, method, tardiness, seconds
    scale: int  # what the tardiness was multiplied by to make it whole


def read_reference(path: Path) -> dict[str, tuple[float, bool]]:
    """By instance: the best-known value, and whether it is proven optimal."""
    sheet, (instance, best) = _open(path, ("instance", "best_known"), ReadOptions())
    proven = next(iter(sheet.matching("proven_optimal")), None)
    values = _not_negative(best, _numbers([best], None))
    reference: dict[str, tuple[float, bool]] = {}
    for row, (name, value) in enumerate(zip(names_in(instance, "instance"), values, strict=True)):
        claim = as_text(sheet.rows[row][1][proven.at]) if proven else ""
        word = plain(claim.removesuffix(".0").removesuffix(",0"))
        if proven and not (_YES.fullmatch(word) or _NO.fullmatch(word)):
            raise proven.error(row, f'"{claim[:40]}" is neither 1 nor 0. Correct it.')
        if value is not None:
            entry = (float(value), bool(_YES.fullmatch(word)))
            if reference.setdefault(name, entry) != entry:
                raise instance.error(row, f'"{name}" has another value above. Keep one.')
    return reference


def read_results(path: Path, options: ReadOptions) -> Results:
    sheet, required = _open(path, ("instance", "method", "tardiness"), options)
    instance, method, tardiness = required
    timing = next(iter(sheet.matching("seconds")), None)
    factors = [
        column for column in sheet.columns if column.heading and column not in (*required, timing)
    ]
    numeric = [c for c in factors if all(cell == "" or is_number(cell) for cell in set(c.cells))]
    numbers = _numbers([tardiness, *filter(None, [timing]), *numeric], options.decimal)
    for stray in (c for c in sheet.columns[1:] if not c.heading):
        row = next(at for at, cell in enumerate(stray.cells) if cell != "")
        raise stray.error(row, "this column has no heading. Give it one, or quote decimal commas.")

    values = _not_negative(tardiness, numbers)
    if None in values:
        raise tardiness.error(
            values.index(None), "the tardiness is empty. Fill it in, or delete the row."
        )
    known = [value or 0 for value in values]
    scale = fitting_scale(
        exact := exact_scale(known), min(_FINEST, MAX_VALUE / float(max(known) + 1))
    )
    if scale != exact:
        note(f"{path}: the tardiness is rounded to {len(str(scale)) - 1} decimals.")
    seconds = _not_negative(timing, numbers) if timing else [None] * len(known)

    names, labels = names_in(instance, "instance"), names_in(method, "method")
    instances = _factors(names, factors, numeric, numbers)
    instance_at, method_at = (
        {n: at for at, n in enumerate(dict.fromkeys(ns))} for ns in (names, labels)
    )
    results, seen = [], set()
    for row, (name, label, value, time) in enumerate(
        zip(names, labels, scaled(known, scale), seconds, strict=True)
    ):
        key = instance_at[name], method_at[label]
        if key in seen:
            raise method.error(
                row, f'"{label}" has a result for "{name}" above. Keep one, or average them.'
            )
        seen.add(key)
        results.append((*key, value, None if time is None else float(time)))
    return Results(instances, list(method_at), results, scale)


def _open(
    path: Path, headings: tuple[str, ...], options: ReadOptions
) -> tuple[Sheet, list[Column]]:
    known = set(map(plain, headings))
    grids = read_grids(
        read_bytes(path, MAX_LISTING_BYTES), str(path), options.encoding, MAX_LISTING_CELLS
    )
    for grid in (grid for grid in grids if grid.lines):
        sheet = Sheet(grid, lambda heading: plain(heading) in known, MAX_LISTING_CELLS)
        if all(map(sheet.matching, headings)):
            columns = [sheet.matching(heading)[0] for heading in headings]
            sheet.drop_totals(columns[-1:], columns[1] if len(columns) > 2 else None)
            if not sheet.rows:
                raise InputError(f"{path} has no rows below its header.")
            note_guess(str(path), grid.guessed_encoding)
            return sheet, columns
    raise InputError(f"{path} needs a header row with the columns {', '.join(headings)}.")


def _numbers(columns: list[Column], decimal: str | None) -> Numbers:
    numbers = Numbers(columns, decimal)
    for text in numbers.notes:
        note(f"{columns[0].sheet.place}: {text}.")
    return numbers


def _not_negative(column: Column, numbers: Numbers) -> list[Number | None]:
    values = numbers.column(column)
    for row, value in enumerate(values):
        if value is not None and not 0 <= value <= MAX_VALUE:
            fault = "cannot be negative" if value < 0 else "would overflow 64 bits"
            raise column.error(row, f"this {fault}. Correct it.")
    return values


def _factors(
    names: list[str], columns: list[Column], numeric: list[Column], numbers: Numbers
) -> dict[str, dict[str, Level]]:
    instances: dict[str, dict[str, Level]] = {name: {} for name in names}
    for column in columns:
        usual = plain(column.heading).replace(" ", "_")
        factor = usual if usual in FACTORS else column.heading
        levels = (
            map(_level, numbers.column(column))
            if column in numeric
            else (as_text(c) or None for c in column.cells)
        )
        for row, (name, level) in enumerate(zip(names, levels, strict=True)):
            if instances[name].setdefault(factor, level) != level:
                raise column.error(
                    row,
                    f'"{name}" has another value above, and a factor describes the instance. '
                    "Correct it, or delete the column.",
                )
    return instances


def _level(value: Number | None) -> Level:
    return (
        value if value is None or (isinstance(value, int) and abs(value) < 2**62) else float(value)
    )
