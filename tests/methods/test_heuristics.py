import pytest
from hypothesis import given, settings

import hffsbench
from hffsbench import solve
from tests.support.instances import generated, shops

HEURISTICS = (
    "backward",
    "backward:rule=prtta",
    "multipass",
    "bottleneck",
    "neh",
    "neh:form=appended",
    "decomposition",
    "decomposition:iterations=200",
)


def total(method):
    return sum(solve(generated(replication=number), method).tardiness for number in range(1, 9))


@pytest.mark.parametrize("method", HEURISTICS)
@settings(max_examples=60)
@given(instance=shops())
def test_a_heuristic_gives_a_feasible_schedule_and_always_the_same(method, instance):
    """`solve` puts every schedule before the checker."""
    first, second = solve(instance, method), solve(instance, method)
    assert first.start.tolist() == second.start.tolist()
    assert first.tardiness >= first.lower_bound


@pytest.mark.parametrize("method", ["multipass", "bottleneck"])
@pytest.mark.parametrize("rule", ["mdda", "prtta"])
@given(instance=shops())
def test_more_passes_never_lose_to_the_rule_alone(method, rule, instance):
    assert solve(instance, method, rule=rule).tardiness <= solve(instance, rule).tardiness


@pytest.mark.parametrize("method", ["multipass", "bottleneck", "decomposition"])
def test_a_heuristic_beats_prtta_on_the_papers_instances(method):
    assert total(method) < total("prtta")


@pytest.mark.parametrize("method", ["neh", "neh:form=appended"])
def test_insertion_improves_on_the_due_date_order(method):
    assert total(method) < 0.95 * total("edd")


def test_local_search_improves_the_decomposition():
    assert total("decomposition:iterations=20000") < total("decomposition")


@given(shops())
def test_a_backward_schedule_is_shifted_left(instance):
    """Each operation starts as its job arrives, or as another one ends."""
    solution = solve(instance, "backward")
    arrival = instance.release
    for start, end in zip(solution.start.T, solution.end.T, strict=True):
        assert all(
            begin == ready or begin in end for begin, ready in zip(start, arrival, strict=True)
        )
        arrival = end


def test_the_passes_work_over_a_users_rule():
    @hffsbench.rule
    def my_mdda(op):
        return max(op.due - op.work_after, op.now + op.time)

    for method in ("backward", "multipass", "bottleneck"):
        mine, built_in = (solve(generated(), f"{method}:rule={r}") for r in ("my_mdda", "mdda"))
        assert mine.start.tolist() == built_in.start.tolist()
