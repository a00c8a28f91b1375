"""What a key reads, from which the engine knows what to leave out."""

import dis
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from hffsbench.methods.operation import Operation

_EVERYTHING = frozenset(Operation._fields)
_VARIABLES = {*dis.haslocal, *dis.hasfree}


def fields_read(key: Callable[..., Any]) -> frozenset[str]:
    """All of them, if the key does anything with its `op` but take fields by name."""
    op, found = key.__code__.co_varnames[0], set()
    steps = [step for step in dis.get_instructions(key) if step.opname != "EXTENDED_ARG"]
    for step, following in pairwise(steps):
        # From Python 3.13, one instruction may name two variables.
        *others, last = (
            step.argval if isinstance(step.argval, tuple) and step.argval else [step.argval]
        )
        if step.opcode not in _VARIABLES or op not in (*others, last):
            continue
        if op in others or following.opname != "LOAD_ATTR" or following.argval not in _EVERYTHING:
            return _EVERYTHING
        found.add(following.argval)
    return frozenset(found)
