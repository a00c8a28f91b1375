"""Ending all that a process started, even what left its group or lost its parent."""

import ctypes
import fcntl
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SIGNAL_AT_PARENTS_DEATH, _SET_ADOPTING, _GET_ADOPTING = 1, 36, 37  # options of Linux's prctl
_libc = ctypes.CDLL(None)


@contextmanager
def adopting_orphans() -> Iterator[None]:
    """On Linux, a descendant whose parent ends becomes this process's child, and can be found."""
    before = ctypes.c_int()
    _prctl(_GET_ADOPTING, ctypes.addressof(before))
    _prctl(_SET_ADOPTING, 1)
    try:
        yield
    finally:
        _prctl(_SET_ADOPTING, before.value)


def end_children(mark: tuple[str, str] | None = None) -> None:
    """Kill this process's children and those it adopts meanwhile, or all with a variable set so."""
    while _has_children():
        import psutil  # seldom needed, and slow to import

        doomed = []
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if mark is None or child.environ().get(mark[0]) == mark[1]:
                    child.kill()
                    doomed.append(child.pid)
        for pid in doomed:
            with suppress(ChildProcessError):
                os.waitpid(pid, 0)
        if not doomed:
            return


def end_group(leader: int) -> None:

    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)


def die_with_parent() -> None:
    _prctl(_SIGNAL_AT_PARENTS_DEATH, signal.SIGKILL)


def end_group_at_close(reading: int, leader: int) -> None:
    """Have Linux kill a process group once a pipe's other end closes, however its holder ends."""
    if sys.platform == "linux":
        with suppress(OSError):
            fcntl.fcntl(reading, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(reading, fcntl.F_SETOWN, -leader)
            fcntl.fcntl(reading, fcntl.F_SETFL, fcntl.fcntl(reading, fcntl.F_GETFL) | os.O_ASYNC)


def describe_end(code: int) -> str:
    if code >= 0:
        return f"ended with exit code {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"


def _has_children() -> bool:
    with suppress(AttributeError):  # older versions of Python on macOS cannot tell
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return False
    return True


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        _libc.prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))
