"""One phase of a search on one thread or several, which now and then all follow their leader.

They keep in step, so a search that is limited by moves does not depend on which thread is faster.
"""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from hffsbench.methods.search.moves import BEST, Floor
from hffsbench.methods.search.phases import Kind
from hffsbench.problem.arrays import Ints


class Crew:
    def __init__(
        self, kind: Kind, floor: Floor, start: Ints, randoms: list[Ints], pool: Executor | None
    ) -> None:
        """There is a member for each random state. Without a pool, they take turns."""
        self._kind, self._floor, self._randoms, self._pool = kind, floor, randoms, pool
        self._states = [kind.begin(floor, start) for _ in randoms]

    @property
    def cost(self) -> int:
        return int(self._leader.costs[BEST])

    def advance(self, moves: int, temperature: float) -> None:
        def work(member: int) -> None:
            state, random = self._states[member], self._randoms[member]
            self._kind.advance(self._floor, state, random, moves, temperature)

        others = (self._pool.map if self._pool else map)(work, range(1, len(self._states)))
        work(0)
        list(others)

    def meet(self) -> None:
        leader = self._leader
        for state in self._states:
            if state.costs[BEST] > leader.costs[BEST]:
                _copy(leader, state)

    def best_orders(self) -> Ints:
        return self._kind.best_orders(self._floor, self._leader)

    @property
    def _leader(self) -> Any:
        return min(self._states, key=lambda state: state.costs[BEST])


def _copy(source: Any, target: Any) -> None:
    if isinstance(source, tuple):
        for parts in zip(source, target, strict=True):
            _copy(*parts)
    elif isinstance(source, np.ndarray):
        np.copyto(target, source)
