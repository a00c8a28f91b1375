"""Finding the job with the smallest key in one pass that vectorises.

Each key becomes an integer that sorts the same way, with the job's index and its slot in place of
its last bits, so that a plain minimum finds all together. Those bits are zero in whole-numbered
keys. Where they are not, and two keys agree in all the others, the pass says that they are too
close to tell apart, and the caller compares the keys in full.
"""

from typing import Any, NamedTuple

from numba import types
from numba.cpython.unsafe.numbers import leading_zeros
from numba.extending import intrinsic

from hffsbench.system.compiling import inlined

_HIGHEST = 2**63 - 1


class Minimum(NamedTuple):
    bits: int  # of a job's index, and of a slot's
    mask: int  # the bits that hold both
    lowest: int  # the smallest key, with the lowest index that has it
    highest: int  # the smallest key, with the complement of the highest index that has it
    lost: int  # every key's bits, joined by "or"


@inlined
def new_minimum(slots: int) -> Minimum:
    bits = 64 - leading_zeros(slots)
    return Minimum(bits, (1 << 2 * bits) - 1, _HIGHEST, _HIGHEST, 0)


@inlined
def consider(minimum: Minimum, key: float, job: int, slot: int) -> Minimum:
    bits, mask, lowest, highest, lost = minimum
    rank = _bits_of(key)
    rank = -(rank & _HIGHEST) if rank < 0 else rank
    entry = rank & ~mask | job << bits | slot
    return Minimum(bits, mask, min(lowest, entry), min(highest, entry ^ mask), lost | rank)


@inlined
def smallest_slot(minimum: Minimum) -> int:
    return minimum.lowest & (1 << minimum.bits) - 1


@inlined
def tied(minimum: Minimum) -> bool:
    """Whether another job's key is equal to the smallest one, or nearly."""
    return minimum.lowest != minimum.highest ^ minimum.mask


@inlined
def too_close(minimum: Minimum) -> bool:
    """Whether a near tie may not be a true one."""
    return tied(minimum) & (minimum.lost & minimum.mask != 0)


@intrinsic  # type: ignore[untyped-decorator]
def _bits_of(_: Any, key: Any) -> Any:
    def bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.int64))

    return types.int64(types.float64), bitcast
