"""Many rows at once, by each engine's fastest way."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

from sqlalchemy import Connection, Table

Row = Sequence[Any]

MOST_VARIABLES = 900  # in a statement: under even the oldest SQLite's limit
_CHUNK = 5_000


def insert(connection: Connection, table: Table, rows: Iterable[Row], conflict: str = "") -> None:
    """Insert rows that hold every column in order. `conflict` is an ON CONFLICT clause."""
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == "postgresql":
        return _copy(cursor, table.name, rows, conflict)
    rows = iter(rows)
    while chunk := list(islice(rows, _CHUNK)):
        _insert_values(cursor, table.name, chunk, conflict)
    return None


def _insert_values(cursor: Any, table: str, rows: list[Row], conflict: str) -> None:
    """Many rows to a statement, and no None or bool, which Python's sqlite3 is slow to bind."""
    columns = list(zip(*rows, strict=True))
    filled = [column.count(None) < len(rows) for column in columns]
    marks = f"({', '.join('?' if has_values else 'NULL' for has_values in filled)})"
    bound = [
        map(int, column) if isinstance(column[0], bool) else column
        for column, has_values in zip(columns, filled, strict=True)
        if has_values
    ]
    values = chain.from_iterable(zip(*bound, strict=True))
    while some := list(islice(values, MOST_VARIABLES // len(bound) * len(bound))):
        listed = ", ".join([marks] * (len(some) // len(bound)))
        cursor.execute(f"INSERT INTO {table} VALUES {listed} {conflict}", some)


def _copy(cursor: Any, table: str, rows: Iterable[Row], conflict: str) -> None:
    target = table
    if conflict:  # COPY knows no conflicts, so the rows pass through a table of this session's own
        target = f"incoming_{table}"
        cursor.execute(
            f"CREATE TEMP TABLE IF NOT EXISTS {target} (LIKE {table}) ON COMMIT DELETE ROWS"
        )
    with cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
    if conflict:
        cursor.execute(f"INSERT INTO {table} SELECT * FROM {target} {conflict}")
