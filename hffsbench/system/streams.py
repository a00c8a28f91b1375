"""The standard streams of a command, which may be closed, full or in any encoding."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from hffsbench.errors import InputError


def prepare_streams() -> None:
    """A closed stream leads nowhere, so that no file that is opened later takes its number."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            _lead_nowhere(number)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", closefd=False))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = "utf-8" if stream.encoding.lower() in ("ascii", "ansi_x3.4-1968") else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def flush_results() -> None:
    """Python's own last flush would fail with a traceback, and too late for an exit code."""
    try:
        sys.stdout.flush()
    except OSError as error:
        give_up_on(sys.stdout)
        if not isinstance(error, BrokenPipeError):  # a reader like `head` has seen enough
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def give_up_on(stream: TextIO) -> None:
    with suppress(OSError, ValueError):
        _lead_nowhere(stream.fileno())


def _lead_nowhere(number: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    if nowhere != number:
        os.dup2(nowhere, number)
        os.close(nowhere)
    os.set_inheritable(number, True)
