"""A quick lower bound on the total weighted tardiness."""

import numpy as np

from hffsbench.problem.instance import Instance


def lower_bound(instance: Instance) -> int:
    """The tardiness that remains if no job ever waits."""
    earliest = instance.release + instance.by_stage.sum(axis=0)
    return int(instance.weight @ np.maximum(0, earliest - instance.due))
