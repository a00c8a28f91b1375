"""Methods that differ only in one numeric parameter."""

from collections.abc import Sequence
from typing import NamedTuple

from hffsbench.reporting.comparison import Comparison
from hffsbench.reporting.table import Row, Table, key_text, number, precision
from hffsbench.store.records import Entry


class Sweep(NamedTuple):
    method: str  # with the other parameters that are set
    parameter: str
    values: list[float]  # ascending
    labels: list[str]


def find_sweeps(methods: Sequence[Entry]) -> list[Sweep]:
    lines: dict[tuple[str, str], dict[float, str]] = {}
    for method in methods:
        settings = method.label.partition(":")[2].split(",")
        for name, value in method.parameters.items():
            if isinstance(value, int | float) and not isinstance(value, bool):
                others = ",".join(s for s in settings if s and not s.startswith(f"{name}="))
                family = f"{method.name}:{others}" if others else method.name
                lines.setdefault((family, name), {})[value] = method.label
    return [
        Sweep(family, name, sorted(points), [points[value] for value in sorted(points)])
        for (family, name), points in lines.items()
        if len(points) > 1
    ]


def sweep_table(comparison: Comparison, sweep: Sweep) -> Table:
    own = Comparison(comparison.experiment, sweep.labels, ())
    means, rdi = own.means(own.tardiness)[-1].tolist(), own.means(own.rdi)[-1].tolist()
    wins = (own.excess == 0).sum(axis=0).tolist()
    rows = [
        Row(
            [value],
            [
                number(means[at], precision(means, digits=4), means[at] == min(means)),
                number(rdi[at], ".2f", rdi[at] == min(rdi)),
                number(wins[at], ",d", wins[at] == max(wins)),
            ],
        )
        for at, value in enumerate(sweep.values)
    ]
    lowest = key_text(sweep.values[means.index(min(means))])
    notes = [*own.notes, *([f"Lowest at {sweep.parameter} = {lowest}."] if own.size else [])]
    title = f"Mean total tardiness of {sweep.method} against {sweep.parameter}"
    return Table(
        "sweep", title, [sweep.parameter], ["tardiness", "RDI", "best on"], rows, notes=notes
    )
