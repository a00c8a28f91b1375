import pytest

from hffsbench import InputError, Instance, solve
from hffsbench.system.cores import SHARE
from tests.support.instances import EXAMPLE, generated, mixed_shop

ANY_SHOP = mixed_shop(
    3, jobs=30, operations=90, longest=40, objective="flowtime", features=["routes"]
)


@pytest.mark.parametrize("instance", [generated(), ANY_SHOP])
def test_moves_and_a_seed_repeat_on_any_number_of_cores(instance, monkeypatch):
    spread = solve(instance, "search:iterations=3000,threads=3")
    monkeypatch.setenv(SHARE, "1")
    in_turn = solve(instance, "search:iterations=3000,threads=3")
    assert spread.start.tolist() == in_turn.start.tolist()


def test_more_threads_find_better_schedules():
    shops = [generated(jobs=50, stages=10, replication=number) for number in range(1, 7)]
    one, four = (
        sum(solve(shop, "search", iterations=2000, threads=threads).value for shop in shops)
        for threads in (1, 4)
    )
    assert four < one


@pytest.mark.parametrize(
    "instance", [Instance([[5], [1]], [1], [9, 9]), Instance(**EXAMPLE | {"due": [99] * 3})]
)
def test_all_threads_stop_at_the_bound(instance):
    """Otherwise this would run for a year. Zero threads means one for each core."""
    assert solve(instance, "search", seconds=3e7, threads=0).optimal


def test_too_many_threads_are_refused():
    with pytest.raises(InputError, match="threads must be at most 256"):
        solve(generated(), "search", threads=1000)
