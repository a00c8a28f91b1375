"""What a tuning found."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Tuning:
    """The figures are for instances that played no part in the choice."""

    method: str  # the best spec
    parameters: dict[str, Any]  # those that were varied, as it has them
    baseline: str  # the spec that was given
    objective: str
    instances: int
    value: float  # the best spec's mean
    baseline_value: float
    gain: float | None  # the share of the baseline's value that it saves; None if that is 0
    interval: tuple[float, float] | None  # for the gain, with 95% confidence
    trials: int
    dropped: int  # as hopeless, after the first heat
    failed: int

    def __str__(self) -> str:
        lines = [f"Best: {self.method}"]
        where = f"On {self.instances:,} instances that it was not tuned on"
        if self.method == self.baseline:
            lines.append(f"None of {self.trials:,} trials beat the method as it was given.")
        elif self.gain is None or self.interval is None:
            lines.append(f"{where}, it does worse than {self.baseline}, which reaches 0 on all.")
        else:
            low, high = self.interval
            lines += [
                f"{where}, its mean {self.objective} is {self.value:,.1f} against "
                f"{self.baseline_value:,.1f} for {self.baseline}.",
                f"Gain: {self.gain:.2%} (95% confidence: {low:.2%} to {high:.2%})."
                + " That may be chance." * (low <= 0 <= high),
            ]
        return "\n".join(lines)
