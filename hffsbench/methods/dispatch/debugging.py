"""What `choice` makes, in plain Python for NUMBA_DISABLE_JIT: one call of a key for each job."""

import math
from typing import Any

import numpy as np

from hffsbench.methods.definition import Method
from hffsbench.methods.dispatch import choice
from hffsbench.methods.dispatch import queue as rows
from hffsbench.methods.dispatch.queue import Moment, Queue
from hffsbench.methods.operation import Operation
from hffsbench.problem.violations import InvalidScheduleError


@np.errstate(all="ignore")
def choose(
    rule: Method, traits: int, reference: list[Queue], first: int, last: int, moment: Moment
) -> choice.Choice:
    queue, candidates = reference[0], []
    for slot in range(first, last):
        op = choice.operation(queue.table[:, slot], queue, moment, traits)
        # NumPy's floats divide by zero as compiled ones do.
        fields: list[Any] = [np.float64(field) if type(field) is float else field for field in op]
        op = Operation(*fields)
        key = math.inf if rule.built_in and not op.weight else rule(op, *queue.settings)
        key = choice.unless_weightless(key, op.weight, traits)
        if math.isnan(key):
            raise InvalidScheduleError(choice.UNDEFINED.format(rule.name))
        if rule.floor and not rule.built_in and key < rule.floor(op.start, op.now, *queue.settings):
            raise InvalidScheduleError(choice.TOO_LOW.format(rule.name))
        end = op.start + op.time if rule.lookahead else 0.0
        candidates.append((key, end, int(queue.table[rows.JOB, slot]), slot))
    key, _, job, slot = min(candidates)
    return slot, job, key


@np.errstate(all="ignore")
def prepare(function: Any, reference: list[Queue], count: int) -> None:
    queue, prepared = reference[0], reference[0].table[rows.PREPARED]
    for slot in range(count):
        prepared[slot] = function(choice.step_at(queue, slot), prepared[slot], *queue.settings)
