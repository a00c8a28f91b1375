"""A solution in its shop's own names and units."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hffsbench.planner.shop import Shop
from hffsbench.problem.arrays import Ints
from hffsbench.problem.solution import Solution
from hffsbench.system.notes import counted
from hffsbench.tables.writing import aligned

_MOST_LISTED = 40


@dataclass(frozen=True)
class Timetable:
    shop: Shop
    solution: Solution

    @cached_property
    def end(self) -> Ints:
        return self.solution.end

    @cached_property
    def late_by(self) -> Ints:
        return (self.end[:, -1] - self.shop.instance.due).clip(min=0)

    def when(self, ticks: int) -> str:
        """A time for a reader: a date where there is a calendar."""
        if self.shop.calendar:
            return f"{self.shop.date(ticks):%Y-%m-%d %H:%M}"
        return amount(self.shop.time(ticks))

    def operations(self) -> Iterator[dict[str, Any]]:
        """By stage, machine and start, as the shop floor needs them. Machines count from 1."""
        shop, solution = self.shop, self.solution
        for stage, name in enumerate(shop.stages):
            start, end, machine = (
                table[:, stage].tolist() for table in (solution.start, self.end, solution.machine)
            )
            for job in np.lexsort((end, start, machine)).tolist():
                row = {"job": shop.jobs[job], "stage": name, "machine": machine[job] + 1}
                row |= {"start": shop.time(start[job]), "end": shop.time(end[job])}
                if shop.calendar:
                    row |= {"start_date": shop.date(start[job]), "end_date": shop.date(end[job])}
                yield row

    def jobs(self) -> Iterator[dict[str, Any]]:
        shop = self.shop
        moment = shop.date if shop.calendar else shop.time
        for name, due, end, late in zip(
            shop.jobs, shop.instance.due, self.end[:, -1], self.late_by, strict=True
        ):
            yield {
                "job": name,
                "due": moment(due),
                "finish": moment(end),
                "late_by": shop.time(late),
            }

    def headline(self) -> str:
        shop, solution = self.shop, self.solution
        unit = f" {shop.unit}" if shop.unit else ""
        weighted = (shop.instance.weight != shop.instance.weight_scale).any()
        proof = (
            "optimal"
            if solution.optimal
            else f"lower bound {amount(shop.cost(solution.lower_bound))}"
        )
        total = amount(shop.cost(solution.value))
        return f"Total {'weighted ' * bool(weighted)}tardiness: {total}{unit} ({proof})"

    def lateness(self) -> str:
        late, jobs = np.count_nonzero(self.late_by), counted(len(self.late_by), "job")
        return f"{late:,} of {jobs} will be late" if late else "No job will be late"

    def summary(self) -> str:
        late = np.argsort(-self.late_by, kind="stable")[: np.count_nonzero(self.late_by)].tolist()
        lines = [
            self.headline(),
            f"Method: {self.solution.method}, {self.solution.seconds:.2f} s",
            "",
        ]
        lines.append(self.lateness() + (":" if late else "."))
        shop = self.shop
        moment = self.when if shop.calendar else shop.time
        rows = [
            [
                shop.jobs[job],
                moment(shop.instance.due[job]),
                moment(self.end[job, -1]),
                shop.time(self.late_by[job]),
            ]
            for job in late[:_MOST_LISTED]
        ]
        if rows:
            lines += ["", "".join(aligned(["job", "due", "finish", "late by"], rows)).rstrip()]
        if len(late) > _MOST_LISTED:
            lines.append(f"and {len(late) - _MOST_LISTED:,} more; --out plan.xlsx lists them all.")
        return "\n".join(lines)

    def as_json(self) -> str:
        shop, solution = self.shop, self.solution
        head = {
            "tardiness": shop.cost(solution.value),
            "method": solution.method,
            "lower_bound": shop.cost(solution.lower_bound),
            "optimal": bool(solution.optimal),
        }
        parts = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
        for key, records in (("jobs", self.jobs()), ("operations", self.operations())):
            lines = (f"    {json.dumps(r, default=lambda date: date.isoformat())}" for r in records)
            parts.append(f'  "{key}": [\n' + ",\n".join(lines) + "\n  ]")
        return "{\n" + ",\n".join(parts) + "\n}"


def amount(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.15g}"
