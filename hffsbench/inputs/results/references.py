"""Best-known values and lower bounds, found by an instance's name."""

from pathlib import Path
from typing import NamedTuple

from hffsbench.inputs import results_files
from hffsbench.inputs.results.names import Names


class Known(NamedTuple):
    """In the user's units. The last three, where a table has them, tell which instance it means."""

    best_known: float | None
    proven_optimal: bool = False
    lower_bound: float | None = None
    digest: bytes | None = None
    jobs: int | None = None
    stages: int | None = None


class Reference:
    def __init__(self, path: Path) -> None:
        self._known = {name: Known(*v) for name, v in results_files.read_reference(path).items()}
        self._names = Names(self._known, path)

    def find(self, instance: str, objective: str) -> Known | None:
        name = self._names.find(instance)
        return None if name is None else self._known[name]


def read_reference(path: Path) -> Reference:
    return Reference(path)
