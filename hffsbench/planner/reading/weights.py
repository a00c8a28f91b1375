"""The jobs' weights: as numbers, or from priorities in words or ranks."""

import re
from collections.abc import Callable

from hffsbench.errors import InputError
from hffsbench.limits import MAX_TIME
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.links import Links
from hffsbench.planner.reading.notation import is_dash
from hffsbench.planner.reading.table import (
    flag_name,
    key,
    rough_numbers,
    sample,
    table_of,
)
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.planner.reading.work import Account
from hffsbench.system.notes import listed
from hffsbench.tables.cells import Cell, as_text, is_number, plain
from hffsbench.tables.numbers import Number, Numbers, plain_number
from hffsbench.tables.sheet import Column

_WEIGHT_OF = {
    plain(word): weight
    for weight, words in enumerate(vocabulary.PRIORITIES.values(), 1)
    for word in words.split(",")
}
_NORMAL, _HIGH = 2, 3
_HEAVIEST = 100  # above this, a "Weight" may well be a mass


def read_weights(
    links: Links,
    columns: dict[Role, Column],
    numbers: Numbers,
    options: ReadOptions,
    account: Account,
) -> list[Number] | None:
    weight, priority = columns.get("weight"), columns.get("priority")
    if weight and not options.weight_column and (options.rank_column or _is_mass(weight, priority)):
        weight = None
    if not (column := weight or priority):
        if options.priorities:
            raise InputError("--priorities needs their column. Name it with --weight-column.")
        return None
    table = table_of(column)
    cells = [cell for cell in dict.fromkeys(column.cells) if cell != "" and not is_dash(cell)]
    are_numbers = 2 * sum(map(is_number, cells)) > len(cells) and not options.priorities
    is_first = None if weight else _one_is_first(column, options)
    if are_numbers and (weight or is_first is False):
        known = {cell: _weight(numbers, column, cell) for cell in cells}
        account["weights"], usual = column.name, 1
    elif are_numbers and is_first is None:
        name = flag_name(column)
        table.reasons[column] = (
            f"{Answer('', rank_column=name).flags} uses it with 1 as the most urgent, and "
            f"{Answer('', weight_column=name).flags} as weights"
        )
        return None
    else:
        known, usual = _levels(column, cells, options)
        each = [
            f"{as_text(c)} = {as_text(w)}" for c, w in sorted(known.items(), key=lambda p: -p[1])
        ]
        each += [f"empty = {usual}"] * (len(cells) < len(set(column.cells)))
        account["weights"] = f"{column.name}: {listed(each, 12)} (or give --priorities)"
    if weight:
        table.use(column)
    else:
        table.use_and_carry(column)
    values = links.by_job(column, [known.get(cell) for cell in column.cells])
    return [usual if value is None else value for value in values]


def _weight(numbers: Numbers, column: Column, cell: Cell) -> Number:
    try:
        value = numbers.cell(column, 0, cell)
    except InputError:  # again, to name its row
        value = numbers.cell(column, column.cells.index(cell), cell)
    if not 0 <= value <= MAX_TIME:
        fault = "cannot be negative" if value < 0 else "this large could overflow 64 bits"
        raise column.error(
            column.cells.index(cell), f"a weight {fault}. Correct it, or use --ignore."
        )
    return value


def _is_mass(column: Column, priority: Column | None) -> bool:
    if not headings.may_be_mass(column.heading):
        return False
    units = {plain(re.sub(r"[\d.,]", "", as_text(cell))) for cell in sample(column)}
    if units & wording.words(vocabulary.OTHER_UNITS) or headings.role_of(column.group) == "other":
        table_of(column).reasons[column] = "a mass"
        return True
    values = rough_numbers(column) or [0.0]
    is_fine = not all(map(float.is_integer, values))
    if (
        max(values) > _HEAVIEST
        or (max(values) > 20 and is_fine)
        or (priority and (is_fine or max(values) > 10))
    ):
        raise DoubtError(
            f'{column.sheet.place}, column "{column.name}" may be a mass.',
            Answer("if so", ignore=flag_name(column)),
            Answer("if it says how much a job's lateness counts", weight_column=flag_name(column)),
        )
    return False


def _one_is_first(column: Column, options: ReadOptions) -> bool | None:
    """Whether 1 is the most urgent, where the flag or the heading says so."""
    if options.rank_column or wording.mentions(column.heading, vocabulary.RANKS):
        return True
    if not (found := re.search(r"(\d+) ?(?:=|:|-|is) ?([^\W\d]+)", column.heading)):
        return None
    word = plain(found[2])
    level = _WEIGHT_OF.get(
        word, _HIGH if word in wording.words(vocabulary.MOST_URGENT) else _NORMAL
    )
    return None if level == _NORMAL else (level > _NORMAL) == (int(found[1][:9]) <= 1)


def _levels(
    column: Column, cells: list[Cell], options: ReadOptions
) -> tuple[dict[Cell, Number], int]:
    """The weight of each, and that of an empty cell."""
    read: Callable[[Cell], Number | None]
    if options.priorities:
        pairs = (part.rpartition("=") for part in options.priorities.split(","))
        given = {key(name.strip()): plain_number(value.strip()) for name, _, value in pairs}
        if any(not name or value is None or value < 0 for name, value in given.items()):
            raise InputError(f"--priorities {options.priorities}: write them as rush=5,normal=1.")
        read, usual = lambda cell: given.get(key(cell)), 1
    elif all(map(_word, cells)):
        read, usual = _word, _NORMAL
    else:
        ranks = {cell: _rank(cell) for cell in cells}
        if cells and None not in ranks.values():
            # The lowest rank in use weighs 1, and each above it one more.
            order = sorted(set(filter(None, ranks.values())), reverse=True)
            weights = {rank: at for at, rank in enumerate(order, 1)}
            return {cell: weights[rank] for cell, rank in ranks.items() if rank}, 1
        read, usual = _word, _NORMAL
    for cell in (cell for cell in cells if read(cell) is None):
        example = ",".join(f"{as_text(own)}=N" for own in cells[:6])
        raise DoubtError(
            f'{column.place(column.cells.index(cell))}: the priority "{as_text(cell)[:40]}" has no '
            f'known weight. State each, as in --priorities "{example}".',
            Answer("to let all jobs count alike", ignore=flag_name(column)),
        )
    return {cell: read(cell) or 0 for cell in cells}, usual


def _word(cell: Cell) -> int | None:
    """As in "High" or "1 - High"."""
    words = re.sub(r"^p?\d+ | \d+$", "", plain(as_text(cell)))
    own = [word for word in words.split() if headings.role_of(word) != "priority"]
    return _WEIGHT_OF.get(" ".join(own))


def _rank(cell: Cell) -> Number | None:
    """From 1, as in 2, "P2" or "B"."""
    text = as_text(cell).upper()
    if re.fullmatch("[A-F]", text):
        return ord(text) - ord("A") + 1
    number = plain_number(re.sub(r"^P(RIO)? ?", "", text))
    return None if number is None or number < 0 else number + 1
