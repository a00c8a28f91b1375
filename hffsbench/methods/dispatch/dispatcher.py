"""A rule with its parameters set, ready to schedule any shop, or any run of a line's stages."""

from functools import cache, partial
from typing import Any, Self

import numpy as np
from numba import types

from hffsbench.methods.definition import Method
from hffsbench.methods.dispatch.any_shop import compile_any_shop, schedule_any_shop
from hffsbench.methods.dispatch.flow import MACHINE, ORDER, START
from hffsbench.methods.dispatch.keys import compiled_rule
from hffsbench.methods.dispatch.line import WORK_ROWS, schedule_line
from hffsbench.methods.dispatch.queue import ROWS
from hffsbench.methods.interrupts import interruptibly
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule

_MANY_JOBS = 5_000  # from here on a pass may take long enough for a user to press Ctrl-C
_NOTHING_PREPARED = np.empty((0, 0))
_ROW, _TABLE = (types.Array(types.int64, axes, "C", readonly=True) for axes in (1, 2))
_SIGNATURE = (
    *(types.int64, types.int64, types.float64[::1], types.float64[:, ::1]),
    *(_TABLE, _ROW, _ROW, _TABLE, _ROW),
    *(types.float64[:, ::1], types.int64[:, ::1], types.int64[:, :, ::1]),
)


class Dispatcher:
    def __init__(self, rule: Method, *parameters: Any) -> None:
        self._rule = rule
        self._settings = np.array(parameters or tuple(rule.defaults.values()), np.float64)

    def compile(self, instance: Instance | bool) -> Self:
        """Compile for instances like this now, or load from the cache. No user's code runs."""
        if isinstance(instance, bool):
            instance = Instance([[1], [1]], [1], [0, 0], weight=[1, 1 + instance])
        compiled_rule(self._rule, instance.weighted)
        if instance.plain:
            _line_kernel()
        else:
            compile_any_shop(instance.flat)
        return self

    def schedule(self, instance: Instance, seed: int = 0) -> Schedule:
        """Schedule the whole shop. A rule ignores the seed, which makes this a `Solver`."""
        if not instance.features:
            times, due = instance.by_stage, instance.due[None]
            return self.run(instance, times, instance.machines, instance.release, due)
        address, traits, _ = compiled_rule(self._rule, instance.weighted)
        arguments = (address, traits, self._settings, _NOTHING_PREPARED, instance.flat)
        work = partial(schedule_any_shop, *arguments)
        return work() if instance.operations < _MANY_JOBS else interruptibly(work)

    def run(
        self, instance: Instance, times: Ints, machines: Ints, release: Ints, due: Ints
    ) -> Schedule:
        """Schedule a plain shop's jobs through other stages, or with other dates.

        All arrays are contiguous. `due` has one row, or one for each stage.
        """
        stages, jobs = times.shape
        address, traits, _ = compiled_rule(self._rule, instance.weighted)
        out = np.empty((3, stages, jobs), np.int64)
        arguments = (
            *(address, traits, self._settings, _NOTHING_PREPARED),
            *(times, machines, release, due, instance.weight),
            *(np.empty((ROWS, jobs + 1)), np.empty((WORK_ROWS, jobs + 1), np.int64), out),
        )
        if jobs < _MANY_JOBS:
            _line_kernel()(*arguments)
        else:
            interruptibly(partial(_line_kernel(), *arguments))
        return Schedule(out[START], out[MACHINE], out[ORDER])


@cache
def _line_kernel() -> Any:
    kernel: Any = schedule_line
    kernel.compile(_SIGNATURE)
    kernel.disable_compile()  # so that writable arrays reuse this code
    return kernel
