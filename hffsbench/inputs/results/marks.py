"""The marks that papers put on and between their numbers."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from hffsbench.tables.cells import Cell, as_text, is_number, plain

_ABSENT = re.compile(
    r"[-–—−‒_/?*∞]+|n[/.]? ?[ad]\.?|none|null|inf|tle?|t\.l\.?|t/?o|time ?(out|limit)|oom|mem"
    r"|dnf|fail(ed)?|error|no sol(ution|\.)?|n[/.]?s\.?|infeas(ible|\.)?|[x×✗]",
    re.IGNORECASE,
)
_BOLD = re.compile(r"(\*\*|__)(.+)\1(\*?)")
_MARKED = re.compile(
    r"(?P<before>[*∗]?) ?(?P<number>[\d.,'’ \xa0\u202f]*\d) ?(?P<star>\\?[*∗⁎★](?!\*)|\(\*\))?"
    r" ?(?P<aside>[†‡§ᵃᵇᶜ]|\*\*|\^?[a-c]|\(.{1,20}\)|\[.{1,20}\]|(±|\+/?-) ?[\d.,]+)?"
)
_STATE = re.compile(r"ok$|opt|(in)?feas|solved|time ?(out|limit)|error|fail|crash|invalid")
_YES = re.compile("1( 0)?|true|yes|y|x|sim|si|oui|ja|wahr|vrai|verdadeiro|verdadero|opt(imal)?")
_NO = re.compile("|0( 0)?|false|no|n|nao|non|nein|falsch|faux|falso|open|feasible")


class Marked(NamedTuple):
    number: Cell  # "" where there is none
    starred: bool = False
    aside: bool = False  # it has a footnote's mark, a spread or something in brackets


def filled(cells: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def as_name(cell: Cell) -> str:
    """Without the apostrophe by which our CSV keeps a spreadsheet from running it."""
    text = as_text(cell)
    return text[1:] if text[:1] == "'" and re.match(r"[ ']*[-+=@]", text) else text


def is_absent(cell: Cell) -> bool:
    """Whether a cell says that there is no result."""
    return isinstance(cell, str) and bool(_ABSENT.fullmatch(cell))


def unmarked(cell: Cell) -> Marked:
    if not isinstance(cell, str) or len(cell) > 80 or is_number(cell):
        return Marked(cell)
    if is_absent(cell):
        return Marked("")
    if bold := _BOLD.fullmatch(cell):
        return unmarked(bold[2] + bold[3])
    if found := _MARKED.fullmatch(cell):
        starred = bool(found["before"] or found["star"])
        return Marked(found["number"].strip(), starred, bool(found["aside"]))
    return Marked(cell)


def holds_number(cell: Cell) -> bool:
    return is_number(unmarked(cell).number)


def is_state(cell: Cell) -> bool:
    """Whether it says how a run ended."""
    return bool(_STATE.match(plain(as_text(cell))))


def yes_or_no(text: str) -> bool | None:
    word = "yes" if text in ("*", "✓", "✔") else plain(text)
    return True if _YES.fullmatch(word) else False if _NO.fullmatch(word) else None


def star_in(prose: Iterable[str]) -> str | None:
    """What a footnote says that a star means: "optimal", "other", or nothing."""
    for line in prose:
        if said := re.search(r"(?:[*∗⁎★]|\b(?:asterisk|star)s?\b)([^;†‡]*)", line, re.IGNORECASE):
            # As in "Optimal values are marked with *".
            words = plain(said[1].partition(". ")[0]) or plain(line)
            if words:
                proves = re.search(r"optim|otim|\bprove[dn]\b", words)
                denies = re.search(r"\b(not|no|non|nao|without|sub ?opt\w*|un\w*prove\w*)\b", words)
                return "optimal" if proves and not denies else "other"
    return None
