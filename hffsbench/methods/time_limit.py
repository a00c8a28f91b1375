"""The size of a shop, by which a time limit may be stated."""

from typing import NamedTuple, Self

from hffsbench.problem.instance import Instance


class Size(NamedTuple):
    jobs: int
    stages: int
    machines: int  # of all stages
    operations: int

    @classmethod
    def of(cls, instance: Instance) -> Self:
        machines = int(instance.machines.sum())
        return cls(instance.jobs, instance.stages, machines, instance.operations)
