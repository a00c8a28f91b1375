"""Backward and forward passes in turn, with their dates shaken so that they never settle.

One pass rearranges every stage at once, so on a long line it gains more than moving single jobs.
"""

import numpy as np

from hffsbench.methods import rules
from hffsbench.methods.dispatch.dispatcher import Dispatcher
from hffsbench.methods.orders import due_for_ends
from hffsbench.methods.passes.alternating import finish_of, latest_starts
from hffsbench.methods.search.draws import random_bits
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.system.compiling import compiled

_BACKWARD, _FORWARD = Dispatcher(rules.mdda), Dispatcher(rules.prtta)


def there_and_back(instance: Instance, last: Schedule, random: Ints, noise: float) -> Schedule:
    """The next forward schedule. `noise` is the standard deviation added to each job's dates."""
    times = instance.by_stage
    finish = finish_of(instance, last) + _shakes(random, instance.jobs, noise)
    latest = latest_starts(instance, _BACKWARD, finish, last.start)
    due = due_for_ends(times, latest + times) + _shakes(random, instance.jobs, noise)
    return _FORWARD.run(instance, times, instance.machines, instance.release, due)


@compiled
def _shakes(random: Ints, count: int, deviation: float) -> Ints:
    """The difference of two uniform numbers, which is near enough to a normal one."""
    shakes = np.empty(count, np.int64)
    for at in range(count):
        shakes[at] = (random_bits(random) - random_bits(random)) / 2**32 * 6**0.5 * deviation
    return shakes
