"""Where a database is, and how to name it without its password."""

import os
import re
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from hffsbench.errors import InputError

Location = str | os.PathLike[str] | None


def resolve(location: Location) -> URL:
    """A path or a URL; failing that, HFFSBENCH_DB; failing that, hffsbench.db."""
    text = os.fspath(location or os.environ.get("HFFSBENCH_DB") or "hffsbench.db")
    if not re.match(r"[\w+]+://|postgres(ql)?(\+\w+)?:", text):
        if re.search(r"\bpassword\s*=", text):
            raise InputError("--db takes a path or a URL such as postgresql://user@host/name.")
        return URL.create("sqlite", database=str(Path(text).expanduser()))
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or "@" in (url.host or "") or (url.host and "@" in (url.database or "")):
        raise InputError(
            "The database URL cannot be read. Write postgresql://user:password@host:port/name, "
            "with any @ or / in the password as %40 or %2F."
        )
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InputError(f"{url.get_backend_name()} is not supported. Use SQLite or PostgreSQL.")
    if url.database in (None, "", ":memory:"):
        raise InputError("A database in memory would lose every result. Give a file's path.")
    return URL.create("sqlite", database=url.database)


def describe(url: URL) -> str:
    if url.drivername == "sqlite":
        return str(url.database)
    return url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)


def without_password(text: str, url: URL) -> str:
    for secret in (url.password, *url.normalized_query.get("password", ())):
        if secret:
            text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
    return text
