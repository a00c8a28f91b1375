"""A count of machines as it is written: in a stage's heading, in a row, or in one cell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hffsbench.errors import InputError
from hffsbench.limits import MAX_MACHINES
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.work import Work
from hffsbench.tables.cells import Cell, Line, as_text, label_of, plain
from hffsbench.tables.durations import unit_named
from hffsbench.tables.numbers import Number, plain_number

_MOST_AS_CAPACITY = 6  # more may well be the hours of a shift


@dataclass
class Stated:
    count: int | None
    names: list[str]
    speeds: dict[str, Number]
    source: str
    doubt: str = ""  # why the count may be none


def from_headings(work: Work, place: str) -> dict[str, Stated]:
    """As in "Cut (2 machines)" or "Cut x2"."""
    found = {}
    for stage in work.stages:
        counts = re.findall(r"[(\[,] ?(\d{1,3}) ?(m/c|[^\W\d]+)", stage)
        counts = [(count, word) for count, word in counts if not _is_measure(word)]
        named = [count for count, word in counts if _names_machines(word)]
        if count := named or re.findall(r"[ (\[][x×] ?([1-9]\d?)\b", stage):
            found[stage] = Stated(count_in(count[0], f'{place}, "{stage}"'), [], {}, "the headings")
        elif counts and 1 < int(counts[0][0]) <= _MOST_AS_CAPACITY:
            doubt = f'{place}: the {counts[0][0]} in "{stage}" may be a count of machines.'
            found[stage] = Stated(None, [], {}, "the headings", doubt)
    return found


def _is_measure(word: str) -> bool:
    """As "hours", "kg" and "coats" are."""
    entries = (
        f"{vocabulary.OTHER_UNITS} {vocabulary.PER_PIECE} {vocabulary.DONE_AGAIN} sides colours"
    )
    own = {plain(word), plain(word).removesuffix("s"), plain(word).removesuffix("es")}
    return bool(unit_named(word) or own & wording.words(entries))


def _names_machines(word: str) -> bool:
    roles = set(map(headings.role_of, (word, word.removesuffix("s"))))
    return bool(roles & {"machine", "machines"}) or headings.names_work(word)


def from_row(line: Line, place: str, work: Work, is_capacity: bool) -> dict[str, Stated]:
    """Under the stages' columns, or listed after the row's label."""
    number, cells = line
    where, source = (f"{place}, row {number}", f"row {number}") if number else (place, "the file")
    stages, label = work.stages, label_of(cells)
    texts = [as_text(cells[work.columns[s].at]) for s in stages if s in work.columns]
    if label in texts or not any(texts):
        whole = " ".join(map(as_text, cells))
        named = re.findall(r"([^\W\d][^,;:=]*?) ?[=: ] ?(\d+)", whole.partition(":")[2])
        by_name = {headings.stage_named(name, stages): count for name, count in named}
        texts = re.findall(r"-?\d+(?:\.\d+)?", whole)
        if by_name.keys() == set(stages):
            texts = [by_name[stage] for stage in stages]
        elif texts == [str(len(stages))] and len(stages) > 1:
            return {}  # in a flowshop's terms, a machine is a stage
    if is_capacity and (doubt := capacity_doubt(label, texts, where)):
        return dict.fromkeys(stages, Stated(None, [], {}, source, doubt))
    if len(texts) != len(stages):
        raise InputError(
            f"{where}: {len(texts)} machine counts for {len(stages)} stages. "
            "Give one each, or use --machines."
        )
    return {
        s: stated_in(text, where, source) for s, text in zip(stages, texts, strict=True) if text
    }


def stated_in(text: str, where: str, source: str) -> Stated:
    if re.match(r"[^\W\d]", text):
        return Stated(None, re.split(r" ?[,;/|] ?", text), {}, source)
    return Stated(count_in(re.sub(r"(?<=\d) ?[^\W\d]{2,}$", "", text), where), [], {}, source)


def capacity_doubt(label: str, cells: Sequence[Cell], where: str) -> str:
    """A bare "Capacity" of 1, 2 or 3 counts machines. Anything else may be hours or pieces."""
    counts = [plain_number(cell) for cell in cells if cell != ""]
    # No stage works only four hours a day, so beside such a count the others may be larger.
    most = _MOST_AS_CAPACITY * (2 if {1, 2, 3, 4} & set(counts) else 1)
    are_few = all(isinstance(count, int) and count <= most for count in counts)
    words = [headings.role_of(word) for word in re.findall(r"\w+", label)]
    if "machines" in words or (are_few and words == ["capacity"]):
        return ""
    return f'{where}: "{label}" may be hours or pieces, and not a count of machines.'


def count_in(cell: Cell, where: str) -> int:
    count = plain_number(cell)
    if not isinstance(count, int) or not 1 <= count <= MAX_MACHINES:
        raise InputError(
            f'{where}: a stage has 1 to {MAX_MACHINES:,} machines, not "{as_text(cell)[:40]}".'
        )
    return count
