"""Finding the job with the smallest key in one pass that vectorises.

Each key becomes an integer that sorts the same way, with the job's index in place of its last
bits, so that a plain minimum finds key and job together. Those bits are zero in whole-numbered
keys. Where they are not, and two keys agree in all the others, the pass says that they are too
close to tell apart, and the caller compares the keys in full.
"""

from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic

from hffsbench.system.compiling import inlined

_HIGHEST = 2**63 - 1


class Minimum(NamedTuple):
    mask: int  # the bits that hold a job's index
    lowest: int  # the smallest key, with the lowest index that has it
    highest: int  # the smallest key, with the complement of the highest index that has it
    lost: int  # every key's bits, joined by "or"


@inlined
def new_minimum(jobs: int) -> Minimum:
    mask = 1
    while mask < jobs:
        mask = 2 * mask + 1
    return Minimum(mask, _HIGHEST, _HIGHEST, 0)


@inlined
def consider(minimum: Minimum, key: float, job: int) -> Minimum:
    bits = _bits_of(key)
    rank = -(bits & _HIGHEST) if bits < 0 else bits
    mask = minimum.mask
    lowest = min(minimum.lowest, rank & ~mask | job)
    highest = min(minimum.highest, (rank | mask) ^ job)
    return Minimum(mask, lowest, highest, minimum.lost | rank)


@inlined
def smallest_job(minimum: Minimum) -> int:
    return minimum.lowest & minimum.mask


@inlined
def tied(minimum: Minimum) -> bool:
    """Whether another job's key is equal to the smallest one, or nearly."""
    return smallest_job(minimum) != ~minimum.highest & minimum.mask


@inlined
def too_close(minimum: Minimum) -> bool:
    """Whether a near tie may not be a true one."""
    return tied(minimum) & (minimum.lost & minimum.mask != 0)


@intrinsic  # type: ignore[untyped-decorator]
def _bits_of(_: Any, key: Any) -> Any:
    def bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.int64))

    return types.int64(types.float64), bitcast
