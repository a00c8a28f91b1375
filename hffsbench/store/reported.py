"""Figures that were reported elsewhere, beside an experiment's own results."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Row, case, func, select

from hffsbench.store import bulk, outcomes, schema, writer
from hffsbench.store.records import Entry, Outcome
from hffsbench.store.schema import comparisons, entries, instances, members, methods

IMPORTED = "@imported"  # ends the identity of a reported method


def computed_labels(connection: Connection, experiment: int) -> set[str]:
    own = select(entries.c.label).where(entries.c.experiment_id == experiment, ~entries.c.reported)
    return set(connection.scalars(own))


def objectives_of(connection: Connection, experiment: int) -> list[str]:
    own = select(members.c.objective).where(members.c.experiment_id == experiment)
    return sorted(connection.scalars(own.distinct()))


def members_of(connection: Connection, experiment: int) -> Iterator[Row[Any]]:
    """Each with its instance's digest and source."""
    query = (
        select(members, instances.c.digest, instances.c.source)
        .join(instances)
        .where(members.c.experiment_id == experiment)
        .order_by(members.c.ordinal)
    )
    yield from connection.execute(query, execution_options={"yield_per": 200})


def proven_bounds(connection: Connection, experiment: int) -> dict[int, int]:
    """By instance, the highest bound that a method has proved in this database."""
    o = schema.outcomes
    bound = case((o.c.optimal, o.c.value), else_=o.c.lower_bound)
    own = select(members.c.instance_id).where(members.c.experiment_id == experiment)
    query = (
        select(o.c.instance_id, func.max(bound))
        .join(methods, methods.c.id == o.c.method_id)
        .where(o.c.instance_id.in_(own), bound > 0, ~methods.c.identity.endswith(IMPORTED))
        .group_by(o.c.instance_id)
    )
    return {row[0]: row[1] for row in connection.execute(query)}


def figures_of(connection: Connection, experiment: int, label: str) -> tuple[int, list[Outcome]]:
    """What an earlier import stored under this label, and its scale."""
    query = select(entries).where(entries.c.experiment_id == experiment, entries.c.label == label)
    if (entry := connection.execute(query).first()) is None:
        return 1, []
    o = schema.outcomes
    own = select(members.c.instance_id).where(members.c.experiment_id == experiment)
    stored = select(*(o.c[name] for name in Outcome._fields)).where(
        o.c.method_id == entry.method_id, o.c.instance_id.in_(own)
    )
    return entry.scale, [Outcome(*row) for row in connection.execute(stored)]


def put(
    connection: Connection,
    experiment: int,
    run_id: int,
    seeds: Sequence[Entry],
    results: Sequence[Outcome],
) -> None:
    """Make these the entries and results of one reported method, in its place or at the end."""
    label, (method_id,) = seeds[0].label, writer.method_ids(connection, [seeds[0].identity])
    own = entries.c.experiment_id == experiment
    before = connection.execute(select(entries).where(own).order_by(entries.c.ordinal)).all()
    place = next((at for at, row in enumerate(before) if row.label == label), len(before))
    rows: list[bulk.Row] = [row for row in before if row.label != label]
    if place == len(before):
        last = select(func.max(comparisons.c.ordinal)).where(
            comparisons.c.experiment_id == experiment, comparisons.c.name == "all"
        )
        bulk.insert(connection, comparisons, [(experiment, "all", label, connection.scalar(last))])
    rows[place:place] = [writer.entry_row(experiment, 0, method_id, entry) for entry in seeds]
    connection.execute(entries.delete().where(own))
    bulk.insert(connection, entries, [(experiment, at, *row[2:]) for at, row in enumerate(rows)])
    outcomes.add(connection, run_id, [result._replace(method_id=method_id) for result in results])
