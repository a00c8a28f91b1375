import hashlib

import pytest

from hffsbench.instances.generator import Cell
from hffsbench.instances.sources import Recipe, build, from_bytes, to_bytes
from hffsbench.problem.features import MACHINE_TIMES, ORDERS, ROUTES, SETUPS
from hffsbench.problem.instance import digest

PAPER = Cell("large", 30, 5, 2, 0.7, 0.8, 0.5)
OPTIONS = {"setups": 0.5, "skipping": 0.3, "unequal": 0.2, "lots": 3, "reentry": 0.4}


def drawn(objective="tardiness", **options):
    return next(build([Recipe(PAPER._replace(**options), 0, 1, objective)]))


@pytest.mark.parametrize(
    ("option", "feature"),
    list(zip(OPTIONS, [SETUPS, ROUTES, MACHINE_TIMES, ORDERS, ROUTES], strict=True)),
)
def test_an_option_adds_its_own_feature_and_shows_in_the_name(option, feature):
    instance = drawn(**{option: OPTIONS[option]})
    assert instance.features == {feature}
    assert instance.name == f"n30-s5-b2-L0.7-R0.8-T0.5-{option}{OPTIONS[option]}-r1"


def test_a_lot_that_returns_goes_through_the_whole_line_again():
    routes = {tuple(row[row >= 0]) for row in drawn(reentry=0.4).route}
    assert routes == {(0, 1, 2, 3, 4), (0, 1, 2, 3, 4) * 2}
    assert (drawn(skipping=0.99).route[:, 0] >= 0).all()


def test_a_stored_recipe_gives_the_same_instance_in_every_release():
    recipes = [Recipe(PAPER._replace(**OPTIONS), 3, 2), Recipe(PAPER, 3, 2, "makespan")]
    instances = [from_bytes(to_bytes(recipe)) for recipe in recipes]
    assert instances == list(build(recipes))
    assert hashlib.sha256(b"".join(map(digest, instances))).hexdigest()[:12] == "a82ec0aa6fb4"
    assert to_bytes(Recipe(PAPER, 3, 2)) == b"large 30 5 2 0.7 0.8 0.5 3 2"
