"""Running a method on an instance: warm up, time, check."""

import time
from typing import Any

import numpy as np

from hffsbench.errors import InputError
from hffsbench.methods.definition import Method, Solver
from hffsbench.methods.dispatch.dispatcher import Dispatcher
from hffsbench.methods.spec import Spec, parse_spec
from hffsbench.problem.checker import judge
from hffsbench.problem.instance import Instance
from hffsbench.problem.solution import Schedule, Solution
from hffsbench.problem.violations import InvalidScheduleError, assign_machines

# Late jobs and no easy proof, so that a method runs all of its kernels on it.
_WARM_UP = Instance(
    [[3, 3, 4], [2, 5, 1], [6, 1, 7], [9, 6, 2], [4, 8, 3]], [2, 1, 2], [4, 12, 15, 0, 9]
)
_WARM_UP_SECONDS = 0.02
_warm: set[tuple[Method, str]] = set()


def solve(instance: Instance, method: str | Method = "search", /, **parameters: Any) -> Solution:
    """Schedule an instance with a method, given by its spec or as a decorated function.

    Keywords set the method's parameters, and `seed` the seed of a randomised one.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance. Build one, or use hffsbench.read(path).")
    seed = parameters.pop("seed", None)
    spec = parse_spec(method, parameters)
    if seed is not None and spec.method.randomised:
        spec = parse_spec(method, {**parameters, "seed": seed})
    return solve_spec(instance, spec)


def solve_spec(instance: Instance, spec: Spec, seed: int = 0) -> Solution:
    spec.method.refuse_unsuited(instance.objective, instance.features)
    solver = prepare(spec, instance.weighted)
    began = time.perf_counter()
    schedule = solver(instance, seed if spec.seed is None else spec.seed)
    seconds = time.perf_counter() - began
    value, tardiness = judge(instance, schedule)
    start, machine, _, bound = schedule
    machine = assign_machines(instance, start) if machine is None else machine
    return Solution(
        instance, spec.label, tardiness, start.T, machine.T, seconds, bound, value=value
    )


def prepare(spec: Spec, weighted: bool) -> Solver:
    """A solver with all its code compiled, so that timing it times the method alone.

    No user's code runs here, where no time limit protects against it.
    """
    method, parameters = spec.method, dict[str, Any](spec.parameters)
    if method.is_rule:
        return _dispatcher(spec).compile(weighted).schedule
    if spec.rule:
        parameters["rule"] = _dispatcher(spec.rule).compile(weighted)
    if method.built_in:
        _warm_up(spec, weighted)

    def solver(instance: Instance, seed: int) -> Schedule:
        seeded = {"seed": seed} if method.randomised else {}
        answer = method.function(instance, **seeded, **parameters)
        return _read_starts(instance, answer) if not method.built_in else answer

    return solver


def _dispatcher(spec: Spec) -> Dispatcher:
    return Dispatcher(spec.method, *spec.parameters.values())


def _warm_up(spec: Spec, weighted: bool) -> None:
    if (key := (spec.method, f"{spec.label} {weighted}")) in _warm:
        return
    parameters = dict[str, Any](spec.parameters)
    if spec.rule:
        built_in = spec.rule.method.built_in
        parameters["rule"] = _dispatcher(spec.rule if built_in else parse_spec("mdda"))
    if "seconds" in parameters:
        parameters["seconds"] = _WARM_UP_SECONDS
    if parameters.get("iterations"):
        parameters["iterations"] = min(parameters["iterations"], 100)
    if spec.method.randomised:
        parameters["seed"] = 0
    shop = _WARM_UP
    if weighted:
        shop = Instance(shop.processing, shop.machines, shop.due, weight=[1, 2, 3, 2, 1])
    spec.method.function(shop, **parameters)
    _warm.add(key)


def _read_starts(instance: Instance, answer: object) -> Schedule:
    """A plug-in's start times, jobs × stages, as a schedule that the checker can judge."""
    wanted = f"start times for {instance.jobs} jobs × {instance.stages} stages"
    try:
        start = np.asarray(answer.start if isinstance(answer, Solution) else answer, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidScheduleError(f"the method returned something other than {wanted}") from None
    if start.shape != instance.processing.shape:
        given = f"shape {start.shape}" if start.ndim else repr(answer)
        raise InvalidScheduleError(f"the method returned {given}, not {wanted}")
    if not ((np.abs(start) < 2**53) & (start == np.floor(start))).all():
        raise InvalidScheduleError("a start time is NaN, infinite, huge or not a whole number")
    return Schedule(start.T.astype(np.int64, order="C"))
