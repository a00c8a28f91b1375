import pytest
from hypothesis import given, settings

import hffsbench
from hffsbench import InputError, Instance, solve
from hffsbench.problem.objectives import OBJECTIVES
from tests.support.enumeration import optimum
from tests.support.instances import EXAMPLE, generated, mixed_shop, shops

INSERTIONS = ("neh", "neh:form=appended", "neh_orders", "neh_orders:form=appended")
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


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_insertion_schedules_any_shop_and_mostly_at_its_optimum(objective):
    shops = [mixed_shop(seed, objective=objective) for seed in range(40)]
    optima = list(map(optimum, shops))
    for method in INSERTIONS:
        excess = [solve(s, method).value - best for s, best in zip(shops, optima, strict=True)]
        assert min(excess) == 0
        assert excess.count(0) > 20


@pytest.mark.parametrize("form", ["partial", "appended"])
def test_an_order_is_inserted_whole(form):
    """A late order with two short lots goes behind the single lot, all of it."""
    instance = Instance([[2], [3], [2]], [1], [1, 3, 1], weight=[1, 2, 1], order=[0, 1, 0])
    solution = solve(instance, "neh_orders", form=form)
    assert (solution.start.ravel().tolist(), solution.value) == ([3, 0, 5], 6)


@pytest.mark.parametrize("form", ["partial", "appended"])
def test_a_lot_that_returns_keeps_its_rank(form):
    """Back at stage 0 at time 3, the urgent lot passes the one that has waited since 0."""
    times, routes = [[1, 1, 1], [2], [2]], [[0, 1, 0], [0], [0]]
    solution = solve(Instance(times, [1, 1], [4, 5, 6], route=routes), "neh", form=form)
    assert solution.start.tolist() == [[0, 1, 3], [1, -1, -1], [4, -1, -1]]


def test_without_lots_the_two_insertions_are_one():
    for instance in (generated(), mixed_shop(1, 8, 30, features=("routes", "setups"))):
        assert solve(instance, "neh").start.tolist() == solve(instance, "neh_orders").start.tolist()


@pytest.mark.parametrize("method", INSERTIONS)
def test_insertion_out_of_time_still_schedules_every_job(method):
    instance = mixed_shop(2, 30, 120, "flowtime", 40, ("routes", "orders", "setups"))
    assert solve(instance, method, seconds=1e-9).value > solve(instance, method).value


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_decomposition_serves_every_objective_on_a_plain_shop(objective):
    shop = generated()
    instance = Instance(shop.processing, shop.machines, shop.due, objective=objective)
    assert solve(instance, "decomposition").value < solve(instance, "edd").value
    for seed in range(20):
        small = mixed_shop(seed, objective=objective, features=())
        assert solve(small, "decomposition:iterations=50").value >= optimum(small)


def test_decomposition_refuses_other_shops():
    with pytest.raises(InputError, match="Use search"):
        solve(Instance(**EXAMPLE), "decomposition")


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
