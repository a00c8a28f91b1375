"""An instance as it travels and is stored: a recipe where one exists, and else its numbers."""

import itertools
import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hffsbench.instances.generator import Cell, generate
from hffsbench.instances.variations import varied
from hffsbench.problem.arguments import arguments_of, changed
from hffsbench.problem.instance import Instance

_OWN_SIZE = 200  # of an instance without its tables, in numbers
_OFF = tuple(Cell._field_defaults.values())
_PAPERS_FIELDS = len(Cell._fields) - len(_OFF)


class Recipe(NamedTuple):
    cell: Cell
    seed: int
    replication: int
    objective: str = "tardiness"


Source = Recipe | Instance


def build(sources: Iterable[Source]) -> Iterator[Instance]:
    """The instances in order. Neighbours from one cell are drawn together, which is faster."""
    for origin, group in itertools.groupby(sources, _origin):
        alike = list(group)
        yield from (source for source in alike if isinstance(source, Instance))
        if origin:
            yield from _drawn(*origin, [s.replication for s in alike if isinstance(s, Recipe)])


class Stock:
    """Like `build`, but it keeps what it has drawn, as far as there is room for so many numbers."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._kept: dict[Recipe, Instance] = {}

    def build(self, sources: Sequence[Source]) -> Iterator[Instance]:
        kept = [self._kept.get(s) if isinstance(s, Recipe) else s for s in sources]
        fresh = build(source for source, own in zip(sources, kept, strict=True) if own is None)
        for source, instance in zip(sources, kept, strict=True):
            if instance is None:
                instance = next(fresh)
                if isinstance(source, Recipe) and (size := _size(instance)) <= self._room:
                    self._kept[source], self._room = instance, self._room - size
            yield instance


def _size(instance: Instance) -> int:
    tables = (table.size for table in instance.setup if table is not None)
    choices = int(instance.machines.max()) if instance.features else 1
    return _OWN_SIZE + instance.operations * choices + sum(tables)


def to_bytes(source: Source) -> bytes:
    """Databases keep these bytes, so every later release must read them."""
    if isinstance(source, Recipe):
        cell, seed, replication, objective = source
        words = [*cell[:_PAPERS_FIELDS], seed, replication]
        if objective != "tardiness" or cell[_PAPERS_FIELDS:] != _OFF:
            words += [objective, *cell[_PAPERS_FIELDS:]]
        return " ".join(map(str, words)).encode()
    return b"json " + zlib.compress(json.dumps(arguments_of(source)).encode(), 1)


def from_bytes(data: bytes) -> Instance:
    return next(build([source_of(data)]))


def source_of(data: bytes) -> Source:
    if data.startswith(b"json "):
        given = json.loads(zlib.decompress(data[5:]))
        return Instance(**given) if isinstance(given, dict) else Instance(*given)  # of schema 0001
    suite, *words = data.decode().split()
    *levels, seed, replication = map(json.loads, words[: _PAPERS_FIELDS + 1])
    objective, *options = words[_PAPERS_FIELDS + 1 :] or ["tardiness"]
    return Recipe(Cell(suite, *levels, *map(json.loads, options)), seed, replication, objective)


def _origin(source: Source) -> tuple[Cell, int, str] | None:
    return (source.cell, source.seed, source.objective) if isinstance(source, Recipe) else None


def _drawn(cell: Cell, seed: int, objective: str, replications: list[int]) -> Iterator[Instance]:
    instances = generate(cell.plain, seed, replications)
    if cell != cell.plain:
        return (varied(instance, cell, seed, objective) for instance in instances)
    if objective != "tardiness":
        return (changed(instance, objective=objective) for instance in instances)
    return instances
