"""The paper's measures as tables: RDI, best counts, mean tardiness and mean time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hffsbench.reporting.comparison import Comparison
from hffsbench.reporting.table import Row, Table, precision


def rdi_table(comparison: Comparison) -> Table:
    rows = comparison.rows(comparison.means(comparison.rdi), ".2f")
    return by_method(comparison, "rdi", "Mean relative deviation index (RDI)", rows)


def best_table(comparison: Comparison) -> Table:
    counts, _ = comparison.totals((comparison.excess == 0).astype(np.float64))
    rows = comparison.rows(counts.astype(np.int64), ",d", max)
    return by_method(comparison, "best", "Best counts, ties included", rows)


def tardiness_table(comparison: Comparison) -> Table:
    means = comparison.means(comparison.tardiness)
    rows = comparison.rows(means, precision(means[-1].tolist(), digits=4))
    return by_method(comparison, "tardiness", "Mean total tardiness", rows)


def time_table(comparison: Comparison) -> Table:
    """Shown in milliseconds. The cells' values stay in seconds, like the database's."""
    rows = [
        row._replace(cells=[c._replace(text=_milliseconds(c.value)) for c in row.cells])
        for row in comparison.rows(comparison.means(comparison.seconds), "g")
    ]
    table = by_method(comparison, "time", "Mean time per instance (ms)", rows)
    if np.isnan(comparison.seconds).all():
        return replace(table, notes=[*table.notes, "These results came without times."])
    return table


def by_method(
    comparison: Comparison, name: str, title: str, rows: list[Row], notes: Sequence[str] = ()
) -> Table:
    """A table with a column per method, from rows that end with the total."""
    notes = [*comparison.notes, *notes]
    return Table(name, title, comparison.by, comparison.labels, rows[:-1], rows[-1], notes=notes)


def _milliseconds(seconds: object) -> str:
    return (
        format(1000 * seconds, precision([1000 * seconds])) if isinstance(seconds, float) else "-"
    )
