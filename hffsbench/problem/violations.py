"""What exactly is wrong with an infeasible schedule. Arrays are stages × jobs."""

import heapq
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance


class InvalidScheduleError(ValueError):
    """A method's answer is not a feasible schedule."""


class Violation(NamedTuple):
    """One broken constraint. Indices count from 0; messages count from 1."""

    kind: Literal["release", "precedence", "machine", "overlap"]
    job: int
    stage: int
    other: int | None = None  # for an overlap, the job that still holds the machine

    def __str__(self) -> str:
        fault = {
            "release": "starts before its release date",
            "precedence": "starts before it has left the previous stage",
            "machine": "is on a machine that does not exist",
            "overlap": f"starts on a machine still busy with job {(self.other or 0) + 1}",
        }[self.kind]
        return f"job {self.job + 1}, stage {self.stage + 1}: {fault}"


def violations(instance: Instance, start: Ints, machine: Ints) -> Iterator[Violation]:
    """Every broken constraint, stage by stage."""
    end = start + instance.by_stage
    for stage in range(instance.stages):
        ready = end[stage - 1] if stage else instance.release
        for job in np.flatnonzero(start[stage] < ready).tolist():
            yield Violation("precedence" if stage else "release", job, stage)
        holder: dict[int, int] = {}
        for job in np.lexsort((end[stage], start[stage])).tolist():
            unit = int(machine[stage, job])
            if not 0 <= unit < instance.machines[stage]:
                yield Violation("machine", job, stage)
                continue
            other = holder.get(unit)
            if other is not None and start[stage, job] < end[stage, other]:
                yield Violation("overlap", job, stage, other)
            if other is None or end[stage, job] >= end[stage, other]:
                holder[unit] = job


def assign_machines(instance: Instance, start: Ints) -> Ints:
    """Give each operation the machine that is free first, which clashes only if any choice does."""
    machine = np.empty(start.shape, np.int64)
    for stage, (begins, times) in enumerate(zip(start, instance.by_stage, strict=True)):
        ends = (begins + times).tolist()
        free = [(0, unit) for unit in range(min(instance.jobs, instance.machines[stage]))]
        units = [0] * instance.jobs
        for job in np.lexsort((times, begins)).tolist():
            units[job] = free[0][1]
            heapq.heapreplace(free, (ends[job], units[job]))
        machine[stage] = units
    return machine
