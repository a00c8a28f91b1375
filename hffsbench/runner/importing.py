"""Storing results that were computed elsewhere."""

import hashlib
import re
from pathlib import Path

from hffsbench.errors import InputError
from hffsbench.inputs.results_files import read_results
from hffsbench.planner.options import ReadOptions
from hffsbench.runner.provenance import provenance
from hffsbench.store import writer
from hffsbench.store.address import Location
from hffsbench.store.database import Database
from hffsbench.store.records import Definition, Entry, Member, Outcome, storable
from hffsbench.system.command_line import command_line
from hffsbench.system.notes import counted, note


def import_results(path: Path, name: str | None, options: ReadOptions, db: Location) -> None:
    """The instances are unknown, so these results are never shared with computed ones."""
    if not (name := storable(path.stem if name is None else name)):
        raise InputError("--name is empty. Give the experiment a name.")
    table = read_results(path, options)
    origin = hashlib.sha256(repr(table).encode()).digest()
    members = [
        Member(
            instance,
            hashlib.sha256(origin + instance.encode()).digest()[:16],
            None,
            factors,
            table.scale,
        )
        for instance, factors in table.instances.items()
    ]
    entries = [Entry(label, f"{label}@imported", 0, *_parts(label)) for label in table.methods]
    outcomes = [
        Outcome(instance, method, 0, "ok", tardiness, seconds, optimal=tardiness == 0)
        for instance, method, tardiness, seconds in table.results
    ]
    definition = Definition(
        name, members, entries, description=storable(f"Results imported from {path.name}")
    )
    command = command_line("import", [path], {"name": name, "decimal": options.decimal})
    with Database(db, writing=True) as database:
        if writer.add_finished(database, definition, provenance(command), outcomes).redefined:
            note(f'This import redefines the experiment "{name}". Its earlier results stay stored.')
    note(
        f'Imported {counted(len(outcomes), "result")} as "{name}": '
        f"{counted(len(members), 'instance')}, {counted(len(entries), 'method')}."
    )


def _parts(label: str) -> tuple[str, dict[str, float]]:
    """The name and numeric parameters of a label written like ours, so that sweeps are seen."""
    name, _, settings = label.partition(":")
    pairs = re.findall(r"(\w+)=(-?\d{1,15}(?:\.\d+)?)(?:,|$)", settings)
    return name, {key: float(value) for key, value in pairs}
