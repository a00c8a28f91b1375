"""A lower bound that sees all stages at once, by Lagrangian relaxation.

Machines become unlimited, but each unit of time at each stage has a price. Every job then takes
its own cheapest way through the shop, and the sum, less the worth of the machine time that really
exists, is a lower bound for any prices. Good prices are found once, by subgradient steps; after
that the bound of a partial schedule is one look-up per job and machine.
"""

from typing import NamedTuple

import numpy as np

from hffsbench.methods.exact.state import Problem
from hffsbench.problem.arrays import Floats, Ints
from hffsbench.system.compiling import compiled, inlined, lean

_UNIT = 1024  # prices are whole multiples of 1 / _UNIT, so that the bound is exact
_MOST_CELLS = 4_000_000
_MOST_COST = 2**50


class Prices(NamedTuple):
    """By time, up to a horizon after which machines are free of charge."""

    worth: Ints  # stages × time: of one machine, from then on
    to_go: Ints  # stages × jobs × time: the cheapest way on, for a job ready then


class Market(NamedTuple):
    """The state of the subgradient method."""

    prices: Prices
    price: Floats  # stages × time
    best_price: Floats
    direction: Floats
    progress: Floats  # the best bound, the step's factor, and steps since the bound last rose


def no_prices(problem: Problem) -> Prices:
    stages, jobs = problem.time.shape
    return Prices(np.zeros((stages, 0), np.int64), np.zeros((stages, jobs, 0), np.int64))


def new_market(problem: Problem, makespan: int) -> Market | None:
    """None where the times are too fine to price one by one."""
    stages, jobs = problem.time.shape
    horizon = makespan + makespan // 4 + 2
    reach = 2 * int(problem.time.sum()) + horizon + int(np.abs(problem.own_due).max())
    if (
        stages * jobs * horizon > _MOST_CELLS
        or int(problem.weight.sum()) * reach * _UNIT > _MOST_COST
    ):
        return None
    prices = Prices(
        np.zeros((stages, horizon), np.int64), np.zeros((stages, jobs, horizon), np.int64)
    )
    price, best_price, direction = np.zeros((3, stages, horizon))
    return Market(prices, price, best_price, direction, np.array([-np.inf, 1.0, 0.0]))


@lean
def priced_bound(problem: Problem, prices: Prices, next_stage: Ints, times: Ints) -> int:
    stages, jobs, horizon = prices.to_go.shape
    if horizon == 0:
        return 0
    total, lowest = 0, stages
    for job in range(jobs):
        lowest = min(lowest, next_stage[job])
        if next_stage[job] < stages:
            total += _to_go(problem, prices, next_stage[job], job, times[job])
    for stage in range(lowest, stages):
        count = 0
        for job in range(jobs):
            count += next_stage[job] <= stage
        first = problem.first_machine[stage]
        for machine in range(first, min(first + count, problem.first_machine[stage + 1])):
            total -= prices.worth[stage, min(times[machine], horizon - 1)]
    return -(-total // _UNIT)


@compiled
def improve_prices(problem: Problem, market: Market, times: Ints, target: int, steps: int) -> int:
    """Step towards a bound of `target` for the empty schedule; leave the best prices in force."""
    stages, horizon = market.price.shape
    price, direction, progress = market.price, market.direction, market.progress
    excess = np.empty((stages, horizon))
    for _ in range(steps):
        bound = _tabulate(problem, market.prices, price, times) / _UNIT
        progress[2] += 1
        if bound > progress[0]:
            progress[0], progress[2] = bound, 0
            for stage in range(stages):
                for time in range(horizon):
                    market.best_price[stage, time] = price[stage, time]
        elif progress[2] > 15:
            progress[1], progress[2] = progress[1] * 0.8, 0
        _excess_demand(problem, market.prices, times, excess)
        norm = 1e-9
        for stage in range(stages):
            for time in range(horizon - 1):
                slope = 0.8 * direction[stage, time] + 0.2 * excess[stage, time]
                direction[stage, time] = slope
                norm += slope * slope if price[stage, time] > 0 or slope > 0 else 0.0
        step = 0.2 * progress[1] * max(target - bound, 0.0) / norm
        for stage in range(stages):
            for time in range(horizon - 1):
                moved = price[stage, time] + step * direction[stage, time]
                price[stage, time] = min(max(0.0, moved), target)
    return -(-_tabulate(problem, market.prices, market.best_price, times) // _UNIT)


@inlined
def _to_go(problem: Problem, prices: Prices, stage: int, job: int, ready: int) -> int:
    if stage < len(problem.time) and ready < prices.to_go.shape[2]:
        known: int = prices.to_go[stage, job, ready]
        return known
    if stage < len(problem.time):
        late = ready + problem.time[stage, job] - problem.own_due[stage, job]
    else:
        late = ready - problem.own_due[stage - 1, job]
    cost: int = _UNIT * problem.weight[job] * max(0, late)
    return cost


@inlined
def _start_now(problem: Problem, prices: Prices, stage: int, job: int, start: int) -> int:
    end, last = start + problem.time[stage, job], prices.worth.shape[1] - 1
    rent: int = prices.worth[stage, min(start, last)] - prices.worth[stage, min(end, last)]
    return rent + _to_go(problem, prices, stage + 1, job, end)


@lean
def _tabulate(problem: Problem, prices: Prices, price: Floats, times: Ints) -> int:
    """Fill the tables, and return the bound that they give for the empty schedule."""
    stages, jobs, horizon = prices.to_go.shape
    total = 0
    for stage in range(stages - 1, -1, -1):
        for time in range(horizon - 2, -1, -1):
            prices.worth[stage, time] = prices.worth[stage, time + 1] + int(
                price[stage, time] * _UNIT
            )
        for job in range(jobs):
            cheapest = 2**62
            for time in range(horizon - 1, -1, -1):
                cheapest = min(cheapest, _start_now(problem, prices, stage, job, time))
                prices.to_go[stage, job, time] = cheapest
        for machine in range(problem.first_machine[stage], problem.first_machine[stage + 1]):
            total -= prices.worth[stage, min(times[machine], horizon - 1)]
    for job in range(jobs):
        total += _to_go(problem, prices, 0, job, times[job])
    return total


@lean
def _excess_demand(problem: Problem, prices: Prices, times: Ints, excess: Floats) -> None:
    """How many more machines the jobs' cheapest ways use than there are, by stage and time."""
    stages, jobs, horizon = prices.to_go.shape
    for stage in range(stages):
        for time in range(horizon):
            excess[stage, time] = 0
        for machine in range(problem.first_machine[stage], problem.first_machine[stage + 1]):
            excess[stage, min(times[machine], horizon - 1)] -= 1
    for job in range(jobs):
        time = times[job]
        for stage in range(stages):
            cheapest = _to_go(problem, prices, stage, job, time)
            while _start_now(problem, prices, stage, job, time) > cheapest:
                time += 1
            excess[stage, min(time, horizon - 1)] += 1
            time += problem.time[stage, job]
            excess[stage, min(time, horizon - 1)] -= 1
    for stage in range(stages):
        for time in range(1, horizon):
            excess[stage, time] += excess[stage, time - 1]
