"""A partial schedule, as the branch and bound sees it, and how it grows.

Each stage is a list: its jobs in order of starting, each on the machine that is free first. Any
schedule can be rebuilt so with no later completion, idle time and overtaking included. What a
partial schedule leaves for the future is one vector of times: when each job is ready for its next
stage, then each stage's machines' free times in ascending order.
"""

from typing import NamedTuple

import numpy as np

from hffsbench.methods.orders import work_after
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.system.compiling import inlined, lean

NEVER = 2**62


class Problem(NamedTuple):
    """Tables are stages × jobs."""

    time: Ints
    own_due: Ints  # the due date less the work after the stage
    weight: Ints
    first_machine: Ints  # where each stage's machines begin in a vector of times; one extra ends it
    by_time: Ints  # each stage's jobs, shortest first
    by_due: Ints


def describe(instance: Instance) -> Problem:
    time = instance.by_stage.copy()
    own_due = instance.due - work_after(time)
    machines = np.minimum(instance.machines, instance.jobs)
    first_machine = np.cumsum([instance.jobs, *machines])
    by_time, by_due = (np.argsort(table, axis=1, kind="stable") for table in (time, own_due))
    return Problem(time, own_due, instance.weight.copy(), first_machine, by_time, by_due)


@inlined
def start_of(problem: Problem, next_stage: Ints, times: Ints, job: int) -> int:
    start: int = max(times[job], times[problem.first_machine[next_stage[job]]])
    return start


@lean
def advance(problem: Problem, next_stage: Ints, times: Ints, job: int) -> int:
    """Start a job next at its stage, in place, and return the cost that this settles."""
    stage, start = next_stage[job], start_of(problem, next_stage, times, job)
    end = start + problem.time[stage, job]
    place, last = problem.first_machine[stage], problem.first_machine[stage + 1] - 1
    while place < last and times[place + 1] < end:
        times[place] = max(times[place + 1], start)  # nothing later in the list starts earlier
        place += 1
    times[place] = end
    next_stage[job] += 1
    if next_stage[job] < len(problem.time):
        times[job] = end
        return 0
    times[job] = 0
    cost: int = problem.weight[job] * max(0, end - problem.own_due[stage, job])
    return cost


@lean
def tighten(problem: Problem, next_stage: Ints, times: Ints, head: Ints, earliest: Ints) -> int:
    """Raise every time to when it can first matter, so that more partial schedules compare.

    Fills `head` with each remaining operation's earliest start, and returns the weighted
    tardiness that those alone imply. `earliest` is scratch.
    """
    stages, jobs = problem.time.shape
    for stage in range(stages):
        first = problem.first_machine[stage]
        machines, free, count = problem.first_machine[stage + 1] - first, times[first], 0
        for place in range(machines):
            earliest[place] = NEVER
        for job in range(jobs):
            if next_stage[job] == stage:
                start = times[job] = max(times[job], free)
            elif next_stage[job] < stage:
                start = max(head[stage - 1, job] + problem.time[stage - 1, job], free)
            else:
                continue
            head[stage, job], count = start, count + 1
            for place in range(machines):
                earliest[place], start = min(earliest[place], start), max(earliest[place], start)
        # The k-th machine to be free is not used before the k-th job is there.
        for place in range(min(machines, count)):
            times[first + place] = max(times[first + place], earliest[place])
        for place in range(count, machines):
            times[first + place] = times[first + count - 1] if count else 0
    last, cost = stages - 1, 0
    for job in range(jobs):
        if next_stage[job] < stages:
            late = head[last, job] + problem.time[last, job] - problem.own_due[last, job]
            cost += problem.weight[job] * max(0, late)
    return cost


@lean
def branches(problem: Problem, next_stage: Ints, times: Ints, out: Ints) -> int:
    """The jobs that could be next at the stage that can finish one soonest, most urgent first.

    This is Giffler and Thompson's argument: a job that cannot start before that finish loses
    nothing by going after it.
    """
    stages, jobs = problem.time.shape
    soonest, pivot = NEVER, -1
    for job in range(jobs):
        if next_stage[job] < stages:
            end = times[job] + problem.time[next_stage[job], job]
            if end < soonest:
                soonest, pivot = end, job
    if pivot < 0:
        return 0
    stage, count = next_stage[pivot], 0
    for job in problem.by_due[stage]:
        if next_stage[job] == stage and (times[job] < soonest or job == pivot):
            place = count
            while place and _urgency(problem, times, stage, out[place - 1]) > _urgency(
                problem, times, stage, job
            ):
                out[place] = out[place - 1]
                place -= 1
            out[place], count = job, count + 1
    return count


@inlined
def _urgency(problem: Problem, times: Ints, stage: int, job: int) -> int:
    start: int = times[job]
    due: int = max(start + problem.time[stage, job], problem.own_due[stage, job])
    return 2 * start + due
