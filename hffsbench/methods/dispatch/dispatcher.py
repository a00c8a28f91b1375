"""A rule with its parameters set, ready to schedule a shop or any run of its stages."""

import types as python_types
from collections.abc import Callable
from functools import cache
from typing import Any, Self, cast

import numpy as np
from numba import types
from numba.extending import register_jitable

from hffsbench.methods.definition import Method
from hffsbench.methods.dispatch import engine
from hffsbench.methods.dispatch.flow import MACHINE, ORDER, START
from hffsbench.methods.dispatch.lookahead import prtta_kernel
from hffsbench.methods.dispatch.user_keys import compile_key
from hffsbench.methods.interrupts import interruptibly
from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule
from hffsbench.problem.violations import InvalidScheduleError
from hffsbench.system.compiling import cached, uncached

_MANY_JOBS = 5_000  # from here on a pass may take long enough for a user to press Ctrl-C
_ROW, _TABLE = (types.Array(types.int64, axes, "C", readonly=True) for axes in (1, 2))
_SIGNATURE = (_TABLE, _ROW, _ROW, _TABLE, _ROW, types.float64[::1], types.int64[:, :, ::1])


class Dispatcher:
    def __init__(self, rule: Method, *parameters: Any) -> None:
        self._rule = rule
        self._settings = np.array(parameters or tuple(rule.defaults.values()), np.float64)

    def compile(self, weighted: bool) -> Self:
        """Compile now, or load from the cache, and run nothing."""
        _kernel(self._rule, weighted)
        return self

    def schedule(self, instance: Instance, seed: int = 0) -> Schedule:
        """Schedule the whole shop. A rule ignores the seed, which makes this a `Solver`."""
        return self.run(
            instance, instance.by_stage, instance.machines, instance.release, instance.due[None]
        )

    def run(
        self, instance: Instance, times: Ints, machines: Ints, release: Ints, due: Ints
    ) -> Schedule:
        """Schedule an instance's jobs through other stages, or with other dates.

        All arrays are contiguous. `due` has one row, or one for each stage.
        """
        out = np.empty((3, *times.shape), np.int64)
        kernel = _kernel(self._rule, instance.weighted)
        arguments = (times, machines, release, due, instance.weight, self._settings, out)
        quick = len(release) < _MANY_JOBS
        if not (kernel(*arguments) if quick else interruptibly(lambda: kernel(*arguments))):
            raise InvalidScheduleError(f"the rule {self._rule.name} gave a key that is NaN")
        return Schedule(out[START], out[MACHINE], out[ORDER])


@cache
def _kernel(rule: Method, weighted: bool) -> engine.Kernel:
    kernel: Any
    if rule.lookahead:
        kernel = prtta_kernel
    elif rule.built_in:
        kernel = _built_in_kernel(rule, weighted)
    elif not weighted:
        return _kernel(rule, True)  # a user's rule sees the true weights, equal or not
    else:
        # Never cached on disk, where no hash could cover everything that a user's code reads.
        key, names = compile_key(rule)
        kernel = uncached(engine.list_scheduler(key, len(rule.defaults), True, "log_time" in names))
    if not kernel.signatures:
        kernel.compile(_SIGNATURE)
        kernel.disable_compile()  # so that writable arrays reuse this code
    return cast(engine.Kernel, kernel)


def _built_in_kernel(rule: Method, weighted: bool) -> Callable[..., bool]:
    # Closing over a compiled key would miss the disk cache; a registered plain one hits it.
    function = cast(python_types.FunctionType, rule.function)
    key = register_jitable(forceinline=True, error_model="numpy")(function)
    logs = "log_time" in function.__code__.co_names
    kernel = engine.list_scheduler(key, len(rule.defaults), weighted, logs)
    kernel.__qualname__ = f"{rule.name}_{'weighted' if weighted else 'plain'}"
    return cached(uncached(kernel), __name__)
