"""An interval model on OR-Tools' CP-SAT."""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from hffsbench.errors import InputError
from hffsbench.methods.budget import Budget
from hffsbench.methods.interrupts import interruptibly
from hffsbench.methods.orders import horizon_of, shifted_left
from hffsbench.methods.search.annealing import Search
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_MOST_OPERATIONS = 50_000


def solve_cpsat(instance: Instance, seconds: float, threads: int) -> Schedule:
    budget, operations = Budget(seconds, None), instance.jobs * instance.stages
    if operations > _MOST_OPERATIONS:
        raise InputError(
            f"cpsat takes at most {_MOST_OPERATIONS:,} operations. Use exact or search."
        )
    search = Search(instance, 0, budget)
    search.improve(budget.share(0.1, 50 * instance.jobs * operations))
    if search.finished:
        return search.result

    model, starts = _model(instance, search.best)
    solver: Any = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(budget.seconds_left, 0.001)
    solver.parameters.num_workers = threads
    solver.parameters.catch_sigint_signal = False
    status = interruptibly(lambda: solver.solve(model), solver.stop_search)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        start = np.array([[solver.value(variable) for variable in row] for row in starts])
        search.offer(shifted_left(instance, start))
        if status == cp_model.OPTIMAL:
            search.bound = search.cost
        elif solver.best_objective_bound < 2**53:  # exact as a double
            search.bound = max(search.bound, math.ceil(solver.best_objective_bound - 0.01))
    return search.result


def _model(instance: Instance, hint: Schedule) -> tuple[Any, list[list[Any]]]:
    model: Any = cp_model.CpModel()
    times, ready = instance.by_stage.tolist(), instance.release.tolist()
    horizon = horizon_of(instance)
    starts = []
    for time, machines, hinted in zip(
        times, instance.machines.tolist(), hint.start.tolist(), strict=True
    ):
        start = [model.new_int_var(0, horizon, "") for _ in time]
        for variable, earliest, value in zip(start, ready, hinted, strict=True):
            model.add(variable >= earliest)
            model.add_hint(variable, value)
        _share_machines(model, start, time, machines)
        ready = [variable + length for variable, length in zip(start, time, strict=True)]
        starts.append(start)

    late, ends = [], (hint.start[-1] + instance.by_stage[-1]).tolist()
    for end, due, hinted_end in zip(ready, instance.due.tolist(), ends, strict=True):
        late.append(model.new_int_var(0, max(0, horizon - due), ""))
        model.add(late[-1] >= end - due)
        model.add_hint(late[-1], max(0, hinted_end - due))
    model.minimize(cp_model.LinearExpr.weighted_sum(late, instance.weight.tolist()))
    return model, starts


def _share_machines(model: Any, start: list[Any], time: list[int], machines: int) -> None:
    if machines >= len(time):
        return
    lasting = [job for job, length in enumerate(time) if length]
    intervals = [model.new_fixed_size_interval_var(start[job], time[job], "") for job in lasting]
    if machines == 1:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, [1] * len(intervals), machines)
    # CP-SAT lets an operation of length zero pass a full stage. On a doubled clock it takes the one
    # tick that its instant stands for, and the others take only the ticks strictly inside them.
    if len(lasting) < len(time):
        inside = [
            model.new_fixed_size_interval_var(2 * start[j] + 1, 2 * time[j] - 1, "")
            for j in lasting
        ]
        for job in set(range(len(time))) - set(lasting):
            instant = model.new_fixed_size_interval_var(2 * start[job], 1, "")
            model.add_cumulative([*inside, instant], [1] * (len(inside) + 1), machines)
