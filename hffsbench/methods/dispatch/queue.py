"""The jobs that wait at a stage, in contiguous arrays that a key can be vectorised over."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hffsbench.problem.arrays import Floats, Ints
from hffsbench.system.compiling import inlined, internal


class Queue(NamedTuple):
    """All but the last array are by slot, in no particular order."""

    job: Ints
    time: Floats
    due: Floats
    work_after: Floats
    weight: Floats
    log_time: Floats
    slot: Ints  # by job


@internal
def new_queue(jobs: int) -> Queue:
    whole, real = np.empty((2, jobs), np.int64), np.empty((5, jobs))
    return Queue(whole[0], real[0], real[1], real[2], real[3], real[4], whole[1])


@inlined
def join(
    queue: Queue, length: int, job: int, time: int, due: int, after: int, weight: float, log: float
) -> None:
    slot = uint64(length)
    queue.slot[uint64(job)] = length
    queue.job[slot] = job
    queue.time[slot] = time
    queue.due[slot] = due
    queue.work_after[slot] = after
    queue.weight[slot] = weight
    queue.log_time[slot] = log


@inlined
def leave(queue: Queue, length: int, job: int) -> None:
    """The last job takes the slot of the one that leaves."""
    slot, last = uint64(queue.slot[uint64(job)]), uint64(length - 1)
    queue.slot[uint64(queue.job[last])] = slot
    queue.job[slot] = queue.job[last]
    queue.time[slot] = queue.time[last]
    queue.due[slot] = queue.due[last]
    queue.work_after[slot] = queue.work_after[last]
    queue.weight[slot] = queue.weight[last]
    queue.log_time[slot] = queue.log_time[last]
