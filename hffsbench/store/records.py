"""The plain records that enter and leave the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hffsbench.factors import Level


class Member(NamedTuple):
    """An instance's place in one experiment."""

    name: str
    digest: bytes  # of its content
    source: bytes | None  # enough to rebuild it; None for results computed elsewhere
    factors: Mapping[str, Level]
    scale: int = 1  # stored tardiness per unit of the user's own
    best_known: float | None = None
    proven_optimal: bool = False


class Entry(NamedTuple):
    """A method's place in one experiment, for one seed."""

    label: str
    identity: str
    seed: int
    name: str
    parameters: Mapping[str, Any]


class Provenance(NamedTuple):
    command: str
    started: str  # ISO 8601, UTC
    host: str
    cpu: str
    versions: Mapping[str, str]
    workers: Sequence[str] = ()  # "host: CPU" of each machine that computed


@dataclass(frozen=True)
class Definition:
    name: str
    members: Sequence[Member]
    entries: Sequence[Entry]
    comparisons: Mapping[str, Sequence[str]] = field(default_factory=dict)  # besides "all"
    description: str = ""


class Outcome(NamedTuple):
    """One result, by the ids that the store gave out."""

    instance_id: int
    method_id: int
    seed: int
    status: str
    tardiness: int | None = None
    seconds: float | None = None
    lower_bound: int | None = None
    optimal: bool = False
    message: str | None = None
    schedule: str | None = None  # start times as JSON, jobs × stages


class Failure(NamedTuple):
    """The results of one method that failed in the same way."""

    method: str
    status: str
    message: str
    results: int
    example: str  # an instance


class Progress(NamedTuple):
    experiment: str
    method: str
    done: int
    failed: int
    missing: int


class StoredSchedule(NamedTuple):
    instance: str
    method: str
    seed: int
    source: bytes
    digest: bytes
    schedule: str
    tardiness: int
    lower_bound: int | None


def storable(text: str) -> str:
    """Text that both engines accept: no NUL, and file names' undecoded bytes read as UTF-8."""
    if text.isascii():
        return text.replace("\0", " ")
    try:
        raw = text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        raw = text.encode("utf-8", "replace")
    return raw.decode("utf-8", "backslashreplace").replace("\0", " ")
