"""Ctrl-C that is not lost, wherever in the code it lands."""

import signal
import sys
import threading
from typing import Any

_AGAIN_SECONDS = 0.01


def heed_interrupts() -> None:
    """Take a request to terminate for Ctrl-C, and repeat one that Python had to drop.

    No exception can leave a `__del__` or a callback from C, and Dask and numba run many of both.
    """
    usual = sys.unraisablehook

    def dropped(unraisable: Any) -> None:
        if unraisable.exc_type is KeyboardInterrupt:
            threading.Timer(_AGAIN_SECONDS, _interrupt).start()
        else:
            usual(unraisable)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.unraisablehook = dropped


def _interrupt() -> None:
    """By SIGTERM, since a job in the background may have been told to ignore SIGINT."""
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
