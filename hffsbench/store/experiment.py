"""An experiment's results, loaded as matrices for a report."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Select, select

from hffsbench.factors import FACTORS, Level
from hffsbench.store import schema
from hffsbench.store.database import Database
from hffsbench.store.queries import failures, find_experiment, provenance
from hffsbench.store.records import Entry, Failure, Provenance

Matrix = NDArray[np.float64]
_CHUNK = 20_000  # rows read at once


@dataclass(frozen=True)
class Factor:
    levels: list[Level]  # in order: numbers, then texts, then None
    codes: NDArray[np.intp]  # by instance, an index into `levels`


@dataclass(frozen=True)
class Experiment:
    """Matrices are instances × methods, in the user's units, averaged over seeds.

    They hold NaN where any seed has no good result.
    """

    name: str
    description: str
    instances: NDArray[np.object_]
    factors: Mapping[str, Factor]
    best_known: Matrix  # by instance
    proven_optimal: NDArray[np.bool_]
    methods: Sequence[Entry]  # the first seed of each
    seeds: Mapping[str, int]
    comparisons: Mapping[str, Sequence[str]]
    tardiness: Matrix
    seconds: Matrix
    least: Matrix  # the best seed's tardiness
    optimal: NDArray[np.bool_]  # whether some seed proved `least` optimal
    failures: Sequence[Failure]
    runs: Sequence[Provenance]  # latest first

    @property
    def labels(self) -> list[str]:
        return [method.label for method in self.methods]

    def only(self, keep: NDArray[np.bool_]) -> Self:
        """The same experiment with some of its instances."""
        by_instance = "instances best_known proven_optimal tardiness seconds least optimal"
        return replace(
            self,
            factors={name: Factor(f.levels, f.codes[keep]) for name, f in self.factors.items()},
            **{name: getattr(self, name)[keep] for name in by_instance.split()},
        )


def load_experiment(database: Database, name: str | None) -> Experiment:
    """The experiment of this name, or else the one that ran last."""
    with database.reading() as connection:
        row = find_experiment(connection, database.name, name)
        entries, method_ids = _entries(connection, row.id)
        columns = _member_columns(connection, row.id)
        scale = np.array(columns["scale"], np.float64)[:, None]
        tardiness, seconds, optimal = _outcomes(connection, row.id, len(scale), entries, method_ids)
        places: dict[str, list[int]] = {}
        for place, entry in enumerate(entries):
            places.setdefault(entry.label, []).append(place)

        def over_seeds(matrix: Matrix, how: Any) -> Any:
            return np.column_stack([how(matrix[:, seeds], axis=1) for seeds in places.values()])

        return Experiment(
            name=row.name,
            description=row.description,
            instances=np.array(columns["name"], object),
            factors=_factors(columns),
            best_known=np.array(columns["best_known"], np.float64),
            proven_optimal=np.array(columns["proven_optimal"], np.bool_),
            methods=[entries[seeds[0]] for seeds in places.values()],
            seeds={label: len(seeds) for label, seeds in places.items()},
            comparisons=_comparisons(connection, row.id, list(places)),
            tardiness=over_seeds(tardiness, np.mean) / scale,
            seconds=over_seeds(seconds, np.mean),
            least=over_seeds(tardiness, np.fmin.reduce) / scale,
            optimal=over_seeds(optimal, np.any),
            failures=failures(connection, row.id),
            runs=provenance(connection, row.id),
        )


def _entries(connection: Connection, experiment: int) -> tuple[list[Entry], list[int]]:
    entries = schema.entries
    rows = connection.execute(
        select(entries, schema.methods.c.identity)
        .join(schema.methods)
        .where(entries.c.experiment_id == experiment)
        .order_by(entries.c.ordinal)
    ).all()
    found = [Entry(r.label, r.identity, r.seed, r.name, json.loads(r.parameters)) for r in rows]
    return found, [row.method_id for row in rows]


def _comparisons(
    connection: Connection, experiment: int, labels: list[str]
) -> dict[str, list[str]]:
    table = schema.comparisons
    named: dict[str, list[str]] = {}
    query = select(table).where(table.c.experiment_id == experiment).order_by(table.c.ordinal)
    for row in connection.execute(query):
        named.setdefault(row.name, []).append(row.label)
    return {name: sorted(rivals, key=labels.index) for name, rivals in named.items()}


def _chunks(connection: Connection, query: Select[Any]) -> Iterator[list[Any]]:
    """Rows straight from the driver, which is several times faster. Parameters must be ours."""
    driver: Any = connection.connection.driver_connection
    on_server = connection.dialect.name == "postgresql"  # which else sends all rows at once
    if on_server:
        driver.execute("SET LOCAL cursor_tuple_fraction = 1")
    with closing(driver.cursor("chunks") if on_server else driver.cursor()) as cursor:
        cursor.execute(str(query.compile(connection, compile_kwargs={"literal_binds": True})))
        while rows := cursor.fetchmany(_CHUNK):
            yield rows


def _member_columns(connection: Connection, experiment: int) -> dict[str, list[Any]]:
    members = schema.members
    wanted = list(members.columns)[3:]
    query = select(*wanted).where(members.c.experiment_id == experiment).order_by(members.c.ordinal)
    columns: dict[str, list[Any]] = {column.name: [] for column in wanted}
    for rows in _chunks(connection, query):
        for column, values in zip(columns.values(), zip(*rows, strict=True), strict=True):
            column += values
    return columns


def _outcomes(
    connection: Connection, experiment: int, count: int, entries: list[Entry], method_ids: list[int]
) -> Matrix:
    """Tardiness, seconds and proofs, each as members × entries."""
    m, o = schema.members, schema.outcomes
    places: dict[tuple[int, int], list[int]] = {}
    for place, (entry, method_id) in enumerate(zip(entries, method_ids, strict=True)):
        places.setdefault((method_id, entry.seed), []).append(place)
    query = (
        select(m.c.ordinal, o.c.method_id, o.c.seed, o.c.value, o.c.seconds, o.c.optimal)
        .join(o, o.c.instance_id == m.c.instance_id)
        # "+ 0" makes SQLite read each instance's results in one sweep, not seek each method's.
        .where(m.c.experiment_id == experiment, (o.c.method_id + 0).in_(set(method_ids)))
        .where(o.c.status == "ok")
    )
    values = np.full((3, count, len(entries)), np.nan)
    values[2] = 0
    for fetched in _chunks(connection, query):
        rows = np.array(fetched, np.float64)
        for (method_id, seed), columns in places.items():
            own = rows[(rows[:, 1] == method_id) & (rows[:, 2] == seed)]
            for column in columns:
                values[:, own[:, 0].astype(np.intp), column] = own[:, 3:].T
    return values


def _factors(columns: dict[str, list[Any]]) -> dict[str, Factor]:
    by_name = {name: columns[name] for name in FACTORS}
    for ordinal, others in enumerate(columns["other_factors"]):
        for name, level in json.loads(others).items() if others else ():
            if name not in by_name:
                by_name[name] = [None] * len(columns["name"])
            by_name[name][ordinal] = level
    factors = {}
    for name, values in by_name.items():
        levels = sorted(set(values), key=lambda v: (v is None, isinstance(v, str), v))
        if levels != [None]:
            code = {level: index for index, level in enumerate(levels)}
            factors[name] = Factor(levels, np.fromiter(map(code.__getitem__, values), np.intp))
    return factors
