"""Fitting the dispatching rule to one shop: its coefficients first, then a bias for each order."""

import math
from bisect import insort

import numpy as np

from hffsbench.methods.search.general.dispatching import dispatch
from hffsbench.methods.search.general.placement import Placement, Tally, records, stream_of
from hffsbench.methods.search.general.queues import floor_of
from hffsbench.methods.search.general.thermostat import usual_cost, usual_time
from hffsbench.problem.arrays import Floats, Ints
from hffsbench.problem.flat import FlatShop

# Each coefficient's first value and its usual step. The scales step by factors, the rest by sums.
_SCALES = {
    "haste": (0.12, 1.5),  # for each mean operation of slack
    "lead": (1.5, 0.7),  # the time that a job's later work is expected to take, over that work
    "setup": (0.8, 1.2),  # for each mean set-up
    "batch": (0.3, 1.5),  # and for each that is shared out over the family's queue
    "crowding": (0.3, 1.5),  # for each other machine that is set up for the family
    "patience": (1.0, 1.0),  # how much slower than the fastest a machine may be, as a share
    "slowness": (1.5, 1.0),
}
_POWERS = {"time": (0.2, 0.4), "order_work": (0.6, 0.5), "work_left": (0.2, 0.4)}
_COEFFICIENTS = _SCALES | _POWERS
_WIDEST = 12.0  # the logarithm of the most that a scale may grow or shrink
_WIDE_RUNS = 24  # the coefficients have many local optima, so the first runs are spread widely
_UNBIASED_RUNS = 250  # until which they are drawn around the best ones so far
_ELITE = 12
_REFIT, _NUDGE, _HURRY, _GIVE_WAY = range(4)  # the kinds of step
_MEMORY = 0.99  # how much of a kind's record of success outlasts each further try


class RuleFitting:
    """A move is one run of the rule through the whole shop."""

    def __init__(self, shop: FlatShop, placement: Placement, random: Ints) -> None:
        self._shop, self._floor, self._best = shop, floor_of(shop), placement
        self._stream = stream_of(random)
        self._draw = self._stream.random_sample
        self._elite: list[tuple[int, Floats]] = []
        self._rule = records(1, **dict.fromkeys(_COEFFICIENTS, "f8"))
        self._coefficients = np.asarray(self._rule).view(np.float64)
        self._first, self._reach = _first_coefficients(shop), _reaches(shop)
        self._slack = (0.05 if shop.maximum else 0.5) * usual_cost(shop)
        # A point is the change in each coefficient, and then the biases.
        self._kept = np.zeros(len(_COEFFICIENTS) + len(shop.order_target))
        self._late = np.zeros(len(shop.order_target), bool)
        self._success, self._kind, self._runs = [0.05] * 4, _REFIT, 0
        self.value = self._current = 2**63 - 1
        self._try(self._kept)

    def placement(self) -> Placement:
        return self._best

    def advance(self, moves: int, temperature: float, bound: int) -> Tally:
        shop, floor = self._shop, self._floor
        if (value := dispatch(shop, floor, self._rule)) < 0:
            return 0, 0, 0
        helped, self._runs = value < self._current, self._runs + 1
        self._success[self._kind] += (1 - _MEMORY) * (helped - self._success[self._kind])
        if value < self.value:
            self.value, self._best = value, Placement(*map(np.copy, floor.placed))
        if value <= self.value - self._slack * math.log(1 - self._draw()) or value <= self._current:
            self._kept, self._current = self._trial, value
            self._late = floor.finish - shop.order_target > (0.9 * value if shop.maximum else 0)
        if self._runs < _UNBIASED_RUNS:
            self._try(self._near_elite(value))
        else:
            self._try(self._kept + self._random_step())
        return 1, 0, 0

    def _near_elite(self, value: int) -> Floats:
        """Take in the last run, and draw a point as the best ones are spread."""
        size, point = len(_COEFFICIENTS), np.zeros_like(self._kept)
        insort(self._elite, (value, self._trial[:size]), key=lambda entry: entry[0])
        del self._elite[_ELITE:]
        point[:size] = self._stream.standard_normal(size)
        if self._runs <= _WIDE_RUNS:
            point[:size] *= 1.2 * self._reach
        else:
            best = np.array([changes for _, changes in self._elite])
            point[:size] *= best.std(axis=0) + 0.1 * self._reach
            point[:size] += best[: _ELITE // 2].mean(axis=0)
        return point

    def _random_step(self) -> Floats:
        """Kinds of step are drawn as often as they have lately helped."""
        draw, step = self._draw, np.zeros_like(self._kept)
        self._kind = max(range(4), key=lambda kind: (self._success[kind] + 0.005) * draw())
        bias, few = step[len(_COEFFICIENTS) :], range(1 + int(3 * draw()))
        if self._kind == _REFIT:
            size, free = 2 * 0.15 ** draw(), np.flatnonzero(self._reach)
            for at in (free[int(draw() * len(free))] for _ in few):
                step[at] = size * self._reach[at] * (2 * draw() - 1)
        elif self._kind == _NUDGE:
            for _ in few:
                bias[int(draw() * len(bias))] = 8 * 0.05 ** draw() * (2 * draw() - 1)
        else:
            size = (-3 if self._kind == _HURRY else 3) * 0.05 ** draw()
            chosen = draw(len(bias)) < 0.3 * 0.05 ** draw()
            bias[chosen] = np.where(self._late[chosen], size, -size)
        return step

    def _try(self, point: Floats) -> None:
        self._trial = point
        change, scales = self._trial[: len(_COEFFICIENTS)], len(_SCALES)
        np.minimum(np.maximum(change, -_WIDEST), _WIDEST, out=change)
        self._coefficients[:scales] = self._first[:scales] * np.exp(change[:scales])
        self._coefficients[scales:] = self._first[scales:] + change[scales:]
        self._floor.bias[:] = self._trial[len(_COEFFICIENTS) :]


def _first_coefficients(shop: FlatShop) -> Floats:
    first = {name: value for name, (value, _) in _COEFFICIENTS.items()}
    first["haste"] /= usual_time(shop)
    some_setups = shop.setup[:: 1 + len(shop.setup) // 99_991]
    for name in ("setup", "batch"):
        first[name] /= some_setups.sum() / max(1, len(some_setups)) + 1
    if shop.maximum:
        first |= dict.fromkeys(_POWERS, 0.0)
    return np.array(list(first.values()))


def _reaches(shop: FlatShop) -> Floats:
    """Each coefficient's usual step, or 0 where it does nothing in this shop."""
    idle = {"setup", "batch", "crowding"} if shop.first_setup.max() < 0 else set()
    idle |= set() if shop.time_step.any() else {"patience", "slowness"}
    return np.array([reach * (name not in idle) for name, (_, reach) in _COEFFICIENTS.items()])
