"""Cells, the grids that they form, and the ways to compare their text."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from hffsbench.errors import InputError

MAX_CELLS = 5_000_000
MAX_COLUMNS = 2_000

Cell = str | int | Fraction | date | time | timedelta  # "" where empty
Line = tuple[int, list[Cell]]  # the row's number as its owner sees it, and its cells
IsHeading = Callable[[str], object]  # whether the caller knows a text as a heading

_UNSTRUCK = str.maketrans("ıłđ", "ild")  # which Unicode does not part from their marks
_NUMBER = re.compile(r"[-+−－]?[\d.,．][\d.,．'’ \xa0\u202f]*([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Grid:
    place: str
    lines: list[Line]  # without the empty ones
    name: str = ""  # of the sheet
    delimiter: str = ""
    guessed_encoding: str | None = None
    turned: bool = False  # its lines are the file's columns
    hidden: bool = False  # the whole sheet
    hidden_rows: frozenset[int] = frozenset()  # by number; they are among the lines
    struck_rows: frozenset[int] = frozenset()  # likewise, those that are struck through
    hidden_columns: frozenset[int] = frozenset()  # from 0
    merged: list[tuple[range, range]] = field(default_factory=list)  # row numbers, and columns


def refuse_if_large(cells: int, place: str, most: int = MAX_CELLS) -> None:
    if cells > most:
        raise InputError(f"{place} has more than the limit of {most:,} cells. Split it.")


def tidy(value: Any) -> Cell:
    """A value from a workbook or JSON. A float is what the spreadsheet shows: 15 digits."""
    if isinstance(value, float) and abs(value) < 1e300:
        if value.is_integer() and abs(value) < 1e15:
            return int(value)
        exact = Fraction(f"{value:.15g}")
        return int(exact) if exact.denominator == 1 else exact
    if isinstance(value, int | date | time | timedelta) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value).strip(" \t\n\xa0\u3000\u200b\ufeff")


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return (
            bool(_NUMBER.fullmatch(cell)) and cell[-1] not in "'’" and any(map(str.isdigit, cell))
        )
    return isinstance(cell, int | Fraction)


def label_of(cells: list[Cell]) -> str:
    """A row's first text."""
    return next((str(cell) for cell in cells if cell != "" and not is_number(cell)), "")


def as_text(cell: Cell) -> str:
    if isinstance(cell, str) and cell.isascii() and "\0" not in cell:
        return cell
    if isinstance(cell, Fraction):  # a slow test, so it comes second
        return f"{float(cell):.15g}"
    return str(cell).encode("utf-8", "replace").decode().replace("\0", " ")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", spaced.casefold().translate(_UNSTRUCK))
    return " ".join(
        re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    )


def folded(name: str) -> str:
    """The same for names that differ only in letter case, spaces or how an accent is stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
