"""Forward list scheduling, compiled once for each rule. It knows no rule by name."""

import math
from collections.abc import Callable

import numpy as np
from numba import uint64
from numba.np.unsafe.ndarray import to_fixed_tuple

from hffsbench.methods.dispatch.flow import (
    arrival_at,
    enter_stage,
    leave_stage,
    new_flow,
    place_job,
)
from hffsbench.methods.dispatch.machines import machine_at, occupy_first, open_machines
from hffsbench.methods.dispatch.minimum import consider, new_minimum, smallest_job, too_close
from hffsbench.methods.dispatch.queue import join, leave, new_queue
from hffsbench.methods.operation import Operation
from hffsbench.problem.arrays import Floats, Ints

Kernel = Callable[[Ints, Ints, Ints, Ints, Ints, Floats, Ints], bool]


def list_scheduler(
    key: Callable[..., float], parameters: int, weighted: bool, logs: bool
) -> Kernel:
    """The engine around one key. What is closed over is constant, so unused work is compiled out.

    The kernel takes `due` as one row, or a row per stage. It fills `out`, and returns False if a
    key was NaN.
    """

    def kernel(
        times: Ints,
        machines: Ints,
        release: Ints,
        due: Ints,
        weight: Ints,
        settings: Floats,
        out: Ints,
    ) -> bool:
        stages, jobs = times.shape
        arguments = to_fixed_tuple(settings, parameters)
        flow, queue, fresh = new_flow(times, release), new_queue(jobs), new_minimum(jobs)
        line = np.empty(jobs + 1, np.int64)

        def key_at(slot: int, now: int, stage: int, length: int, load: int) -> float:
            op = Operation(
                now=float(now),
                time=queue.time[slot],
                due=queue.due[slot],
                arrival=float(flow.arrival[uint64(queue.job[slot])]),
                weight=queue.weight[slot] if weighted else 1.0,
                work_after=queue.work_after[slot],
                stage=stage,
                stages=stages,
                machines=machines[stage],
                queue_length=length,
                queue_mean_time=load / length,
                log_time=queue.log_time[slot],
            )
            return 1.0 * key(op, *arguments)  # a float, from an integer or a truth value too

        for stage in range(stages):
            units, row = min(machines[stage], jobs), min(stage, len(due) - 1)
            open_machines(line, units, 0)
            enter_stage(flow, times, stage, units)
            now = arrived = length = load = left = 0
            for placed in range(jobs):
                free, unit = machine_at(line, 0)
                # While any job waits, the arrival at this place is already in the past.
                now = max(now, free, arrival_at(flow, placed))
                while arrival_at(flow, arrived) <= now:
                    job = flow.coming[uint64(arrived)]
                    at = uint64(job)
                    time, after = times[stage, at], flow.work_after[at]
                    log = math.log(time) if logs else 0.0
                    join(queue, length, job, time, due[row, at], after, weight[at], log)
                    arrived, length, load = arrived + 1, length + 1, load + time

                minimum, undefined = fresh, False
                for slot in range(length):
                    value = key_at(slot, now, stage, length, load)
                    minimum = consider(minimum, value, queue.job[slot])
                    undefined |= math.isnan(value)
                if undefined:
                    return False
                job = smallest_job(minimum)
                if too_close(minimum):
                    best = key_at(queue.slot[job], now, stage, length, load)
                    for slot in range(length):
                        value = key_at(slot, now, stage, length, load)
                        if value < best or (value == best and queue.job[slot] < job):
                            best, job = value, queue.job[slot]

                time = times[stage, uint64(job)]
                leave(queue, length, job)
                length, load = length - 1, load - time
                left = place_job(flow, out, stage, placed, left, job, unit, now)
                occupy_first(line, units, unit, now + time)
            leave_stage(flow, out, times, stage, line, units, left)
        return True

    return kernel
