"""numba's decorators, with a disk cache that stays true and needs no writable package folder.

numba checks only the file that defines a function, so it misses an edit to an inlined helper
elsewhere. Here each module's code is cached under a hash of its source and of every hffsbench
module that it imports.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from hffsbench.system.code_cache import CodeCache, cache_root
from hffsbench.system.notes import note

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (hffsbench[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# No division checks, which would stop loops from vectorising.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return cached(uncached(function), function.__module__)


def uncached(function: F, counting: bool = True) -> F:
    """Compile a function that Python calls, afresh in each process. See `lean` for counting."""
    return cast(F, numba.njit(_nrt=counting, **_OPTIONS)(function))


def internal(function: F) -> F:
    """Compile a function that only compiled code calls, and that may allocate."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def lean(function: F) -> F:
    """Like `internal`, for a function that neither allocates nor returns an array.

    It counts no references, which in a hot loop can cost several times the work itself.
    """
    return cast(F, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Like `lean`, and copied into each caller."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False, **_OPTIONS}
    return cast(F, numba.njit(**options)(function))


def cached(dispatcher: F, *modules: str) -> F:
    """Keep a compiled function on disk for as long as these modules stay as they are."""
    if (root := cache_root()) and hasattr(dispatcher, "py_func"):  # not under NUMBA_DISABLE_JIT
        name = f"{dispatcher.__module__}.{dispatcher.py_func.__qualname__}"
        cast(Any, dispatcher)._cache = CodeCache(root / _fingerprint(modules), name)
    return dispatcher


@contextmanager
def explaining_the_wait() -> Iterator[None]:
    """Say so, once, if our own code turns out not to be in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said and started.data["dispatcher"].stats.cache_path:
                self.said = True
                note("Compiling this method. That happens once, and may take half a minute.")

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@cache
def _fingerprint(modules: tuple[str, ...]) -> str:
    sources: dict[str, str] = {}
    unread = list(modules)
    while unread:
        module = unread.pop()
        path = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
        if module in sources or not path.is_file():
            continue
        sources[module] = path.read_text(encoding="utf-8")
        for parent, names in _IMPORT.findall(sources[module]):
            unread += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    everything = repr((numba.__version__, sorted(sources.items())))
    return hashlib.sha256(everything.encode()).hexdigest()[:16]
