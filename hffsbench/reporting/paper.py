"""What Mainieri and Ronconi (2010) printed, and when it may stand beside our own figures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hffsbench.factors import FACTORS
from hffsbench.reporting.comparison import Comparison
from hffsbench.reporting.study import Study, factor_of
from hffsbench.reporting.table import Cell, Row, Table, number

COMPARISONS = {
    "table4": ["spt", "edd", "mdd", "mdda", "atc", "covert"],
    "table5": ["mdd", "mdda", "atc", "covert", "prtta"],
}
_SHARED: Mapping[str, Sequence[float]] = {
    "load": [0.5, 0.7, 0.9],
    "due_range": [0.8, 1.8],
    "tightness": [0.1, 0.5],
}
_LARGE = {"jobs": [30, 50, 100], "stages": [5, 10, 30], "bottleneck": [1, 2, 3, 4], **_SHARED}
_SMALL = {"jobs": [4, 5, 6, 7, 8, 9], "stages": [2], "bottleneck": [1, 2], **_SHARED}

_RELATIVE: Mapping[tuple[str, str], Mapping[str, float]] = {
    ("table4", "rdi"): {"mdda": 0.05, "atc": 0.07, "covert": 0.13},
    ("table4", "best"): {
        "spt": 2,
        "edd": 215,
        "mdd": 297,
        "mdda": 2358,
        "atc": 1269,
        "covert": 502,
    },
    ("table5", "rdi"): {"mdda": 0.21, "atc": 0.29, "prtta": 0.14},
    ("table5", "best"): {"mdd": 351, "mdda": 759, "atc": 520, "covert": 468, "prtta": 2607},
}
_TABLE_6 = {"mdd": 37121, "mdda": 35552, "atc": 35663, "covert": 36081, "prtta": 35432}
_SMALL_GAPS = {"mdda": 0.103, "prtta": 0.099}
_SMALL_PROVEN = {4: 1.0, 5: 1.0, 6: 1.0, 7: 1.0, 8: 0.85, 9: 0.56}
_SOURCE = "paper: as printed by Mainieri and Ronconi (2010), for their own instances."


def is_large_study(study: Study) -> bool:
    """Whether these are the paper's seven rules on its large design, however often replicated."""
    rules = {rule for rivals in COMPARISONS.values() for rule in rivals}
    return rules <= set(study.labels) and _replications(study, _LARGE) > 0


def beside_published(table: Table, comparison: Comparison) -> Table:
    """The table with the paper's figures, if it covers the paper's own design in full."""
    if comparison.size == comparison.study.size and comparison.labels == list(comparison.listed):
        if _replications(comparison.study, _LARGE) == 10:
            return _large(table)
        if _replications(comparison.study, _SMALL) == 5:
            return _small(table)
    return table


def _large(table: Table) -> Table:
    # RDI and best counts depend on the rivals, so they compare only with the very same ones.
    rivals = next((n for n, own in COMPARISONS.items() if set(own) == set(table.columns)), "")
    if figures := _RELATIVE.get((rivals, table.name)):
        return _with_row(table, figures, ".2f" if table.name == "rdi" else ",d")
    if table.name in ("tardiness", "value"):
        return _with_row(table, _TABLE_6, ",d")
    if table.name == "time" and "prtta" in table.columns:
        cells = [Cell(0.00379, "3.79") if c == "prtta" else Cell(None, "") for c in table.columns]
        return _noted(_publish(table, cells), "The paper's time is for C++ on a 2.36 GHz Athlon.")
    if table.name == "sweep" and table.title.endswith(" prtta against alpha"):
        return _noted(table, "The paper's Graph 1 is lowest at alpha = 12, and flat above 5.")
    return table


def _small(table: Table) -> Table:
    if table.name == "gap" and _SMALL_GAPS.keys() & set(table.columns):
        return _noted(_with_row(table, _SMALL_GAPS, ".1%"), "The paper left out 25 instances.")
    if table.name == "time":
        return _noted(table, "The paper's solver, Xpress, took 162,600 ms on average.")
    if table.name == "proven" and "jobs" in table.keys and len(table.rows) == len(_SMALL_PROVEN):
        shares = [number(share, ".0%") for share in _SMALL_PROVEN.values()]
        return replace(table, published_column=shares, notes=[*table.notes, _SOURCE])
    return table


def _with_row(table: Table, figures: Mapping[str, float], pattern: str) -> Table:
    if not figures.keys() & set(table.columns):
        return table
    blank = Cell(None, "")
    return _publish(
        table, [number(figures[c], pattern) if c in figures else blank for c in table.columns]
    )


def _publish(table: Table, cells: list[Cell]) -> Table:
    keys = ["paper", *[None] * len(table.keys)][: max(1, len(table.keys))]
    return _noted(replace(table, published=Row(keys, cells)), _SOURCE)


def _noted(table: Table, note: str) -> Table:
    return replace(table, notes=[*table.notes, note])


def _replications(study: Study, design: Mapping[str, Sequence[float]]) -> int:
    """How often each combination of a design's levels occurs; 0 if they are not all and only."""
    computed = not all(method.reported for method in study.experiment.methods)
    other_shop = computed and study.levels.keys() != set(FACTORS)  # set-ups, say, are a factor
    if study.objective != "tardiness" or other_shop:
        return 0
    if any(study.levels.get(name) != set(levels) for name, levels in design.items()):
        return 0
    counts = np.zeros(math.prod(map(len, design.values())), np.intp)
    for part in study:
        cell = np.zeros(len(part.ordinals), np.intp)
        for name, levels in design.items():
            factor = factor_of(part, name)
            places = np.array([levels.index(v) if v in levels else -1 for v in factor.levels])
            if (places[factor.codes] < 0).any():
                return 0
            cell = cell * len(levels) + places[factor.codes]
        counts += np.bincount(cell, minlength=len(counts))
    return int(counts[0]) if (counts == counts[0]).all() else 0
