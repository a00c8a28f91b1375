"""What travels between the client and a worker."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hffsbench.instances.sources import Source
from hffsbench.plugins.plugin import Plugin
from hffsbench.store.records import Outcome


class Slot(NamedTuple):
    """One method and seed, with the keys that its results are stored under."""

    label: str
    method_id: int
    seed: int
    keeps_schedule: bool
    revision: int | None


class RunContext(NamedTuple):
    """All that a run's batches share. It goes with each, so that a late joiner lacks nothing."""

    token: str  # new for every run: nothing loaded for one run serves another
    slots: list[Slot]
    plugins: list[Plugin]
    timeout: float | None


class Item(NamedTuple):
    instance_id: int
    source: Source
    slots: tuple[int, ...]  # indices into the context's


Batch = list[Item]


class Request(NamedTuple):
    context: RunContext
    batch: Batch
    one_by_one: bool  # the child reports each outcome, so that a crash or hang can be placed
    cut_off: float  # seconds after which the rest of the batch is handed back


@dataclass
class Reply:
    """Outcomes for the start of a batch, in order; a slow batch is cut short."""

    outcomes: list[tuple[Any, ...]] = field(default_factory=list)
    uses: dict[int, dict[str, str]] = field(default_factory=dict)  # by a method's id
    seconds: float = 0.0  # of work, without start-up
    machine: str = ""
    refusal: str | None = None  # why this worker cannot take part at all


def rest_of(batch: Batch, done: int) -> Batch:
    """What remains after so many outcomes."""
    for at, item in enumerate(batch):
        if done < len(item.slots):
            return [item._replace(slots=item.slots[done:]), *batch[at + 1 :]]
        done -= len(item.slots)
    return []


def timed_out(instance_id: int, slot: Slot, timeout: float) -> Outcome:
    message = f"no schedule within the --timeout of {timeout:g} s"
    return Outcome(instance_id, slot.method_id, slot.seed, "timeout", message=message)
