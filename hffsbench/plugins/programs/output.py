"""The schedules in what a program prints."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from hffsbench.methods.definition import machines_matter
from hffsbench.problem.features import ROUTES
from hffsbench.problem.instance import Instance
from hffsbench.problem.violations import InvalidScheduleError

_SEPARATORS = bytes.maketrans(b",;[]", b"    ")


class Output:
    """A schedule is its numbers, job by job, and ends with a line. Or it is one JSON object."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._routed = instance, ROUTES in instance.features
        self._tables = 1 + machines_matter(instance)
        self._wanted = self._tables * instance.operations
        self._longest_line = 2**20 + 64 * instance.processing.size
        self._unfinished, self._numbers = b"", list[float]()
        self._last: Any = None
        self.schedules = 0

    def add(self, data: bytes) -> Iterator[Any]:
        """An unfinished line waits: its last number may be cut short."""
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        for line in lines:
            yield from self._read(line.strip())
        if len(self._unfinished) > self._longest_line:
            raise InvalidScheduleError("the program floods its output with an endless line.")

    def end(self) -> Iterator[Any]:
        yield from self.add(b"\n")
        if self._numbers:
            raise self._miscounted()
        if not self.schedules:
            raise InvalidScheduleError("the program printed no schedule.")

    def _read(self, line: bytes) -> Iterator[Any]:
        if not line or line.startswith(b"#"):
            return
        try:
            answer = json.loads(line) if line.startswith(b"{") else self._gather(line)
        except InvalidScheduleError:
            raise
        except (ValueError, RecursionError):
            shown = ascii(line[:60].decode(errors="replace"))
            raise InvalidScheduleError(
                f"the program printed {shown}, which is no part of a schedule. "
                "Send remarks to standard error, or begin them with #."
            ) from None
        if answer is not None:
            self.schedules += 1
            if answer != self._last:
                self._last = answer
                yield answer if isinstance(answer, dict) else self._as_tables(answer)

    def _gather(self, line: bytes) -> list[float] | None:
        numbers = list(map(float, line.translate(_SEPARATORS).split()))
        self._numbers += [n for n in numbers if n != -1] if self._routed else numbers
        if len(self._numbers) > self._wanted:
            raise self._miscounted()
        if len(self._numbers) < self._wanted:
            return None
        whole, self._numbers = self._numbers, []
        return whole

    def _as_tables(self, numbers: list[float]) -> dict[str, Any]:
        tables = np.full((self._tables, *self._instance.processing.shape), -1.0)
        tables[:, self._instance.processing >= 0] = np.reshape(numbers, (self._tables, -1))
        return dict(zip(("start", "machine"), tables, strict=False))

    def _miscounted(self) -> InvalidScheduleError:
        parts = "a start time, and then a machine," if self._tables > 1 else "a start time"
        return InvalidScheduleError(
            f"the program printed {len(self._numbers):,} numbers for a schedule of "
            f"{self._wanted:,}: {parts} for each operation of {self._instance.jobs:,} jobs."
        )
