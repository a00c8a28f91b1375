import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hffsbench import Instance, solve
from hffsbench.problem.checker import check
from hffsbench.problem.solution import Schedule
from hffsbench.problem.violations import InvalidScheduleError
from tests.support import reference
from tests.support.instances import shops


def verdict(instance, start, **parts):
    try:
        return check(instance, Schedule(np.array(start).T.copy(), **parts))
    except InvalidScheduleError as error:
        return str(error)


@settings(max_examples=400)
@given(shops(jobs=4, stages=2, machines=3), st.data())
def test_the_checker_accepts_exactly_the_feasible_schedules(instance, data):
    start = solve(instance, "edd").start.copy()
    job, stage = (data.draw(st.integers(0, count - 1)) for count in start.shape)
    start[job, stage] += data.draw(st.integers(-3, 3))
    late = np.maximum(0, start[:, -1] + instance.processing[:, -1] - instance.due)
    if reference.is_feasible(instance, start.tolist()):
        assert verdict(instance, start) == late @ instance.weight
    else:
        assert isinstance(verdict(instance, start), str)


def test_an_operation_of_length_zero_needs_a_free_machine():
    instance = Instance([[4], [0]], [1], [0, 0])
    assert [verdict(instance, [[0], [at]]) for at in (0, 4)] == [4, 8]
    assert isinstance(verdict(instance, [[0], [2]]), str)


@pytest.mark.parametrize(
    "parts",
    [
        {"machine": np.array([[0, 0]])},
        {"machine": np.array([[0, 2]])},
        {"machine": np.array([[0, 0]]), "order": np.array([[0, 0]])},
        {"machine": np.array([[0, 1]]), "order": np.array([[0, 7]])},
        {"lower_bound": 8},
    ],
)
def test_nothing_that_a_scheduler_claims_is_trusted(parts):
    instance = Instance([[4], [3]], [2], [0, 0])
    assert verdict(instance, [[0], [0]]) == 7
    assert isinstance(verdict(instance, [[0], [0]], **parts), str)


def test_a_start_too_late_to_add_up_is_refused():
    assert "overflow" in verdict(Instance([[1]], [1], [0]), [[2**63 - 1]])
