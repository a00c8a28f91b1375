"""Which operation goes first into the gap that a look-ahead rule leaves on a machine."""

from typing import Any

from hffsbench.methods.dispatch.calling import ask
from hffsbench.methods.dispatch.queue import ARRIVAL
from hffsbench.system.compiling import inlined


@inlined
def fills_first(
    rule: int, reference: Any, slot: int, other: int, waiting: int, now: int, load: int
) -> bool:
    """The earliest arrival, then the smallest key, then the lowest index. `other` may be −1."""
    queue = reference[0]
    if other < 0:
        return True
    if queue.table[ARRIVAL, slot] != queue.table[ARRIVAL, other]:
        return bool(queue.table[ARRIVAL, slot] < queue.table[ARRIVAL, other])
    key = ask(rule, reference, slot, slot + 1, waiting, now, load)[1]
    rival = ask(rule, reference, other, other + 1, waiting, now, load)[1]
    return bool(key < rival or (key == rival and queue.job[slot] < queue.job[other]))
