"""Keeping a cluster fed with batches, and collecting what comes back."""

import pickle
import queue
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from distributed import Future, KilledWorker

from hffsbench.errors import InputError
from hffsbench.runner.batch import Batch, Reply, Request, rest_of
from hffsbench.runner.cluster import CONNECT_SECONDS, Link
from hffsbench.runner.plan import Lane, Plan, batch_seconds
from hffsbench.system.notes import note
from hffsbench.version import __version__

_TICK_SECONDS = 0.25
_CENSUS_SECONDS = 1.0
_PATIENCE_SECONDS = 30  # for an answer from the scheduler
_MOST_SETBACKS = 10  # in a row, with no result between them
_LOST = (OSError, CancelledError, TimeoutError)


class Execution:
    """Iterating gives lists of outcomes as they arrive, and an empty one now and then."""

    def __init__(self, plan: Plan, link: Link) -> None:
        self._plan, self._link = plan, link
        self._flying: dict[Future[Any], tuple[Lane, Batch]] = {}
        self._landed: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._call = _versioned_call()
        self._workers: set[str] | None = None
        self._next_census = 0.0
        self._setbacks = 0
        self.threads = 0
        self.machines: set[str] = set()

    def __iter__(self) -> Iterator[list[tuple[Any, ...]]]:
        while self._flying or self._plan.next_lane():
            outcomes: list[tuple[Any, ...]] = []
            try:
                self._census()
                self._submit()
                self._collect(outcomes)
                self._submit()
            except Exception as error:
                yield outcomes
                self._recover(error)
            else:
                yield outcomes

    def _census(self) -> None:
        """Count the threads, and refuse a worker of another version as soon as it is seen."""
        if time.monotonic() < self._next_census:
            return
        client = self._link.client
        if client.status != "running":
            raise ConnectionError
        threads = client.nthreads(callback_timeout=_PATIENCE_SECONDS)
        if not threads and self._workers != set():
            note(f"Waiting for a worker to join {self._link.address}. {self._link.advice}")
        if new := sorted(threads.keys() - (self._workers or set())):
            answers = client.run(self._call, None, None, workers=new, on_error="return")
            for answer in answers.values():
                if isinstance(answer, str):
                    raise InputError(answer)
        self._workers, self.threads = set(threads), sum(threads.values())
        self._next_census = time.monotonic() + (_CENSUS_SECONDS if threads else 0)

    def _submit(self) -> None:
        # Two for each thread: one to work on, and one for while the client is writing.
        while len(self._flying) < 2 * self.threads and (lane := self._plan.next_lane()):
            batch = lane.take(self.threads)
            context, cut_off = self._plan.context, 3 * batch_seconds(self.threads)
            one_by_one = not lane.quick or context.timeout is not None
            request = pickle.dumps(Request(context, batch, one_by_one, cut_off))
            try:
                future = self._link.client.submit(self._call, "run_batch", request, pure=False)
            except Exception:
                lane.settle(batch, batch, 0)
                raise
            self._flying[future] = lane, batch
            future.add_done_callback(self._landed.put)

    def _collect(self, outcomes: list[tuple[Any, ...]]) -> None:
        landed = []
        with suppress(queue.Empty):
            landed.append(self._landed.get(timeout=_TICK_SECONDS))
            while True:
                landed.append(self._landed.get_nowait())
        landed = [future for future in landed if future in self._flying]
        finished = [future for future in landed if future.status == "finished"]
        for future, answer in zip(finished, self._fetch(finished), strict=True):
            if answer is None:
                continue
            reply = Reply(refusal=answer) if isinstance(answer, str) else pickle.loads(answer)
            if reply.refusal:
                raise InputError(reply.refusal)
            lane, batch = self._flying.pop(future)
            lane.settle(batch, rest_of(batch, len(reply.outcomes)), reply.seconds)
            outcomes += reply.outcomes
            self.machines.add(reply.machine)
            self._setbacks = 0
        for future in landed:
            if future in self._flying:
                self._take_back(future)

    def _fetch(self, futures: list[Future[Any]]) -> list[Any]:
        """Their results; or None for each, if one died with its worker and is being redone."""
        client = self._link.client
        try:
            return list(client.sync(_gather, client, futures, callback_timeout=_PATIENCE_SECONDS))
        except (TimeoutError, KilledWorker):
            return [None] * len(futures)

    def _take_back(self, future: Future[Any]) -> None:
        if future.status == "cancelled":
            raise ConnectionError
        error = future.exception() if future.status == "error" else None
        if error and not isinstance(error, KilledWorker):
            raise InputError(f"A batch failed on the cluster ({error!r}). Check the workers' logs.")
        lane, batch = self._flying.pop(future)
        lane.settle(batch, batch, 0)
        self._setbacks += bool(error)
        if self._setbacks > _MOST_SETBACKS + 2 * self.threads:
            raise InputError(
                "The cluster's workers keep dying. Check their logs and memory limits. "
                "A run resumes where it stopped."
            )

    def _recover(self, error: Exception) -> None:
        lost = isinstance(error, _LOST) or self._link.client.status != "running"
        if isinstance(error, InputError) or not lost:
            raise error
        self._setbacks += 1
        if self._setbacks > _MOST_SETBACKS:
            raise InputError(
                f"The scheduler at {self._link.address} keeps dropping this run. Check its log."
            )
        for lane, batch in self._flying.values():
            lane.settle(batch, batch, 0)
        self._flying.clear()
        self._workers, self._next_census = None, 0.0
        self._link.reconnect()

    def close(self) -> None:
        """End the children that the workers started for this run."""
        self._flying.clear()
        if self._link.client.status == "running":
            with suppress(Exception):
                client, token = self._link.client, self._plan.context.token
                client.sync(
                    _run, client, self._call, "release", token, callback_timeout=CONNECT_SECONDS
                )


async def _gather(client: Any, futures: list[Future[Any]]) -> Any:
    return await client.gather(futures, asynchronous=True)


async def _run(client: Any, *call: object) -> Any:
    return await client.run(*call, on_error="return")


def _versioned_call() -> Callable[[str | None, object], Any]:
    """A call into a worker's own hffsbench, or else a text that says why it is refused.

    A nested function travels by value, so it runs even where hffsbench is missing.
    """
    wanted = __version__

    def hffsbench_task(function: str | None, argument: object, dask_worker: Any = None) -> Any:
        import importlib

        import distributed

        try:
            found = f"hffsbench {importlib.import_module('hffsbench').__version__}"
        except (ImportError, AttributeError):
            found = "no hffsbench"
        if found != f"hffsbench {wanted}":
            worker = dask_worker or distributed.get_worker()
            return (
                f'The worker "{worker.name}" at {worker.address} has {found}, and this client has '
                f"{wanted}. Install the same version there, or remove that worker."
            )
        if function is None:
            return None
        return getattr(importlib.import_module("hffsbench.runner.worker"), function)(argument)

    return hffsbench_task
