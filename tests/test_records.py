"""The schedules under docs/records, which beat published values."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from hffsbench.inputs.reading import read_many
from hffsbench.planner.options import ReadOptions
from hffsbench.problem.checker import check
from hffsbench.problem.solution import Schedule

FILES = sorted((Path(__file__).parents[1] / "docs" / "records").glob("*.csv"))


def rows_of(path):
    return {row["instance"]: row for row in csv.DictReader(path.read_text().splitlines())}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_each_record_is_feasible_and_beats_an_unproven_value(path, shared):
    known = rows_of(shared / path.stem / "reference.csv")
    for name, row in rows_of(path).items():
        files = list((shared / path.stem / "instances").glob(f"{name}.*"))
        (instance,) = read_many(files, ReadOptions(objective=row["objective"]))
        start, machine = (np.array(json.loads(row[table])).T for table in ("start", "machine"))
        value = check(instance, Schedule(start, machine))
        assert value == int(row["value"]) < int(known[name]["best_known"])
        assert known[name]["proven_optimal"] == "0"
