"""How many machines each stage has, from wherever a file says so."""

import re
from collections.abc import Sequence

from hffsbench.errors import InputError
from hffsbench.limits import MAX_MACHINES
from hffsbench.planner.reading.table import Table
from hffsbench.planner.reading.vocabulary import plain, role_of
from hffsbench.tables.cells import Line, as_text
from hffsbench.tables.sheet import Column

Counts = tuple[list[int], str]  # by stage, and where they were found


def from_row(line: Line, place: str, columns: Sequence[Column], stages: int) -> Counts:
    """Counts under the stages' columns, or listed after the row's label."""
    number, cells = line
    where = f"{place}, row {number}" if number else place
    texts = [as_text(cells[column.at]) for column in columns]
    if not (texts and all(text[:1].isdigit() for text in texts)):
        texts = re.findall(r"-?\d+(?:\.\d+)?", " ".join(map(as_text, cells)))
    if len(texts) != stages:
        raise InputError(
            f"{where}: {len(texts)} machine counts for {stages} stages. "
            "Give one each, or use --machines."
        )
    return [_count(text, where) for text in texts], f"row {number}" if number else "the file"


def from_sheet(sheet: Table, stages: Sequence[str]) -> Counts | None:
    """From a row per stage, or from a row under the stages' names. None if it has neither."""
    counts = sheet.find("machines")
    named_for_it = role_of(sheet.grid.name) == "machines"
    if counts is None and named_for_it and len(sheet.columns) == 2 and len(sheet.rows) > 1:
        counts = sheet.columns[1]
    key = sheet.find("stage") or next((c for c in sheet.columns if c != counts), None)
    if counts and key and any(cell != "" for cell in counts.cells):
        found: dict[str, int] = {}
        for row, (stage, cell) in enumerate(zip(key.cells, counts.cells, strict=True)):
            if cell != "":
                count = _count(as_text(cell), f"{sheet.place}, row {sheet.rows[row][0]}")
                if found.setdefault(_key(as_text(stage)), count) != count:
                    raise counts.error(row, f'"{stage}" has another count above. Keep one.')
        if named_for_it or any(_key(stage) in found for stage in stages):
            for stage in (stage for stage in stages if _key(stage) not in found):
                raise InputError(
                    f'{sheet.place} has no machine count for "{stage}". Add it, or use --machines.'
                )
            return [found[_key(stage)] for stage in stages], sheet.place
    columns = [column for stage in stages for column in sheet.matching(stage)[:1]]
    if len(columns) == len(stages) and len(sheet.rows) == 1 and not sheet.find("due"):
        return from_row(sheet.rows[0], sheet.place, columns, len(stages))[0], sheet.place
    return None


def _key(stage: str) -> str:
    return plain(re.sub(r"\s*[(\[].*", "", stage)) or stage


def _count(text: str, where: str) -> int:
    whole = re.fullmatch(r"([0-9]{1,9})([.,]0*)?", text)
    if not whole or not 1 <= int(whole[1]) <= MAX_MACHINES:
        raise InputError(f'{where}: a stage has 1 to {MAX_MACHINES:,} machines, not "{text[:40]}".')
    return int(whole[1])
