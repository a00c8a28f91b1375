"""The field's file formats, told apart by the shape of their lines, and a writer for FFs-TT."""

import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from hffsbench.errors import InputError
from hffsbench.limits import MAX_MACHINES, MAX_TIME
from hffsbench.problem.instance import Instance
from hffsbench.problem.validation import check_size

_NUMBER = re.compile(r"[-+]?[0-9]{1,30}(\.0*)?")
_ORLIB_INSTANCES = 125


def looks_like_research(text: str) -> bool:
    """Whether this is lines of bare numbers. One damaged line does not change the answer."""
    lines = [words for _, words in itertools.islice(_lines(text[:20_000]), 8)]
    numeric = [all(map(_NUMBER.fullmatch, words)) for words in lines]
    if not lines or numeric[0]:
        return True
    return len(lines[0]) == 1 and sum(numeric) == len(lines) - 1 > 2


def parse_research(text: str, place: str) -> list[Instance]:
    """The instance in a file; in an OR-Library file, all 125."""
    shape = [len(words) for _, words in itertools.islice(_lines(text), 5)]
    reader = _Reader(text, place)
    match shape:
        case []:
            raise InputError(f"{place} is empty.")
        case [2, 3, *_]:
            instance = _tanaka(reader)
        case [2, *_]:
            instance = _reldue(reader)
        case [1, 1, 1, _] if float(reader.peek()) == 1:
            instance = _vallada(reader)  # of one job
        case [1, 1, 1, *_] | [1, 1] | [1]:
            instance = _ffstt(reader)
        case [1, *_]:
            instance = _vallada(reader)
        case _:
            return _orlib(reader)
    reader.end()
    return [instance]


def format_ffstt(instance: Instance, number: int) -> str:
    if instance.release.any() or (instance.weight != 1).any():
        raise InputError(f"{instance.name}: the FFs-TT format holds no release dates or weights.")
    rows = [[number], [instance.jobs], [instance.stages], instance.machines.tolist()]
    rows += instance.processing.tolist() + instance.due[:, None].tolist()
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(io.StringIO(text), 1):
        if words := line.partition("#")[0].split():
            yield number, words


class _Reader:
    def __init__(self, text: str, place: str) -> None:
        self._lines, self._place = _lines(text), place
        self._next = next(self._lines, None)
        self.line = 0

    @property
    def finished(self) -> bool:
        return self._next is None

    def peek(self) -> str:
        word = self._next[1][0] if self._next else ""
        return word if _NUMBER.fullmatch(word) else "nan"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._place}, line {self.line}: {cause}")

    def words(self, what: str) -> list[str]:
        if self._next is None:
            raise self.error(f"the file ends before {what}. It may have been cut short.")
        (self.line, words), self._next = self._next, next(self._lines, None)
        return words

    def row(self, what: str, count: int | None = None, least: int = -MAX_TIME) -> list[int]:
        words = self.words(what)
        for word in itertools.filterfalse(_NUMBER.fullmatch, words):
            raise self.error(f'"{word[:40]}" in {what} is not a whole number.')
        if count is not None and len(words) != count:
            raise self.error(f"{what} should be {count} number(s), and the line has {len(words)}.")
        numbers = [int(word.partition(".")[0]) for word in words]
        if max(map(abs, numbers)) > MAX_TIME:
            raise self.error(f"a number in {what} could overflow 64 bits. Use a coarser unit.")
        if min(numbers) < least:
            rule = "cannot be negative" if least == 0 else f"must be at least {least}"
            raise self.error(f"{what} {rule}, and the line has {min(numbers)}.")
        return numbers

    def size(self, jobs: int, stages: int) -> None:
        try:
            check_size(jobs, stages)
        except InputError as error:
            raise self.error(str(error)) from None

    def times(self, jobs: int, stages: int) -> list[list[int]]:
        self.size(jobs, stages)
        return [self.row(f"the times of job {job + 1}", stages, least=0) for job in range(jobs)]

    def instance(self, *parts: Any) -> Instance:
        try:
            return Instance(*parts)
        except InputError as error:
            raise InputError(f"{self._place}: {error}") from None

    def end(self) -> None:
        if not self.finished:
            self.words("")
            raise self.error("there is more after the last job. Check the number of jobs.")


def _ffstt(reader: _Reader) -> Instance:
    reader.words("the id")
    jobs, stages = (reader.row("the numbers of jobs and stages", 1, least=1)[0] for _ in range(2))
    reader.size(max(jobs, stages), min(jobs, stages))
    machines = reader.row("the machines per stage", least=1)
    if len(machines) == jobs:  # the header's other order
        jobs, stages = stages, jobs
    if len(machines) != stages:
        raise reader.error(f"{len(machines)} machine counts for {stages} stages. Give one each.")
    if max(machines) > MAX_MACHINES:
        raise reader.error(f"a stage has at most {MAX_MACHINES:,} machines.")
    times = reader.times(jobs, stages)
    due = reader.row("the due dates")  # all on one line, or one a line
    if len(due) == 1:
        due += [reader.row(f"the due date of job {job + 1}", 1)[0] for job in range(1, jobs)]
    elif len(due) != jobs:
        raise reader.error(f"a due date should follow the times of {jobs} jobs. Check that number.")
    return reader.instance(times, machines, due)


def _vallada(reader: _Reader) -> Instance:
    jobs, stages = (reader.row("the numbers of jobs and stages", 1, least=1)[0] for _ in range(2))
    due = reader.row("the due dates", jobs)
    return reader.instance(reader.times(jobs, stages), [1] * stages, due)


def _tanaka(reader: _Reader) -> Instance:
    jobs, machines = reader.row("the numbers of jobs and machines", 2, least=1)
    reader.size(jobs, 1)
    times, due = [], []
    for job in range(1, jobs + 1):
        _, time, date = reader.row(f"the number, time and due date of job {job}", 3)
        if time < 0:
            raise reader.error(f"the time of job {job} cannot be negative.")
        times.append([time])
        due.append(date)
    return reader.instance(times, [machines], due)


def _reldue(reader: _Reader) -> Instance:
    jobs, stages = reader.row("the numbers of jobs and stages", 2, least=1)
    reader.size(jobs, stages)
    times = []
    for job in range(1, jobs + 1):
        pairs = reader.row(f"the machines and times of job {job}", 2 * stages, least=0)
        if pairs[::2] not in (list(range(stages)), list(range(1, stages + 1))):
            raise reader.error(
                f"job {job} does not visit the machines in order, as a flowshop's do."
            )
        times.append(pairs[1::2])
    if [word.lower() for word in reader.words('the word "Reldue"')] != ["reldue"]:
        raise reader.error('the word "Reldue" should follow the times. Check the number of jobs.')
    release, due, weight = [], [], []
    for job in range(1, jobs + 1):
        ready, date, _, worth = reader.row(f"the dates and weight of job {job}", 4)
        if date == -1 or ready < -1 or worth < -1 or worth == 0:
            raise reader.error(f"job {job} needs a due date, and a positive weight or -1.")
        release.append(max(ready, 0))
        due.append(date)
        weight.append(abs(worth))
    return reader.instance(times, [1] * stages, due, release, weight)


def _orlib(reader: _Reader) -> list[Instance]:
    numbers: list[int] = []
    while not reader.finished:
        numbers += reader.row("the times, weights and due dates")
    jobs, extra = divmod(len(numbers), 3 * _ORLIB_INSTANCES)
    if extra:
        raise reader.error(
            f"an OR-Library file holds a multiple of {3 * _ORLIB_INSTANCES} numbers, and this one "
            f"ends after {len(numbers):,}. If it is a table, give it a header row."
        )
    rows = [numbers[at : at + jobs] for at in range(0, len(numbers), jobs)]
    return [
        reader.instance([[time] for time in times], [1], due, None, weight)
        for times, weight, due in zip(rows[::3], rows[1::3], rows[2::3], strict=True)
    ]
