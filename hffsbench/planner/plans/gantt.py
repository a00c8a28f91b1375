"""A Gantt chart: a row per machine, grouped by stage, with late jobs marked."""

import re
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import StrMethodFormatter

from hffsbench.drawing.pages import template
from hffsbench.drawing.style import FAINT, INK, house_style, inline_svg, picture, short
from hffsbench.planner.plans.timetable import Timetable, amount
from hffsbench.planner.shop import Shop
from hffsbench.problem.arrays import Floats, Ints

# Cool against warm, and late jobs outlined too, so that the mark does not rest on hue alone.
_ON_TIME = ("#a9cce8", "#c8e0f0", "#9fd5cf", "#c5cdea", "#c4e6dc")
_LATE = ("#f6b26b", "#f9cb9c", "#f29e7c")
_OUTLINE = "#9c3a00"
_MOST_NAMED = 3000  # bars
_LETTER = 0.6 / 72  # the width of a letter in inches, for each point of the font's size


def gantt(timetable: Timetable, kind: str) -> bytes | str:
    with house_style():
        figure = _draw(timetable, titled=kind != "html")
    if kind != "html":
        return picture(figure, kind)
    shop, start, end = timetable.shop, timetable.solution.start, timetable.end
    jobs = [
        {
            "name": name,
            "due": timetable.when(shop.instance.due[job]),
            "finish": timetable.when(end[job, -1]),
            "late": amount(shop.time(timetable.late_by[job])) if timetable.late_by[job] else "",
            "route": [
                f"{stage} {timetable.solution.machine[job, at] + 1}: "
                f"{timetable.when(start[job, at])} – {timetable.when(end[job, at])}"
                for at, stage in enumerate(shop.stages)
            ],
        }
        for job, name in enumerate(shop.jobs)
    ]
    svg = Markup(inline_svg(figure, "g"))  # matplotlib has escaped its texts
    return template("hffsbench.planner.plans", "gantt.html").render(
        timetable=timetable,
        jobs=jobs,
        svg=svg,
        width=round(72 * figure.get_figwidth()),
    )


def _draw(timetable: Timetable, titled: bool) -> Figure:
    shop = timetable.shop
    counts = np.minimum(shop.instance.machines, shop.instance.jobs)
    first_lane = np.concatenate([[0], np.cumsum(counts + 0.5)])
    crowd = shop.instance.jobs / counts.min()
    width = float(np.clip(4 + 0.2 * crowd, 10, 26))
    lane = min(0.38 if crowd <= 25 else 0.55, 60 / first_lane[-1])
    figure = Figure(figsize=(width, 1.3 + lane * first_lane[-1]))
    axes = figure.add_subplot()
    _draw_bars(axes, timetable, first_lane, width - 1.2, lane)
    _label_lanes(axes, shop, counts, first_lane)
    if shop.calendar:
        axes.xaxis.set_major_locator(locator := AutoDateLocator())
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.set_xlabel(shop.unit or "time")
    axes.grid(axis="x")
    if titled:
        axes.set_title(f"{timetable.headline()}. {timetable.lateness()}.", loc="left", fontsize=10)
    marks = [Patch(**_look(late, 0)) for late in (False, True)]
    corner: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
    axes.legend(marks, ["on time", "late"], ncols=2, **corner)
    return figure


def _draw_bars(
    axes: Axes, timetable: Timetable, first_lane: Floats, room: float, lane: float
) -> None:
    """`room` is the width of the time axis, and `lane` the height of a row, both in inches."""
    shop, solution = timetable.shop, timetable.solution
    start, end = (_on_axis(timetable, ticks) for ticks in (solution.start, timetable.end))
    origin = float(_on_axis(timetable, np.zeros(1, np.int64))[0])
    span = float(end.max() - origin) or 1.0
    axes.set_xlim(origin, origin + 1.005 * span)
    for turn, job in enumerate(np.argsort(solution.start[:, 0], kind="stable").tolist()):
        look = _look(bool(timetable.late_by[job]), turn)
        for stage, (x, size) in enumerate(zip(start[job], end[job] - start[job], strict=True)):
            y = first_lane[stage] + solution.machine[job, stage]
            bar = Rectangle((x, y - 0.42), size, 0.84, gid=f"bar-{job}-{stage}", **look)
            axes.add_artist(bar).set_in_layout(False)
            if start.size <= _MOST_NAMED:
                _name_bar(axes, shop.jobs[job], x + size / 2, y, size / span * room, 0.84 * lane)


def _look(late: bool, turn: int) -> dict[str, Any]:
    colours = _LATE if late else _ON_TIME
    edge = {"edgecolor": _OUTLINE if late else "#5b7c99", "linewidth": 1.1 if late else 0.4}
    return {"facecolor": colours[turn % len(colours)], "zorder": 2 + late, **edge}


def _on_axis(timetable: Timetable, ticks: Ints) -> Floats:
    times = ticks / timetable.shop.instance.time_scale
    if calendar := timetable.shop.calendar:
        days = times * calendar.length.total_seconds() / 86_400
        return np.asarray(date2num(calendar.start.replace(tzinfo=None)) + days, np.float64)
    return times


def _name_bar(axes: Axes, name: str, x: float, y: float, width: float, height: float) -> None:
    """Across, on two lines or upright if it fits, else cut short; a tiny bar stays bare."""
    name = short(name, 24)
    ways = [([name], 8, 0), ([name], 6.5, 0), (name.rsplit(" ", 1), 6.5, 0), ([name], 6.5, 90)]
    if (letters := int(width / (6.5 * _LETTER))) >= 4:
        ways.append(([short(name, letters)], 6.5, 0))
    for lines, size, rotation in ways:
        along, across = (height, width) if rotation else (width, height)
        if max(map(len, lines)) * size * _LETTER <= along and len(lines) * size / 72 <= across:
            style: dict[str, Any] = {"fontsize": size, "rotation": rotation, "color": INK}
            text = axes.text(x, y, "\n".join(lines), ha="center", va="center", zorder=4, **style)
            text.set_in_layout(False)
            return


def _label_lanes(axes: Axes, shop: Shop, counts: Ints, first_lane: Floats) -> None:
    places, labels = [], []
    for at, (stage, count) in enumerate(zip(shop.stages, counts.tolist(), strict=True)):
        stage = re.sub(r" \(\w+\)$", "", stage) if shop.unit else stage  # the axis has the unit
        name = f"stage {stage}" if stage.isdigit() else short(stage, 22)
        places += [first_lane[at] + unit for unit in range(count)]
        labels += [name] if count == 1 else [f"{name} · {unit + 1}" for unit in range(count)]
        if at % 2:
            band = first_lane[at : at + 2] - 0.75
            axes.axhspan(*band, color=FAINT, alpha=0.35, linewidth=0, zorder=0)
    axes.set_ylim(first_lane[-1] - 0.75, -0.75)
    axes.set_yticks(places, labels, fontsize=9)
    axes.tick_params(axis="y", length=0)
