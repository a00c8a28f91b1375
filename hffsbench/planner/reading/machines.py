"""Each stage's machines: how many there are, their names and their speeds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from hffsbench.errors import InputError, suggest
from hffsbench.limits import MAX_MACHINES
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.machine_counts import Stated
from hffsbench.planner.reading.stage_lists import stated_machines
from hffsbench.planner.reading.table import Table, key
from hffsbench.planner.reading.work import Account, Time, Work, in_natural_order
from hffsbench.system.notes import listed
from hffsbench.tables.numbers import Number


@dataclass
class Machines:
    """Of one stage."""

    count: int
    names: list[str] | None = None
    speeds: dict[str, Number] = field(default_factory=dict)  # by name
    at: dict[str, int] = field(default_factory=dict)  # by each name that the times use

    def times(self, time: Time) -> Number | list[Number | None]:
        """As `Instance` takes them."""
        if not isinstance(time, dict) and not self.speeds:
            return time
        each: list[Number | None] = [None if isinstance(time, dict) else time] * self.count
        for name, own in time.items() if isinstance(time, dict) else ():
            each[self.at[name]] = own
        if self.speeds and self.names:
            speeds = (self.speeds.get(name, 1) for name in self.names)
            each = [own and Fraction(own) / speed for own, speed in zip(each, speeds, strict=True)]
        return each


def find_machines(
    work: Work, main: Table, others: Sequence[Table], options: ReadOptions, account: Account
) -> tuple[list[Machines], dict[str, object]]:
    """By stage; and the settings that would give as many to a file that names none."""
    stages, place = work.stages, main.place
    given = _from_flag(options.machines, stages, place, options, strict=not options.settings)
    stated = stated_machines(work, main, others, [s for s in stages if s not in given])
    usual = _from_flag(options.default_machines, stages, place, options, strict=False)
    used: dict[str, dict[str, None]] = {stage: {} for stage in stages}
    for route, times in zip(work.routes, work.times, strict=True):
        if dict in map(type, times):
            for stage, time in zip(route, times, strict=True):
                used[stage].update(dict.fromkeys(time) if isinstance(time, dict) else ())
    found, sources = [], []
    for stage in stages:
        own = stated.get(stage) or Stated(None, [], {}, "")
        if own.doubt and stage not in given:
            raise DoubtError(
                own.doubt,
                Answer(
                    "if each stage has one machine, or the true counts in that form",
                    machines=",".join("1" * len(stages)),
                ),
            )
        fallback = None if own.names else usual.get(stage)
        count = given.get(stage) or own.count or (fallback and max(fallback, len(used[stage])))
        found.append(_machines(stage, count, own, list(used[stage]), place))
        source = own.source or "the times" * bool(used[stage]) or "--default-machines" * bool(count)
        sources.append("--machines" if stage in given else source)
    account["machines"] = _described(stages, found, sources)
    counts = ",".join(f"{stage}={own.count}" for stage, own in zip(stages, found, strict=True))
    if any(re.search("[,=]", stage) for stage in stages) or not any(sources):
        return found, {}
    return found, {"machines" if len(given) == len(stages) else "default_machines": counts}


def _from_flag(
    text: str | None, stages: list[str], place: str, options: ReadOptions, strict: bool
) -> dict[str, int]:
    if text is None:
        return {}
    options = ReadOptions(machines=text)
    if "=" not in text:
        return dict(zip(stages, options.machine_counts(len(stages), place), strict=True))
    counts = {}
    for name, _, count in (part.strip().rpartition("=") for part in re.split("[,;]", text)):
        if stage := headings.stage_named(name.strip(), stages):
            counts[stage] = options.machine_count(count.strip())
        elif strict:
            raise InputError(
                f'{place} has no stage "{name}" for --machines. {suggest(name, stages)}'
            )
    return counts


def _machines(
    stage: str, count: int | None, stated: Stated, used: list[str], place: str
) -> Machines:
    names = stated.names if count in (None, len(stated.names)) else []
    most = count or len(names)
    are_places = all(
        n.isdecimal() and len(n) < 5 and 1 <= int(n) <= (most or len(used)) for n in used
    )
    position = {key(name): at for at, name in enumerate(names)}
    if are_places and not (used and position.keys() >= set(map(key, used))):
        at = {name: int(name) - 1 for name in used}
        return Machines(most or len(used) or 1, names or None, stated.speeds if names else {}, at)
    if not names:
        names = in_natural_order({key(name): name for name in reversed(used)}.values())
        if count and count < len(names):
            raise InputError(
                f'{place} names {len(names)} machines for "{stage}" ({listed(names, 6)}), but '
                f"its count is {count}. Correct one of them."
            )
        if len(names) > MAX_MACHINES:
            raise InputError(f'{place} names more than {MAX_MACHINES:,} machines for "{stage}".')
        more = _more_names(names)
        names = in_natural_order([*names, *(next(more) for _ in range((count or 0) - len(names)))])
        position = {key(name): at for at, name in enumerate(names)}
    for name in (name for name in used if key(name) not in position):
        raise InputError(
            f'{stated.source} has no machine "{name}" for "{stage}". {suggest(name, names)}'
        )
    return Machines(len(names), names, stated.speeds, {name: position[key(name)] for name in used})


def _more_names(names: list[str]) -> Iterator[str]:
    """For the machines that are counted, but that no job names."""
    stem = re.sub(r"\d+$", "", names[0]) if names[0][-1].isdigit() else ""
    taken = set(map(key, names))
    return (name for at in range(1, 2 * MAX_MACHINES) if key(name := f"{stem}{at}") not in taken)


def _described(stages: list[str], found: list[Machines], sources: list[str]) -> str:
    if not any(sources):
        return "one per stage, since no counts were found (or give --machines)"
    each = [
        f"{own.count} ({listed(own.names, 8)})" if own.names else str(own.count) for own in found
    ]
    text = f"{listed(each)} (from {' and '.join(dict.fromkeys(filter(None, sources)))})"
    if unstated := [stage for stage, source in zip(stages, sources, strict=True) if not source]:
        text += f"; one for {listed(unstated)}, since nothing says"
    if any(own.speeds for own in found):
        text += "; each time is divided by its machine's speed"
    return text
