from hypothesis import given, settings

from hffsbench import Instance, solve
from hffsbench.problem.bounds import lower_bound
from tests.support import reference
from tests.support.instances import generated, shops


@settings(max_examples=300)
@given(shops(jobs=4, stages=3, machines=3))
def test_the_quick_bound_never_exceeds_the_optimum(instance):
    assert 0 <= lower_bound(instance) <= reference.optimum(instance)


def test_the_bound_proves_spt_optimal_when_all_is_due_at_once():
    solution = solve(Instance([[5], [1], [3], [4]], [2], [0] * 4), "spt")
    assert (solution.lower_bound, solution.optimal) == (17, True)


def test_a_large_instance_gets_a_bound_that_says_something():
    solution = solve(generated(jobs=2000, stages=10), "prtta")
    assert 0.2 * solution.tardiness < solution.lower_bound < solution.tardiness
