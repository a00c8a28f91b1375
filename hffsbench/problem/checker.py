"""The judge of every schedule. It shares no logic with the schedulers and trusts none of them."""

import numpy as np

from hffsbench.limits import MAX_TIME, MAX_VALUE
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.problem.violations import InvalidScheduleError, assign_machines, violations
from hffsbench.system.compiling import compiled

_INFEASIBLE, _OVERFLOW = -1, -2
_LATEST_START = 4 * MAX_TIME


def check(instance: Instance, schedule: Schedule) -> int:
    """The total weighted tardiness of a feasible schedule; InvalidScheduleError for any other."""
    start, machine, order, bound = schedule
    shape = instance.by_stage.shape
    if start.shape != shape or (machine is not None and machine.shape != shape):
        raise InvalidScheduleError(f"the schedule is not {shape[1]} jobs × {shape[0]} stages")
    if machine is None or order is None or order.shape != shape:
        start = np.array(start, np.int64, order="C")
        machine = assign_machines(instance, start) if machine is None else machine
        machine = np.array(machine, np.int64, order="C")
        order = np.ascontiguousarray(np.lexsort((instance.by_stage, start)))
    total = _replay(
        instance.by_stage,
        instance.machines,
        instance.release,
        instance.due,
        instance.weight,
        start,
        machine,
        order,
    )
    if total == _OVERFLOW:
        raise InvalidScheduleError("the jobs start so late that sums would overflow 64 bits")
    if total == _INFEASIBLE:
        fault = next(violations(instance, start, machine), "the order contradicts the start times")
        raise InvalidScheduleError(str(fault))
    if bound is not None and bound > total:
        raise InvalidScheduleError(f"the lower bound {bound} exceeds the tardiness {total}")
    return total


@compiled
def _replay(
    times: Ints,
    machines: Ints,
    release: Ints,
    due: Ints,
    weight: Ints,
    start: Ints,
    machine: Ints,
    order: Ints,
) -> int:
    """Run the shop in the given order, which may hide no clash: a wrong order only fails."""
    stages, jobs = times.shape
    ready = release.copy()
    stages_done = np.zeros(jobs, np.int64)
    busy_until = np.empty(machines.max(), np.int64)
    for stage in range(stages):
        busy_until[:] = 0
        for position in range(jobs):
            job = order[stage, position]
            if job < 0 or job >= jobs or stages_done[job] != stage:
                return _INFEASIBLE
            begin, unit = start[stage, job], machine[stage, job]
            if unit < 0 or unit >= machines[stage]:
                return _INFEASIBLE
            if begin < ready[job] or begin < busy_until[unit]:
                return _INFEASIBLE
            if begin > _LATEST_START:
                return _OVERFLOW
            ready[job] = busy_until[unit] = begin + times[stage, job]
            stages_done[job] += 1
    total, rough_total = 0, 0.0
    for job in range(jobs):
        late = max(0, ready[job] - due[job])
        total += weight[job] * late
        rough_total += weight[job] * float(late)
    return _OVERFLOW if rough_total > 1.5 * MAX_VALUE else total
