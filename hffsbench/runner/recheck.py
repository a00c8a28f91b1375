"""Verifying every stored schedule again."""

import json
import zlib

import numpy as np

from hffsbench.instances.sources import from_bytes
from hffsbench.problem.checker import check
from hffsbench.problem.instance import digest
from hffsbench.problem.solution import Schedule
from hffsbench.store.address import Location
from hffsbench.store.database import Database
from hffsbench.store.queries import stored_schedules
from hffsbench.store.records import StoredSchedule
from hffsbench.system.notes import counted


def recheck(db: Location) -> tuple[list[str], str]:
    """A line for each schedule that fails, and a verdict."""
    faults, count = [], 0
    with Database(db) as database:
        for stored in stored_schedules(database):
            count += 1
            if fault := _fault(stored):
                label = stored.method.partition("@")[0]
                faults.append(f"{stored.instance}, {label}, seed {stored.seed}: {fault}")
    outcome = f"{len(faults):,} failed" if faults else "all are feasible, with the stored tardiness"
    if not count:
        outcome = "a method that always gives the same schedule keeps none"
    return faults, f"Checked {counted(count, 'stored schedule')}: {outcome}."


def _fault(stored: StoredSchedule) -> str | None:
    try:
        instance = from_bytes(stored.source)
        if digest(instance) != stored.digest:
            return "the stored instance is not the one that was solved"
        start = np.array(json.loads(stored.schedule))
        if start.dtype != np.int64:
            return "the start times are not whole numbers"
        tardiness = check(instance, Schedule(start.T, lower_bound=stored.lower_bound))
    except (ValueError, TypeError, zlib.error) as error:
        return str(error)
    if tardiness != stored.value:
        return f"the schedule's tardiness is {tardiness}, and {stored.value} is stored"
    return None
