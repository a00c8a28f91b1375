"""PRTTa's list scheduling, which also considers the jobs that have yet to arrive."""

import math

import numpy as np
from numba import uint64

from hffsbench.methods.dispatch.flow import (
    Flow,
    arrival_at,
    enter_stage,
    leave_stage,
    new_flow,
    place_job,
)
from hffsbench.methods.dispatch.machines import machine_at, occupy_first, open_machines
from hffsbench.methods.dispatch.minimum import Minimum, consider, new_minimum, smallest_job, tied
from hffsbench.methods.dispatch.queue import Queue, join, leave, new_queue
from hffsbench.problem.arrays import Floats, Ints
from hffsbench.system.compiling import compiled, inlined, internal


@compiled
def prtta_kernel(
    times: Ints, machines: Ints, release: Ints, due: Ints, weight: Ints, settings: Floats, out: Ints
) -> bool:
    """Takes the arguments of `engine.list_scheduler`'s kernels; `settings` holds α."""
    stages, jobs = times.shape
    alpha = settings[0]
    flow, queue, fresh = new_flow(times, release), new_queue(jobs), new_minimum(jobs)
    line, own_due = np.empty(jobs + 1, np.int64), np.empty(jobs, np.int64)
    lightness = _lightness(weight)
    lightest = lightness.min()

    for stage in range(stages):
        units, row, time = min(machines[stage], jobs), min(stage, len(due) - 1), times[stage]
        enter_stage(flow, times, stage, units)
        open_machines(line, units, arrival_at(flow, 0))
        for job in range(jobs):
            own_due[job] = due[row, job] - flow.work_after[job]
        arrived = length = left = placed = 0
        while placed < jobs:
            now, unit = machine_at(line, 0)
            while arrival_at(flow, arrived) <= now:
                job = flow.coming[uint64(arrived)]
                at = uint64(job)
                join(queue, length, job, time[at], own_due[at], 0, lightness[at], 0.0)
                arrived, length = arrived + 1, length + 1

            best, job = _best_waiting(queue, length, fresh, alpha, now)
            start, end, source = now, now + time[job], -1
            for place in range(arrived, jobs):
                rival, arrival = flow.coming[place], arrival_at(flow, place)
                if _value(alpha, now, arrival, 0, arrival, lightest) > best:
                    break  # no later arrival can do better
                at = uint64(rival)
                value = _value(alpha, now, arrival, time[at], own_due[at], lightness[at])
                if value <= best and (value, arrival + time[at], rival) < (best, end, job):
                    best, job, start, end, source = value, rival, arrival, arrival + time[at], place
            arrived, length = _withdraw(flow, queue, arrived, length, job, source)

            while now < start:
                filler, source = _first_to_fit(
                    flow, queue, arrived, length, time, own_due, lightness, alpha, now, start
                )
                if filler < 0:
                    break
                arrived, length = _withdraw(flow, queue, arrived, length, filler, source)
                begin = max(now, flow.arrival[filler])
                left = place_job(flow, out, stage, placed, left, filler, unit, begin)
                now, placed = begin + time[filler], placed + 1

            left = place_job(flow, out, stage, placed, left, job, unit, start)
            placed += 1
            occupy_first(line, units, unit, end)
        leave_stage(flow, out, times, stage, line, units, left)
    return True


@inlined
def _value(alpha: float, now: int, start: int, time: float, due: float, lightness: float) -> float:
    """α·start + max(start + time, due), the second term weighted as in the weighted MDD."""
    return alpha * start + (now + (max(start + time, due) - now) * lightness)


@internal
def _lightness(weight: Ints) -> Floats:
    """The mean weight over each job's own: exactly 1 where all are equal."""
    mean: float = weight[0] + (weight - weight[0]).sum() / len(weight)
    return mean / weight


@inlined
def _best_waiting(
    queue: Queue, length: int, minimum: Minimum, alpha: float, now: int
) -> tuple[float, int]:
    """The smallest value in the queue and its job; ties go to the shortest, then the lowest."""
    if length == 0:
        return math.inf, 0
    for slot in range(length):
        value = _value(alpha, now, now, queue.time[slot], queue.due[slot], queue.weight[slot])
        minimum = consider(minimum, value, queue.job[slot])
    job = smallest_job(minimum)
    at = uint64(queue.slot[uint64(job)])
    best = _value(alpha, now, now, queue.time[at], queue.due[at], queue.weight[at])
    if tied(minimum):
        shortest = queue.time[at]
        for slot in range(length):
            value = _value(alpha, now, now, queue.time[slot], queue.due[slot], queue.weight[slot])
            if value <= best and (value, queue.time[slot], queue.job[slot]) < (best, shortest, job):
                best, shortest, job = value, queue.time[slot], queue.job[slot]
    return best, job


@inlined
def _first_to_fit(
    flow: Flow,
    queue: Queue,
    arrived: int,
    length: int,
    time: Ints,
    due: Ints,
    lightness: Floats,
    alpha: float,
    now: int,
    until: int,
) -> tuple[int, int]:
    """The earliest arrival that fits before `until` (or −1), and its place if it is yet to come."""
    best, source = (until + 1, math.inf, -1), -1
    for candidate in range(length + len(time) - arrived):
        place = arrived + candidate - length if candidate >= length else -1
        job = queue.job[candidate] if place < 0 else flow.coming[place]
        arrival = flow.arrival[uint64(job)]
        if place >= 0 and arrival > min(until, best[0]):
            break
        start = max(now, arrival)
        if start + time[uint64(job)] <= until:
            merit = (arrival, _value(alpha, now, start, time[job], due[job], lightness[job]), job)
            if merit < best:
                best, source = merit, place
    return best[2], source


@inlined
def _withdraw(
    flow: Flow, queue: Queue, arrived: int, length: int, job: int, place: int
) -> tuple[int, int]:
    """Take a job from the queue, or from its place among those to come."""
    if place < 0:
        leave(queue, length, job)
        return arrived, length - 1
    while place > arrived:
        flow.coming[place] = flow.coming[place - 1]
        place -= 1
    return arrived + 1, length
