"""One pass through every library that we depend on. `make test-oldest` runs it on their floors."""

import json
from pathlib import Path

import hffsbench
from tests.support.programs import PROJECT
from tests.support.results import rows


def test_the_papers_study_runs_and_is_reported(cli):
    assert "Table 7" in cli("run", "paper", "--reps", 1).out
    totals = dict(rows("SELECT method, SUM(tardiness) FROM results GROUP BY method"))
    assert totals["prtta"] < totals["mdda"] < totals["mdd"] < totals["spt"]
    assert len(hffsbench.results("paper")) == 7 * 432
    cli("report", "--out", "paper.html")
    assert "<svg" in Path("paper.html").read_text()


def test_a_shop_is_planned_and_the_plan_is_read_back(cli):
    shop = PROJECT / "jobs" / "bike-frames.csv"
    cli("solve", shop, "--method", "cpsat:seconds=1", "--out", "plan.xlsx", "--gantt", "plan.png")
    assert "is feasible" in cli("check", shop, "plan.xlsx").out


def test_a_rule_is_tuned(cli):
    tuning = ("tune", "paper-small", "--reps", 1, "--method", "prtta", "--vary", "alpha=0..4")
    found = json.loads(cli(*tuning, "--trials", 12, "--workers", 1, "--format", "json").out)
    assert found["method"].startswith("prtta:alpha=")
