"""A lower bound from one stage, as if jobs waited nowhere else."""

from hffsbench.methods.exact.state import NEVER, Problem
from hffsbench.problem.arrays import Ints
from hffsbench.system.compiling import lean


@lean
def stage_bound(
    problem: Problem, next_stage: Ints, times: Ints, head: Ints, stage: int, scratch: Ints
) -> int:
    """The tardiness that this stage adds to what the heads imply.

    The k-th job to finish here does so no sooner than the k shortest allow, and pairing those
    times with the due dates in order costs least.
    """
    first, last = problem.first_machine[stage], len(problem.time) - 1
    machines = problem.first_machine[stage + 1] - first
    count, lightest = 0, NEVER
    for job in problem.by_due[stage]:
        if next_stage[job] <= stage:
            # Finishing here any earlier than this would not make the job less late.
            late = head[last, job] + problem.time[last, job] - problem.own_due[last, job]
            due = problem.own_due[stage, job] + max(0, late)
            place = count
            while place and scratch[place - 1] > due:
                scratch[place] = scratch[place - 1]
                place -= 1
            scratch[place], count = due, count + 1
            lightest = min(lightest, problem.weight[job])
    if count < 2:
        return 0
    load = used = done = extra = 0
    for job in problem.by_time[stage]:
        if next_stage[job] <= stage:
            load += problem.time[stage, job]
            # A further machine helps only if it is free before the others would be done.
            while used < min(machines, done + 1) and times[first + used] * used <= load:
                load, used = load + times[first + used], used + 1
            extra += max(0, (load + used - 1) // used - scratch[done])
            done += 1
    return extra * lightest
