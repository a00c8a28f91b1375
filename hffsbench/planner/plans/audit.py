"""Checking someone's plan against the orders, and naming each clash."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hffsbench.errors import InputError
from hffsbench.limits import MAX_TIME
from hffsbench.planner.plans.timetable import amount
from hffsbench.planner.shop import PlannedOperation, Shop
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.violations import Violation, assign_machines, violations
from hffsbench.system.notes import counted

_MOST_EXTRA_DECIMALS = 6


def audit(shop: Shop, plan: Sequence[PlannedOperation]) -> tuple[list[str], str]:
    """A line for each fault, and a verdict."""
    shop = _as_fine_as(plan, shop)
    instance = shop.instance
    start, machine = np.zeros((2, *instance.by_stage.shape), np.int64)
    rows = np.full(start.shape, -1)
    faults = list(_fill(shop, plan, start, machine, rows))
    for job, stage in np.argwhere(rows.T < 0).tolist():
        faults.append(f'"{shop.jobs[job]}" has no row for {shop.stages[stage]}.')
    chosen = any(operation.machine is not None for operation in plan)
    if not chosen:
        machine = assign_machines(instance, np.where(rows < 0, -2 * MAX_TIME, start))
    for fault in violations(instance, start, np.where(rows < 0, -1, machine)):
        before = fault.stage - (fault.kind == "precedence")
        if min(rows[fault.stage, fault.job], rows[before, fault.job]) >= 0:
            cause = _describe(fault, shop, start, machine, chosen)
            faults.append(f"row {rows[fault.stage, fault.job]}: {cause}.")
    if faults:
        return faults, f"The plan is not feasible: {counted(len(faults), 'fault')}."
    late = np.maximum(0, start[-1] + instance.by_stage[-1] - instance.due)
    total = sum(
        weight * by for weight, by in zip(instance.weight.tolist(), late.tolist(), strict=True)
    )
    return [], (
        f"The plan is feasible. Total tardiness: {amount(shop.cost(total))}; "
        f"{np.count_nonzero(late):,} of {counted(instance.jobs, 'job')} late."
    )


def _as_fine_as(plan: Sequence[PlannedOperation], shop: Shop) -> Shop:
    """The shop in a unit that can hold the plan's decimals, as far as they are more than noise."""
    old, factor = shop.instance, 1
    odd = {rest for operation in plan if (rest := operation.start * old.time_scale % 1)}
    largest = float(max((abs(operation.start) for operation in plan), default=0)) * old.time_scale
    if largest > MAX_TIME:
        raise InputError("A start in the plan is so large that sums could overflow 64 bits.")
    for _ in range(_MOST_EXTRA_DECIMALS):
        noise = 1e-14 * largest * factor
        if all(abs(rest * factor - round(rest * factor)) <= noise for rest in odd) or noise > 0.01:
            break
        factor *= 10
    if factor == 1:
        return shop
    times, due, release = (part * float(factor) for part in (old.processing, old.due, old.release))
    scales: dict[str, Any] = {
        "time_scale": old.time_scale * factor,
        "weight_scale": old.weight_scale,
    }
    return replace(
        shop,
        instance=Instance(times, old.machines, due, release, old.weight, name=old.name, **scales),
    )


def _fill(
    shop: Shop, plan: Sequence[PlannedOperation], start: Ints, machine: Ints, rows: Ints
) -> Iterator[str]:
    """Enter the plan's rows in the tables, and yield the faults that a row has by itself."""
    jobs, stages = (
        {name: at for at, name in enumerate(names)} for names in (shop.jobs, shop.stages)
    )
    scale = shop.instance.time_scale
    for row, job, stage, unit, begin, end in plan:
        if job not in jobs or stage not in stages:
            kind, name = ("job", job) if job not in jobs else ("stage", stage)
            yield f'row {row}: the orders have no {kind} "{name}".'
        elif rows[at := (stages[stage], jobs[job])] >= 0:
            yield f'row {row}: "{job}" is at {stage} twice; see row {rows[at]}.'
        else:
            rows[at], start[at], machine[at] = row, round(begin * scale), (unit or 0) - 1
            time = int(shop.instance.by_stage[at])
            noise = 1e-6 + 2e-14 * abs(float(end or 0)) * scale
            if end is not None and abs((end - begin) * scale - time) > noise:
                yield (
                    f'row {row}: "{job}" takes {amount(shop.time(time))} at {stage}, '
                    f"and the plan gives it {amount(float(end - begin))}."
                )


def _describe(fault: Violation, shop: Shop, start: Ints, machine: Ints, chosen: bool) -> str:
    kind, job, stage, _, other, _ = fault
    instance, here = shop.instance, shop.stages[stage]

    def end(of: int, at: int) -> str:
        return amount(shop.time(start[at, of] + instance.by_stage[at, of]))

    starts = f'"{shop.jobs[job]}" starts {here} at {amount(shop.time(start[stage, job]))}'
    if kind == "release":
        return f"{starts}, before its release at {amount(shop.time(instance.release[job]))}"
    if kind == "precedence":
        return f"{starts}, before it leaves {shop.stages[stage - 1]} at {end(job, stage - 1)}"
    if other is None:
        count = counted(int(instance.machines[stage]), "machine")
        return f"{starts} on machine {machine[stage, job] + 1}, but {here} has {count}, from 1 up"
    busy = f"machine {machine[stage, job] + 1} is" if chosen else "every machine is taken, one"
    return f'{starts}, while {busy} busy with "{shop.jobs[other]}" until {end(other, stage)}'
