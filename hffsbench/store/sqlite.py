"""SQLite, set up so that several runs and reports can share one file."""

import os
import re
import sqlite3
import time
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, StaticPool, create_engine, event

from hffsbench.errors import InputError

_BUSY_SECONDS = 600
_LOCAL_DISKS = re.compile("apfs|btrfs|ext[234]|f2fs|hfs|overlay|tmpfs|xfs|zfs")


def open_engine(path: Path, writing: bool) -> Engine:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give --db the path of a file.")
    if not writing and not path.exists():
        raise InputError(
            f"{path}: there is no such database. Start with `hffsbench run paper`, or give --db."
        )
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")

    return _engine(f"{path.absolute().as_uri()}?{_mode(path, writing)}", writing)


def temporary_engine() -> Engine:
    """On a file without a name, which is gone however the process ends."""
    return _engine("", writing=True)


def copy_file(source: Connection, target: Engine) -> None:
    old: Any = source.connection.driver_connection
    with target.connect() as connection:
        old.backup(connection.connection.driver_connection)


def _engine(uri: str, writing: bool) -> Engine:
    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS, isolation_level=None)
        for pragma in ("foreign_keys = ON", "cache_size = -65536", f"query_only = {not writing}"):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    engine = create_engine("sqlite://", creator=connect, poolclass=StaticPool)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A transaction that starts as a reader cannot wait for the write lock; it fails at once.
        locking = connection.get_execution_options().get("writing")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if locking else "BEGIN")

    return engine


def let_readers_in(engine: Engine, path: Path) -> None:
    """Use a write-ahead log, unless the file may be on a network, where the log is not safe."""
    if not _is_local(path):
        return
    cursor = engine.raw_connection().cursor()
    for _ in range(100):  # this one statement does not wait for other connections
        try:
            if cursor.execute("PRAGMA journal_mode = WAL").fetchone() == ("wal",):
                cursor.execute("PRAGMA synchronous = NORMAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                raise
            time.sleep(0.05)


def _mode(path: Path, writing: bool) -> str:
    if writing:
        return "mode=rwc"
    if Path(f"{path}-wal").exists():
        return "mode=ro"
    # A read-only connection would leave the log's files behind, or fail to make them.
    writable = os.access(path.resolve().parent, os.W_OK) and os.access(path, os.W_OK)
    return "mode=rw" if writable else "immutable=1"


def _is_local(path: Path) -> bool:
    import psutil

    mounts = [
        m for m in psutil.disk_partitions(all=True) if path.resolve().is_relative_to(m.mountpoint)
    ]
    mounts.sort(key=lambda mount: len(mount.mountpoint))
    return bool(mounts and _LOCAL_DISKS.fullmatch(mounts[-1].fstype))
