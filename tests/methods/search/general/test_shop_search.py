"""The search on shops that are not plain."""

import pytest

from hffsbench.methods.budget import Budget
from hffsbench.methods.search.general.shop_search import ShopSearch
from hffsbench.problem.checker import check
from tests.support.enumeration import optimum
from tests.support.instances import mixed_shop


def searched(instance, moves, seed=0, start=None):
    budget = Budget(None, moves)
    search = ShopSearch(instance, seed, budget, start)
    assert check(instance, search.improve(budget)) == search.cost
    return search


@pytest.mark.parametrize("seed", range(20))
def test_it_reaches_the_optimum_of_tiny_shops(seed):
    instance = mixed_shop(seed)
    assert searched(instance, 20_000).cost == optimum(instance)
