"""How the time to read a table grows from 10,000 to 100,000 rows."""

import contextlib
import csv
import io
import json
import random
import tempfile
from pathlib import Path

import openpyxl

from benchmarks.measuring import state, timed
from hffsbench import read

STAGES = ["cut", "bend", "weld", "paint", "pack"]


def wide(count):
    draw = random.Random(0).randint
    body = [
        [f"J{job}", *(draw(1, 999) / 10 for _ in STAGES), draw(1, 50 * count)]
        for job in range(count)
    ]
    return [["job", *STAGES, "due"], *body]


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


def measure(layout, suffix):
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        files = [save(layout(count), Path(folder, f"{count}{suffix}")) for count in (10**4, 10**5)]
        small, large = map(
            min, zip(*([timed(read, f) for f in files] for _ in range(3)), strict=True)
        )
        growth = files[1].stat().st_size / files[0].stat().st_size
    what = f"{layout.__name__} {suffix}: {small:.2f} s to {large:.2f} s, over the file's growth"
    state(what, large / small / growth, "×", most=1)


if __name__ == "__main__":
    for case in ((wide, ".csv"), (long, ".csv"), (wide, ".json"), (wide, ".xlsx")):
        measure(*case)
