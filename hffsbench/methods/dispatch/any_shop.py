"""List scheduling of any shop, in time order.

Where no job returns from a later stage to an earlier one, the earlier stages are finished first.
That changes nothing for a rule that sees only waiting jobs, and lets a look-ahead rule see every
job that is on its way, as it does in a line. Among stages that jobs return to, it sees those whose
previous operation has been placed.
"""

from typing import Any, NamedTuple, cast

import numpy as np
from numba import typeof, uint64

from hffsbench.methods.dispatch import queue as rows
from hffsbench.methods.dispatch.calling import ask, by_reference
from hffsbench.methods.dispatch.flow import MACHINE, NEVER, ORDER, START
from hffsbench.methods.dispatch.gaps import fills_first
from hffsbench.methods.dispatch.queue import Queue, add_extras, join, mean_of
from hffsbench.methods.placing import setup_between, start_after, time_on
from hffsbench.problem.arrays import Floats, Ints
from hffsbench.problem.flat import FlatShop, padded
from hffsbench.problem.solution import Schedule
from hffsbench.system.compiling import compiled, inlined

_UNKNOWN = -1


class _Progress(NamedTuple):
    """A stage's jobs are `listed[head[stage] : tail[stage]]`, by arrival."""

    operation: Ints  # these two are by job: its next one, and when it arrives there
    ready: Ints
    listed: Ints
    head: Ints  # these five are by stage
    tail: Ints
    opened: Ints  # under a look-ahead rule, no decision is earlier than the first arrival
    next_time: Ints  # when a machine can first begin work; _UNKNOWN after any change
    next_unit: Ints
    free: Ints  # these two are by machine
    family: Ints


def schedule_any_shop(
    rule: int, traits: int, settings: Floats, prepared: Floats, shop: FlatShop
) -> Schedule:
    """`prepared` is the longest route × jobs."""
    *arguments, out = _arguments(settings, shop)
    _dispatch(rule, traits, prepared, *arguments, out)
    return Schedule(padded(shop.first, out[START]), padded(shop.first, out[MACHINE]), out[ORDER])


def compile_any_shop(shop: FlatShop) -> None:
    arguments = (0, 0, np.empty((0, 0)), *_arguments(np.empty(0), shop))
    cast(Any, _dispatch).compile(tuple(map(typeof, arguments)))


def _arguments(settings: Floats, shop: FlatShop) -> tuple[Any, ...]:
    jobs, stages, machines = len(shop.release), len(shop.machines), shop.first_machine[-1]
    visits = np.bincount(shop.stage, minlength=stages)
    head, out = visits.cumsum() - visits, np.empty((3, len(shop.stage)), np.int64)
    progress = _Progress(
        operation=shop.first[:-1].copy(),
        ready=shop.release.copy(),
        listed=np.empty_like(shop.stage),
        head=head,
        tail=head.copy(),
        opened=np.full_like(head, _UNKNOWN),
        next_time=np.full_like(head, _UNKNOWN),
        next_unit=np.empty_like(head),
        free=np.zeros(machines, np.int64),
        family=np.full(machines, shop.families),
    )
    queue = Queue(np.empty(jobs, np.int64), np.empty((rows.ROWS, jobs)), settings, 0, stages, 0)
    return shop, progress, queue, np.argsort(shop.release, kind="stable"), _sections(shop), out


def _sections(shop: FlatShop) -> Ints:
    """The bounds of the runs of stages: no job goes back from one run to an earlier one."""
    returns = (shop.job[1:] == shop.job[:-1]) & (shop.stage[1:] < shop.stage[:-1])
    crossings = np.zeros(len(shop.machines) + 1, np.int64)
    np.add.at(crossings, shop.stage[1:][returns] + 1, 1)
    np.add.at(crossings, shop.stage[:-1][returns] + 1, -1)
    return np.flatnonzero(crossings.cumsum() == 0)


@compiled
def _dispatch(
    rule: int,
    traits: int,
    prepared: Floats,
    shop: FlatShop,
    progress: _Progress,
    blank: Queue,
    by_release: Ints,
    sections: Ints,
    out: Ints,
) -> None:
    for job in by_release:
        _send_on(shop, progress, job)
    mean_weight, section = mean_of(shop.weight), 0
    held = stage = unit = until = -1  # the chosen job, while the gap before it is being filled
    placed = now = 0
    while placed < len(shop.stage):
        if held < 0:
            stage = _next_stage(shop, progress, sections[section], sections[section + 1])
            if stage < 0:
                section += 1
                continue
            unit = progress.next_unit[stage]
            now = progress.next_time[stage]
            if traits & rows.LOOKS_AHEAD:
                if progress.opened[stage] == _UNKNOWN:
                    progress.opened[stage] = now
                now = max(progress.opened[stage], progress.free[shop.first_machine[stage] + unit])
        machine = shop.first_machine[stage] + unit
        queue = Queue(
            blank.job, blank.table, blank.settings, stage, blank.stages, shop.machines[stage]
        )
        reference = by_reference(queue)
        count, waiting, load = _gather(
            shop, progress, queue, traits, prepared, mean_weight, unit, now
        )

        if held < 0:
            slot = ask(rule, reference, 0, count, waiting, now, load)[0]
            job = queue.job[slot]
            _strike_off(progress, stage, job)
            if progress.ready[job] > now:
                held, until = job, _start_of(shop, progress, stage, machine, job)
                continue
        else:
            slot = -1
            for rival in range(count if now < progress.ready[held] else 0):
                job = queue.job[rival]
                end = _start_of(shop, progress, stage, machine, job)
                end += time_on(shop, progress.operation[job], unit)
                setup = setup_between(shop, stage, shop.family[job], shop.family[held])
                if start_after(shop, end, progress.ready[held], setup) <= until and fills_first(
                    rule, reference, rival, slot, waiting, now, load
                ):
                    slot = rival
            if slot < 0:
                job, held = held, -1
            else:
                job = queue.job[slot]
                _strike_off(progress, stage, job)

        operation, start = progress.operation[job], _start_of(shop, progress, stage, machine, job)
        out[START, operation], out[MACHINE, operation], out[ORDER, placed] = start, unit, operation
        now = progress.free[machine] = progress.ready[job] = start + time_on(shop, operation, unit)
        progress.family[machine], progress.next_time[stage] = shop.family[job], _UNKNOWN
        progress.operation[job] += 1
        _send_on(shop, progress, job)
        placed += 1


@inlined
def _send_on(shop: FlatShop, progress: _Progress, job: int) -> None:
    """List a job at the stage of its next operation, if it has one."""
    if progress.operation[job] < shop.first[job + 1]:
        stage = shop.stage[progress.operation[job]]
        place = progress.tail[stage]
        while (
            place > progress.head[stage]
            and progress.ready[progress.listed[place - 1]] > progress.ready[job]
        ):
            progress.listed[place] = progress.listed[place - 1]
            place -= 1
        progress.listed[place], progress.next_time[stage] = job, _UNKNOWN
        progress.tail[stage] += 1


@inlined
def _strike_off(progress: _Progress, stage: int, job: int) -> None:
    place = progress.head[stage]
    carried = progress.listed[place]
    while carried != job:
        place += 1
        carried, progress.listed[place] = progress.listed[place], carried
    progress.head[stage] += 1


@inlined
def _next_stage(shop: FlatShop, progress: _Progress, first: int, last: int) -> int:
    """Of these stages, the first where work can begin soonest; −1 if they have none left."""
    best, soonest = -1, NEVER
    for stage in range(first, last):
        if progress.next_time[stage] == _UNKNOWN:
            _find_machine(shop, progress, stage)
        if progress.next_time[stage] < soonest:
            best, soonest = stage, progress.next_time[stage]
    return best


@inlined
def _find_machine(shop: FlatShop, progress: _Progress, stage: int) -> None:
    """The one that can first begin work; on a tie the one free first, then the lowest index."""
    soonest = longest_free = NEVER
    for unit in range(shop.machines[stage]):
        free = max(progress.opened[stage], progress.free[shop.first_machine[stage] + unit])
        for place in range(progress.head[stage], progress.tail[stage]):
            job = progress.listed[place]
            if time_on(shop, progress.operation[job], unit) >= 0:
                begin = max(free, progress.ready[job])
                if begin < soonest or (begin == soonest and free < longest_free):
                    soonest, longest_free, progress.next_unit[stage] = begin, free, unit
                break
    progress.next_time[stage] = soonest


@inlined
def _gather(
    shop: FlatShop,
    progress: _Progress,
    queue: Queue,
    traits: int,
    prepared: Floats,
    mean_weight: float,
    unit: int,
    now: int,
) -> tuple[int, int, int]:
    """Queue what the rule may choose for a machine: how many, how many wait, and their load."""
    stage, count, waiting, load = queue.stage, 0, 0, 0
    family = progress.family[shop.first_machine[stage] + unit]
    for place in range(progress.head[stage], progress.tail[stage]):
        job = progress.listed[uint64(place)]
        at = uint64(job)
        operation, arrival = progress.operation[at], progress.ready[at]
        if arrival > now and not traits & rows.LOOKS_AHEAD:
            break
        time = time_on(shop, operation, unit)
        if time < 0:
            continue
        join(queue, count, job, time, shop.due[at], shop.work_after[uint64(operation)], arrival)
        queue.table[rows.SETUP, count] = setup_between(shop, stage, family, shop.family[at])
        if traits & rows.READS_EXTRAS:
            step = operation - shop.first[at]
            value = prepared[step, at] if traits & rows.READS_PREPARED else 0.0
            add_extras(queue, count, traits, shop.weight[at], mean_weight, value)
        count += 1
        if arrival <= now:
            waiting, load = count, load + time
    return count, waiting, load


@inlined
def _start_of(shop: FlatShop, progress: _Progress, stage: int, machine: int, job: int) -> int:
    setup = setup_between(shop, stage, progress.family[machine], shop.family[job])
    return start_after(shop, progress.free[machine], progress.ready[job], setup)
