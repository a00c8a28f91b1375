"""The shapes in which well-known libraries write JSON, turned into lists of records."""

from typing import Any

from hffsbench.planner.reading.headings import is_heading, role_of
from hffsbench.tables.cells import plain
from hffsbench.tables.json_grids import is_list_of

Frame = list[tuple[Any, dict[str, Any]]]  # each row's index and record


def as_records(document: Any) -> Any:
    """Any other shape stays as it is."""
    if not isinstance(document, dict):
        return document
    if frame := _split(document) or _by_index(document):
        is_named = any(role_of(key) in ("job", "order", "name") for key in frame[0][1])
        return [record if is_named else {"job": name, **record} for name, record in frame]
    return {key: _with_pairs(key, _with_choices(key, value)) for key, value in document.items()}


def _split(document: dict[str, Any]) -> Frame:
    """A data frame's `columns`, `data` and perhaps `index`."""
    columns, rows = document.get("columns"), document.get("data")
    if not (isinstance(columns, list) and isinstance(rows, list) and is_list_of(rows, list)):
        return []
    index, headings = document.get("index", range(1, len(rows) + 1)), list(map(str, columns))
    fits = isinstance(index, list | range) and len(index) == len(rows)
    if not fits or document.keys() - {"columns", "data", "index"}:
        return []
    if {*map(len, rows), len(set(headings))} != {len(headings)}:
        return []
    records = (dict(zip(headings, row, strict=True)) for row in rows)
    return list(zip(index, records, strict=True))


def _by_index(document: dict[str, Any]) -> Frame:
    """An object for each column, with a key for each row; or the other way round."""
    inner = list(document.values())
    if len(inner) < 2 or not is_list_of(inner, dict):
        return []
    is_flat = not any(isinstance(v, list | dict) for own in inner for v in own.values())
    if not is_flat or any(own.keys() != inner[0].keys() for own in inner):
        return []
    outside, inside = _has_heading(document), _has_heading(inner[0])
    if inside and not outside:
        return list(document.items())
    if outside and not inside and "machines" not in map(role_of, document):
        return [(row, {key: own[row] for key, own in document.items()}) for row in inner[0]]
    return []


def _has_heading(record: dict[str, Any]) -> bool:
    return any(len(key) > 1 and is_heading(key) for key in record)


def _with_choices(key: str, jobs: Any) -> Any:
    """For each job its operations, each a record or a list of records to choose from."""
    if role_of(key) != "job" or not is_list_of(jobs, list):
        return jobs
    steps = [[own if isinstance(own, list) else [own] for own in job] for job in jobs]
    if not all(is_list_of(choices, dict) for job in steps for choices in job):
        return jobs
    return [
        {"job": name, "step": step, **choice}
        for name, job in enumerate(steps, 1)
        for step, choices in enumerate(job, 1)
        for choice in choices
    ]


def _with_pairs(key: str, jobs: Any) -> Any:
    """OR-Tools' `jobs_data`: for each job, its pairs of a machine and a time."""
    if plain(key) not in ("jobs", "jobs data") or not is_list_of(jobs, list):
        return jobs
    if not all(is_list_of(job, list) and {len(pair) for pair in job} == {2} for job in jobs):
        return jobs
    return [
        {"job": name, "operations": [{"machine": machine, "time": time} for machine, time in job]}
        for name, job in enumerate(jobs, 1)
    ]
