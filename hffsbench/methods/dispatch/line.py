"""List scheduling of the paper's kind of shop, stage after stage."""

from typing import Any

from numba import uint64

from hffsbench.methods.dispatch import queue as rows
from hffsbench.methods.dispatch.calling import ask, by_reference
from hffsbench.methods.dispatch.flow import Flow, enter_line, enter_stage, leave_stage, place_job
from hffsbench.methods.dispatch.gaps import fills_first
from hffsbench.methods.dispatch.machines import machine_at, occupy_first, open_machines
from hffsbench.methods.dispatch.queue import Queue, add_extras, join, mean_of, move
from hffsbench.problem.arrays import Floats, Ints
from hffsbench.system.compiling import compiled, inlined

WORK_ROWS = 7


@compiled
def schedule_line(
    rule: int,
    traits: int,
    settings: Floats,
    prepared: Floats,
    times: Ints,
    machines: Ints,
    release: Ints,
    due: Ints,
    weight: Ints,
    table: Floats,
    work: Ints,
    out: Ints,
) -> None:
    """`due` has one row, or one for each stage. `table` and `work` have a column to spare."""
    stages, jobs = times.shape
    flow, line = Flow(work[0], work[1], work[2], work[3], work[4]), work[5]
    enter_line(flow, times, release)
    mean_weight = mean_of(weight) if traits & rows.READS_WEIGHT else 1.0
    for slot in range(jobs):
        table[rows.SETUP, slot] = 0
    for stage in range(stages):
        queue = Queue(work[6], table, settings, stage, stages, machines[stage])
        units, time, dates = min(machines[stage], jobs), times[stage], due[min(stage, len(due) - 1)]
        enter_stage(flow, jobs, units)
        for slot in range(jobs):
            job = uint64(flow.leaving[slot])
            after = flow.work_after[job] = flow.work_after[job] - time[job]
            join(queue, slot, job, time[job], dates[job], after, flow.arrival[slot])
        if traits & rows.READS_EXTRAS:
            for slot in range(jobs):
                job = uint64(queue.job[slot])
                value = prepared[stage, job] if traits & rows.READS_PREPARED else 0.0
                add_extras(queue, slot, traits, weight[job], mean_weight, value)
        if traits & rows.LOOKS_AHEAD:
            open_machines(line, units, flow.arrival[0])
            left = _look_ahead(rule, traits, queue, flow, line, units, time, out)
        else:
            open_machines(line, units, 0)
            left = _keep_busy(rule, traits, queue, flow, line, units, time, out)
        leave_stage(flow, line, units, left)
        for at in range(jobs):
            flow.ready[at] = out[0, stage, at] + time[at]


@inlined
def _keep_busy(
    rule: int, traits: int, queue: Queue, flow: Flow, line: Ints, units: int, time: Ints, out: Ints
) -> int:
    reference = by_reference(queue)
    arrived = load = left = 0
    for placed in range(len(time)):
        free, unit = machine_at(line, 0)
        # While any job waits, the arrival at this place is already in the past.
        now = max(free, flow.arrival[placed])
        arrived, load = _admit(queue, flow, time, arrived, load, now)
        if arrived - placed == 1 and traits & rows.TRUSTED:
            job = queue.job[placed]
        else:
            slot = ask(rule, reference, placed, arrived, arrived - placed, now, load)[0]
            job = queue.job[uint64(slot)]
            move(queue, placed, slot, traits)
        load -= time[uint64(job)]
        left = place_job(flow, out, queue.stage, placed, left, job, unit, now)
        occupy_first(line, units, unit, now + time[uint64(job)])
    return left


@inlined
def _look_ahead(
    rule: int, traits: int, queue: Queue, flow: Flow, line: Ints, units: int, time: Ints, out: Ints
) -> int:
    reference, jobs = by_reference(queue), len(time)
    first = arrived = load = left = 0
    while first < jobs:
        now, unit = machine_at(line, 0)
        arrived, load = _admit(queue, flow, time, arrived, load, now)
        slot = ask(rule, reference, first, jobs, arrived - first, now, load)[0]
        job = queue.job[uint64(slot)]
        start = max(now, flow.ready[uint64(job)])
        arrived, load = _withdraw(queue, flow, time, traits, first, arrived, load, slot)
        first += 1
        while now < start:
            arrived, load = _admit(queue, flow, time, arrived, load, now)
            slot = _first_to_fit(rule, reference, first, arrived, jobs, load, now, start)
            if slot < 0:
                break
            filler = queue.job[slot]
            arrived, load = _withdraw(queue, flow, time, traits, first, arrived, load, slot)
            now = max(now, flow.ready[filler])
            left = place_job(flow, out, queue.stage, first - 1, left, filler, unit, now)
            now, first = now + time[filler], first + 1
        left = place_job(flow, out, queue.stage, first - 1, left, job, unit, start)
        occupy_first(line, units, unit, start + time[uint64(job)])
    return left


@inlined
def _admit(
    queue: Queue, flow: Flow, time: Ints, arrived: int, load: int, now: int
) -> tuple[int, int]:
    while flow.arrival[uint64(arrived)] <= now:
        load += time[uint64(queue.job[uint64(arrived)])]
        arrived += 1
    return arrived, load


@inlined
def _withdraw(
    queue: Queue,
    flow: Flow,
    time: Ints,
    traits: int,
    first: int,
    arrived: int,
    load: int,
    slot: int,
) -> tuple[int, int]:
    """Take an operation out, and free the first slot. Those still to come keep their order."""
    if slot < arrived:
        load -= time[uint64(queue.job[uint64(slot)])]
    else:
        while slot > arrived:
            move(queue, slot - 1, slot, traits)
            flow.arrival[uint64(slot)] = flow.arrival[uint64(slot - 1)]
            slot -= 1
        arrived += 1
    move(queue, first, slot, traits)
    return arrived, load


@inlined
def _first_to_fit(
    rule: int, reference: Any, first: int, arrived: int, last: int, load: int, now: int, until: int
) -> int:
    table, best = reference[0].table, -1
    for slot in range(first, last):
        arrival = table[rows.ARRIVAL, uint64(slot)]
        if arrival > until:
            break
        if max(float(now), arrival) + table[rows.TIME, uint64(slot)] <= until and fills_first(
            rule, reference, slot, best, arrived - first, now, load
        ):
            best = slot
    return best
