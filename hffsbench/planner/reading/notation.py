"""What one cell may hold besides a number: a dash, several times, or a list of machines."""

import re
from collections import Counter
from itertools import chain

from hffsbench.planner.reading import vocabulary
from hffsbench.planner.reading.headings import role_of
from hffsbench.planner.reading.wording import words
from hffsbench.tables.cells import Cell, as_text, folded, is_number, plain
from hffsbench.tables.durations import duration
from hffsbench.tables.sheet import Column

MISSING = frozenset(vocabulary.MISSING.split())
_NO_TIME = MISSING | set(vocabulary.SKIPPED.split())
_BETWEEN_MACHINES = re.compile(r"\s*(?:[,;|、，\n]|\b(?:or|ou|oder|of|lub)\b| o )\s*")
_JOINED = re.compile(r" ?[/+&] ?| and ")
_NAMED_TIME = re.compile(r"([^\W\d][^:=(]{0,30}?) ?[:=(] ?(\d[^()]{0,20})\)?")


def is_dash(cell: Cell) -> bool:
    """Whether it says that there is nothing here."""
    return (
        isinstance(cell, str)
        and cell != ""
        and (not cell.strip("-–—−‐_/.") or cell.lower() in _NO_TIME)
    )


def several_times(cell: Cell) -> list[str] | None:
    """As in "15; 10" or "[4, 6, -]"."""
    if not isinstance(cell, str) or is_number(cell.replace(" ", "x")) or len(cell) > 20_000:
        return None
    if re.fullmatch(r"\d+ \d/\d", cell):  # one and a half
        return None
    parts = re.split(r"\s*[;/|+]\s*|, +", cell.strip("[]() "))
    if len(parts) == 1 and not duration(cell) and not re.search(r"\d \d{3}\b", cell):
        parts = re.split("[ ,]+", parts[0])
    are_times = all(is_number(part) or is_dash(part) or duration(part) for part in parts)
    return parts if are_times and (len(parts) > 1 or cell.startswith("[")) else None


def named_times(cell: Cell) -> dict[str, str] | None:
    """As in "M1: 5, M2: 7" or "M1 (5) / M2 (7)"."""
    if not isinstance(cell, str) or len(cell) > 20_000 or not re.search("[:=(]", cell):
        return None
    parts = re.split(r"\s*[;/|]\s*|,(?!\d)\s*", cell.strip("{} "))
    found = [match for part in parts if (match := _NAMED_TIME.fullmatch(part))]
    return {match[1]: match[2] for match in found} if len(found) == len(parts) else None


def timed_stop(cell: Cell) -> dict[str, str] | None:
    """As in "Saw 3" or "(M2, 4)", under a heading such as "Step 1"."""
    found = re.fullmatch(r"[(\[]?([^\W\d][^,;/]{0,30}?) ?[ ,;/] ?(\d[\d.:]{0,9})[)\]]?", str(cell))
    return {found[1]: found[2]} if found and role_of(found[1]) not in ("machine", "stage") else None


def machine_lists(column: Column) -> list[list[str]]:
    """By row, the machines that its cell lists; none where any will do."""
    cells = column.cells
    lists = {cell: machines_in(as_text(cell)) for cell in dict.fromkeys(cells)}
    pieces = Counter(
        folded(piece) for name in set(chain(*lists.values())) for piece in _JOINED.split(name)
    )
    spelling: dict[str, str] = {}

    def apart(cell: Cell, name: str) -> list[str]:
        parts = _JOINED.split(name)  # "Wash/Dry" may well be one machine
        if len(parts) > 1 and all(
            pieces[folded(p)] > 1 or re.search(r"\D\d|^\d$", p) for p in parts
        ):
            if "/" not in name:
                raise column.error(
                    cells.index(cell),
                    f'"{name[:60]}": an operation runs on one machine. If any of these will do, '
                    "put commas between them.",
                )
            return parts
        return [name]

    for cell, names in lists.items():
        own = (part for name in names for part in apart(cell, name) if part)
        lists[cell] = list(dict.fromkeys(spelling.setdefault(folded(name), name) for name in own))
    return [lists[cell] for cell in cells]


def machines_in(text: str) -> list[str]:
    text = text.strip("[]{} ")
    if (
        text in ("", "*")
        or is_dash(text.replace("x", "y").replace("X", "y"))
        or plain(text) in words(vocabulary.ANY_MACHINE)
    ):
        return []
    if re.fullmatch(r"([^\W\d]{0,4}-?\d+ +)+[^\W\d]{0,4}-?\d+", text):
        return text.split()
    if span := re.fullmatch(r"(\D{1,20})([1-9]\d?) ?(?:-|–|\.\.) ?\1([1-9]\d?)", text):
        return [f"{span[1]}{number}" for number in range(int(span[2]), int(span[3]) + 1)] or [text]
    return list(filter(None, (name.strip("'\" ") for name in _BETWEEN_MACHINES.split(text))))
