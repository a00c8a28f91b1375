"""One run of a program: starting it, reading what it prints, and leaving nothing of it behind."""

import os
import secrets
import select
import subprocess
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from hffsbench.plugins.programs.output import Output
from hffsbench.problem.instance import Instance
from hffsbench.problem.violations import InvalidScheduleError
from hffsbench.system.notes import printable
from hffsbench.system.processes import (
    adopting_orphans,
    describe_end,
    end_children,
    end_group,
    end_group_at_close,
)

_MARK = "HFFSBENCH_PROGRAM"  # by which a process that left the program's group is known
_CHUNK = 2**16
_POLL_SECONDS = 0.02
_KEPT_BYTES = 1_000  # of the error output
# What a program may print where no time limit would end it.
_MOST_BYTES, _MOST_SCHEDULES = 10**8, 100_000


class Run:
    def __init__(self, instance: Instance, file: Path, folder: Path) -> None:
        self.instance, self.file, self._folder = instance, file, folder
        self._mark = _MARK, secrets.token_hex(8)
        self._stack = ExitStack()
        self._process: subprocess.Popen[bytes] | None = None
        self._errors = b""

    @classmethod
    @contextmanager
    def of(cls, instance: Instance, file: Path, folder: Path) -> Iterator[Self]:
        """Any failure in the block gains the end of the program's error output."""
        run = cls(instance, file, folder)
        try:
            with adopting_orphans(), run._stack:
                try:
                    yield run
                finally:
                    run._end()
        except Exception as error:
            if said := " ".join(printable(run._errors.decode(errors="replace")).split()):
                error.add_note(f"Its error output ends: {said}")
            raise

    def answers(
        self, words: list[str], limited: bool, by_input: bool
    ) -> Generator[Any, None, None]:
        """Each schedule as it comes, and None now and then, for whoever minds the clock."""
        process, output = self._start(words, by_input), Output(self.instance)
        pipes, size = select.poll(), 0
        unfinished = {self._out, self._err}
        for pipe in unfinished:
            pipes.register(pipe, select.POLLIN)
        while unfinished:
            if ended := process.poll() is not None:
                end_group(process.pid)  # what it left behind may hold the pipes open
                end_children(self._mark)
            ready = pipes.poll(0 if ended else 1000 * _POLL_SECONDS)
            if ended and not ready:
                break
            for pipe, _ in ready:
                size += len(data := os.read(pipe, _CHUNK))
                if not data:
                    pipes.unregister(pipe)
                    unfinished.remove(pipe)
                elif pipe == self._out:
                    yield from output.add(data)
                else:
                    self._keep(data)
            if not limited and (size > _MOST_BYTES or output.schedules > _MOST_SCHEDULES):
                raise InvalidScheduleError("the program floods its output. Give it seconds.")
            yield None
        pause = 2e-5
        while process.poll() is None:
            time.sleep(pause := min(1.5 * pause, _POLL_SECONDS))
            yield None
        if process.returncode:
            raise ChildProcessError(f"the program {describe_end(process.returncode)}.")
        yield from output.end()

    def _start(self, words: list[str], by_input: bool) -> "subprocess.Popen[bytes]":
        with ExitStack() as theirs:
            (self._out, out), (self._err, err), (lifeline, held) = (os.pipe() for _ in range(3))
            for ours, other in ((self._out, out), (self._err, err), (held, lifeline)):
                self._stack.callback(os.close, ours)
                theirs.callback(os.close, other)
            try:
                self._process = subprocess.Popen(
                    [os.path.expanduser(words[0]), *words[1:]],  # noqa: PTH111 (keeps "./")
                    stdin=theirs.enter_context(self.file.open())
                    if by_input
                    else subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    cwd=self._folder,
                    env={**os.environ, _MARK: self._mark[1]},
                    pass_fds=[lifeline],
                    start_new_session=True,
                )
            except OSError as error:
                raise ChildProcessError(f"{words[0]} cannot be run: {error.strerror}.") from None
            end_group_at_close(lifeline, self._process.pid)
        return self._process

    def _end(self) -> None:
        if process := self._process:
            end_group(process.pid)
            process.wait()
            with suppress(ChildProcessError):
                while True:
                    os.waitpid(-process.pid, 0)
            os.set_blocking(self._err, False)
            with suppress(BlockingIOError):
                self._keep(os.read(self._err, _CHUNK))
        end_children(self._mark)

    def _keep(self, errors: bytes) -> None:
        self._errors = (self._errors + errors)[-_KEPT_BYTES:]
