"""An example plug-in. Try it: hffsbench run paper --plugin jobs/my_methods.py"""

import numpy as np

import hffsbench


@hffsbench.rule
def slack(op, margin=1.0):
    """Least slack first. A rule is compiled into the same engine as the built-in ones."""
    return op.due - op.now - margin * (op.time + op.work_after)


@hffsbench.method
def shaken_edd(instance, seed, spread=0.05):
    """One order for all stages: by due date, with some noise. A method may be any Python."""
    noise = np.random.default_rng(seed).normal(0, spread * np.ptp(instance.due), instance.jobs)
    free = [[0] * count for count in instance.machines]
    start = np.zeros((instance.jobs, instance.stages), int)
    for job in np.argsort(instance.due + noise):
        ready = int(instance.release[job])
        for stage, time in enumerate(instance.processing[job].tolist()):
            machine = free[stage].index(min(free[stage]))
            start[job, stage] = ready = max(ready, free[stage][machine])
            free[stage][machine] = ready = ready + time
    return start
