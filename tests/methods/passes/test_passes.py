import pytest

from hffsbench import InputError, Instance, solve
from hffsbench.problem.objectives import OBJECTIVES
from tests.support.instances import generated, mixed_shop


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rule", ["mdda", "priced"])
def test_passes_suit_every_objective_and_never_lose_to_their_rule(objective, rule):
    for seed in range(40):
        shop = mixed_shop(seed, jobs=8, operations=24, objective=objective, features=[])
        alone = solve(shop, rule).value
        assert solve(shop, "multipass", rule=rule).value <= alone
        assert solve(shop, "bottleneck", rule=rule).value <= alone
        assert solve(shop, "backward", rule=rule).value >= solve(shop, rule).lower_bound


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("method", ["multipass", "bottleneck"])
def test_passes_gain_on_their_rule_under_every_objective(objective, method):
    lines = [generated(replication=number) for number in range(1, 9)]
    shops = [Instance(s.processing, s.machines, s.due, objective=objective) for s in lines]
    alone = sum(solve(shop, "mdda").value for shop in shops)
    assert sum(solve(shop, method, rule="mdda").value for shop in shops) < 0.99 * alone


@pytest.mark.parametrize("method", ["backward", "multipass", "bottleneck"])
def test_passes_refuse_other_shops_and_name_a_method_that_will_do(method):
    shop = Instance([[1, 2], [3]], [1, 1], [0, 0], route=[[1, 0], [0]])
    with pytest.raises(
        InputError, match=f"{method} cannot schedule a shop with routes. Use search"
    ):
        solve(shop, method)
