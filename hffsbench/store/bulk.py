"""Many rows at once, by each engine's fastest way."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Table

Row = Sequence[Any]


def insert(connection: Connection, table: Table, rows: Iterable[Row], conflict: str = "") -> None:
    """Insert rows that hold every column in order. `conflict` is an ON CONFLICT clause."""
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(table.columns))
        cursor.executemany(f"INSERT INTO {table.name} VALUES ({marks}) {conflict}", rows)
        return
    target = table.name
    if conflict:  # COPY knows no conflicts, so the rows pass through a table of this session's own
        target = f"incoming_{table.name}"
        cursor.execute(
            f"CREATE TEMP TABLE IF NOT EXISTS {target} (LIKE {table.name}) ON COMMIT DELETE ROWS"
        )
    with cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
    if conflict:
        cursor.execute(f"INSERT INTO {table.name} SELECT * FROM {target} {conflict}")
