"""An instance as it travels and is stored: a recipe where one exists, and else its numbers."""

import itertools
import json
import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hffsbench.instances.generator import Cell, generate
from hffsbench.problem.arguments import arguments_of
from hffsbench.problem.instance import Instance


class Recipe(NamedTuple):
    cell: Cell
    seed: int
    replication: int


Source = Recipe | Instance


def build(sources: Iterable[Source]) -> Iterator[Instance]:
    """The instances in order. Neighbours from one cell are drawn together, which is faster."""
    for origin, group in itertools.groupby(sources, lambda s: isinstance(s, Recipe) and s[:2]):
        alike = list(group)
        yield from (source for source in alike if isinstance(source, Instance))
        if origin:
            yield from generate(*origin, [s.replication for s in alike if isinstance(s, Recipe)])


def to_bytes(source: Source) -> bytes:
    """Databases keep these bytes, so every later release must read them."""
    if isinstance(source, Recipe):
        return " ".join(map(str, (*source.cell, source.seed, source.replication))).encode()
    if source.features or source.objective != "tardiness":
        return b"json " + zlib.compress(json.dumps(arguments_of(source)).encode(), 1)
    parts = (source.processing, source.machines, source.due, source.release, source.weight)
    return b"json " + zlib.compress(json.dumps([part.tolist() for part in parts]).encode(), 1)


def from_bytes(data: bytes) -> Instance:
    if data.startswith(b"json "):
        given = json.loads(zlib.decompress(data[5:]))
        return Instance(**given) if isinstance(given, dict) else Instance(*given)
    suite, *numbers = data.decode().split()
    *levels, seed, replication = map(json.loads, numbers)
    return next(generate(Cell(suite, *levels), seed, [replication]))
