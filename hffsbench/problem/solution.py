"""What a method returns, and what the user gets once it has been checked."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from hffsbench.problem.arrays import Ints
from hffsbench.problem.instance import Instance


class Schedule(NamedTuple):
    """A method's unchecked answer. The arrays are stages × jobs."""

    start: Ints
    machine: Ints | None = None  # None leaves the choice of machines to the checker
    order: Ints | None = None  # each stage's jobs, in time order per machine; saves a sort
    lower_bound: int | None = None  # on the optimum; equal to the tardiness when it is proven


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked schedule. `start` and `machine` are jobs × stages, and machines count from 0."""

    instance: Instance = field(repr=False)
    method: str
    tardiness: int
    start: Ints = field(repr=False)
    machine: Ints = field(repr=False)
    seconds: float
    _method_bound: int | None = field(default=None, repr=False)

    @property
    def end(self) -> Ints:
        """When each operation finishes."""
        return self.start + self.instance.processing

    @cached_property
    def lower_bound(self) -> int:
        """No schedule has less tardiness: the method's own bound, or else a quick one."""
        from hffsbench.problem.bounds import lower_bound

        return lower_bound(self.instance) if self._method_bound is None else self._method_bound

    @property
    def optimal(self) -> bool:
        """Whether this schedule is proven to be a best one."""
        return self.tardiness == self.lower_bound
