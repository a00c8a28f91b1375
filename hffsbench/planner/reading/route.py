"""The order of a long table's stages, which its rows need not be in."""

import re

from hffsbench.planner.reading.orders import listed, names_in
from hffsbench.planner.reading.table import Table
from hffsbench.tables.cells import is_number
from hffsbench.tables.numbers import Number, Numbers
from hffsbench.tables.sheet import Column

Route = tuple[list[str], str]  # the stages in order, and what gave that order


def stage_order(
    column: Column, job_of: list[str], stage_of: list[str], stage_sheet: Table | None
) -> Route:
    stages = list(dict.fromkeys(stage_of))
    return _stated(stages, column, stage_sheet) or _implied(stages, column, job_of, stage_of)


def _stated(stages: list[str], column: Column, stage_sheet: Table | None) -> Route | None:
    """By a column of sequence numbers, beside the times or in a table of stages."""
    sequence = column.sheet.find("sequence")
    names: Column | None = column
    if stage_sheet and not sequence:
        sequence = stage_sheet.find("sequence") or stage_sheet.find("job")
        names = stage_sheet.find("stage")
    if not (sequence and names and all(map(is_number, sequence.cells))):
        return None
    places: dict[str, Number] = {}
    numbers = Numbers([sequence], None).column(sequence)
    for row, (name, place) in enumerate(zip(names_in(names, "stage"), numbers, strict=True)):
        if places.setdefault(name, place or 0) != place:
            raise sequence.error(
                row, f'"{name}" has another place above. In a flowshop all jobs take one route.'
            )
    if not places.keys() >= set(stages):
        return None
    source = f"ordered by {sequence.name} in {sequence.sheet.place}"
    return sorted(stages, key=places.__getitem__), source


def _implied(stages: list[str], column: Column, job_of: list[str], stage_of: list[str]) -> Route:
    """By each job's rows, unless numbers in the stages' names are the better guide."""
    routes: dict[str, list[str]] = {}
    for job, stage in zip(job_of, stage_of, strict=True):
        routes.setdefault(job, []).append(stage)
    longest = max(routes.values(), key=len)
    route = list(dict.fromkeys([*longest, *stages]))
    place_of = {stage: at for at, stage in enumerate(route)}.__getitem__
    strays = [
        job
        for job, own in routes.items()
        if len(set(own)) == len(own) and own != sorted(own, key=place_of)
    ]
    # Rows that were sorted as text put S10 before S2.
    unreliable = strays or route == sorted(route) or route[0].isdigit() or len(route) > len(longest)
    if unreliable and (by_number := _by_number(stages)):
        return by_number, "ordered by number"
    if strays:
        raise column.error(
            job_of.index(strays[0]),
            f'the job "{strays[0]}" has its stages in another order than {listed(route)}. '
            'Sort the rows, or add a column "sequence".',
        )
    return route, "in the order of the rows"


def _by_number(stages: list[str]) -> list[str] | None:
    found = [match for stage in stages if (match := re.fullmatch(r"(\D*)(\d{1,9})", stage))]
    if len(found) < len(stages) or len({match[1] for match in found}) > 1:
        return None
    return [match[0] for match in sorted(found, key=lambda match: int(match[2]))]
