"""Stored results are reused for as long as a method's revision stands, so it must rise with them.

If this fails, raise the method's revision and add a line below. Never edit a line.
"""

import hashlib

import numpy as np
import pytest

from hffsbench import Instance, solve
from hffsbench.methods.registry import BUILT_IN
from tests.support.instances import generated

FINGERPRINTS = {
    ("spt", 1): "a4049d0e2ed4",
    ("edd", 1): "3170a8cb6da8",
    ("mdd", 1): "f150958f4a3f",
    ("mdda", 1): "d1bfa05775d3",
    ("atc", 1): "3c93574dec8d",
    ("covert", 1): "fd083789f7ca",
    ("prtta", 1): "7181ca6e2cda",
    ("priced", 1): "42ac648ec0f1",
    ("backward", 1): "108f027684ed",
    ("multipass", 1): "ca2aac3ed936",
    ("bottleneck", 1): "97e086f2fa24",
    ("neh", 1): "f9f2f17e1666",
    ("decomposition", 1): "1739de951d72",
    ("search", 1): "3227c8841054",
    ("search", 2): "e314fc96bb74",
    ("exact", 1): "358d783a5650",
    ("milp", 1): "358d783a5650",
    ("cpsat", 1): "358d783a5650",
    ("exact", 2): "358d783a5650",
    ("milp", 2): "358d783a5650",
    ("cpsat", 2): "358d783a5650",
    ("auto", 1): "358d783a5650",
    ("neh_orders", 1): "f9f2f17e1666",
}
PROVERS = {"auto", "exact", "milp", "cpsat"}  # which optimum they find is not promised
SPECS = {
    "neh": ["neh", "neh:form=appended"],
    "neh_orders": ["neh_orders", "neh_orders:form=appended"],
    "decomposition": ["decomposition", "decomposition:iterations=2000"],
    "search": ["search:iterations=20000"],
}


def fingerprint(name):
    base, steps = generated(jobs=4 if name in PROVERS else 40, stages=3), np.arange(40)
    steps = steps[: base.jobs]
    instances = [
        base,
        Instance(base.processing // 40, [1, 1, 1], base.due // 40),
        Instance(base.processing, [2, 1, 3], base.due, 9 * steps, 1 + steps % 4),
    ]
    solutions = [solve(i, spec) for spec in SPECS.get(name, [name]) for i in instances]
    found = [s.tardiness if name in PROVERS else s.start.tolist() for s in solutions]
    return hashlib.sha256(repr(found).encode()).hexdigest()[:12]


@pytest.mark.parametrize("name", BUILT_IN)
def test_results_change_only_with_the_revision(name):
    assert fingerprint(name) == FINGERPRINTS.get((name, BUILT_IN[name].revision))
