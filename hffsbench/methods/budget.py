"""How long a method may go on."""

import copy
import math
import time


class Budget:
    """Seconds, moves or both. A share of another budget spends from that one too."""

    def __init__(self, seconds: float | None, moves: int | None, whole: "Budget | None" = None):
        self._began, self._whole = time.perf_counter(), whole
        self._seconds = math.inf if seconds is None else seconds
        self._moves = math.inf if moves is None else moves
        self._spent, self._stopped = 0, False

    @property
    def seconds_left(self) -> float:
        return self._seconds - (time.perf_counter() - self._began)

    @property
    def moves_left(self) -> float:
        return self._moves - self._spent

    @property
    def used(self) -> float:
        """From 0 to 1, by whichever limit is nearer."""
        if self._seconds <= 0 or self._moves <= 0 or self._over:
            return 1.0
        return max((time.perf_counter() - self._began) / self._seconds, self._spent / self._moves)

    @property
    def _over(self) -> bool:
        return self._stopped or bool(self._whole and self._whole._over)

    def stop(self) -> None:
        """Use it up at once, with all its shares. Another thread may call this."""
        self._stopped = True

    def twin(self) -> "Budget":
        """For another thread: the same deadline, and moves of its own."""
        return copy.copy(self)

    def spend(self, moves: int) -> None:
        self._spent += moves
        if self._whole:
            self._whole.spend(moves)

    def share(self, part: float, most_moves: float = math.inf) -> "Budget":
        moves = min(self.moves_left * part, most_moves)
        return Budget(
            self.seconds_left * part, None if moves == math.inf else math.ceil(moves), self
        )
