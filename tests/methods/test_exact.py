import csv

import numpy as np
import pytest
from hypothesis import given, settings

from hffsbench import InputError, Instance, read, solve
from hffsbench.methods.exact import proof
from hffsbench.methods.search.annealing import Search
from tests.support import reference
from tests.support.instances import generated, shops

PROVERS = ("exact", "milp", "cpsat")


@pytest.fixture
def unaided(monkeypatch):
    """No search and no quick bound, which would settle most small instances before any proof."""
    monkeypatch.setattr(Search, "improve", lambda search, budget: search.result)
    monkeypatch.setattr("hffsbench.methods.search.annealing.lower_bound", lambda *_: 0)


def busy_shop(seed, jobs, stages):
    """Few machines and tight dates, so that there is something to prove."""
    draw = np.random.default_rng(seed).integers
    times = draw(1, 20, (jobs, stages)) * (draw(0, 6, (jobs, stages)) > 0)
    release, weight = draw(0, 25, jobs) * (seed % 2), draw(1, 2 + 4 * (seed % 3 == 0), jobs)
    return Instance(times, draw(1, 3, stages), draw(-5, 15 * stages, jobs), release, weight)


@pytest.mark.parametrize("method", PROVERS)
@settings(max_examples=80)
@given(instance=shops(jobs=4, stages=3, machines=3))
def test_a_proof_agrees_with_enumeration(unaided, method, instance):
    solution = solve(instance, method)
    assert solution.tardiness == solution.lower_bound == reference.optimum(instance)


@pytest.mark.parametrize("method", PROVERS)
def test_a_proof_agrees_with_enumeration_on_busy_shops(unaided, method):
    for seed in range(25):
        instance = busy_shop(seed, *((4, 3) if seed % 5 else (5, 2)))
        solution = solve(instance, method)
        assert solution.tardiness == solution.lower_bound == reference.optimum(instance), seed


@pytest.mark.parametrize("slices_before_prices", [0, 10**6])
def test_exact_agrees_with_cpsat_with_and_without_prices(
    unaided, monkeypatch, slices_before_prices
):
    monkeypatch.setattr(proof, "_SLICES_BEFORE_PRICES", slices_before_prices)
    for seed in range(40):
        instance = busy_shop(seed, 6, 1 + seed % 4)
        ours, theirs = solve(instance, "exact"), solve(instance, "cpsat")
        assert ours.optimal
        assert theirs.optimal
        assert ours.tardiness == theirs.tardiness, seed


@pytest.mark.parametrize("method", PROVERS)
def test_at_its_limit_a_prover_gives_a_schedule_and_a_bound(method):
    instance = generated(jobs=30, stages=5)
    solution = solve(instance, method, seconds=0.3)
    assert not solution.optimal
    assert 0 < solution.lower_bound <= solve(instance, "search", iterations=50_000).tardiness
    assert solution.tardiness <= solve(instance, "prtta").tardiness


def test_an_interrupted_proof_never_overstates_its_bound(unaided):
    for seed in range(12):
        instance = busy_shop(seed, 9, 3)
        best = solve(instance, "exact")
        for seconds in (0.001, 0.005, 0.02):
            assert solve(instance, "exact", seconds=seconds).lower_bound <= best.tardiness


@pytest.mark.parametrize("method", ["milp", "cpsat"])
def test_a_model_too_large_to_build_is_refused(method):
    with pytest.raises(InputError, match="Use exact or search"):
        solve(generated(jobs=6000, stages=10), method)


def test_exact_reaches_the_published_optima(shared):
    """Among them id20080, which is 16 if an operation of length zero may skip its queue."""
    folder = shared / "ffs-tt-small"
    rows = list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))
    for row in [row for row in rows[79::7] if row["proven_optimal"] == "1"]:
        solution = solve(read(folder / "instances" / f"{row['instance']}.txt"), "exact")
        assert (solution.tardiness, solution.optimal) == (int(row["best_known"]), True), row
