"""JSON as grids: each list of records is a table."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from hffsbench.errors import InputError
from hffsbench.tables.cells import MAX_COLUMNS, Grid, Line, refuse_if_large, tidy


def json_grids(text: str, place: str) -> list[Grid]:
    document = parse_json(text, place)
    if is_list_of(document, list):
        return [Grid(place, row_lines(document))]
    parts = document if isinstance(document, dict) else {"": document}
    tables = {key: value for key, value in parts.items() if is_list_of(value, dict)}
    if not tables:
        raise InputError(f"{place} holds no table. Give a list with an object for each row.")
    return [
        Grid(
            f'{place}, "{key}"' if len(tables) > 1 else place,
            record_lines(enumerate(records, 1), place),
            key,
        )
        for key, records in tables.items()
    ]


def parse_json(text: str, place: str) -> Any:
    refuse_if_large(text.count(",") + text.count("[") + text.count("{"), place)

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


def is_list_of(value: object, kind: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)


def row_lines(rows: Iterable[list[Any]]) -> list[Line]:
    return [(at, list(map(tidy, row))) for at, row in enumerate(rows, 1) if row]


def record_lines(records: Iterable[tuple[int, Mapping[str, Any]]], place: str) -> list[Line]:
    """From numbered records. The header is row 0."""
    headings: dict[str, str] = {}
    rows = []
    for number, record in records:
        rows.append((number, {headings.setdefault(k.casefold(), k): v for k, v in record.items()}))
        if len(headings) > MAX_COLUMNS:
            raise InputError(f"{place} has more than {MAX_COLUMNS:,} different keys.")
        refuse_if_large(len(rows) * len(headings), place)
    header = list(headings.values())
    return [
        (0, list(map(tidy, header))),
        *((at, [tidy(row.get(k)) for k in header]) for at, row in rows),
    ]
