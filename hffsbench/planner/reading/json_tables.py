"""A shop in JSON as tables: lists of records, lists by job, and every other key as it stands."""

import json
from collections.abc import Iterator
from typing import Any

from hffsbench.errors import InputError
from hffsbench.planner.reading.headings import role_of
from hffsbench.planner.reading.json_habits import as_records
from hffsbench.planner.reading.vocabulary import Role
from hffsbench.tables.cells import Grid, plain, refuse_if_large, tidy
from hffsbench.tables.durations import unit_named
from hffsbench.tables.json_grids import is_list_of, parse_json, record_lines, row_lines

Record = dict[str, Any]

_SHAPES = 'Give a list of jobs such as [{"job": "A", "cut": 3, "paint": 2, "due": 9}].'
_BY_JOB = ("job", "order", "name", "due", "release", "weight", "priority", "quantity", "family")


def json_tables(text: str, place: str) -> list[Grid]:
    document = as_records(parse_json(text, place))
    if is_list_of(document, list):
        return [Grid(place, row_lines(document))]
    parts = dict(document) if isinstance(document, dict) else {"jobs": document}
    while len(parts) == 1 and _is_wrapper(inner := next(iter(parts.values()))):
        parts = dict(inner)
    listed = next((value for key, value in parts.items() if role_of(key) == "machines"), None)
    stages = _stage_names(parts)
    tables = _by_job(parts, place) | _by_record(parts)
    if not tables:
        raise InputError(f"{place} holds no table. {_SHAPES}")
    grids = [
        Grid(f'{place}, "{key}"' if len(tables) > 1 else place, _lines(rows, stages, place), key)
        for key, rows in tables.items()
    ]
    if stages and listed == stages and not _are_named(stages, grids):
        parts["machines"] = len(stages)  # they named no stages, so they work side by side
    others = []
    for key, value in parts.items():
        role = role_of(key)
        if role == "machines" and isinstance(value, dict):
            rows = [{"stage": stage, "machines": count} for stage, count in value.items()]
            others.append(Grid(f'{place}, "{key}"', _lines(rows, [], place), key))
        elif role == "machines" and not is_list_of(value, list):
            counts = " ".join(str(tidy(n)) for n in (value if isinstance(value, list) else [value]))
            for grid in grids:
                grid.lines.insert(0, (0, [f"machines: {counts}"]))
        elif "unit" in plain(key) and isinstance(value, str) and unit_named(value):
            for grid in grids:
                grid.lines.insert(0, (0, [f"in {value}"]))
        elif any(map(str.isdigit, shown := json.dumps(value)[:1000])):
            others.append(Grid(f'{place}, "{key}"', [(0, [key]), (1, [shown])], key))
    return grids + others


def _are_named(names: list[str], grids: list[Grid]) -> bool:
    cells = {str(cell) for grid in grids for _, own in grid.lines[:1000] for cell in own}
    is_routed = any(role_of(cell) in ("machine", "stage", "route") for cell in cells)
    return is_routed or any(name in cell for name in names[:100] for cell in cells)


def _is_wrapper(value: object) -> bool:
    """As {"shop": {"jobs": …}} has."""
    return isinstance(value, dict) and any(
        role_of(key) in ("job", "order", "time") for key in value
    )


def _key(parts: Record, *roles: Role) -> str | None:
    return next((key for role in roles for key in parts if role_of(key) == role), None)


def _stage_names(parts: Record) -> list[str]:
    for key, value in parts.items():
        if role_of(key) in ("stage", "machines") and is_list_of(value, str):
            return list(parts.pop(key))
        if plain(key) == "stages" and is_list_of(value, dict):
            return [str(stage.get(_key(stage, "stage", "name"))) for stage in value]
    return []


def _by_job(parts: Record, place: str) -> dict[str, list[Record]]:
    """Takes the lists that have an entry for each job, as the arguments of `Instance` do."""
    time = _key(parts, "time")
    if time is None or not isinstance(parts[time], list) or is_list_of(parts[time], dict):
        return {}
    lists = {k: v for k, v in parts.items() if isinstance(v, list) and not is_list_of(v, dict)}
    data = {key: values for key, values in lists.items() if role_of(key) in _BY_JOB}
    times, counts = lists[time], set(map(len, data.values()))
    if (size := _key(parts, "job")) and type(parts[size]) is int:
        counts = counts or {parts[size]}
    if is_list_of(times, list) and len(times) not in counts and set(map(len, times)) == counts:
        times = list(map(list, zip(*times, strict=True)))  # a row for each stage
    for key, values in data.items():
        if len(values) != len(times):
            raise InputError(
                f'{place}: "{key}" has {len(values)} values for {len(times)} jobs. Give one each.'
            )
    shape = [len(row) if isinstance(row, list) else 1 for row in times]
    tables: dict[str, list[Record]] = {}
    for key, values in lists.items():
        own = [len(row) if isinstance(row, list) else 1 for row in values]
        role, is_nested = role_of(key), is_list_of(values, list)
        if key == time or len(values) != len(times):
            continue
        if role == "setup" and is_nested and set(own) == {len(times)}:
            if own != shape:  # between each two jobs
                names = lists.get(_key(data, "job", "name") or "") or range(1, len(times) + 1)
                tables[key] = [
                    {"from": name} | dict(zip(map(str, names), row, strict=True))
                    for name, row in zip(names, parts.pop(key), strict=True)
                ]
        elif own == shape and role in ("route", "machines", "machine") and is_nested:
            data["route"] = parts.pop(key)
        elif (own == shape and role == "setup") or (
            not is_nested and role not in ("machines", "stage")
        ):
            data[key] = values
    data[time] = times
    if len(data) == 1 and set(shape) == {1}:  # one column alone would not look like a table
        data = {"job": list(range(1, len(times) + 1)), **data}
    for key in data:
        parts.pop(key, None)
    rows = zip(*data.values(), strict=True)
    return {time: [dict(zip(data, row, strict=True)) for row in rows], **tables}


def _by_record(parts: Record) -> dict[str, list[Record]]:
    """Takes the lists of records, and the objects that have a key for each job."""
    tables = {}
    for key, value in list(parts.items()):
        role = role_of(key)
        if is_list_of(value, dict):
            tables[key] = parts.pop(key)
        elif isinstance(value, dict) and value and role != "machines":
            label = "stage" if role == "stage" else "job"
            if is_list_of([*value.values()], dict):
                tables[key] = [{label: name, **record} for name, record in parts.pop(key).items()]
            elif role in (*_BY_JOB, "time", "route", "setup"):
                heading = "time" if role in ("job", "order") else key
                tables[key] = [{label: name, heading: own} for name, own in parts.pop(key).items()]
    return tables


def _lines(records: list[Record], stages: list[str], place: str) -> list[Any]:
    numbered = enumerate(records, 1)
    return record_lines(
        ((at, row) for at, record in numbered for row in _rows(record, stages)), place
    )


def _rows(record: Record, stages: list[str], depth: int = 0) -> Iterator[Record]:
    """One row; or, for a job with a list of operations, a long table's row for each."""
    flat: Record = {}
    inner: list[Record] = []
    has_route = any(role_of(key) == "route" for key in record)
    for key, value in record.items():
        if not isinstance(value, list | dict):
            flat[key] = value
        elif is_list_of(value, dict) and not inner and depth < 2:
            inner = list(value)
        elif is_list_of(value, list) and all(len(v) == 2 and isinstance(v[0], str) for v in value):
            inner = [{"stage": stage, "time": time} for stage, time in value]
        else:
            flat |= _spread(key, value, stages, is_whole=depth > 0 or has_route)
    refuse_if_large(len(inner) * len(flat), "A JSON record")
    if not inner:
        yield flat
    for number, own in enumerate(inner, 1):
        step = {} if depth or _key(own, "sequence") else {"sequence": number}
        label = "machine" if depth or role_of(_key(record, "stage") or "") else "operation"
        own = {f"{label} {k}" if role_of(k) == "name" else k: v for k, v in own.items()}
        for row in _rows(own, stages, depth + 1):
            yield flat | step | row


def _spread(key: str, value: list[Any] | Record, stages: list[str], is_whole: bool) -> Record:
    """A column for each stage, or else the whole value as one cell."""
    role = role_of(key)
    prefix = "" if role in ("time", "stage", "step", "task") else f"{key} "
    if isinstance(value, dict):
        if is_whole and role in ("time", "machine", "machines"):
            return {
                "time": "; ".join(
                    f"{name}: {time}" for name, time in value.items() if time is not None
                )
            }
        return {f"{prefix}{name}": _cell(own) for name, own in value.items()}
    is_numbers = is_list_of(value, int | float | list | None) and role is None
    if is_whole or not (role in ("time", "stage", "step", "task", "setup") or is_numbers):
        return {key: _cell(value)}
    names = (*stages, *(f"stage {at + 1}" for at in range(len(stages), len(value))))
    return {
        f"{prefix * (role == 'setup')}{name}": _cell(own)
        for name, own in zip(names, value, strict=False)
    }


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {own}" for name, own in value.items())
    if isinstance(value, list):
        return f"[{', '.join('-' if own is None else str(own) for own in value)}]"
    return value
