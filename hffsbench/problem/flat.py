"""Any shop as one list of operations in flat arrays, which is how compiled code reads it."""

from typing import NamedTuple

import numpy as np

from hffsbench.problem.arrays import Ints

CANNOT = -1  # the time of an operation on a machine that cannot do it


class Operations(NamedTuple):
    """The jobs' operations, job after job and each job's in order.

    On machine `unit` of its stage, an operation takes `time[first_time + unit * time_step]`.
    """

    first: Ints  # by job, its first operation; one extra entry ends the last job
    stage: Ints
    first_time: Ints
    time_step: Ints  # 0 where all the stage's machines take the same time, and else 1
    time: Ints


class FlatShop(NamedTuple):
    """Every array is read-only. A job that is no lot of a larger order is an order of its own.

    At a stage with set-ups, `setup[first_setup[stage] + before * families + after]` passes between
    two families. Before a machine's first operation, `before` is `families`.
    """

    first: Ints  # these five are those of `Operations`
    stage: Ints
    first_time: Ints
    time_step: Ints
    time: Ints
    job: Ints  # by operation
    shortest: Ints  # by operation, its time on the fastest machine
    work_after: Ints  # by operation, the job's later ones, each at its shortest
    machines: Ints  # by stage
    first_machine: Ints  # by stage, to number machines through the shop; one extra entry ends it
    first_setup: Ints  # by stage; −1 where it has none
    setup: Ints
    families: int
    attached: bool
    family: Ints  # these five are by job
    release: Ints
    due: Ints
    weight: Ints
    order: Ints
    order_target: Ints  # by order: the objective counts a finish from here
    order_weight: Ints  # by order: all 1 where the objective is a maximum
    maximum: bool  # these two are those of `Objective`
    counts: bool


def in_line(processing: Ints) -> Operations:
    """Every job visits every stage once, and a stage's machines are identical."""
    jobs, stages = processing.shape
    every = np.arange(jobs * stages)
    first = np.arange(jobs + 1) * stages
    return Operations(first, every % stages, every, np.zeros_like(every), processing.ravel())


def steps_of(first: Ints) -> tuple[Ints, Ints]:
    """For each operation, its place in its job's route, and that job."""
    job = np.repeat(np.arange(len(first) - 1), np.diff(first))
    return np.arange(len(job)) - first[job], job


def padded(first: Ints, values: Ints) -> Ints:
    """Values by operation, as the longest route × jobs, with −1 past the end of a shorter one."""
    table = np.full((np.diff(first).max(), len(first) - 1), -1, np.int64)
    table[steps_of(first)] = values
    return table


def unpadded(first: Ints, table: Ints) -> Ints:
    """The inverse of `padded`."""
    return table[steps_of(first)]


def shortest_times(operations: Operations) -> Ints:
    possible = np.where(operations.time == CANNOT, np.iinfo(np.int64).max, operations.time)
    return np.minimum.reduceat(possible, operations.first_time)


def only_machines(shop: FlatShop) -> Ints:
    """By operation, the one machine that can do it, or −1 where there are several."""
    able = shop.time != CANNOT
    choices = np.where(
        shop.time_step,
        np.add.reduceat(able.astype(np.int64), shop.first_time),
        shop.machines[shop.stage],
    )
    last_able = np.maximum.reduceat(able * np.arange(len(able)), shop.first_time)
    return np.where(choices == 1, last_able - shop.first_time, -1)
