"""A quick lower bound on the total weighted tardiness, for instances of any size."""

from collections.abc import Callable

import numpy as np

from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance

_MOST_WEIGHT_LEVELS = 8
_SHARES = (1.0, 0.75, 0.5, 0.25)


def lower_bound(instance: Instance, hurry: Callable[[], bool] = lambda: False) -> int:
    """The most that any one stage forces, were it the only place where jobs wait.

    Weights are cut into layers: each layer is an unweighted problem over the jobs that are at
    least that heavy. What the layers leave of a weight pays for the job's unavoidable tardiness.
    Once `hurry` says so, all but the busiest stage are skipped, which only weakens the bound.
    """
    times, weight = instance.by_stage, instance.weight
    done = instance.release + times.cumsum(axis=0)
    arrival, own_due = done - times, instance.due - (done[-1] - done)
    unavoidable = np.maximum(0, done[-1] - instance.due)
    own_due = own_due + unavoidable  # so that the stages count only what comes on top

    levels = np.unique(weight)
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, _MOST_WEIGHT_LEVELS).astype(int))]
    machines = instance.machines.tolist()
    busiest, extra = np.argsort(-times.sum(axis=1) / instance.machines, kind="stable"), 0
    for level, thickness in zip(levels, np.diff(levels, prepend=0), strict=True):
        heavy = weight >= level
        bounds = [
            _stage_bound(times[at, heavy], arrival[at, heavy], own_due[at, heavy], machines[at])
            for at in busiest
            if at == busiest[0] or not hurry()
        ]
        extra += int(thickness) * max(bounds)
    return int(weight @ unavoidable) + extra


def _stage_bound(time: Ints, arrival: Ints, due: Ints, machines: int) -> int:
    """Dropping jobs never adds tardiness, and dropping the least urgent often tightens this."""
    urgent = np.argsort(due, kind="stable")
    subsets = (urgent[: max(1, round(share * len(time)))] for share in _SHARES)
    return max(_matching(time[jobs], arrival[jobs], due[jobs], machines) for jobs in subsets)


def _matching(time: Ints, arrival: Ints, ascending_due: Ints, machines: int) -> int:
    """Pair the earliest possible k-th completion with the k-th due date."""
    jobs, machines = len(time), min(machines, len(time))
    shortest, first = np.sort(time), np.sort(arrival)[:machines]
    # The first k jobs to finish share up to k machines, none of which starts before its first job.
    used = np.minimum(np.arange(1, jobs + 1), machines)
    by_load = -(-(shortest.cumsum() + first.cumsum()[used - 1]) // used)
    completion = np.maximum(by_load, np.sort(arrival + time))
    paired = np.maximum(0, completion - ascending_due).sum()
    # Shortest first minimises the sum of completions, and tardiness is at least lateness.
    rounds = (np.arange(jobs, 0, -1) + machines - 1) // machines
    lateness = shortest @ rounds + jobs * first[0] - ascending_due.sum()
    return int(max(paired, lateness))
