"""Stages from machines: those that can stand in for each other, however indirectly, form one."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hffsbench.planner.reading.headings import numbered_role
from hffsbench.planner.reading.names import Names
from hffsbench.planner.reading.table import key
from hffsbench.planner.reading.work import Time, Work, in_natural_order
from hffsbench.tables.sheet import Column

_Node = tuple[bool, str]  # whether it is a machine, and its name


class Step(NamedTuple):
    stage: str  # "" where only machines are named
    time: Time
    setup: Time
    row: int


def work_of(names: Names, steps: list[list[Step]], job_of: Sequence[int], column: Column) -> Work:
    """With the stages in the order in which they first appear."""
    has_setups = any(step.setup for own in steps for step in own)
    return Work(
        names.jobs,
        list(dict.fromkeys(step.stage for own in steps for step in own)),
        [[step.stage for step in own] for own in steps],
        [[step.time for step in own] for own in steps],
        job_of,
        {"": column},
        [[step.setup for step in own] for own in steps] if has_setups else None,
        [[step.row for step in own] for own in steps],
        names.orders,
    )


def steps_of(work: Work) -> list[list[Step]]:
    nothing = [[0] * len(route) for route in work.routes]
    rows = work.rows or [[job] * len(route) for job, route in enumerate(work.routes)]
    lists = zip(work.routes, work.times, work.setups or nothing, rows, strict=True)
    return [list(map(Step, *own)) for own in lists]


def are_local(steps: list[list[Step]], by_stage: bool) -> bool:
    """Whether each stage numbers its own machines, so that its first is not another's.

    The M1 of a stage may be its own, but that of a mere operation is the shop's.
    """
    machines: dict[str, set[str]] = {}
    for step in (step for own in steps for step in own):
        names = step.time if isinstance(step.time, dict) else ()
        machines.setdefault(step.stage, set()).update(names)
    named = [own for own in machines.values() if own]
    if "" in machines or not named:
        return "" not in machines
    every = set.union(*named)
    are_bare = all(re.fullmatch(r"\d\d?|[A-Z]", name) for name in every)
    are_generic = by_stage and all(numbered_role(name) == "machine" for name in every)
    return (are_bare and by_stage) or ((are_bare or are_generic) and bool(set.intersection(*named)))


def pooled(names: Names, steps: list[list[Step]], job_of: Sequence[int], column: Column) -> Work:
    """A machine that two stages name is one machine, so they become one stage."""
    pool_of: dict[_Node, list[_Node]] = {}
    usual: dict[str, dict[str, None]] = {}  # the machines of each stage
    spelling: dict[str, str] = {}
    for own in steps:
        for at, step in enumerate(own):
            if isinstance(step.time, dict):
                time = {spelling.setdefault(key(m), m): t for m, t in step.time.items()}
                own[at] = step._replace(time=time)
                usual.setdefault(step.stage, {}).update(dict.fromkeys(time))
            first, *others = (pool_of.setdefault(node, [node]) for node in _nodes(own[at]))
            for node in (node for pool in others if pool is not first for node in pool):
                if pool_of[node] is not first:
                    first.append(node)
                    pool_of[node] = first
    titles = {id(pool): _title(pool) for pool in pool_of.values()}

    def placed(step: Step) -> Step:
        pool, time = pool_of[_nodes(step)[0]], step.time
        if isinstance(time, dict) and titles[id(pool)] in time and sum(m for m, _ in pool) == 1:
            time = next(iter(time.values()))  # the machine is the stage
        elif not isinstance(time, dict) and sum(m for m, _ in pool) > max(
            1, len(usual.get(step.stage, ()))
        ):
            time = dict.fromkeys(usual[step.stage], time)
        return step._replace(stage=titles[id(pool)], time=time)

    work = work_of(names, [list(map(placed, own)) for own in steps], job_of, column)
    if all(any(map(str.isdigit, stage)) for stage in work.stages) and any(
        route != work.stages for route in work.routes
    ):
        work.stages = in_natural_order(work.stages)
    return work


def _nodes(step: Step) -> list[_Node]:
    machines = [(True, name) for name in step.time] if isinstance(step.time, dict) else []
    return [(False, step.stage)] * bool(step.stage) + machines


def _title(pool: list[_Node]) -> str:
    stages = [name for is_machine, name in pool if not is_machine]
    machines = in_natural_order(name for is_machine, name in pool if is_machine)
    if len(stages) == 1:
        return stages[0]
    names = stages if stages and len(machines) > 1 else machines
    return "/".join(names) if len(names) < 4 else f"{names[0]} to {names[-1]}"
