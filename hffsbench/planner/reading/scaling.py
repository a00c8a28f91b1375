"""Decimals to whole numbers: exactly, unless sums of that many digits could overflow."""

from collections.abc import Sequence
from itertools import chain

from hffsbench.errors import InputError
from hffsbench.limits import MAX_TIME, MAX_VALUE
from hffsbench.planner.reading.orders import Orders
from hffsbench.problem.instance import Instance
from hffsbench.tables.numbers import Number, exact_scale, fitting_scale, scaled

_FINEST_TIME, _FINEST_WEIGHT = 10**9, 10**6
_MARGIN = 1.01  # for rounding


def scaled_instance(orders: Orders, machines: list[int], place: str) -> Instance:
    """Any rounding is entered in the orders' account."""
    jobs, due = len(orders.jobs), orders.job_data["due"]
    release: Sequence[Number] = orders.job_data.get("release", [0] * jobs)
    weight: Sequence[Number] = orders.job_data.get("weight", [1] * jobs)

    horizon = sum(map(float, chain(*orders.times))) + float(max(release))
    reach = _MARGIN * (horizon + max(abs(float(date)) for date in due)) + 1
    room = MAX_VALUE / (reach * _MARGIN * (sum(map(float, weight)) + jobs))  # for both scales
    exact_time, exact_weight = exact_scale(chain(*orders.times, due, release)), exact_scale(weight)
    for_weights = max(room**0.5, room / exact_time)
    weight_scale = fitting_scale(exact_weight, min(_FINEST_WEIGHT, for_weights))
    time_scale = fitting_scale(exact_time, min(_FINEST_TIME, MAX_TIME / reach, room / weight_scale))
    if time_scale != exact_time:
        orders.account["times rounded"] = _rounding(time_scale)
    if weight_scale != exact_weight:
        orders.account["weights rounded"] = _rounding(weight_scale)
    try:
        return Instance(
            list(zip(*(scaled(row, time_scale) for row in orders.times), strict=True)),
            machines,
            scaled(due, time_scale),
            scaled(release, time_scale),
            [max(1, value) for value in scaled(weight, weight_scale)],
            time_scale=time_scale,
            weight_scale=weight_scale,
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _rounding(scale: int) -> str:
    return f"to {len(str(scale)) - 1} decimals, since more digits could overflow"
