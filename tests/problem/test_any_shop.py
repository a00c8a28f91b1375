"""Routes, machine times, set-ups, orders and objectives, against their plain definitions."""

import copy
import json
import pickle
import random

import numpy as np
import pytest

from hffsbench import InputError, Instance
from hffsbench.problem.arguments import arguments_of, changed
from hffsbench.problem.bounds import lower_bound
from hffsbench.problem.checker import check, judge
from hffsbench.problem.instance import digest
from hffsbench.problem.objectives import OBJECTIVES
from hffsbench.problem.solution import Schedule
from hffsbench.problem.violations import InvalidScheduleError
from tests.support import enumeration
from tests.support.instances import EXAMPLE, MACHINE, START, mixed_shop


def schedule(start, machine=None):
    return Schedule(
        np.array(start).T.copy(), None if machine is None else np.array(machine).T.copy()
    )


def random_schedule(instance, draw):
    routes, ready, state = enumeration.routes_of(instance), instance.release.tolist(), {}
    start, machine = np.full((2, *instance.processing.shape), -1)
    turns, steps = [job for job, route in enumerate(routes) for _ in route], [0] * instance.jobs
    draw.shuffle(turns)
    for job in turns:
        step, stage = steps[job], routes[job][steps[job]]
        unit, time = draw.choice(
            [t for t in enumerate(instance.times(job, step)) if t[1] is not None]
        )
        before = state.get((stage, unit), (0, None))
        start[job, step] = enumeration.earliest_start(instance, stage, job, ready[job], *before)
        machine[job, step], ready[job], steps[job] = unit, start[job, step] + time, step + 1
        state[stage, unit] = ready[job], job
    return start, machine


@pytest.mark.parametrize(
    ("objective", "value"),
    [("tardiness", 11), ("late-jobs", 2), ("max-tardiness", 6), ("flowtime", 32), ("makespan", 18)],
)
def test_an_order_counts_once_and_ends_with_its_last_lot(objective, value):
    assert judge(Instance(**EXAMPLE, objective=objective), schedule(START, MACHINE)) == (value, 11)


def test_the_checker_accepts_exactly_the_feasible_schedules():
    verdicts = set()
    for seed in range(1500):
        instance, draw = mixed_shop(seed, longest=[1, 1, 4][seed % 3]), random.Random(seed)
        start, machine = random_schedule(instance, draw)
        assert check(instance, schedule(start, machine)) == enumeration.judged(
            instance, start, machine
        )
        where = tuple(draw.choice(np.argwhere(start >= 0).tolist()))
        draw.choice([start, start, machine])[where] += draw.choice([-2, -1, 1])
        try:
            value = check(instance, schedule(start, machine))
        except InvalidScheduleError:
            value = None
        assert value == enumeration.judged(instance, start, machine), seed
        verdicts.add(value is None)
    assert verdicts == {True, False}


def test_no_bound_is_above_the_optimum():
    tight = 0
    for seed in range(500):
        instance = mixed_shop(seed, operations=6)
        bound, best = lower_bound(instance), enumeration.optimum(instance)
        assert bound <= best, seed
        tight += 0 < bound == best
    assert tight > 100


def test_a_method_must_give_the_machine_where_it_matters():
    with pytest.raises(InvalidScheduleError, match="the machine matters at stage 1"):
        check(Instance(**EXAMPLE), schedule(START))
    skipping = Instance([[2], [3, 1]], [2, 1], route=[[0], [0, 1]], objective="makespan")
    assert judge(skipping, schedule([[0, -1], [0, 3]])) == (4, None)


def test_a_plain_shop_keeps_its_digest_however_it_is_written():
    plain = Instance([[1, 2], [3, 4]], [2, 1], [5, 6])
    spelt_out = Instance(
        [[[1, 1], 2], [3, [4]]],
        [2, 1],
        [5, 6],
        route=[[0, 1]] * 2,
        order=[7, 3],
        family=[0, 0],
        setup=[None, [[0], [0]]],
        attached_setups=True,
    )
    assert spelt_out.plain
    assert digest(spelt_out) == digest(plain)
    assert len({changed(plain, objective=name) for name in OBJECTIVES}) == len(OBJECTIVES)


def test_every_argument_counts_in_the_digest():
    changes = [
        {},
        {"attached_setups": True},
        {"family": [1, 1, 0]},
        {"order": [0, 1, 2]},
        {"route": [[0, 0, 0], [0], [1, 0]]},
        {"setup": [[[0, 3], [2, 0], [1, 2]], None]},
        {"processing": [[4, 2, 3], [[None, 5]], [1, [6, 8]]]},
    ]
    assert len({Instance(**EXAMPLE | change) for change in changes}) == len(changes)
    assert (
        digest(Instance(**EXAMPLE)).hex() == "7ce5da356f2a036f7335be73a69eddf2"
    )  # databases keep it


def test_any_shop_survives_json_and_pickling():
    for instance in map(mixed_shop, range(100)):
        assert Instance(**json.loads(json.dumps(arguments_of(instance)))) == instance
        for twin in (pickle.loads(pickle.dumps(instance)), copy.deepcopy(instance)):
            assert twin == instance
            assert not np.shares_memory(twin.flat.time, instance.flat.time)
            assert not any(p.flags.writeable for p in twin.flat if isinstance(p, np.ndarray))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"objective": "makespam"}, 'Did you mean "makespan"'),
        ({"due": None}, "needs due dates"),
        ({"due": [12, 9, 8]}, "jobs 2 and 3 are lots of one order"),
        ({"route": [[0, 2, 0], [0], [1, 0]]}, "route, job 1, operation 2: 2 must be at most 1"),
        ({"route": [[0, 1], [0], [1, 0]]}, "job 1: 3 times for a route of 2"),
        ({"route": None}, "or give a route"),
        ({"processing": [[4, 2, 3], [[None, None]], [1, 6]]}, "job 2, operation 1: no machine"),
        ({"processing": [[4, 2, 3], [None], [1, 6]]}, "job 2, operation 1: no machine"),
        ({"processing": [[4, 2, 3], [[5]], [1, 6]]}, "1 times for a stage of 2 machines"),
        ({"processing": [[4, 2, 3], [[5, -1]], [1, 6]]}, "job 2, operation 1: -1 is negative"),
        ({"processing": [[4, 2, 3], ["5"], [1, 6]]}, "'5' is not a number"),
        ({"setup": [[[0, 3], [2, 0]], None]}, "2 families need 3 × 2"),
        ({"setup": [None]}, "each of the 2 stages"),
        ({"setup": [[[0, 2**48], [2, 0], [1, 1]], None]}, "overflow"),
        ({"attached_setups": "no"}, "True or False"),
    ],
)
def test_a_wrong_argument_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Instance(**EXAMPLE | change)
