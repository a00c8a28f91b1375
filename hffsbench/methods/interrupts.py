"""Ctrl-C during code that does not return to Python."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def interruptibly(work: Callable[[], T], stop: Callable[[], object] | None = None) -> T:
    """Wait for work that releases the GIL in a thread of its own, so that this one can be stopped.

    `stop` asks the work to end early. Without it, the work runs out in the background.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        return outcome.result()
    finally:
        if stop and not outcome.done():
            stop()
            thread.join()
