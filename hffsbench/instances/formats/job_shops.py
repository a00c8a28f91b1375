"""Shops in which each job has a route of its own."""

import re

from hffsbench.instances.formats.lines import Arguments, Lines
from hffsbench.limits import MAX_MACHINES, MAX_TABLE_ENTRIES

_SIZES = "the numbers of jobs and machines"


def pairs(lines: Lines) -> list[Arguments]:
    """A row of `machine time` pairs for each job, as OR-Library keeps flowshops and job shops."""
    jobs, stages = lines.row(_SIZES, 2, least=1)
    lines.size(jobs, stages)
    times, route = [], []
    for job in range(1, jobs + 1):
        row = lines.row(f"the machines and times of job {job}", 2 * stages, least=0)
        route.append(_each_machine_once(lines, job, row[::2]))
        times.append(row[1::2])
    return [{"processing": times, "route": route, "machines": [1] * stages}]


def taillard_jsp(lines: Lines) -> list[Arguments]:
    """Times are in the order of each route. The seeds and bounds are passed over."""
    found: list[Arguments] = []
    while not (found and lines.finished):
        lines.label("(number|nb) of jobs", "Nb of jobs")
        jobs, stages = lines.row(_SIZES, 2 if lines.width == 2 else 6, least=0)[:2]
        lines.label("times", "Times")
        times = lines.times(jobs, stages)
        lines.label("machines", "Machines")
        route = _routes(lines, jobs, stages)
        found.append({"processing": times, "route": route, "machines": [1] * stages})
    return found


def jsp_tardiness(lines: Lines) -> list[Arguments]:
    stages, jobs = lines.row("the numbers of machines and jobs", 2, least=1)
    lines.label("processing times", "Processing times:")
    by_machine = lines.times(jobs, stages)
    lines.label("routes", "Routes of jobs:")
    route = _routes(lines, jobs, stages)
    times = [[row[at] for at in visits] for row, visits in zip(by_machine, route, strict=True)]
    lines.label("due dates", "Due dates:")
    due = lines.column("due date", jobs)
    return [{"processing": times, "route": route, "machines": [1] * stages, "due": due}]


def fjsp(lines: Lines) -> list[Arguments]:
    """A flexible job shop is one stage that holds every machine, and that jobs return to."""
    header = " ".join(lines.words(_SIZES))
    if not (sizes := re.fullmatch(r"([0-9]{1,9}) ([0-9]{1,9})( [0-9]*[.,]?[0-9]+)?", header)):
        raise lines.error(f"{_SIZES} should be 2 numbers, and perhaps a third.")
    jobs, machines = int(sizes[1]), int(sizes[2])
    lines.size(jobs, 1)
    if not 1 <= machines <= MAX_MACHINES:
        raise lines.error(f"a shop of this kind has 1 to {MAX_MACHINES:,} machines.")
    times, room = [], MAX_TABLE_ENTRIES // machines
    for job in range(1, jobs + 1):
        row = lines.row(f"the operations of job {job}", least=0)
        if (room := room - row[0]) < 0:
            raise lines.error(f"operations times machines may be {MAX_TABLE_ENTRIES:,} at most.")
        times.append(_operations(lines, job, row, machines))
    route = [[0] * len(row) for row in times]
    return [{"processing": times, "route": route, "machines": [machines]}]


def _operations(lines: Lines, job: int, row: list[int], machines: int) -> list[list[int | None]]:
    operations: list[list[int | None]] = []
    at = 1
    while len(operations) < row[0] and at < len(row) and row[at]:
        choices = row[at + 1 : at + 1 + 2 * row[at]]
        times = dict(zip(choices[::2], choices[1::2], strict=False))
        if len(times) != row[at] or not all(1 <= machine <= machines for machine in times):
            raise lines.error(
                f"operation {len(operations) + 1} of job {job} needs {row[at]} different machines "
                f"from 1 to {machines}, each with a time."
            )
        operations.append([times.get(machine + 1) for machine in range(machines)])
        at += 1 + len(choices)
    if len(operations) != row[0] or at != len(row):
        raise lines.error(f"the line does not hold the {row[0]} operations of job {job}.")
    return operations


def _routes(lines: Lines, jobs: int, stages: int) -> list[list[int]]:
    return [
        _each_machine_once(lines, job, lines.row(f"the route of job {job}", stages))
        for job in range(1, jobs + 1)
    ]


def _each_machine_once(lines: Lines, job: int, machines: list[int]) -> list[int]:
    first = min(machines)
    if first not in (0, 1) or sorted(machines) != list(range(first, first + len(machines))):
        raise lines.error(f"job {job} should visit each of the {len(machines)} machines once.")
    return [machine - first for machine in machines]
