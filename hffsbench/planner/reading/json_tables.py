"""JSON as grids: each list of records is a table, and a record's list of times is its stages."""

import json
from collections.abc import Iterator
from typing import Any

from hffsbench.errors import InputError
from hffsbench.planner.reading.vocabulary import Role, plain, role_of
from hffsbench.tables.cells import MAX_COLUMNS, Grid, Line, refuse_if_large, tidy

_SHAPES = 'Give a list of jobs such as [{"job": "A", "cut": 3, "paint": 2, "due": 9}].'


def json_grids(text: str, place: str) -> list[Grid]:
    refuse_if_large(text.count(",") + text.count("[") + text.count("{"), place)
    document = _parse(text, place)
    parts = document if isinstance(document, dict) else {"jobs": document}
    stages = next((v for k, v in parts.items() if plain(k) == "stages" and isinstance(v, list)), [])
    names = [str(_field(s, "stage", "job") if isinstance(s, dict) else s) for s in stages]
    tables = {key: value for key, value in parts.items() if _is_list_of(value, dict)}
    machines = _field(parts, "machines")
    if _is_list_of(times := _field(parts, "time"), list):  # the arguments of Instance
        tables["jobs"] = list(_by_job(parts, len(times), place))
    elif not tables:
        tables = {
            k: [{"job": name, **r} for name, r in v.items()]
            for k, v in parts.items()
            if isinstance(v, dict) and _is_list_of([*v.values()], dict)
        }
    grids = [
        Grid(f'{place}, "{key}"' if len(tables) > 1 else place, _records(rows, names, place), key)
        for key, rows in tables.items()
    ]
    if not grids and _is_list_of(document, list):
        grids = [
            Grid(place, [(at, list(map(tidy, row))) for at, row in enumerate(document, 1) if row])
        ]
    if not grids:
        raise InputError(f"{place} holds no table. {_SHAPES}")
    if isinstance(machines, dict):
        rows = [{"stage": stage, "machines": count} for stage, count in machines.items()]
        grids.append(Grid(f'{place}, "machines"', _records(rows, [], place), "machines"))
    elif machines is not None and not _is_list_of(machines, dict):
        counts = machines if isinstance(machines, list) else [machines]
        for grid in grids:
            grid.lines.insert(0, (0, [f"machines: {' '.join(map(str, map(tidy, counts)))}"]))
    return grids


def _parse(text: str, place: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := {key.strip(): value for key, value in pairs}) < len(pairs):
            twice = next(
                key
                for at, (key, _) in enumerate(pairs)
                if key.strip() != [*record, None][min(at, len(record))]
            )
            raise InputError(f'{place}: an object has the key "{twice}" twice. Keep one.')
        return record

    decoder = json.JSONDecoder(object_pairs_hook=without_repeats, parse_constant=str)
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not all(
                line.lstrip()[:1] in "{" for line in text.split("\n")
            ):
                raise
        return [decoder.decode(line) for line in text.split("\n") if line.strip()]  # JSON Lines
    except json.JSONDecodeError as error:
        raise InputError(
            f"{place}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{place} nests too deeply, or has a number that is too long.") from None


def _is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)


def _field(record: dict[str, Any], *roles: Role) -> Any:
    return next(
        (value for role in roles for key, value in record.items() if role_of(key) == role), None
    )


def _by_job(parts: dict[str, Any], jobs: int, place: str) -> Iterator[dict[str, Any]]:
    columns = {
        k: v
        for k, v in parts.items()
        if role_of(k) in ("job", "time", "due", "release", "weight") and isinstance(v, list)
    }
    for key, values in columns.items():
        if len(values) != jobs:
            raise InputError(
                f'{place}: "{key}" has {len(values)} values for {jobs} jobs. Give one each.'
            )
    return (
        dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)
    )


def _records(records: list[dict[str, Any]], stages: list[str], place: str) -> list[Line]:
    """The header is row 0, so that a row's number is its record's."""
    headings: dict[str, str] = {}
    rows = []
    for number, record in enumerate(records, 1):
        for flat in _flatten(record, stages):
            rows.append(
                (number, {headings.setdefault(k.casefold(), k): v for k, v in flat.items()})
            )
        if len(headings) > MAX_COLUMNS:
            raise InputError(f"{place} has more than {MAX_COLUMNS:,} different keys.")
    refuse_if_large(len(rows) * len(headings), place)
    header = list(headings.values())
    return [
        (0, list(map(tidy, header))),
        *((at, [tidy(row.get(k)) for k in header]) for at, row in rows),
    ]


def _flatten(record: dict[str, Any], stages: list[str]) -> list[dict[str, Any]]:
    """One row; or, for a job with a list of operations, a long table's row for each."""
    flat: dict[str, Any] = {}
    operations: list[dict[str, Any]] = [{}]
    for key, value in record.items():
        if _is_list_of(value, dict):
            operations = value
        elif isinstance(value, dict):
            flat |= value
        elif isinstance(value, list) and (
            role_of(key) in ("time", "stage") or _is_list_of(value, int)
        ):
            flat |= {
                stages[at] if at < len(stages) else f"stage {at + 1}": v
                for at, v in enumerate(value)
            }
        else:
            flat[key] = value
    refuse_if_large(len(operations) * len(flat), "A JSON record")
    return [flat | operation for operation in operations]
