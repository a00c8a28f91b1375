"""What is missing, handed out in batches that are sized by measured cost."""

import secrets
from collections import deque

import numpy as np
from numpy.typing import NDArray

from hffsbench.instances.sources import Recipe, Source
from hffsbench.runner.batch import Batch, Item, RunContext, Slot
from hffsbench.runner.job_methods import JobMethods, keeps_schedule

_TASKS_A_SECOND = 50
_SHORTEST_BATCH_SECONDS = 0.05
_GROWTH = 8
_MOST_RESULTS = 20_000
_MOST_OPERATIONS_SENT = 2_000_000
_OVERHEAD = 200  # a result's fixed cost, in operations


class Lane:
    """The missing results of methods that cost alike: all the rules, or one other method."""

    def __init__(
        self,
        ids: list[int],
        sources: list[Source],
        slots: list[int],
        missing: NDArray[np.bool_],
        quick: bool,
        allowance: float,
    ) -> None:
        self.quick = quick  # cost follows size, and results are too cheap to report one by one
        self._allowance = allowance  # the time limit that the method was given, if any
        self._items = deque(
            Item(ids[member], sources[member], wanted)
            for member, wanted in _wanted(slots, missing[:, slots])
        )
        self._unsent = self._unfinished = self._total = self._work(self._items)
        self._seconds = self._done = self._largest = 0.0

    @property
    def share_unsent(self) -> float:
        return self._unsent / self._total if self._items else 0.0

    @property
    def seconds_left(self) -> float:
        return self._unfinished * (self._seconds / self._done if self._done else self._allowance)

    def take(self, threads: int) -> Batch:
        # Near the end batches shrink, so that every worker finishes at about the same time.
        fair = self.seconds_left / (3 * threads)
        seconds = min(batch_seconds(threads), max(_SHORTEST_BATCH_SECONDS, fair))
        rate = max(self._seconds / self._done if self._done else 0, self._allowance, 1e-12)
        room = min(seconds / rate, _GROWTH * self._largest)
        batch: Batch = []
        work = results = sent = 0
        while self._items and results < _MOST_RESULTS and sent < _MOST_OPERATIONS_SENT:
            item = self._items[0]
            more = self._work([item])
            if batch and work + more > room:
                break
            batch.append(self._items.popleft())
            work, results = work + more, results + len(item.slots)
            sent += 0 if isinstance(item.source, Recipe) else operations(item.source)
        self._unsent -= work
        return batch

    def settle(self, batch: Batch, rest: Batch, seconds: float) -> None:
        """Learn from a finished batch, and take back the part that was not computed."""
        returned = self._work(rest)
        done = self._work(batch) - returned
        self._items.extendleft(reversed(rest))
        self._unsent += returned
        self._unfinished -= done
        self._largest = max(self._largest, done)
        self._seconds, self._done = 0.9 * self._seconds + seconds, 0.9 * self._done + done

    def _work(self, items: Batch | deque[Item]) -> int:
        if self.quick:
            return sum(len(item.slots) * (operations(item.source) + _OVERHEAD) for item in items)
        return len(items)


class Plan:
    def __init__(
        self,
        methods: JobMethods,
        method_ids: list[int],
        sources: list[Source],
        instance_ids: list[int],
        missing: NDArray[np.bool_],
        timeout: float | None,
    ) -> None:
        slots = [
            Slot(entry.label, method_id, entry.seed, keeps_schedule(spec), spec.method.revision)
            for entry, spec, method_id in zip(
                methods.entries, methods.specs, method_ids, strict=True
            )
        ]
        # Two names for one instance, or for one method and seed, need only one result.
        missing = missing & np.outer(
            _is_first(np.array(instance_ids)),
            _is_first(np.array([(slot.method_id, slot.seed) for slot in slots])),
        )
        self.context = RunContext(secrets.token_hex(8), slots, methods.plugins, timeout)
        self.results = int(missing.sum())

        quick = [at for at, s in enumerate(methods.specs) if s.method.is_rule]
        self._lanes = [Lane(instance_ids, sources, quick, missing, True, 0.0)]
        for at, spec in enumerate(methods.specs):
            if at not in quick:
                limit = spec.parameters.get("seconds")
                allowance = float(limit) if isinstance(limit, int | float) else 0.0
                self._lanes.append(Lane(instance_ids, sources, [at], missing, False, allowance))

    def next_lane(self) -> Lane | None:
        """The lane furthest behind, so that all methods advance, and get measured, together."""
        lane = max(self._lanes, key=lambda lane: lane.share_unsent)
        return lane if lane.share_unsent else None

    @property
    def seconds_left(self) -> float:
        """Of work, for one worker."""
        return sum(lane.seconds_left for lane in self._lanes)


def batch_seconds(threads: int) -> float:
    """Short, so that a failure loses little, but not so short that tasks swamp the scheduler."""
    return max(0.3, threads / _TASKS_A_SECOND)


def operations(source: Source) -> int:
    shape = source.cell if isinstance(source, Recipe) else source
    return shape.jobs * shape.stages


def _wanted(slots: list[int], missing: NDArray[np.bool_]) -> list[tuple[int, tuple[int, ...]]]:
    """The members that miss any of these slots, each with the slots it misses."""
    every, complete = tuple(slots), (missing.sum(axis=1) == len(slots)).tolist()
    return [
        (member, every if complete[member] else tuple(np.array(slots)[missing[member]].tolist()))
        for member in np.flatnonzero(missing.any(axis=1)).tolist()
    ]


def _is_first(keys: NDArray[np.int64]) -> NDArray[np.bool_]:
    first = np.zeros(len(keys), np.bool_)
    first[np.unique(keys, axis=0 if keys.ndim > 1 else None, return_index=True)[1]] = True
    return first
