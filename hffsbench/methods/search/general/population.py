"""Many placements at once, crossed in pairs, for a budget that one descent cannot use well."""

import numpy as np

from hffsbench.methods.search.general.placement import Placement, stream_of
from hffsbench.problem.arrays import Ints
from hffsbench.problem.flat import FlatShop

_APART = 0.5  # the share of the first members' distance within which two placements are alike


class Population:
    """A newcomer competes with the member that is most like it, which keeps the others unlike."""

    def __init__(self, shop: FlatShop, size: int, founder: Placement, random: Ints) -> None:
        self._shop, self._size, self._founder = shop, size, founder
        self.draw = stream_of(random).random_sample
        self._members: list[Placement] = []
        self._values: list[int] = []
        self._spread = 0.0  # the usual distance between the first members
        self._places = np.zeros((size, len(shop.job)), np.int32)  # by member and operation

    def child(self) -> Placement:
        if len(self._members) < self._size:
            return self._scattered(self._founder) if self._members else self._founder
        first = min(self._below(self._size), self._below(self._size), key=self._values.__getitem__)
        second = (first + 1 + self._below(self._size - 1)) % self._size
        return self._crossed(self._members[first], self._members[second])

    def admit(self, placement: Placement, value: int, variety: float) -> None:
        """At a `variety` of 1 the members keep well apart, and at 0 value alone counts."""
        places, rival = np.argsort(placement.order), len(self._members)
        if rival < self._size:
            self._members.append(placement)
            self._values.append(value)
        else:
            distances = np.abs(self._places - places).sum(axis=1)
            rival = int(distances.argmin())
            self._spread = self._spread or float(distances.mean())
            if distances[rival] > _APART * variety * self._spread:
                rival = self._values.index(max(self._values))
        if value <= self._values[rival]:
            self._members[rival], self._values[rival] = placement, value
            self._places[rival] = places

    def _scattered(self, placement: Placement) -> Placement:
        """Each job is put off by a random part of the whole."""
        delay = self.draw(len(self._shop.release)) * len(placement.order)
        keys = np.argsort(placement.order) + delay[self._shop.job]
        return Placement(np.argsort(keys, kind="stable"), placement.unit)

    def _crossed(self, one: Placement, other: Placement) -> Placement:
        """A run of jobs keeps its places and machines. The rest follow the other parent."""
        shop = self._shop
        jobs = shop.job[one.order]
        jobs = jobs[one.order == shop.first[jobs]]
        length = max(1, int(len(jobs) * (0.25 + 0.5 * self.draw())))
        kept = np.zeros(len(shop.release), bool)
        kept[jobs[self._below(len(jobs) - length + 1) :][:length]] = True
        kept, order = kept[shop.job], one.order.copy()
        order[~kept[order]] = other.order[~kept[other.order]]
        return Placement(order, np.where(kept, one.unit, other.unit))

    def _below(self, bound: int) -> int:
        return int(self.draw() * bound)
