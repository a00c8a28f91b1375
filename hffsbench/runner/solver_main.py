"""The child process of a worker: make or read, solve, check.

For each request it sends "begun" once everything is compiled, then lists of outcomes, then the
seconds that the work took.
"""

import fcntl
import gc
import json
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from hffsbench.errors import InputError
from hffsbench.instances.sources import Recipe, build
from hffsbench.methods.solving import prepare
from hffsbench.methods.spec import Spec, parse_spec
from hffsbench.plugins.plugin import describe_error, loaded
from hffsbench.problem.checker import check
from hffsbench.problem.instance import Instance
from hffsbench.problem.violations import InvalidScheduleError
from hffsbench.runner.batch import Batch, RunContext, Slot, timed_out
from hffsbench.store.records import Outcome, storable

_IDLE_SECONDS = 120  # after which a run whose client was killed lets go of a worker's memory


def serve(descriptor: int, scratch: str) -> None:
    _die_with_parent()
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    smallest = Instance([[1]], [1], [0])
    check(smallest, prepare(parse_spec("spt"), weighted=False)(smallest, 0))  # starts numba
    gc.freeze()
    with ExitStack() as stack, suppress(EOFError, ConnectionError):
        solvers = None
        while connection.poll(_IDLE_SECONDS):
            context, batch, one_by_one, cut_off = connection.recv()
            try:
                solvers = solvers or _Solvers(context, Path(scratch), stack)
                solvers.compile(batch)
            except Exception as error:
                cause = str(error) if isinstance(error, InputError) else describe_error(error)
                connection.send(InputError(cause))
                return
            connection.send("begun")
            began = time.perf_counter()
            outcomes = solvers.solve(batch, began + cut_off)
            for group in ([outcome] for outcome in outcomes) if one_by_one else [list(outcomes)]:
                connection.send(group)
            connection.send(time.perf_counter() - began)


class _Solvers:
    def __init__(self, context: RunContext, scratch: Path, stack: ExitStack) -> None:
        if context.plugins:
            scratch.mkdir(mode=0o700, exist_ok=True)
        known, _ = stack.enter_context(loaded(context.plugins, scratch))
        self._context = context

        @cache
        def solver(slot: int, weighted: bool) -> Any:
            spec = parse_spec(context.slots[slot].label, known=known)
            _same_revision(spec, context.slots[slot])
            return prepare(spec, weighted)

        self._solver = solver

    def compile(self, batch: Batch) -> None:
        kinds = {(i.slots, not isinstance(i.source, Recipe) and i.source.weighted) for i in batch}
        for slots, weighted in kinds:
            for slot in slots:
                self._solver(slot, weighted)

    def solve(self, batch: Batch, deadline: float) -> Iterator[tuple[Any, ...]]:
        for item, instance in zip(batch, build(item.source for item in batch), strict=True):
            for slot in item.slots:
                yield self._outcome(item.instance_id, instance, slot)
                if time.perf_counter() > deadline:
                    return

    def _outcome(self, instance_id: int, instance: Instance, at: int) -> tuple[Any, ...]:
        """A plain tuple in the shape of `Outcome`, which is slower to build and to pickle."""
        _, method_id, seed, keeps_schedule, _ = slot = self._context.slots[at]
        solver, timeout = self._solver(at, instance.weighted), self._context.timeout
        try:
            began = time.perf_counter()
            schedule = solver(instance, seed)
            seconds = time.perf_counter() - began
            tardiness = check(instance, schedule)
        except InvalidScheduleError as error:
            return Outcome(instance_id, method_id, seed, "invalid", message=storable(str(error)))
        except BaseException as error:
            message = storable(describe_error(error))
            return Outcome(instance_id, method_id, seed, "error", message=message)
        if timeout is not None and seconds > timeout:
            return timed_out(instance_id, slot, timeout)
        bound = schedule.lower_bound
        optimal = tardiness == (bound or 0)
        starts = None
        if keeps_schedule:
            starts = json.dumps(schedule.start.T.tolist(), separators=(",", ":"))
        return Outcome(
            instance_id, method_id, seed, "ok", tardiness, seconds, bound, optimal, None, starts
        )


def _same_revision(spec: Spec, slot: Slot) -> None:
    if spec.method.revision != slot.revision:
        raise InputError(
            f"its {spec.method.name} is revision {spec.method.revision}, and the client's is "
            f"{slot.revision}. Install the same hffsbench on both."
        )


def _die_with_parent() -> None:
    """Standard input is a pipe that only the parent holds, and that closes however it ends."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # On Linux the kernel now ends the whole group, even during a loop that holds the GIL.
    with suppress(OSError):
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, fcntl.fcntl(lifeline, fcntl.F_GETFL) | os.O_ASYNC)

    def watch() -> None:
        os.read(lifeline, 1)
        os.killpg(os.getpid(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
