import pickle

import numpy as np
import pytest

from hffsbench import InputError, Instance

GOOD = {"processing": [[3, 3], [2, 5]], "machines": [2, 1], "due": [4, -1]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"processing": [[3, 3], [2, -5]]}, "processing, job 2, stage 2: -5 is negative"),
        ({"processing": [[3, 3], [2]]}, "a row per job"),
        ({"processing": [[3, float("nan")], [2, 5]]}, "job 1, stage 2: nan is not a finite"),
        ({"processing": [[3, 0.5], [2, 5]]}, "not a whole number"),
        ({"processing": [["3", "3"], ["2", "5"]]}, "list of numbers"),
        ({"processing": [[2**70, 3], [2, 5]]}, "overflow 64 bits"),
        ({"processing": [[2**47, 2**47], [2**47, 5]]}, "overflow 64 bits"),
        ({"processing": np.zeros((0, 2)), "due": []}, "1 to 1,000,000 jobs"),
        ({"weight": [2**40, 1], "due": [-(2**40), 0]}, "overflow 64 bits"),
        ({"machines": [2, 0]}, "machines, stage 2: 0 must be at least 1"),
        ({"machines": [2]}, "1 values for 2 stages"),
        ({"due": [4, None]}, "list of numbers"),
        ({"release": [-1, 0]}, "release, job 1: -1 is negative"),
        ({"weight": [1, -1]}, "weight, job 2: -1 is negative"),
    ],
)
def test_an_invalid_instance_cannot_be_built(change, message):
    with pytest.raises(InputError, match=message):
        Instance(**GOOD | change)


def test_an_instance_cannot_change_once_it_is_valid():
    due = np.array([4, -1])
    instance = Instance(**GOOD | {"due": due})
    due[0] = 99
    for copy in (instance, pickle.loads(pickle.dumps(instance))):
        assert copy.due.tolist() == [4, -1]
        with pytest.raises(ValueError, match="read-only"):
            copy.processing[0, 0] = -1
        with pytest.raises(AttributeError):
            copy.due = due


def test_instances_are_equal_by_their_numbers_alone():
    assert Instance(**GOOD, name="a") == Instance(**GOOD, release=[0, 0], weight=[1, 1], name="b")
    assert Instance(**GOOD) != Instance(**GOOD, weight=[1, 2])
