"""A file as grids of cells: one for CSV, and one for each sheet of a workbook."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from hffsbench.errors import InputError
from hffsbench.planner.reading.vocabulary import role_of
from hffsbench.tables.cells import MAX_CELLS, MAX_COLUMNS, Cell, Grid, Line, refuse_if_large, tidy
from hffsbench.tables.files import open_archive
from hffsbench.tables.json_grids import json_grids
from hffsbench.tables.text import decode

_NUMERIC = re.compile(r"[-+]?\d[\d.,]*")


def read_grids(
    data: bytes, place: str, encoding: str | None, most_cells: int = MAX_CELLS
) -> list[Grid]:
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, place, most_cells)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{place} is an old or encrypted Excel file. Save it as plain XLSX or CSV."
        )
    text, guess = decode(data, place, encoding)
    if place.lower().endswith((".json", ".jsonl")) or re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return json_grids(text, place)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared and declared[1] in ",;\t|" else _delimiter(text)
    refuse_if_large(text.count(delimiter) + text.count("\n"), place, most_cells)
    lines = list(_delimited(text, delimiter, place))[bool(declared) :]
    return [Grid(place, lines, delimiter=delimiter, guessed_encoding=guess)]


def _delimiter(text: str) -> str:
    """The one that lays bare the most numbers and known headings."""

    def merit(delimiter: str) -> int:
        try:
            lines = list(
                itertools.islice(_delimited(text[:50_000], delimiter, "", strict=False), 60)
            )
        except InputError:
            return 0
        cells = [str(cell) for _, line in lines if len(line) > 1 for cell in line]
        return bool(cells) + sum(
            1 if _NUMERIC.fullmatch(c) else 3 * bool(role_of(c)) for c in cells
        )

    return max("\t;,|", key=merit) if any(map(merit, "\t;,|")) else ","


def _delimited(text: str, delimiter: str, place: str, strict: bool = True) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    same: dict[str, Cell] = {}  # most cells repeat, and one copy of each saves most of the memory
    number = 1
    try:
        for row in reader:
            if len(row) > MAX_COLUMNS:
                raise InputError(f"{place}, row {number} has more than {MAX_COLUMNS:,} columns.")
            cells = [
                same[cell] if cell in same else same.setdefault(cell, tidy(cell)) for cell in row
            ]
            if strict and reader.line_num > number and _swallows_rows(row, delimiter):
                raise csv.Error
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{place}, row {number}: a cell is far too long, or its quote (") is never closed.'
        ) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a quoted cell runs on over what look like further rows of the table."""
    return any(re.search(rf"\n[^\n]*[{delimiter}] *\d+ *[{delimiter}]", cell) for cell in row)


def _workbook(data: bytes, place: str, most_cells: int) -> list[Grid]:
    import openpyxl

    archive = open_archive(data, place)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = [name for name in archive.namelist() if "worksheets/" in name]
            # A program may save formulas without results. Their text then beats an empty cell.
            has_formulas = any(b"</f>" in archive.read(name) for name in sheets)
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
                for values in ((True, False) if has_formulas else (True,))
            ]
            grids, room = [], [most_cells]
            for views in zip(*(book.worksheets for book in books), strict=True):
                if views[0].sheet_state == "visible":
                    name = views[0].title
                    lines = list(_sheet_lines(views, place, room, most_cells))
                    within = f'{place}, sheet "{name}"' if len(books[0].worksheets) > 1 else place
                    grids.append(Grid(within, lines, name))
            return grids
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file
        raise InputError(
            f"{place} is not a readable XLSX workbook. Save it again as XLSX or CSV."
        ) from None


def _sheet_lines(
    views: Iterable[Any], place: str, room: list[int], most_cells: int
) -> Iterator[Line]:
    for view in views:
        view.reset_dimensions()  # files often state a wrong size
    for number, rows in enumerate(zip(*(view.values for view in views), strict=True), 1):
        room[0] -= len(rows[0]) + 1
        refuse_if_large(most_cells - room[0], place, most_cells)
        cells = [
            tidy(v if v is not None or '""' in str(f) else f)
            for v, f in zip(rows[0], rows[-1], strict=True)
        ]
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{place}, row {number} has more than {MAX_COLUMNS:,} columns.")
        if cells:
            yield number, cells
