"""Defining an experiment and adding its results. Only the client writes."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table, func, select

from hffsbench.factors import FACTORS, Level
from hffsbench.store import bulk, schema
from hffsbench.store.database import Database
from hffsbench.store.records import Definition, Entry, Member, Outcome, Provenance

_REPLACE_FAILURES = (
    "ON CONFLICT (instance_id, method_id, seed) DO UPDATE SET "
    + ", ".join(f"{name} = excluded.{name}" for name in (*Outcome._fields[3:], "run_id"))
    + " WHERE outcomes.status <> 'ok'"
)


@dataclass(frozen=True)
class Run:
    """A defined experiment, with the ids that its results are stored under."""

    id: int
    experiment_id: int
    instance_ids: list[int]  # by member
    method_ids: list[int]  # by entry
    redefined: bool


def begin_run(database: Database, definition: Definition, provenance: Provenance) -> Run:
    return database.write(lambda connection: _define(connection, definition, provenance))


def add_outcomes(database: Database, run: Run, outcomes: Sequence[bulk.Row]) -> None:
    """Store rows shaped like `Outcome`. A good result is never replaced, and a failed one is."""
    database.write(lambda connection: add(connection, run.id, outcomes))


def add_finished(
    database: Database,
    definition: Definition,
    provenance: Provenance,
    outcomes: Sequence[Outcome],
    allowed: Callable[[Connection], None] = lambda _: None,
) -> Run:
    """Store an experiment whole. The outcomes' ids are indices of members and entries.

    `allowed` is called first in the transaction, and may refuse.
    """

    def work(connection: Connection) -> Run:
        allowed(connection)
        run = _define(connection, definition, provenance)
        rows = ((run.instance_ids[o[0]], run.method_ids[o[1]], *o[2:]) for o in outcomes)
        add(connection, run.id, rows)
        return run

    return database.write(work)


def record_workers(database: Database, run: Run, workers: Iterable[str]) -> None:
    update = schema.runs.update().where(schema.runs.c.id == run.id)
    database.write(lambda c: c.execute(update.values(workers=json.dumps(sorted(workers)))))


def missing(database: Database, run: Run, seeds: Sequence[int]) -> NDArray[np.bool_]:
    """Which results have no good outcome yet, as members × entries."""
    members, outcomes = schema.members, schema.outcomes
    done = members.join(outcomes, members.c.instance_id == outcomes.c.instance_id)
    instance_ids = np.array(run.instance_ids)
    absent = np.empty((len(instance_ids), len(seeds)), np.bool_)
    with database.reading() as connection:
        for entry, (method_id, seed) in enumerate(zip(run.method_ids, seeds, strict=True)):
            query = (
                select(members.c.instance_id)
                .select_from(done)
                .where(
                    members.c.experiment_id == run.experiment_id,
                    outcomes.c.method_id == method_id,
                    outcomes.c.seed == seed,
                    outcomes.c.status == "ok",
                )
            )
            found = np.fromiter(connection.scalars(query), np.int64)
            absent[:, entry] = ~np.isin(instance_ids, found)
    return absent


def add_run(connection: Connection, experiment: int, provenance: Provenance) -> int:
    run_id = _next_id(connection, schema.runs)
    *texts, versions, workers = provenance
    row = (run_id, experiment, *texts, json.dumps(versions), json.dumps(workers))
    bulk.insert(connection, schema.runs, [row])
    return run_id


def method_ids(connection: Connection, identities: Iterable[str]) -> list[int]:
    """Those that are new are added."""
    return ids(connection, schema.methods, [(identity, None, False) for identity in identities])


def entry_row(experiment: int, ordinal: int, method_id: int, entry: Entry) -> bulk.Row:
    label, _, seed, name, parameters, *rest = entry
    return experiment, ordinal, method_id, seed, label, name, json.dumps(parameters), *rest


def add(connection: Connection, run_id: int, outcomes: Iterable[bulk.Row]) -> None:
    rows = ((*o[:10], run_id, *(o[10:] or (None,) * 4)) for o in outcomes)
    bulk.insert(connection, schema.outcomes, rows, _REPLACE_FAILURES)


def _define(connection: Connection, definition: Definition, provenance: Provenance) -> Run:
    experiments = schema.experiments
    digest = _members_digest(definition.members)
    before = connection.execute(
        select(experiments).where(experiments.c.name == definition.name)
    ).first()
    experiment = before.id if before else _next_id(connection, experiments)
    values = {"description": definition.description, "members_digest": digest}
    if before:
        connection.execute(experiments.update().where(experiments.c.id == experiment), values)
    else:
        connection.execute(
            experiments.insert(), {"id": experiment, "name": definition.name, **values}
        )

    same_members = before is not None and before.members_digest == digest
    instance_ids = ids(
        connection, schema.instances, [(m.digest, m.source) for m in definition.members]
    )
    if not same_members:
        rows = _member_rows(experiment, instance_ids, definition.members)
        _replace(connection, schema.members, experiment, rows)
        if connection.dialect.name == "postgresql" and len(instance_ids) > 1000:
            connection.exec_driver_sql("ANALYZE instances, members")

    methods = method_ids(connection, (entry.identity for entry in definition.entries))
    same_methods = _define_methods(connection, experiment, definition, methods)
    run_id = add_run(connection, experiment, provenance)
    redefined = before is not None and not (same_members and same_methods)
    return Run(run_id, experiment, instance_ids, methods, redefined)


def _define_methods(
    connection: Connection, experiment: int, definition: Definition, method_ids: list[int]
) -> bool:
    """Replace the entries and comparisons, and say whether they were the same but for order."""
    entries = [
        entry_row(experiment, ordinal, method_id, e)
        for ordinal, (method_id, e) in enumerate(zip(method_ids, definition.entries, strict=True))
    ]
    named = {**definition.comparisons, "all": dict.fromkeys(e.label for e in definition.entries)}
    comparisons = [
        (experiment, name, label, ordinal)
        for ordinal, (name, labels) in enumerate(named.items())
        for label in labels
    ]
    same = True
    for table, rows, meaning in (
        (schema.entries, entries, slice(2, 5)),
        (schema.comparisons, comparisons, slice(1, 3)),
    ):
        before = connection.execute(select(table).where(table.c.experiment_id == experiment))
        same &= {tuple(row)[meaning] for row in before} == {tuple(row)[meaning] for row in rows}
        _replace(connection, table, experiment, rows)
    return same


def _replace(
    connection: Connection, table: Table, experiment: int, rows: Iterable[bulk.Row]
) -> None:
    connection.execute(table.delete().where(table.c.experiment_id == experiment))
    bulk.insert(connection, table, rows)


def _next_id(connection: Connection, table: Table) -> int:
    """Safe without a sequence, because writers take turns."""
    return int(connection.scalar(select(func.max(table.c.id))) or 0) + 1


def ids(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> list[int]:
    """The id of each row, known by its first value. Rows that are new are added."""
    key, first_new = table.columns[1], _next_id(connection, table)
    ids: dict[Any, int] = {}
    for at in range(0, len(rows) if first_new > 1 else 0, bulk.MOST_VARIABLES):
        keys = [row[0] for row in rows[at : at + bulk.MOST_VARIABLES]]
        found = connection.execute(select(key, table.c.id).where(key.in_(keys)))
        ids.update((value, row_id) for value, row_id in found)
    new: list[bulk.Row] = []
    for row in rows:
        if row[0] not in ids:
            ids[row[0]] = first_new + len(new)
            new.append((ids[row[0]], *row))
    bulk.insert(connection, table, new)
    return [ids[row[0]] for row in rows]


def _members_digest(members: Sequence[Member]) -> str:
    content = hashlib.sha256()
    for name, digest, _, *rest in members:
        content.update(digest + repr((name, rest)).encode())
    return content.hexdigest()


def _member_rows(experiment: int, ids: list[int], members: Sequence[Member]) -> Iterator[bulk.Row]:
    factors: Mapping[str, Level] | None = None
    columns: tuple[Level, ...] = ()
    for ordinal, (instance_id, member) in enumerate(zip(ids, members, strict=True)):
        if member.factors is not factors:  # replications share one mapping
            factors, columns = member.factors, _factor_columns(member.factors)
        yield (experiment, ordinal, instance_id, member.name, *columns, *member[4:])


def _factor_columns(factors: Mapping[str, Level]) -> tuple[Level, ...]:
    """A level goes in its factor's own column if it fits the column's type, and else in JSON."""
    others = {name: level for name, level in factors.items() if level is not None}
    own = [
        others.pop(name)
        if isinstance(others.get(name), int if name in FACTORS[:3] else int | float)
        else None
        for name in FACTORS
    ]
    return (*own, json.dumps(others, ensure_ascii=False) if others else None)
