"""The rows of a user's query, as text, CSV or JSON. The last two stream."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from rich.cells import cell_len

from hffsbench.notes import printable
from hffsbench.reporting.formats.csv import csv_text


def render_rows(columns: Sequence[str], rows: Iterator[list[Any]], format: str) -> Iterator[str]:
    if format == "text":
        yield from aligned(columns, list(rows))
    elif format == "csv":
        yield csv_text([columns])
        while chunk := list(itertools.islice(rows, 10_000)):
            yield csv_text(chunk)
    else:
        names = [f"{n}_{at + 1}" if n in columns[:at] else n for at, n in enumerate(columns)]
        yield "["
        for at, row in enumerate(rows):
            values = [None if isinstance(v, float) and not math.isfinite(v) else v for v in row]
            yield f"{',' * (at > 0)}\n  {json.dumps(dict(zip(names, values, strict=True)))}"
        yield "\n]\n"


def aligned(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    """Columns of any width, with numbers to the right."""
    texts = [[_text(value) for value in row] for row in [columns, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    numeric = [not any(isinstance(row[at], str) for row in rows) for at in range(len(columns))]
    texts.insert(1, ["-" * width for width in widths])
    for row in texts:
        cells = (
            " " * (width - cell_len(text)) + text
            if right
            else text + " " * (width - cell_len(text))
            for text, width, right in zip(row, widths, numeric, strict=True)
        )
        yield "  ".join(cells).rstrip() + "\n"


def _text(value: object) -> str:
    text = "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
    return printable(text.replace("\n", " ").replace("\t", " "))
