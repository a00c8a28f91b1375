"""The figures of a report. None grows with the number of instances."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import FuncFormatter, NullFormatter, StrMethodFormatter

from hffsbench.drawing.style import FAINT, INK, house_style, short, style_of
from hffsbench.reporting.comparison import Comparison, factor_of
from hffsbench.reporting.statistics import FEWEST_INSTANCES, LEVEL, Statistics, margin_of
from hffsbench.reporting.sweeps import Sweep, find_sweeps
from hffsbench.reporting.table import Figure, key_text

_WIDTH = 5.0  # inches: a journal's text width, and still legible on a phone
_MOST_LEVELS = 12
_MOST_LINES = 20
_MOST_SWEEPS = 12


def draw_figures(statistics: Statistics, sweeps_only: bool) -> list[Figure]:
    comparison = statistics.comparison
    if not comparison.size:
        return []
    with house_style():
        figures = [_sweep(comparison, s) for s in find_sweeps(comparison.methods)[:_MOST_SWEEPS]]
        if len(comparison.labels) > 1:
            figures.append(_rdi(comparison))
        if 1 < len(comparison.labels) <= _MOST_LINES and not sweeps_only:
            if comparison.size >= FEWEST_INSTANCES:
                figures.append(_critical_difference(statistics))
            figures.append(_profile(comparison))
            if (comparison.means(comparison.seconds)[-1] > 0).sum() > 1:
                figures.append(_quality_and_time(comparison))
            for name in dict.fromkeys([*comparison.by, *comparison.experiment.factors]):
                codes = factor_of(comparison.experiment, name).codes[comparison.finished]
                if 1 < len(np.unique(codes)) <= _MOST_LEVELS:
                    figures.append(_rdi_by(comparison, name))
    return figures


def _canvas(height: float = 3.2) -> tuple[Drawing, Axes]:
    drawing = Drawing(figsize=(_WIDTH, height))
    return drawing, drawing.add_subplot()


def _legend(drawing: Drawing, handles: list[Any], labels: list[str]) -> None:
    names = list(map(short, labels))
    columns = max(1, min(4, 56 // (max(map(len, names)) + 6)))
    drawing.legend(handles, names, loc="outside lower center", ncols=columns, fontsize=9)
    drawing.set_figheight(drawing.get_figheight() + 0.2 * -(-len(names) // columns))


def _sweep(comparison: Comparison, sweep: Sweep) -> Figure:
    drawing, axes = _canvas()
    means = comparison.tardiness.mean(axis=0)[[comparison.labels.index(x) for x in sweep.labels]]
    axes.plot(sweep.values, means, **style_of(sweep.method), markersize=4)
    lowest = int(means.argmin())
    axes.plot(sweep.values[lowest], means[lowest], "o", color=INK, fillstyle="none", markersize=11)
    if sweep.values[0] > 0 and sweep.values[-1] >= 100 * sweep.values[0]:
        _logarithmic(axes)
    axes.set(xlabel=short(sweep.parameter), ylabel="mean total tardiness")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.grid(axis="y")
    caption = f"Mean total tardiness of {sweep.method} against {sweep.parameter}, lowest ringed."
    return Figure(f"sweep-{sweep.method}-{sweep.parameter}", caption, drawing)


def _rdi(comparison: Comparison) -> Figure:
    order = np.argsort(comparison.rdi.mean(axis=0), kind="stable").tolist()[:60]
    drawing, axes = _canvas(max(2.0, 0.9 + 0.26 * len(order)))
    for place, column in enumerate(order):
        values, style = comparison.rdi[:, column], style_of(comparison.labels[column])
        axes.errorbar(values.mean(), place, xerr=margin_of(values), capsize=4, **style)
    axes.set_yticks(range(len(order)), [short(comparison.labels[column]) for column in order])
    axes.set(xlabel="mean RDI (lower is better)", ylim=(len(order) - 0.5, -0.5))
    axes.grid()
    return Figure("rdi", "Mean RDI with 95% confidence intervals.", drawing)


def _rdi_by(comparison: Comparison, name: str) -> Figure:
    factor = factor_of(comparison.experiment, name)
    codes = factor.codes[comparison.finished]
    present = np.unique(codes).tolist()
    samples = [comparison.rdi[codes == code] for code in present]
    drawing, axes = _canvas(2.9)
    handles = []
    for column, label in enumerate(comparison.labels):
        aside = min(0.3, 0.06 * len(present)) * (column / (len(comparison.labels) - 1) - 0.5)
        places = np.arange(len(present)) + aside
        means = [sample[:, column].mean() for sample in samples]
        margins = [margin_of(sample[:, column]) or 0 for sample in samples]
        style = {**style_of(label), "markersize": 4, "linewidth": 1.1, "capsize": 2}
        handles.append(axes.errorbar(places, means, yerr=margins, **style)[0])
    levels = [short(key_text(factor.levels[code]), 14) for code in present]
    axes.set_xticks(range(len(present)), levels, rotation=30 if len("".join(levels)) > 40 else 0)
    axes.set(xlabel=short(name), ylabel="mean RDI")
    axes.grid(axis="y")
    _legend(drawing, handles, list(comparison.labels))
    return Figure(f"rdi-by-{name}", f"Mean RDI by {name}, with 95% confidence intervals.", drawing)


def _profile(comparison: Comparison) -> Figure:
    """Multiplying the best by a factor, never dividing by it, copes with a best of zero."""
    best = comparison.tardiness.min(axis=1)
    percent = np.concatenate([np.linspace(0, 1, 20, endpoint=False), np.geomspace(1, 1000, 130)])
    drawing, axes = _canvas()
    handles = []
    for column, label in enumerate(comparison.labels):
        excess = comparison.excess[:, column]
        above = np.divide(100 * excess, best, out=np.where(excess > 0, np.inf, 0.0), where=best > 0)
        share = 100 * np.searchsorted(np.sort(above), percent, side="right") / len(above)
        style = {**style_of(label), "markevery": (3 * column % 25, 25), "markersize": 4}
        handles += axes.step(percent, share, where="post", **style)
    axes.set_xscale("symlog", linthresh=1, linscale=0.5)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set(xlim=(0, 1000), ylim=(0, 102), xlabel="% above the best", ylabel="% of instances")
    axes.grid()
    _legend(drawing, handles, list(comparison.labels))
    caption = (
        "Performance profile: the share of instances within a given distance of the best method. "
        "Where the best is zero, only zero counts as within any distance."
    )
    return Figure("profile", caption, drawing)


def _quality_and_time(comparison: Comparison) -> Figure:
    times, means = (
        1000 * comparison.means(comparison.seconds)[-1],
        comparison.tardiness.mean(axis=0),
    )
    timed = [at for at in np.lexsort((means, times)).tolist() if times[at] > 0]
    drawing, axes = _canvas()
    front = np.minimum.accumulate(means[timed])
    axes.step(times[timed], front, where="post", color=FAINT, linewidth=2.5)
    handles = []
    for at in sorted(timed):
        style = {**style_of(comparison.labels[at]), "linestyle": "none"}
        handles += axes.plot(times[at], means[at], **style)
    _logarithmic(axes)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set(xlabel="mean time per instance (ms)", ylabel="mean total tardiness")
    _legend(drawing, handles, [comparison.labels[at] for at in sorted(timed)])
    caption = "Quality against time. The line shows the best that each amount of time can buy."
    return Figure("quality-and-time", caption, drawing)


def _logarithmic(axes: Axes) -> None:
    axes.set_xscale("log")
    plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_formatter(plain)
    axes.xaxis.set_minor_formatter(plain if high < 5 * low else NullFormatter())


def _critical_difference(statistics: Statistics) -> Figure:
    labels, ranks = statistics.comparison.labels, statistics.ranks.mean(axis=0)
    order, count = np.argsort(ranks, kind="stable").tolist(), len(labels)
    bars = _alike_runs(statistics, order)
    first_row = 1 + 0.45 * len(bars)
    drawing, axes = _canvas(1.0 + 0.26 * (first_row + count))
    for place, column in enumerate(order):
        style, row = style_of(labels[column]), first_row + place
        axes.plot(
            [ranks[column], ranks[column], 0.7], [0, row, row], color=style["color"], linewidth=1.2
        )
        axes.plot(
            ranks[column], 0, color=style["color"], marker=style["marker"], clip_on=False, zorder=4
        )
    for at, (first, last) in enumerate(bars):
        ends = [ranks[order[first]] - 0.04, ranks[order[last]] + 0.04]
        axes.plot(ends, [0.6 + 0.45 * at] * 2, color=INK, linewidth=3.5, solid_capstyle="round")
    names = [f"{short(labels[column])}  {ranks[column]:.2f}" for column in order]
    axes.set_yticks(first_row + np.arange(count), names)
    axes.set_xticks(range(1, count + 1, 1 + count // 15))
    axes.set(xlim=(0.7, count + 0.2), ylim=(first_row + count - 0.5, 0), xlabel="mean rank")
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.tick_params(axis="y", length=0)
    for side, spine in axes.spines.items():
        spine.set_visible(side == "top")
    caption = (
        "Critical-difference diagram. A thick bar joins methods that Wilcoxon's test with Holm's "
        "correction cannot tell apart at the 5% level." + ("" if bars else " Here there are none.")
    )
    return Figure("critical-difference", caption, drawing)


def _alike_runs(statistics: Statistics, order: list[int]) -> list[tuple[int, int]]:
    """The longest runs of neighbours by rank within which no pair differs significantly."""
    differ = {
        frozenset((p.first, p.second)) for p in statistics.pairs if p.p is not None and p.p < LEVEL
    }
    runs: list[tuple[int, int]] = []
    for first in range(len(order)):
        last = first
        while last + 1 < len(order) and differ.isdisjoint(
            map(frozenset, itertools.combinations(order[first : last + 2], 2))
        ):
            last += 1
        if last > max(first, runs[-1][1] if runs else 0):
            runs.append((first, last))
    return runs
