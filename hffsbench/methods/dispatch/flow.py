"""How jobs pass from one stage to the next, in order of arrival and with almost no sorting.

Machines are taken in the order they become free, so noting each one's last job as it is taken
lists the jobs by completion.
"""

from typing import NamedTuple

from numba import uint64

from hffsbench.methods.dispatch.machines import machine_at
from hffsbench.problem.arrays import Ints
from hffsbench.system.compiling import inlined

START, MACHINE, ORDER = 0, 1, 2  # the layers of a kernel's output, each stages × jobs
NEVER = 2**62


class Flow(NamedTuple):
    ready: Ints  # by job, when it leaves its last stage so far
    work_after: Ints  # by job
    leaving: Ints  # the jobs by completion
    arrival: Ints  # the times at which jobs arrive, rising, and then NEVER
    last_job: Ints  # by machine; −1 before its first


@inlined
def enter_line(flow: Flow, times: Ints, release: Ints) -> None:
    stages, jobs = times.shape
    for job in range(jobs):
        flow.ready[job], flow.work_after[job], flow.leaving[job] = release[job], 0, job
    flow.arrival[jobs] = NEVER
    for stage in range(stages):
        for job in range(jobs):
            flow.work_after[job] += times[stage, job]


@inlined
def enter_stage(flow: Flow, jobs: int, units: int) -> None:
    for unit in range(units):
        flow.last_job[unit] = -1
    # An insertion sort, for release dates and the few jobs that filled a gap.
    for unsorted in range(jobs):
        job, place = flow.leaving[unsorted], unsorted
        ready = flow.ready[uint64(job)]
        while place > 0 and flow.arrival[uint64(place - 1)] > ready:
            flow.leaving[place], flow.arrival[place] = (
                flow.leaving[place - 1],
                flow.arrival[place - 1],
            )
            place -= 1
        flow.leaving[uint64(place)], flow.arrival[uint64(place)] = job, ready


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
def leave_stage(flow: Flow, line: Ints, units: int, left: int) -> None:
    for place in range(units):
        flow.leaving[left] = flow.last_job[machine_at(line, place)[1]]
        left += flow.leaving[left] >= 0
