"""A file as grids of cells: one for a text, and one for each sheet of a workbook."""

import re
from collections.abc import Callable
from dataclasses import replace

from hffsbench.errors import InputError
from hffsbench.tables.cells import MAX_CELLS, Grid, IsHeading
from hffsbench.tables.delimited import text_grid
from hffsbench.tables.json_grids import json_grids
from hffsbench.tables.text import decode
from hffsbench.tables.workbook import workbook_grids

_JSON = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')


def read_grids(
    data: bytes,
    place: str,
    encoding: str | None,
    most_cells: int = MAX_CELLS,
    is_heading: IsHeading = lambda _: False,
    from_json: Callable[[str, str], list[Grid]] = json_grids,
) -> list[Grid]:
    """The headings that the caller expects help to tell the encoding and the separator."""
    if data.startswith(b"PK\x03\x04"):
        return workbook_grids(data, place, most_cells)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{place} is an old or encrypted Excel file. Save it as plain XLSX or CSV."
        )
    text, guess = decode(data, place, encoding, is_heading)
    if place.lower().endswith((".json", ".jsonl")) or _JSON.match(text):
        return from_json(text, place)
    return [replace(text_grid(text, place, most_cells, is_heading), guessed_encoding=guess)]
