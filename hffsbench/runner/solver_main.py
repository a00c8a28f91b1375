"""The process that computes for a worker: make or read, solve, check."""

import gc
import os
import pickle
import time
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from hffsbench.errors import InputError
from hffsbench.instances.sources import build
from hffsbench.methods.answers import Checked, machines_matter
from hffsbench.methods.anytime import OutOfTimeError
from hffsbench.methods.onlooker import Onlooker
from hffsbench.methods.solving import Solver
from hffsbench.methods.spec import Spec, parse_spec
from hffsbench.methods.time_limit import past_timeout
from hffsbench.methods.warming import kind_of
from hffsbench.plugins.plugin import describe_error, loaded
from hffsbench.problem.instance import Instance
from hffsbench.problem.violations import InvalidScheduleError
from hffsbench.runner.batch import Row, Setting, Slot
from hffsbench.runner.messages import Kept, Orders, Paused, Rehearsing, Resumed, Running, Stopping
from hffsbench.system.cores import SHARE, limit_threads

_IDLE_SECONDS = 120  # after which a run whose client was killed lets go of a worker's memory


def serve(descriptor: int, scratch: str) -> None:
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    first, smallest = Solver(parse_spec("spt")), Instance([[1]], [1], [0])
    first.warm(smallest)
    first.run(smallest, 0)  # starts numba
    gc.freeze()
    with ExitStack() as stack, suppress(EOFError, ConnectionError):
        server = None
        while connection.poll(_IDLE_SECONDS):
            orders: Orders = connection.recv()
            try:
                server = server or _Server(connection, orders, Path(scratch), stack)
                tasks = server.tasks(orders)
            except Exception as error:
                cause = str(error) if isinstance(error, InputError) else describe_error(error)
                connection.send(InputError(cause))
                return
            server.serve(orders, tasks)


class _Task(NamedTuple):
    solver: Solver
    spec: Spec
    warm: set[Hashable]  # for these kinds of instance


class _Server(Onlooker):
    """It serves any slots of one run's methods, and compiles nothing twice."""

    ends_hangs = True

    def __init__(
        self, connection: Connection, orders: Orders, scratch: Path, stack: ExitStack
    ) -> None:
        context = orders.request.context
        os.environ[SHARE] = str(orders.cores)
        limit_threads(orders.cores if context.local else 1)  # others may share a worker's machine
        if context.plugins:
            scratch.mkdir(mode=0o700, exist_ok=True)
        self._known, _ = stack.enter_context(loaded(context.plugins, scratch))
        self._send = connection.send
        self._tasks: dict[str, _Task] = {}
        self._with_tardiness = False
        self._warming_seconds = 0.0

    def tasks(self, orders: Orders) -> dict[int, _Task]:
        context, batch, _, _ = orders.request
        wanted = {at for slots in {item.slots for item in batch} for at in slots}
        return {at: self._task(context.slots[at].setting) for at in wanted}

    def serve(self, orders: Orders, tasks: dict[int, _Task]) -> None:
        self.timeout, self._warming_seconds = orders.request.context.timeout, 0.0
        self._send(Running())
        began, rows = time.perf_counter(), []
        for row in self._rows(orders, tasks):
            if orders.request.one_by_one:
                self._send([row])
            else:
                rows.append(row)
            if time.perf_counter() - began - self._warming_seconds > orders.request.cut_off:
                break
        if rows:
            self._send(rows)
        self._send(time.perf_counter() - began - self._warming_seconds)

    def started(self) -> None:
        self._send(Running())

    def rehearsing(self, name: str, seconds: float) -> None:
        self._send(Rehearsing(name, seconds))

    def paused(self, seconds: float | None) -> None:
        self._send(Paused(seconds))

    def resumed(self) -> None:
        self._send(Resumed())

    def stopping(self, limit: float, seconds_left: float) -> None:
        self._send(Stopping(limit, seconds_left))

    def kept(self, best: Checked) -> None:
        self._send(Kept((best.seconds, best.value), pickle.dumps(best), self._with_tardiness))

    def _task(self, setting: Setting) -> _Task:
        if (key := repr(setting)) not in self._tasks:
            spec = self._spec(setting)
            self._tasks[key] = _Task(Solver(spec, self), spec, set())
        return self._tasks[key]

    def _spec(self, setting: Setting) -> Spec:
        name, revision, parameters, rule = setting
        method = self._known.get(name)
        if method is None or method.revision != revision:
            has = f"revision {method.revision}" if method else "missing"
            raise InputError(
                f"its {name} is {has}, and the client's is revision {revision}. "
                "Install the same hffsbench on both."
            )
        method.require_extra()
        return Spec(method, parameters, rule=rule and self._spec(rule))

    def _rows(self, orders: Orders, tasks: dict[int, _Task]) -> Iterator[Row]:
        context, batch, _, _ = orders.request
        for item, instance in zip(batch, build(item.source for item in batch), strict=True):
            kind = kind_of(instance)
            self._with_tardiness = instance.objective != "tardiness"
            for at in item.slots:
                task, slot = tasks[at], context.slots[at]
                try:
                    # What a search compiles may depend on an instance's size as well.
                    if kind not in task.warm or task.spec.method.compile:
                        self._warm(task, instance, orders.cold)
                        task.warm.add(kind)
                    checked = task.solver.run(instance, slot.seed)
                except BaseException as error:
                    yield slot.failed(item.instance_id, *_failure(error))
                else:
                    yield self._row(slot, item.instance_id, instance, checked)

    def _warm(self, task: _Task, instance: Instance, cold: frozenset[str]) -> None:
        method, began = task.spec.method, time.perf_counter()
        if method.name in cold:
            return
        self.paused(None)
        try:
            task.solver.warm(instance)
        finally:
            self._warming_seconds += time.perf_counter() - began
            self.started()

    def _row(self, slot: Slot, instance_id: int, instance: Instance, checked: Checked) -> Row:
        if self.timeout is not None and checked.seconds > self.timeout:
            return slot.failed(instance_id, "timeout", past_timeout(self.timeout))
        if slot.keeps_schedule and not machines_matter(instance):
            checked = checked._replace(schedule=checked.schedule._replace(machine=None))
        return slot.solved(instance_id, checked, self._with_tardiness)


def _failure(error: BaseException) -> tuple[str, str]:
    if isinstance(error, InvalidScheduleError | OutOfTimeError):
        status = "timeout" if isinstance(error, OutOfTimeError) else "invalid"
        return status, " ".join([str(error), *getattr(error, "__notes__", ())])
    return "error", describe_error(error)
