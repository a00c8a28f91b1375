"""Whether differences between methods are more than chance. Instances are the paired samples."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

LEVEL = 0.05
# The most differences for an exact p, as in SciPy, with which our figures can thus be checked.
_MOST_EXACT, _MOST_EXACT_WITH_TIES = 50, 13
_MERGED_AT_ONCE = 200_000


class Pair(NamedTuple):
    """Differences are the first method's value less the second's."""

    first: int
    second: int
    wins: int
    ties: int
    losses: int
    difference: float
    margin: float | None  # half the width of the 95% confidence interval
    p: float | None  # Wilcoxon's; None with too few instances for any test
    first_ahead: bool  # by the signed ranks, which may disagree with the mean


def fewest_instances(methods: int = 2) -> int:
    """With fewer, not even a method that always wins reaches the level after Holm's correction."""
    return math.floor(math.log2(2 * max(1, math.comb(methods, 2)) / LEVEL)) + 1


def compare(first: int, second: int, differences: Iterable[Vector]) -> Pair:
    values, counts = _frequencies(differences)
    size = int(counts.sum())
    mean = float((values * counts).sum() / size)
    margin = margin_of(float(((values - mean) ** 2 * counts).sum()), size)
    wins, losses = int(counts[values < 0].sum()), int(counts[values > 0].sum())
    p, ahead = _signed_rank_test(values[values != 0], counts[values != 0])
    shown = p if size >= fewest_instances() else None
    return Pair(first, second, wins, size - wins - losses, losses, mean, margin, shown, ahead)


def holm(pairs: list[Pair]) -> list[Pair]:
    tested = sorted((pair.p, at) for at, pair in enumerate(pairs) if pair.p is not None)
    corrected, highest = list(pairs), 0.0
    for place, (p, at) in enumerate(tested):
        highest = max(highest, min(1.0, p * (len(tested) - place)))
        corrected[at] = pairs[at]._replace(p=highest)
    return corrected


def friedman(sums: Vector, squares: float) -> tuple[float, float]:
    """Chi-squared and p, from ranks less their mean: each method's sum, and all their squares."""
    from scipy.special import chdtrc  # slow to import, and most reports have no test

    statistic = (len(sums) - 1) * float(sums @ sums) / squares
    return statistic, float(chdtrc(len(sums) - 1, statistic))


def margin_of(squares: float, size: float) -> float | None:
    """Half the width of a mean's 95% confidence interval, from the sum of squared deviations."""
    from scipy.special import stdtrit

    if size < 2:
        return None
    return float(stdtrit(size - 1, 1 - LEVEL / 2) * math.sqrt(squares / (size - 1) / size))


def p_text(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def p_clause(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _frequencies(samples: Iterable[Vector]) -> tuple[Vector, Vector]:
    """The distinct values and how often each occurs, which is far less than all of them."""
    values, counts, waiting = np.zeros(0), np.zeros(0), list[Vector]()

    def merged() -> tuple[Vector, Vector]:
        new, times = np.unique(np.concatenate([np.zeros(0), *waiting]), return_counts=True)
        distinct, at = np.unique(np.concatenate([values, new]), return_inverse=True)
        return distinct, np.bincount(at, np.concatenate([counts, times])).astype(np.float64)

    for sample in samples:
        waiting.append(sample)
        if sum(map(len, waiting)) > max(_MERGED_AT_ONCE, len(values)):
            values, counts = merged()
            waiting.clear()
    return merged()


def _signed_rank_test(differences: Vector, counts: Vector) -> tuple[float, bool]:
    """Wilcoxon's two-sided p, and whether the negative differences have the higher ranks."""
    if not (size := int(counts.sum())):
        return 1.0, False
    _, at = np.unique(np.abs(differences), return_inverse=True)
    tied = np.bincount(at, counts)
    ranks = np.cumsum(tied) - (tied - 1) / 2
    signed = float((np.sign(differences) * counts * ranks[at]).sum())
    if size > (_MOST_EXACT if tied.max() == 1 else _MOST_EXACT_WITH_TIES):
        return math.erfc(abs(signed) / math.sqrt(2 * (tied * ranks**2).sum())), signed < 0
    ways = np.zeros(size * (size + 1) + 1)  # for each sum of doubled ranks, the signs that give it
    ways[0] = 1
    for rank in np.repeat(2 * ranks, tied.astype(int)).astype(int).tolist():
        ways[rank:] = ways[rank:] + ways[:-rank]
    smaller = round(size * (size + 1) / 2 - abs(signed))
    return min(1.0, 2 * float(ways[: smaller + 1].sum()) / 2**size), signed < 0
