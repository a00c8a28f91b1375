"""The unit to plan in, from the flag, the headings, the cells or a remark such as "in minutes"."""

import re
from collections.abc import Sequence

from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.heading_units import unit_of
from hffsbench.planner.reading.table import Table, sample
from hffsbench.tables.cells import Cell, as_text, is_number
from hffsbench.tables.dates import compact_date
from hffsbench.tables.durations import SECONDS, duration, is_clock, unit_named
from hffsbench.tables.sheet import Column, Sheet

_REMARK = re.compile(r"(?:\b(?:in|en|em|units?:)\s+|[(\[])(\w{2,})\b(?! ?[/\d])", re.IGNORECASE)


def stated_unit(column: Column) -> str | None:
    return unit_of(column.heading) or unit_of(column.group)


def remarked_unit(sheet: Sheet) -> str | None:
    """In a title, a note or the sheet's name."""
    texts = [as_text(c) for _, cells in sheet.above + sheet.passed_over[-20:] for c in cells if c]
    found = (word for text in [*texts, sheet.grid.name] for word in _REMARK.findall(text))
    units = {unit_named(word) for word in found if word.lower() not in ("week", "day")} - {None}
    return units.pop() if len(units) == 1 else None


def spell_out_units(table: Table, timed: Sequence[Column], dated: Sequence[Column]) -> None:
    """Join each time with its unit, where a column gives that row by row."""
    found = [c for c in table.free if sample(c) and all(map(_names_unit, set(sample(c))))]
    for units in found:
        _refuse_rates(units)
        left = [column for column in (*timed, *dated) if column.at == units.at - 1]
        is_own = left and (len(found) > 1 or left[0] in dated)
        columns = left if is_own else [column for column in timed if not stated_unit(column)]
        if not columns or (len(found) > 1 and not left):
            continue
        for row, (_, cells) in enumerate(table.rows):
            for column in (column for column in columns if is_number(cells[column.at])):
                if not (unit := unit_named(as_text(cells[units.at]))):
                    raise units.error(row, "write a unit alone, such as min.")
                cells[column.at] = f"{as_text(cells[column.at])} {unit}"
        table.use(units)


def _refuse_rates(units: Column) -> None:
    for row, cell in enumerate(units.cells):
        if re.search(r"/| per ", str(cell)):
            raise units.error(
                row,
                "times for a piece, and rates, need one unit for all rows. Put it into their "
                'heading, as in "Run (min/piece)" or "Run (pcs/h)", and delete this column.',
            )


def _names_unit(cell: Cell) -> bool:
    return (
        isinstance(cell, str)
        and any(map(unit_named, re.split(r"/| per ", cell, maxsplit=1)))
        and cell not in ("S", "Day")
    )


def planning_unit(
    timed: Sequence[Column], dated: Sequence[Column], options: ReadOptions
) -> str | None:
    """It is also the unit of every number that states none."""
    if options.unit:
        return options.unit
    unstated = [column for column in (*timed, *dated) if not stated_unit(column)]
    numbers = {column: found for column in unstated if (found := _bare_numbers(column))}
    of_work = {unit: column for column in timed if (unit := stated_unit(column))}
    stated = of_work or {unit: column for column in dated if (unit := stated_unit(column))}
    if not of_work and (remarked := remarked_unit(timed[0].sheet)):
        return remarked
    # Hours of work beside "Due (days)" are as likely as days of work.
    coarse = not of_work and stated.keys() & {"days", "weeks"} and _any_duration(timed)
    if stated and not coarse and (len(stated) == 1 or not numbers):
        return min(stated, key=SECONDS.__getitem__)
    written = {cell: column for column in (*timed, *dated) for cell in _durations(column)}
    if not any(column in timed for column in written.values()) and not stated:
        written = {cell: column for cell, column in written.items() if not options.start}
    units = {unit for cell in written for unit in duration(cell) or ()} | stated.keys()
    if not units:
        return None
    finest = min(units, key=SECONDS.__getitem__)
    if not numbers or (len(units) == 1 and _among(list(written), finest, numbers, timed)):
        return finest
    column = next(iter(numbers))
    other = f'"{as_text(next(iter(written)))}"' if written else " and ".join(sorted(units))
    raise DoubtError(
        f'{column.sheet.place}, column "{column.name}": its numbers have no unit, and elsewhere '
        f"the table has {other}.",
        *(
            Answer(f"if they are {unit}", unit=unit)
            for unit in dict.fromkeys(["minutes", "hours", *units])
        ),
    )


def _durations(column: Column) -> list[Cell]:
    others = dict.fromkeys(c for c in column.cells if not isinstance(c, int) and c != "")
    return [cell for cell in others if not is_number(cell) and duration(cell)]


def _any_duration(columns: Sequence[Column]) -> bool:
    return any(map(_durations, columns))


def _bare_numbers(column: Column) -> list[float]:
    texts = (as_text(c) for c in sample(column) if is_number(c) and not compact_date(c))
    numbers = [float(found[0]) for text in texts if (found := re.search(r"\d+", text))]
    return [number for number in numbers if number]


def _among(
    cells: list[Cell], unit: str, numbers: dict[Column, list[float]], timed: Sequence[Column]
) -> bool:
    """Whether "35 min" merely spells out the unit of the numbers around it, as "2 h" would not."""
    if any(map(is_clock, cells)):
        return False
    around = [number for column in timed for number in numbers.get(column, ())]
    counts = [(duration(cell) or {})[unit] for cell in cells]
    if not around:
        return True
    usual = unit == "minutes" or (unit == "hours" and max(around) <= 24)
    return usual and min(around) / 3 <= min(counts) and max(counts) <= 3 * max(around)
