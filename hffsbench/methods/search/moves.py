"""What the annealers share: their view of the shop, random numbers and moves on a sequence."""

import math
from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from hffsbench.methods.orders import work_after
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.objectives import OBJECTIVES
from hffsbench.system.compiling import compiled, inlined

CURRENT, BEST = 0, 1  # in an annealer's `costs`
UNKNOWN = 2**62  # a cost before the first evaluation


class Floor(NamedTuple):
    """Tables are stages × jobs."""

    time: Ints
    own_due: Ints  # the objective's target less the work after the stage
    machines: Ints
    release: Ints
    weight: Ints
    job_bits: int  # a time shifted by this many bits leaves room for a job's index
    coarseness: int  # low bits dropped from all times to make that room; almost always none
    maximum: bool  # the largest cost counts, and not their sum
    cap: int  # lateness beyond this costs no more


def floor_of(instance: Instance) -> Floor:
    job_bits = instance.jobs.bit_length()
    drop = max(0, instance.horizon.bit_length() + job_bits - 62)
    time = instance.by_stage >> drop
    own_due = (instance.target >> drop) - work_after(time)
    machines = np.minimum(instance.machines, instance.jobs)
    release, objective = instance.release >> drop, OBJECTIVES[instance.objective]
    weight = np.ones_like(release) if objective.maximum else instance.weight.copy()
    cap = 1 if objective.counts else UNKNOWN
    return Floor(time, own_due, machines, release, weight, job_bits, drop, objective.maximum, cap)


@inlined
def with_job(floor: Floor, cost: int, job: int, lateness: int) -> int:
    own: int = floor.weight[job] * min(max(0, lateness), floor.cap)
    return max(cost, own) if floor.maximum else cost + own


@inlined
def random_bits(state: Ints) -> int:
    """32 bits of SplitMix64, whose definition is fixed, unlike NumPy's streams."""
    bits = uint64(state[0]) + uint64(0x9E3779B97F4A7C15)
    state[0] = bits
    bits = (bits ^ bits >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> uint64(27)) * uint64(0x94D049BB133111EB)
    drawn: int = int64(bits >> uint64(32))
    return drawn


@inlined
def below(state: Ints, bound: int) -> int:
    return random_bits(state) * bound >> 32


@inlined
def tolerance(state: Ints, temperature: float) -> int:
    """How much worse the next move may be. Drawn first, it lets an evaluation stop early."""
    return int(min(-temperature * math.log((random_bits(state) + 0.5) / 2**32), 2.0**60))


@inlined
def give_up_margin(temperature: float) -> int:
    """A move is dropped once it has added this much tardiness part-way down the line."""
    return int(min(12.0 * temperature, 2.0**60))


@inlined
def two_places(state: Ints, jobs: int, scales: int) -> tuple[int, int]:
    """Two places in a sequence, at most 2 ** `scales` apart; each scale is as likely."""
    first = below(state, jobs)
    reach = 2 << below(state, scales)
    low, high = max(0, first - reach), min(jobs - 1, first + reach)
    second = low + below(state, high - low)
    return first, second + (second >= first)


@inlined
def rearrange(sequence: Ints, source: int, target: int, swap: bool) -> None:
    """Swap two jobs, or move one to the other's place. Exchanging the places undoes it."""
    job = sequence[source]
    if swap:
        sequence[source] = sequence[target]
    else:
        step = 1 if source < target else -1
        for place in range(source, target, step):
            sequence[uint64(place)] = sequence[uint64(place + step)]
    sequence[target] = job


@compiled
def scramble(state: Ints, sequence: Ints, swaps: int) -> None:
    for _ in range(swaps):
        rearrange(sequence, below(state, len(sequence)), below(state, len(sequence)), True)


@inlined
def copy_into(target: Ints, source: Ints) -> None:
    for at in range(len(source)):
        target[at] = source[at]
