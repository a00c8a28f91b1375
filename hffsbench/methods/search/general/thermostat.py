"""A temperature that follows the share of worsening moves accepted, and so needs no scale."""

import math
from typing import Any

from hffsbench.methods.search.draws import random_bits
from hffsbench.methods.search.general.lineup import Records, records
from hffsbench.problem.arrays import Ints
from hffsbench.system.compiling import inlined

_STEP = 0.01  # by which one accepted worsening lowers the temperature
_HOTTEST = 2.0**62


def new_progress(temperature: float) -> Records:
    """An annealing's one record: its current cost, and the objective's best value so far."""
    progress = records(1, temperature="f8", cost="f8", value="i8", choices="i8", due_shift="i8")
    progress[0] = (temperature, math.inf, 2**63 - 1, 0, 0)
    return progress


@inlined
def allowance(progress: Any, random: Ints) -> float:
    """How much worse the next move may be. Drawn first, it lets an evaluation stop early."""
    temperature: float = progress.temperature
    return -temperature * math.log((random_bits(random) + 0.5) / 2**32)


@inlined
def regulate(progress: Any, heat: float, accepted: bool) -> None:
    """After a worsening move."""
    factor = 1 + _STEP * (heat - 1 if accepted else heat)
    progress.temperature = min(progress.temperature * factor, _HOTTEST)
