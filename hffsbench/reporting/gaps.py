"""Results against proven optima and best-known values."""

import numpy as np
from numpy.typing import NDArray

from hffsbench.errors import InputError
from hffsbench.reporting.comparison import Comparison
from hffsbench.reporting.measures import by_method
from hffsbench.reporting.table import Row, Table, key_text, number
from hffsbench.store.experiment import Experiment, Matrix

_MOST_LISTED = 20
_PROVERS = {"exact", "milp", "cpsat"}


def has_yardstick(experiment: Experiment) -> bool:
    return _has_reference(experiment) or bool(provers(experiment))


def provers(experiment: Experiment) -> list[str]:
    return [method.label for method in experiment.methods if method.name in _PROVERS]


def gap_table(comparison: Comparison) -> Table:
    gaps, left_out = _gaps(comparison)
    counts = zip(comparison.labels, left_out.sum(axis=0).tolist(), strict=True)
    against = _yardstick_name(comparison.experiment)
    notes = [
        f"Instances left out because only the {against} is 0: "
        + (", ".join(f"{label} {count:,}" for label, count in counts if count) or "none")
        + "."
    ]
    if unknown := int(np.isnan(_yardstick(comparison)).sum()):
        notes.append(f"Instances left out because they have no {against}: {unknown:,}.")
    rows = comparison.rows(comparison.means(gaps), ".2%")
    return by_method(comparison, "gap", f"Mean gap to the {against}", rows, notes)


def matches_table(comparison: Comparison) -> Table:
    experiment, yardstick = comparison.experiment, _yardstick(comparison)[:, None]
    least, names = comparison.pick(experiment.least), experiment.instances[comparison.finished]
    proven = ~np.isnan(_optimum(experiment, own=False))[comparison.finished, None]
    better, worse = _below(least, yardstick), _below(yardstick, least)
    outcomes = {
        "matches": ~(better | worse | np.isnan(yardstick)),
        "worse": worse,
        "new records": better & ~proven,
        "below optimum": better & proven,
    }
    if not _has_reference(experiment):
        del outcomes["new records"]
    rows = [
        Row([label], [number(int(kind[:, at].sum()), ",d") for kind in outcomes.values()])
        for at, label in enumerate(comparison.labels)
    ]
    records = [
        f"{names[at]} {key_text(yardstick[at, 0])} → {key_text(least[at].min())}"
        for at in np.flatnonzero((better & ~proven).any(axis=1))
    ]
    notes = [f"New records: {_some(records)}."] if records else []
    if max(experiment.seeds.values()) > 1:
        notes.append("Each method counts with its best seed.")
    title = f"Instances against the {_yardstick_name(experiment)}"
    return Table("matches", title, ["method"], list(outcomes), rows, notes=notes)


def proven_table(comparison: Comparison) -> Table:
    rows = comparison.rows(
        comparison.means(comparison.pick(comparison.experiment.optimal)), ".1%", max
    )
    return by_method(comparison, "proven", "Share of instances proven optimal", rows)


def contradictions(experiment: Experiment) -> list[str]:
    """Values below a proven optimum: a proof, a reference or a result is wrong."""
    optimum, found = _optimum(experiment, own=True), []
    for at, column in np.argwhere(_below(experiment.least, optimum[:, None])).tolist():
        value, label = key_text(experiment.least[at, column]), experiment.labels[column]
        found.append(f"{experiment.instances[at]} ({label} {value} < {key_text(optimum[at])})")
    for at in np.flatnonzero(_below(experiment.best_known, optimum)).tolist():
        value = key_text(experiment.best_known[at])
        found.append(f"{experiment.instances[at]} (reference {value} < {key_text(optimum[at])})")
    if not found:
        return []
    return [
        f"WARNING: below a proven optimum: {_some(found)}. "
        "A result, a proof or the reference is wrong, or they are for different problems."
    ]


def _gaps(comparison: Comparison) -> tuple[Matrix, NDArray[np.bool_]]:
    value, yardstick = comparison.tardiness, _yardstick(comparison)[:, None]
    left_out = (yardstick == 0) & (value > 0)
    gaps = np.divide(value - yardstick, value, out=np.full(value.shape, np.nan), where=value > 0)
    gaps[(value == 0) & (yardstick == 0)] = 0
    gaps[left_out] = np.nan
    return gaps, left_out


def _yardstick(comparison: Comparison) -> Matrix:
    """By instance: the reference value, or else an optimum that any method here proved."""
    experiment = comparison.experiment
    if not has_yardstick(experiment):
        raise InputError(
            f'The experiment "{experiment.name}" has nothing to measure a gap against. '
            "Run it with --reference, or with the method exact."
        )
    values = experiment.best_known if _has_reference(experiment) else _optimum(experiment, own=True)
    return values[comparison.finished]


def _optimum(experiment: Experiment, own: bool) -> Matrix:
    """The highest value that is claimed optimal: by the reference, and perhaps by our methods."""
    claims = np.where(experiment.proven_optimal, experiment.best_known, np.nan)
    if own or not _has_reference(experiment):
        ours = np.where(experiment.optimal, experiment.least, np.nan)
        claims = np.fmax(claims, np.fmax.reduce(ours, axis=1))
    return claims


def _has_reference(experiment: Experiment) -> bool:
    return not np.isnan(experiment.best_known).all()


def _yardstick_name(experiment: Experiment) -> str:
    return "best-known value" if _has_reference(experiment) else "proven optimum"


def _below(first: Matrix, second: Matrix) -> NDArray[np.bool_]:
    """Less by more than the rounding of a decimal unit."""
    return first < second - 1e-14 * np.abs(second)


def _some(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")
