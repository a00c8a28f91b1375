"""Whether differences between methods are more than chance. Instances are the paired samples."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from hffsbench.reporting.comparison import Comparison
from hffsbench.reporting.measures import by_method
from hffsbench.reporting.table import Cell, Row, Table, number, precision
from hffsbench.store.experiment import Matrix
from hffsbench.system.notes import counted

LEVEL = 0.05
FEWEST_INSTANCES = 6  # with fewer, no signed-rank test can reach the level


class Pair(NamedTuple):
    """Differences are the first method's tardiness less the second's."""

    first: int
    second: int
    wins: int
    ties: int
    losses: int
    difference: float
    margin: float | None  # half the width of the 95% confidence interval
    p: float | None  # Wilcoxon's, after Holm's correction; None with too few instances
    first_ahead: bool  # by the signed ranks, which may disagree with the mean


class Statistics:
    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        values = comparison.tardiness
        self.ranks: Matrix = stats.rankdata(values, axis=1) if len(values) else values
        couples = itertools.combinations(range(values.shape[1]), 2) if len(values) else ()
        self.pairs = _holm([_compare(values, *couple) for couple in couples])

    def ranks_table(self) -> Table:
        rows = self.comparison.rows(self.comparison.means(self.ranks), ".2f")
        return by_method(
            self.comparison, "ranks", "Mean rank, 1 being best", rows, [self.friedman()]
        )

    def pairs_table(self) -> Table:
        labels, pattern = self.comparison.labels, precision([p.difference for p in self.pairs])
        rows = []
        for pair in self.pairs:
            ends = [pair.margin and pair.difference + sign * pair.margin for sign in (-1, 1)]
            ends = [pair.difference] * 2 if pair.margin == 0 else ends
            cells = [number(count, ",d") for count in (pair.wins, pair.ties, pair.losses)]
            cells += [number(value, pattern) for value in (pair.difference, *ends)]
            cells.append(Cell(pair.p, "-" if pair.p is None else _p_text(pair.p)))
            rows.append(Row([labels[pair.first], labels[pair.second]], cells))
        notes = [
            "A wins where its tardiness is lower. Mean is A less B, and low to high its paired 95% "
            "confidence interval. p is from Wilcoxon's signed-rank test, with Holm's correction."
        ]
        columns = ["wins", "ties", "losses", "mean", "low", "high", "p"]
        return Table("pairs", "Pairwise comparisons", ["A", "B"], columns, rows, notes=notes)

    def friedman(self) -> str:
        values = self.comparison.tardiness
        instances, methods = values.shape
        if methods == 1:
            return "There is one method, so nothing to compare."
        if instances and not self.comparison.excess.any():
            return "All methods tie on every instance, so there is nothing to test."
        if instances < FEWEST_INSTANCES:
            return f"Too few instances for a test: {instances}, and it takes {FEWEST_INSTANCES}."
        if methods == 2:
            return "Friedman's test needs three methods; for two, Wilcoxon's test decides."
        statistic, p = stats.friedmanchisquare(*values.T)
        verdict = "the methods differ" if p < LEVEL else "no significant difference"
        return (
            f"Friedman's test on {counted(instances, 'instance')}: chi-squared = {statistic:,.2f} "
            f"with {methods - 1} degrees of freedom, {_p_clause(p)}: {verdict}."
        )

    def finding(self) -> str:
        """Which method leads, by how much, and whether that is significant."""
        comparison = self.comparison
        if not comparison.size:
            return "No instance has a result from every method yet, so there is nothing to compare."
        means, labels = comparison.tardiness.mean(axis=0).tolist(), comparison.labels
        scope, pattern = counted(comparison.size, "instance"), precision(means, digits=4)
        best, *others = np.argsort(means, kind="stable").tolist()
        if not others:
            return f"{labels[best]} has a mean tardiness of {means[best]:{pattern}} on {scope}."
        if not comparison.excess.any():
            return f"All methods tie on each of {scope}."
        leader, second = labels[best], labels[others[0]]
        if means[best] == means[others[0]]:
            return f"{leader} and {second} share the lead on {scope}, at {means[best]:{pattern}}."
        pair = next(p for p in self.pairs if {p.first, p.second} == {best, others[0]})
        if pair.p is None:
            verdict = "there are too few instances to say whether that is significant"
        elif pair.p >= LEVEL:
            verdict = f"the difference is not significant (Wilcoxon-Holm {_p_clause(pair.p)})"
        elif pair.first_ahead == (pair.first == best):
            verdict = f"the difference is significant (Wilcoxon-Holm {_p_clause(pair.p)})"
        else:
            verdict = f"yet Wilcoxon's test significantly favours {second} ({_p_clause(pair.p)})"
        lead = 100 * (1 - means[best] / means[others[0]])
        return (
            f"{leader} leads on {scope} with a mean tardiness of {means[best]:{pattern}}, "
            f"{lead:{precision([lead], digits=2)}}% below {second}; {verdict}."
        )


def margin_of(sample: Matrix) -> float | None:
    """Half the width of the 95% confidence interval of a mean, by Student's t."""
    if len(sample) < 2:
        return None
    error = sample.std(ddof=1) / math.sqrt(len(sample))
    return float(stats.t.ppf(1 - LEVEL / 2, len(sample) - 1) * error)


def _compare(values: Matrix, first: int, second: int) -> Pair:
    differences = values[:, first] - values[:, second]
    unequal = differences[differences != 0]
    wins, p = int((unequal < 0).sum()), None
    if len(differences) >= FEWEST_INSTANCES:
        p = float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
    ahead = bool(len(unequal) and np.sign(unequal) @ stats.rankdata(np.abs(unequal)) < 0)
    counts = (wins, len(differences) - len(unequal), len(unequal) - wins)
    return Pair(first, second, *counts, float(differences.mean()), margin_of(differences), p, ahead)


def _holm(pairs: list[Pair]) -> list[Pair]:
    tested = sorted((pair.p, at) for at, pair in enumerate(pairs) if pair.p is not None)
    highest = 0.0
    for place, (p, at) in enumerate(tested):
        highest = max(highest, min(1.0, p * (len(tested) - place)))
        pairs[at] = pairs[at]._replace(p=highest)
    return pairs


def _p_text(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _p_clause(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
