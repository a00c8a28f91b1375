"""Compiled code on disk, in the place of numba's own cache.

Each piece is one file with a checksum, so a damaged one is compiled again and never run. Processes
that need the same piece wait for the first of them, and a disk that is full costs only time.
"""

import hashlib
import os
import pickle
import secrets
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize, sigutils

_PATIENCE_SECONDS = 300  # for another process to finish compiling


class CodeCache(caching.NullCache):  # type: ignore[misc]
    """One function's code. Its `name` and the `folder` must tell it from every other function."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name
        self._lock: IO[bytes] | None = None

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        if (code := _read(path)) is None:
            self._wait_for_turn(path)
            if (code := _read(path)) is None:
                return None
            self._end_turn()
        return compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        draft = path.with_suffix(f".{secrets.token_hex(4)}.part")
        if not compiled.library.has_dynamic_globals:  # addresses that only this process has
            code = serialize.dumps(compiled._reduce())
            with suppress(OSError):
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(path)
        with suppress(OSError):
            draft.unlink()
        self._end_turn()

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = tuple(map(str, sigutils.normalize_signature(signature)[0]))
        switches = numba.config.BOUNDSCHECK, int(numba.config.OPT)
        setting = codegen.magic_tuple(), sys.version_info[:2], np.__version__, switches
        key = hashlib.sha256(repr((arguments, setting)).encode()).hexdigest()[:16]
        return self._folder / f"{self._name.removeprefix('hffsbench.')}-{key}.nbc"

    def _wait_for_turn(self, path: Path) -> None:
        self._end_turn()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        with suppress(OSError, ImportError):  # without locks, each process compiles for itself
            import fcntl

            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = path.with_suffix(".lock").open("ab")
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.02)

    def _end_turn(self) -> None:
        if self._lock:
            self._lock.close()
            self._lock = None


def _read(path: Path) -> bytes | None:
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[32:]).digest() == data[:32]:
            return data[32:]
    return None


@cache
def cache_root() -> Path | None:
    """The first usable folder that no other user can write to, since its code gets run."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    user = os.getuid() if hasattr(os, "getuid") else 0
    for folder in (
        os.environ.get("HFFSBENCH_CACHE"),
        Path(home, "hffsbench"),
        Path(tempfile.gettempdir(), f"hffsbench-{user}"),
    ):
        if not folder or str(folder).startswith("~"):
            continue
        with suppress(OSError):
            Path(folder).mkdir(mode=0o700, parents=True, exist_ok=True)
            if Path(folder).stat().st_uid == user and os.access(folder, os.W_OK):
                return Path(folder).absolute()
    return None
