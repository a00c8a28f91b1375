"""The paper's mixed-integer model, solved by the HiGHS that SciPy ships."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from hffsbench.errors import InputError
from hffsbench.methods.budget import Budget
from hffsbench.methods.interrupts import interruptibly
from hffsbench.methods.orders import horizon_of, shifted_left
from hffsbench.methods.search.annealing import Search
from hffsbench.problem.arrays import Floats, Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_MOST_BINARIES = 500_000
_TOLERANCE = 1e-9
# Past this horizon or cost, the tolerance times the big M blurs whole units, and proves nothing.
_MOST_TRUSTED = 10**7


class _Model:
    def __init__(self) -> None:
        self.size = self._rows = 0
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._limits: list[tuple[Floats, Floats]] = []

    def variables(self, *shape: int) -> Ints:
        first, self.size = self.size, self.size + math.prod(shape)
        return np.arange(first, self.size).reshape(shape)

    def require(self, least: ArrayLike, most: ArrayLike, *terms: tuple[ArrayLike, Ints]) -> None:
        """Rows of sums. A term is a coefficient and variables, whose first axis is the row."""
        rows = len(terms[0][1])
        for coefficient, variables in terms if rows else ():
            columns = variables.reshape(rows, -1)
            values = np.broadcast_to(np.reshape(coefficient, (-1, 1)), columns.shape)
            row = self._rows + np.repeat(np.arange(rows), columns.shape[1])
            self._entries.append((row, columns.ravel(), values.ravel().astype(np.float64)))
        self._limits.append((np.full(rows, least, np.float64), np.full(rows, most, np.float64)))
        self._rows += rows

    def constraints(self) -> optimize.LinearConstraint:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self._rows, self.size))
        return optimize.LinearConstraint(
            matrix, *map(np.concatenate, zip(*self._limits, strict=True))
        )


def solve_milp(instance: Instance, seconds: float, threads: int) -> Schedule:
    budget, jobs = Budget(seconds, None), instance.jobs
    machines = np.minimum(instance.machines, jobs).tolist()
    if (binaries := (jobs + 1) ** 2 * sum(machines)) > _MOST_BINARIES:
        raise InputError(
            f"milp would need {binaries:,} binary variables, past its limit of "
            f"{_MOST_BINARIES:,}. Use exact or search."
        )
    fallback = Search(instance, 0, budget)  # for when the solver finds nothing as good in time
    horizon = horizon_of(instance)
    model = _Model()
    completion, late = model.variables(instance.stages, jobs), model.variables(jobs)
    arcs = [
        _sequence(model, instance, stage, count, completion[stage], horizon)
        for stage, count in enumerate(machines)
    ]
    model.require(-instance.due, np.inf, (1, late), (-1, completion[-1]))
    model.require(
        instance.by_stage[1:].ravel(),
        np.inf,
        (1, completion[1:].ravel()),
        (-1, completion[:-1].ravel()),
    )

    cost, least, integral = np.zeros((3, model.size))
    most = np.full(model.size, np.inf)
    cost[late] = instance.weight
    least[completion], most[completion] = (
        instance.release + instance.by_stage.cumsum(axis=0),
        horizon,
    )
    for follows in arcs:
        integral[follows], most[follows] = 1, 1
        most[follows[range(jobs), range(jobs)]] = 0

    options = {"time_limit": max(budget.seconds_left, 0.001), "mip_rel_gap": 0, "threads": threads}
    options["mip_feasibility_tolerance"] = _TOLERANCE
    arguments = {
        "integrality": integral,
        "bounds": optimize.Bounds(least, most),
        "options": options,
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them to HiGHS
        answer = interruptibly(
            lambda: optimize.milp(cost, constraints=model.constraints(), **arguments)
        )

    if answer.x is not None:
        start = np.rint(answer.x[completion]).astype(np.int64) - instance.by_stage
        fallback.offer(shifted_left(instance, start))
    bound = answer.get("mip_dual_bound")
    if (
        bound is not None
        and math.isfinite(bound)
        and max(bound, horizon * instance.weight.max()) <= _MOST_TRUSTED
    ):
        fallback.bound = max(fallback.bound, math.ceil(bound - 0.1))
    return fallback.result


def _sequence(
    model: _Model, instance: Instance, stage: int, machines: int, completion: Ints, horizon: int
) -> Ints:
    """One stage. `follows[j, k, i]` is 1 where k comes directly after j on machine i.

    Index n is the dummy first job as a j, and the dummy last job as a k.
    """
    jobs, time = instance.jobs, instance.by_stage[stage]
    follows = model.variables(jobs + 1, jobs + 1, machines)
    into, out_of = follows.transpose(1, 2, 0), follows.transpose(0, 2, 1)  # job × machine × other
    model.require(1, 1, (1, into[:jobs]))
    model.require(0, 1, (1, out_of.reshape(-1, jobs + 1)))
    model.require(
        0, 0, (1, into[:jobs].reshape(-1, jobs + 1)), (-1, out_of[:jobs].reshape(-1, jobs + 1))
    )

    j, k = np.nonzero(~np.eye(jobs, dtype=bool))
    big = 2 * horizon
    model.require(
        time[k] - big, np.inf, (1, completion[k]), (-1, completion[j]), (-big, follows[j, k])
    )

    # Operations of length zero could follow each other in a circle, on no machine at all.
    circling = (time[j] == 0) & (time[k] == 0)
    if circling.any():
        j, k, place = j[circling], k[circling], model.variables(jobs)
        model.require(1 - jobs, np.inf, (1, place[k]), (-1, place[j]), (-jobs, follows[j, k]))
    return follows
