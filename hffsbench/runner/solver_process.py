"""A worker's handle on the child process that computes for it.

Dask cannot stop running code, and blames every task on a worker that dies. So no method runs in
the worker itself: a child can be killed at a time limit, and its crash costs one result.
"""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from pathlib import Path

_MAIN = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from hffsbench.runner.solver_main import serve; serve(int(sys.argv[2]), sys.argv[3])"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class SolverProcess:
    def __init__(self, token: str | None = None) -> None:
        self.token = token  # of the run that it serves; None until it has one
        self.busy = False
        self._scratch = Path(tempfile.gettempdir(), f"hffsbench-{secrets.token_hex(8)}")
        self.connection, theirs = Pipe()
        arguments = [str(Path(__file__).parents[2]), str(theirs.fileno()), str(self._scratch)]
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _MAIN, *arguments],
                stdin=subprocess.PIPE,  # its lifeline: when this closes, the child dies
                stdout=2,  # what a method prints must not mix with results
                pass_fds=[theirs.fileno()],
                env={**_ONE_THREAD, **os.environ, "NUMBA_CACHE_DIR": str(self._scratch)},
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> int:
        """End the child and all that it started, and return its exit code."""
        if self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        code = self._process.wait()
        if self._process.stdin:
            self._process.stdin.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return code


_lock = threading.Lock()
_processes: list[SolverProcess] = []
_ended: set[str] = set()


@contextmanager
def started_early(count: int) -> Iterator[None]:
    """Let children import numba while the client is still planning."""
    with _lock:
        _processes.extend(SolverProcess() for _ in range(count))
    try:
        yield
    finally:
        release(None)


@contextmanager
def borrow(token: str) -> Iterator[SolverProcess]:
    """An idle child that serves this run, or a new one."""
    with _lock:
        if token in _ended:
            raise InterruptedError("the run has ended")
        for process in [p for p in _processes if not p.busy and not p.alive]:
            process.stop()
            _processes.remove(process)
        idle = [p for p in _processes if not p.busy and p.token in (token, None)]
        if not idle:
            _processes.append(SolverProcess())
        process = idle[0] if idle else _processes[-1]
        process.token, process.busy = token, True
    try:
        yield process
    except BaseException:
        process.stop()
        raise
    finally:
        process.busy = False


def release(token: str | None) -> None:
    """End every child of a run, busy or not."""
    with _lock:
        if token:
            _ended.add(token)
        for process in [p for p in _processes if p.token == token]:
            process.stop()
            _processes.remove(process)
