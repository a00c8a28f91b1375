"""How jobs pass from one stage to the next, in order of arrival and with almost no sorting.

Machines are taken in the order they become free, so noting each one's last job as it is taken
lists the jobs by completion.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hffsbench.methods.dispatch.machines import machine_at
from hffsbench.problem.arrays import Ints
from hffsbench.system.compiling import inlined, internal

START, MACHINE, ORDER = 0, 1, 2  # the layers of a kernel's output, each stages × jobs
_NEVER = 2**62


class Flow(NamedTuple):
    arrival: Ints  # by job
    work_after: Ints  # by job
    coming: Ints  # the jobs by arrival, then one that never arrives
    leaving: Ints  # the jobs by completion
    last_job: Ints  # by machine; −1 before its first


@internal
def new_flow(times: Ints, release: Ints) -> Flow:
    stages, jobs = times.shape
    rows = np.empty((5, jobs + 1), np.int64)
    flow = Flow(rows[0], rows[1], rows[2], rows[3], rows[4])
    for job in range(jobs):
        flow.arrival[job], flow.work_after[job], flow.coming[job] = release[job], 0, job
    flow.arrival[jobs], flow.coming[jobs] = _NEVER, jobs
    for stage in range(stages):
        for job in range(jobs):
            flow.work_after[job] += times[stage, job]
    return flow


@inlined
def enter_stage(flow: Flow, times: Ints, stage: int, units: int) -> None:
    jobs = times.shape[1]
    for job in range(jobs):
        flow.work_after[job] -= times[stage, job]
    for unit in range(units):
        flow.last_job[unit] = -1
    # An insertion sort, for release dates and the few jobs that filled a gap.
    for unsorted in range(1, jobs):
        job, place = flow.coming[unsorted], unsorted
        while place > 0 and arrival_at(flow, place - 1) > flow.arrival[uint64(job)]:
            flow.coming[place] = flow.coming[place - 1]
            place -= 1
        flow.coming[uint64(place)] = job


@inlined
def arrival_at(flow: Flow, place: int) -> int:
    arrival: int = flow.arrival[uint64(flow.coming[uint64(place)])]
    return arrival


@inlined
def place_job(
    flow: Flow, out: Ints, stage: int, placed: int, left: int, job: int, unit: int, start: int
) -> int:
    """Record a stage's next operation, and return how many jobs have now left the stage."""
    out[START, stage, uint64(job)] = start
    out[MACHINE, stage, uint64(job)] = unit
    out[ORDER, stage, uint64(placed)] = job
    previous: int = flow.last_job[uint64(unit)]
    flow.leaving[uint64(left)] = previous
    flow.last_job[uint64(unit)] = job
    return left + (previous >= 0)


@inlined
def leave_stage(
    flow: Flow, out: Ints, times: Ints, stage: int, line: Ints, units: int, left: int
) -> None:
    for place in range(units):
        flow.leaving[left] = flow.last_job[machine_at(line, place)[1]]
        left += flow.leaving[left] >= 0
    for job in range(times.shape[1]):
        flow.arrival[job] = out[START, stage, job] + times[stage, job]
        flow.coming[job] = flow.leaving[job]
