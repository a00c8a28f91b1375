"""Decimals to whole numbers: exactly, unless sums of that many digits could overflow."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from hffsbench.limits import MAX_TIME, MAX_VALUE
from hffsbench.planner.reading.job_data import Demands
from hffsbench.planner.reading.machines import Machines
from hffsbench.planner.reading.setups import Setups
from hffsbench.planner.reading.work import Account, Work
from hffsbench.problem.instance import Instance
from hffsbench.tables.numbers import Number, exact_scale, fitting_scale, scaled

_FINEST_TIME, _FINEST_WEIGHT = 10**9, 10**6
_MARGIN = 1.01  # for rounding


def scaled_instance(
    work: Work,
    machines: list[Machines],
    demands: Demands,
    setups: Setups | None,
    objective: str,
    account: Account,
) -> Instance:
    """Any rounding is entered in the account."""
    times: Sequence[Sequence[Any]] = work.times
    by_machine = any(own.at or own.speeds for own in machines)
    if by_machine:
        at_stage = dict(zip(work.stages, machines, strict=True))
        times = [
            [at_stage[stage].times(time) for stage, time in zip(route, own, strict=True)]
            for route, own in zip(work.routes, work.times, strict=True)
        ]
    lengths = list(_numbers(times) if by_machine else chain.from_iterable(times))
    between = list(_numbers(setups.tables)) if setups else [0]
    due, release, weight = demands.due or [0], demands.release or [0], demands.weight or [1]

    horizon = sum(map(float, lengths)) + float(max(release)) + len(lengths) * float(max(between))
    reach = _MARGIN * (horizon + max(map(abs, map(float, due)))) + 1
    weights = sum(map(float, weight)) if demands.weight else len(work.jobs)
    room = MAX_VALUE / (reach * _MARGIN * (weights + len(work.jobs)))  # for both scales
    exact_time, exact_weight = (
        exact_scale(chain(lengths, between, due, release)),
        exact_scale(weight),
    )
    weight_scale = fitting_scale(
        exact_weight, min(_FINEST_WEIGHT, max(room**0.5, room / min(exact_time, _FINEST_TIME)))
    )
    scale = fitting_scale(exact_time, min(_FINEST_TIME, MAX_TIME / reach, room / weight_scale))
    if scale != exact_time:
        account["times rounded"] = _rounding(scale)
    if weight_scale != exact_weight:
        account["weights rounded"] = _rounding(weight_scale)

    number = {stage: at for at, stage in enumerate(work.stages)}
    in_line = all(route == work.stages for route in work.routes)
    orders = {name: at for at, name in enumerate(dict.fromkeys(work.orders or ()))}
    whole_weights = zip(scaled(weight, weight_scale), weight, strict=True)
    return Instance(
        _scaled(times, scale) if by_machine else [scaled(own, scale) for own in times],
        [own.count for own in machines],
        scaled(due, scale) if demands.due else None,
        scaled(release, scale) if demands.release else None,
        [max(whole, int(own > 0)) for whole, own in whole_weights] if demands.weight else None,
        route=None if in_line else [[number[stage] for stage in route] for route in work.routes],
        order=[orders[name] for name in work.orders] if work.orders else None,
        family=setups.family if setups else None,
        setup=_scaled(setups.tables, scale) if setups else None,
        attached_setups=bool(setups and setups.attached),
        objective=objective,
        time_scale=scale,
        weight_scale=weight_scale,
    )


def _numbers(nested: Any) -> Iterable[Number]:
    if isinstance(nested, list | tuple):
        return chain.from_iterable(map(_numbers, nested))
    return () if nested is None else (nested,)


def _scaled(nested: Any, scale: int) -> Any:
    if isinstance(nested, list | tuple):
        return [_scaled(part, scale) for part in nested]
    return None if nested is None else scaled([nested], scale)[0]


def _rounding(scale: int) -> str:
    return f"to {len(str(scale)) - 1} decimals, since more digits could overflow"
