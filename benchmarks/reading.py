"""How long a large table takes to read: as it grows, and as a workbook beside the same CSV."""

import contextlib
import csv
import io
import json
import random
import tempfile
import time
from pathlib import Path

import openpyxl

from benchmarks.measuring import parts, sampled, state
from hffsbench import read

STAGES = ["cut", "bend", "weld", "paint", "pack"]
ROWS = len(sampled(range(100_000)))


def wide(count):
    draw = random.Random(0).randint
    body = [
        [f"J{job}", *(draw(1, 999) / 10 for _ in STAGES), draw(1, 50 * count)]
        for job in range(count)
    ]
    return [["job", *STAGES, "due"], *body]


def whole(count):
    """Without decimals, which is the quickest that a CSV file can be."""
    header, *body = wide(count)
    return [header, *([row[0], *(round(time) for time in row[1:])] for row in body)]


def long(count):
    jobs = wide(count // len(STAGES))[1:]
    body = [[j[0], stage, j[at], j[-1]] for j in jobs for at, stage in enumerate(STAGES, 1)]
    return [["job", "stage", "time", "due"], *body]


def save(rows, path):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
    elif path.suffix == ".json":
        path.write_text(json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]))
    else:
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return path


def seconds(*tables):
    """Of processor time, for each of these rows and suffixes: the least of three turns."""

    def once(file):
        began = time.process_time()
        read(file)
        return time.process_time() - began

    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        files = [save(rows, Path(folder, f"{at}{kind}")) for at, (rows, kind) in enumerate(tables)]
        return map(min, zip(*(list(map(once, files)) for _ in range(3)), strict=True))


def workbooks():
    for layout in (wide, whole, long):
        rows = layout(ROWS)
        text, book = seconds((rows, ".csv"), (rows, ".xlsx"))
        what = f"{layout.__name__}, {ROWS:,} rows: XLSX {book:.2f} s over CSV {text:.2f} s"
        state(what, book / text, "×")


def growth():
    for layout, kind in ((wide, ".csv"), (long, ".csv"), (wide, ".json")):
        small, large = seconds((layout(ROWS // 10), kind), (layout(ROWS), kind))
        what = f"{layout.__name__} {kind}: {small:.2f} s to {large:.2f} s for ten times the rows"
        state(what, large / small, "×")


if __name__ == "__main__":
    parts([workbooks, growth])
