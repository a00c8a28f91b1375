"""Where a file has two plausible readings: a question at a terminal, and elsewhere a refusal."""

import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, Self, TypeVar

from hffsbench.errors import InputError
from hffsbench.system.notes import note


class _Extensible(Protocol):
    def extended(self, more: Mapping[str, str | Sequence[str]], /) -> Self: ...


T = TypeVar("T")
Options = TypeVar("Options", bound=_Extensible)


class Answer:
    """A reading, and the options that choose it."""

    def __init__(self, meaning: str, **options: str | Sequence[str]) -> None:
        self.meaning, self.options = meaning, options

    @property
    def flags(self) -> str:
        return " ".join(
            f"--{name.replace('_', '-')} {_quoted(value)}"
            for name, given in self.options.items()
            for value in ([given] if isinstance(given, str) else given)
        )


class DoubtError(InputError):
    def __init__(self, question: str, *answers: Answer) -> None:
        super().__init__(question, *answers)
        self.question, self.answers = question, answers

    def __str__(self) -> str:
        advice = ", or ".join(f"{answer.flags} {answer.meaning}" for answer in self.answers)
        return f"{self.question} Give {advice}."


def asking(read: Callable[[Options], T], options: Options) -> tuple[T, Options]:
    """What was read, and the options with the answers among them."""
    while True:
        try:
            return read(options), options
        except DoubtError as doubt:
            at_terminal = all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))
            answer = _ask(doubt) if at_terminal else None
            if answer is None or options.extended(answer.options) == options:
                raise
            options = options.extended(answer.options)


def _ask(doubt: DoubtError) -> Answer | None:
    numbered = {str(number): answer for number, answer in enumerate(doubt.answers, 1)}
    note(doubt.question)
    for number, answer in numbered.items():
        note(f"  {number}. {answer.flags} {answer.meaning}")
    while True:
        print("Type a number, or nothing to stop: ", end="", file=sys.stderr, flush=True)
        if not (typed := sys.stdin.readline().strip(" .\r\n")) or typed in numbered:
            return numbered.get(typed)


def _quoted(value: str) -> str:
    """For a shell. Double quotes work on Windows too, where they are safe."""
    if value and all(c.isalnum() or c in "_-.,:=/" for c in value):
        return value
    return shlex.quote(value) if set(value) & set('"$`\\!') else f'"{value}"'
