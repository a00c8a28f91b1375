"""What a dispatching rule may look at."""

from typing import NamedTuple


class Operation(NamedTuple):
    """A waiting job, at the moment when a machine of its stage is free."""

    now: float  # the time of the decision
    time: float  # its processing time at this stage
    due: float  # the job's due date
    arrival: float  # when it reached this stage
    weight: float
    work_after: float  # its processing time at all later stages
    stage: int  # from 0
    stages: int
    machines: int  # at this stage
    queue_length: int  # waiting jobs, this one included
    queue_mean_time: float  # their mean `time`
    log_time: float  # ln(time), taken once rather than at every decision; −inf for zero
    start: float = 0.0  # the later of `now` and `arrival`
    setup: float = 0.0  # what choosing it would cost on this machine
    lightness: float = 1.0  # the mean weight over its own: exactly 1 where all are equal
    load: float = 1.0  # the stage's work per machine, over the most at this stage or before it
    progress: float = 0.0  # the share of the stage's operations that have been chosen
    prepared: float = 0.0  # what the rule's `prepare` gave for it


class Step(NamedTuple):
    """An operation before any scheduling, as a rule's `prepare` sees it."""

    time: float  # on its quickest machine
    stage: int
    stages: int
    machines: int
    load: float
