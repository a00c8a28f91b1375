"""Convergence, and comparisons at an earlier time limit, from curves whose every point is known."""

import json

import pytest

import hffsbench
from hffsbench.runner.provenance import provenance
from hffsbench.store import writer
from hffsbench.store.database import Database
from hffsbench.store.records import Definition, Entry, Member, Outcome

CURVES = {
    "slow": ([[0.5, 200], [3, 100]], [[0.9, 500], [8, 400]]),
    "quick": ([[0.1, 120], [1.5, 110]], [[0.1, 480], [0.4, 440]]),
}


@pytest.fixture(autouse=True)
def study():
    members = [
        Member(f"i{n}", bytes([n]), None, {"jobs": n}, 2, objective="makespan") for n in (1, 4)
    ]
    entries = [Entry(label, label, 0, label, {}) for label in (*CURVES, "rule")]
    outcomes = [
        Outcome(at, method, 0, "ok", curve[-1][1], 10.0, curve=json.dumps(curve))
        for method, curves in enumerate(CURVES.values())
        for at, curve in enumerate(curves)
    ]
    outcomes += [Outcome(0, 2, 0, "ok", 300, 0.001), Outcome(1, 2, 0, "ok", 600, 0.7)]
    with Database(None, writing=True) as database:
        writer.add_finished(database, Definition("s", members, entries), provenance(""), outcomes)


def values(row):
    return [cell.value for cell in row.cells]


@pytest.mark.parametrize(
    ("limit", "means"),
    [
        (0.45, [None, 60, 150]),  # on the one instance that the rule has finished
        (1, [175, 140, 225]),
        (3, [150, 137.5, 225]),
        ("0.75*jobs", [175, 140, 225]),
        ("3*jobs", [125, 137.5, 225]),
        (60, [125, 137.5, 225]),
    ],
)
def test_each_method_counts_with_what_it_held_at_the_limit(limit, means):
    (table,) = hffsbench.report(table="value", at=limit).tables
    assert values(table.total) == means
    assert table.title == f"Mean makespan, at {limit} s"


def test_arpd_at_a_limit_is_against_the_best_at_the_end():
    (table,) = hffsbench.report(table="arpd", at=1).tables
    assert values(table.total) == pytest.approx([(1 + 0.25) / 2, (0.2 + 0.1) / 2, (2 + 0.5) / 2])


def test_the_table_of_curves_has_the_mean_at_each_round_time():
    (table,) = hffsbench.report(table="curves").tables
    assert {row.keys[0]: values(row) for row in table.rows} == {
        0.1: [None, 150, None],
        0.2: [None, 150, None],
        0.5: [None, 140, None],
        1: [175, 140, 225],
        2: [175, 137.5, 225],
        5: [150, 137.5, 225],
        10: [125, 137.5, 225],
    }


def test_the_figure_draws_each_methods_arpd():
    (section,) = hffsbench.report(format="html")._sections
    (axes,) = next(f for f in section.figures if f.name == "convergence").drawing.axes
    ends = [(line.get_xdata()[0], *line.get_ydata()[[0, -1]]) for line in axes.get_lines()]
    expected = [(0.9, 62.5, 0), (0.1, 20, 10), (0.71, 125, 125)]
    assert ends == [pytest.approx(own, abs=1e-6) for own in expected]


@pytest.mark.parametrize("limit", ["0", "-1", "soon", "__import__('os')"])
def test_a_limit_that_is_no_time_is_refused(refused, limit):
    assert "--at" in refused("report", "--at", limit)
