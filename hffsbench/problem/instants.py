"""Operations of length zero that meet at one instant are valid if some order of them is."""

import numpy as np

from hffsbench.problem.arrays import Ints

# Finding the order is as hard as finding a Hamiltonian path, so the search has to end somewhere.
_MOST_DEAD_ENDS = 200_000


def workable_order(start: Ints, end: Ints, earliest: Ints, family: Ints, setup: Ints) -> list[int]:
    """An order of one machine's operations that leaves time for every set-up; empty if none does.

    They come sorted by start and end. No set-up begins before its operation's `earliest`.
    """
    apart = (start[1:] != start[:-1]) | (end[1:] != start[1:])
    groups = [
        group.tolist() for group in np.split(np.arange(len(start)), np.flatnonzero(apart) + 1)
    ]
    group_at = [group for group in groups for _ in group]

    def choices(path: list[int]) -> list[int]:
        """Those that could be next, the first last. Of one family's, any one will do."""
        group = group_at[len(path)]
        taken = set(path[group[0] :])
        free, row = (end[path[-1]], setup[family[path[-1]]]) if path else (0, setup[-1])
        by_family: dict[int, int] = {}
        for at in group:
            if at not in taken and max(free, earliest[at]) + row[family[at]] <= start[at]:
                by_family.setdefault(family[at], at)
        return list(by_family.values())[::-1]

    def state(path: list[int]) -> tuple[int, ...]:
        return (len(path), family[path[-1]], *sorted(family[path[group_at[len(path) - 1][0] :]]))

    path: list[int] = []
    untried, dead_ends = [choices(path)], set[tuple[int, ...]]()
    while len(dead_ends) < _MOST_DEAD_ENDS:
        if untried[-1]:
            path.append(untried[-1].pop())
            if len(path) == len(start):
                return path
            untried.append([] if state(path) in dead_ends else choices(path))
        elif path:
            dead_ends.add(state(path))
            path.pop()
            untried.pop()
        else:
            break
    return []
