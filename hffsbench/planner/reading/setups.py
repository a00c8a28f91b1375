"""Set-up times as an instance holds them: a family for each job, and a table for each stage."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from hffsbench.errors import InputError, suggest
from hffsbench.planner.options import ReadOptions
from hffsbench.planner.reading import headings, vocabulary, wording
from hffsbench.planner.reading.changeovers import ANY, FIRST, Changeovers, read_changeovers
from hffsbench.planner.reading.doubts import Answer, DoubtError
from hffsbench.planner.reading.links import Links
from hffsbench.planner.reading.table import Table, key, keys, table_of
from hffsbench.planner.reading.work import Account, Time, TimeCells, Work
from hffsbench.system.notes import listed
from hffsbench.tables.numbers import Number
from hffsbench.tables.sheet import Column

_MOST_OWN = 200  # families that only a column of set-ups makes; more are added to the times
_MOST_FAMILIES = 2000


class Setups(NamedTuple):
    family: list[int]
    tables: list[list[list[Number]] | None]
    attached: bool


class _Source(NamedTuple):
    """Of one stage."""

    stage: str
    kinds: Sequence[object]  # by job; jobs of one kind are alike to it
    time: Callable[[int | None, int], Number]  # between two jobs; None is a machine's start


def find_setups(
    work: Work,
    links: Links,
    family: Column | None,
    tables: Sequence[Table],
    cells: TimeCells,
    account: Account,
) -> Setups | None:
    options, said = cells.options, list(filter(None, [account.get("set-ups")]))
    sources, by_family = list[_Source](), False
    for table in tables:
        if not (found := read_changeovers(table, work.stages, cells)):
            raise DoubtError(
                f"{table.place} seems to hold set-ups, in no known shape. Write the families down "
                "the first column and across the header, or use the columns from, to and time.",
                Answer("to plan without them", ignore=table.name),
            )
        table.explained = True
        for own in found:
            stages = [own.stage] if own.stage else _flagged(work.stages, options)
            kinds, by = _kinds(own, work, links, family)
            by_family |= by is not None or any(before != ANY for before, _ in own.times)
            for stage in stages:
                if any(source.stage == stage for source in sources):
                    raise DoubtError(
                        f'{table.place} holds a second set of set-ups for "{stage}". Put each '
                        "one's stage into its name. The machines of one stage share their set-ups.",
                        Answer("to pass over it", ignore=table.name),
                    )
                sources.append(_Source(stage, kinds, _lookup(own, kinds, by is None, options)))
            where = (
                listed(stages)
                if own.stage or options.setup_stage or len(stages) == 1
                else "every stage (or give --setup-stage)"
            )
            said.append(f"{table.place}{f', by {by.name}' if by else ''}, at {where}")
    attached = options.setup_start == "arrival" or not (options.setup_start or by_family)
    if work.setups and (own_sources := _own(work, links, family, options, attached, said)):
        sources += own_sources
    if said and sources:
        said.append(
            "each waits for its job (or give --setup-start early)"
            if attached
            else "each may be done before its job arrives (or give --setup-start arrival)"
        )
    account["set-ups"] = "; ".join(said)
    return _combined(work, sources, attached, links.tables[0].place) if sources else None


def _flagged(stages: list[str], options: ReadOptions) -> list[str]:
    for name in options.setup_stage:
        if not headings.stage_named(name, stages):
            raise InputError(f'--setup-stage: there is no stage "{name}". {suggest(name, stages)}')
    return [headings.stage_named(name, stages) or name for name in options.setup_stage] or stages


def _kinds(
    own: Changeovers, work: Work, links: Links, family: Column | None
) -> tuple[list[str], Column | None]:
    """Each job's label in the table, and the column that has them, unless they are the jobs."""
    if not (labels := own.families):
        return [ANY] * len(work.jobs), None
    others = [
        c
        for table in links.tables
        for c in table.columns
        if c in table.free or table.role(c) in ("product", "order")
    ]
    shares: dict[Column | None, float] = {}
    for column in (*filter(None, [family]), None, *others):
        values = set(keys(column.cells if column else work.jobs)) - {""}
        shares.setdefault(column, len(values & labels) / max(len(values), 1))
    best = family if family and shares[family] else max(shares, key=shares.__getitem__)
    if not shares[best]:
        raise InputError(
            f"{own.table.place} has set-ups for {listed(sorted(labels), 4)}, which no column of "
            "the jobs holds. Add one for their families."
        )
    kinds = links.texts(best, key) if best else keys(work.jobs)
    if best:
        table_of(best).use_and_carry(best)
        if "" in kinds:
            raise best.error(
                links.row_of(best, kinds.index("")), "the family is empty. Fill it in."
            )
    return kinds, best


def _lookup(
    own: Changeovers, kinds: list[str], by_job: bool, options: ReadOptions
) -> Callable[[int | None, int], Number]:
    times = own.times

    def time(before: int | None, job: int) -> Number:
        a, b = FIRST if before is None else kinds[before], kinds[job]
        if (a, b) in times:
            return times[a, b]
        if a == b and not (b == ANY or by_job or options.setup_when == "always"):
            return 0
        for pair in ((a, ANY), (ANY, b), (ANY, ANY)):
            if pair in times:
                return times[pair]
        if a in (FIRST, b):
            return 0
        raise InputError(
            f'{own.table.place} has no set-up from "{a}" to "{b}". Add it, or write 0.'
        )

    return time


def _own(
    work: Work,
    links: Links,
    family: Column | None,
    options: ReadOptions,
    attached: bool,
    said: list[str],
) -> list[_Source]:
    """Those that each operation states for itself."""
    assert work.setups
    by_stage: dict[str, list[Time | None]] = {s: [None] * len(work.jobs) for s in work.stages}
    fits = True
    for job, (route, setups) in enumerate(zip(work.routes, work.setups, strict=True)):
        for stage, setup in zip(route, setups, strict=True):
            fits &= not isinstance(setup, dict) and by_stage[stage][job] in (None, setup)
            by_stage[stage][job] = setup
    by_stage = {stage: own for stage, own in by_stage.items() if any(own)}
    columns = (c for table in links.tables for c in table.having("setup") if c in table.used)
    if fits and {wording.mentions(c.heading, vocabulary.INITIAL) for c in columns} == {True}:
        said.append("an initial one comes only before a machine's first job")
        one_family = [ANY] * len(work.jobs)  # so that no later job needs it
        return [_own_source(stage, own, one_family) for stage, own in by_stage.items()]
    families = links.texts(family, key) if family else None
    when = options.setup_when or ("change" if options.family_column else None)
    if when is None and family and families and fits and _goes_by_family(by_stage, families):
        raise DoubtError(
            f'{family.sheet.place}: jobs of one "{family.name}" have the same set-up.',
            Answer("if it is needed only where the family changes", setup_when="change"),
            Answer("if every job needs it", setup_when="always"),
        )
    if when == "change" and families is None:
        raise InputError("--setup-when change needs the families. Name them with --family-column.")
    if not fits or len(set(zip(*by_stage.values(), strict=True))) > _MOST_OWN:
        if attached and when != "change":
            _add_to_times(work)
            said.append("each is added to its operation's time")
            return []
        if not fits:
            raise InputError(
                f"{links.tables[0].place}: a job has different set-ups at one stage, which can "
                "only be added to its times. Give --setup-start arrival --setup-when always."
            )
    groups = families if when == "change" else None
    if groups and family:
        said.append(f"only where {family.name} changes")
    return [_own_source(stage, own, groups) for stage, own in by_stage.items()]


def _own_source(stage: str, own: Sequence[Time | None], groups: list[str] | None) -> _Source:
    """No set-up comes between two jobs of one group."""

    def time(before: int | None, job: int) -> Number:
        is_same = groups and before is not None and groups[before] == groups[job] != ""
        return 0 if is_same or isinstance(setup := own[job], dict) else setup or 0

    return _Source(stage, list(zip(own, groups, strict=True)) if groups else own, time)


def _goes_by_family(by_stage: dict[str, list[Time | None]], families: list[str]) -> bool:
    return len(set(families)) < len(families) and all(
        len(pairs := {p for p in zip(families, own, strict=True) if p[1] is not None})
        == len(dict(pairs))
        for own in by_stage.values()
    )


def _add_to_times(work: Work) -> None:
    def added(time: Time, setup: Time) -> Time:
        if isinstance(time, dict):
            return {
                m: t + (setup.get(m, 0) if isinstance(setup, dict) else setup)
                for m, t in time.items()
            }
        return time + (max(setup.values()) if isinstance(setup, dict) else setup)

    pairs = zip(work.times, work.setups or (), strict=True)
    work.times = [list(map(added, times, setups)) for times, setups in pairs]


def _combined(work: Work, sources: list[_Source], attached: bool, place: str) -> Setups:
    """Jobs that are alike to every source form a family."""
    numbers: dict[tuple[object, ...], int] = {}
    visits = ([stage in route for route in work.routes] for stage in {s.stage: 0 for s in sources})
    kinds = zip(*(source.kinds for source in sources), *visits, strict=True)
    family = [numbers.setdefault(kind, len(numbers)) for kind in kinds]
    if len(numbers) > _MOST_FAMILIES:
        raise InputError(
            f"{place} has more than {_MOST_FAMILIES:,} set-up families. Group the jobs into fewer."
        )
    examples = list({own: job for job, own in enumerate(family)}.values())
    tables: list[list[list[Number]] | None] = []
    for stage in work.stages:
        own = [source.time for source in sources if source.stage == stage]
        here = {None, *(job for job in examples if stage in work.routes[job])}
        tables.append(
            [
                [
                    sum(time(a, b) for time in own) if a in here and b in here else 0
                    for b in examples
                ]
                for a in (*examples, None)
            ]
            if own
            else None
        )
    return Setups(family, tables, attached)
