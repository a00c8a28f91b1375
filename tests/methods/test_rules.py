import csv

import numpy as np
import pytest
from hypothesis import given, settings

from hffsbench import Instance, read, solve
from tests.support import reference
from tests.support.instances import generated, shops

RULES = ("spt", "edd", "mdd", "mdda", "atc", "covert", "prtta")
SETTINGS = [(rule, {}) for rule in RULES] + [
    ("atc", {"k": 0.5, "b": 1}),
    ("covert", {"k": 2, "b": 0.5}),
    ("prtta", {"alpha": 0}),
    ("prtta", {"alpha": 0.3}),
]


def test_the_worked_example(four_jobs):
    totals = [solve(four_jobs, spec).tardiness for spec in (*RULES[:4], "prtta:alpha=1")]
    assert totals == [24, 22, 24, 23, 20]


def test_prtta_waits_for_an_urgent_job(four_jobs):
    """Job 2 reaches the last stage at 2, and the machine stays idle for job 1."""
    solution = solve(four_jobs, "prtta", alpha=1)
    assert (solution.end[1, 0], solution.start[:, 1].min()) == (2, 3)


@pytest.mark.parametrize(("rule", "parameters"), SETTINGS)
@settings(max_examples=150)
@given(instance=shops())
def test_a_rule_is_exact_to_the_tie_break(rule, parameters, instance):
    expected = reference.schedule(instance, rule, **parameters)
    assert solve(instance, rule, **parameters).start.tolist() == expected


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_is_exact_on_long_queues_and_huge_times(rule):
    """Keys then tie far down the queue, or differ only in their last bits."""
    random = np.random.default_rng(0)
    huge = Instance(2**40 + random.integers(0, 3, (40, 3)), [2, 1, 3], 2**44 - np.arange(40) % 5)
    times, (due, release, weight) = (
        random.integers(0, 9, (200, 2)),
        random.integers(0, 99, (3, 200)),
    )
    tied = Instance(times, [1, 2], 5 * due, release, 1 + weight % 3)
    for instance in (generated(jobs=150), huge, tied):
        assert solve(instance, rule).start.tolist() == reference.schedule(instance, rule)


@pytest.mark.parametrize("rule", RULES)
@given(instance=shops())
def test_equal_weights_give_the_unweighted_schedule(rule, instance):
    parts = (instance.processing, instance.machines, instance.due, instance.release)
    plain, heavy = (solve(Instance(*parts, [w] * instance.jobs), rule) for w in (1, 7))
    assert heavy.start.tolist() == plain.start.tolist()
    assert heavy.tardiness == 7 * plain.tardiness


def test_all_rules_match_the_values_on_the_public_instances(shared):
    folder = shared / "ffs-tt-small"
    rows = list(csv.DictReader((folder / "rule-values.csv").read_text().splitlines()))
    assert len(rows) == 576
    for row in rows:
        instance = read(folder / "instances" / f"{row.pop('instance')}.txt")
        assert {rule: str(solve(instance, rule).tardiness) for rule in RULES} == row, instance
