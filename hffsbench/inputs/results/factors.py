"""The columns that describe instances, by which a report can group them."""

import json
import math
from collections.abc import Sequence

from hffsbench.factors import FACTORS, Level
from hffsbench.inputs.results.columns import Columns, is_constant
from hffsbench.inputs.results.numbers import MarkedNumbers
from hffsbench.tables.cells import as_text, is_number, plain
from hffsbench.tables.numbers import Number
from hffsbench.tables.sheet import Column


class FactorColumns:
    """Takes all the columns that are left, and sets aside those that describe no instance."""

    def __init__(self, columns: Columns, names: Sequence[str], is_long: bool) -> None:
        self._names = names
        self._others = columns.first("other_factors")
        columns.take(
            c for c in columns.having("experiment", "reported") if len(columns.distinct[c.at]) < 2
        )
        columns.leave(columns.having("reported"), "every imported figure counts as reported")
        columns.refuse_strays()
        if not is_long:
            columns.leave(columns.having("derived"), "no objective values")
            columns.leave(columns.having("seconds", "cpu"), "times of no one method")
            summaries = [c for c in columns.having("value") if columns.said(c).statistic]
            columns.leave(summaries, "a summary of each row")
        columns.leave(
            (
                c
                for c in columns.free
                if columns.said(c).role != "factor" and not is_constant(c, names)
            ),
            "it differs between the results of an instance; see --value-column",
        )
        self.columns = columns.take(columns.free)
        self.numeric = [c for c in self.columns if all(map(is_number, columns.distinct[c.at]))]

    def read(self, numbers: MarkedNumbers) -> dict[str, dict[str, Level]]:
        instances: dict[str, dict[str, Level]] = {name: {} for name in self._names}
        for column in self.columns:
            usual = plain(column.heading).replace(" ", "_")
            factor = usual if usual in FACTORS else column.heading
            levels = (
                map(_level, numbers.signed(column))
                if column in self.numeric
                else (as_text(cell) or None for cell in column.cells)
            )
            for row, (name, level) in enumerate(zip(self._names, levels, strict=True)):
                if instances[name].setdefault(factor, level) != level:
                    raise column.error(
                        row,
                        f'"{name}" has another value above, and a factor describes the instance. '
                        "Correct it, or name the column with --ignore.",
                    )
        if self._others:
            for row, (name, cell) in enumerate(zip(self._names, self._others.cells, strict=True)):
                instances[name] |= _from_json(self._others, row, as_text(cell))
        return instances


def _level(value: Number | None) -> Level:
    return (
        value if value is None or (isinstance(value, int) and abs(value) < 2**62) else float(value)
    )


def _from_json(column: Column, row: int, text: str) -> dict[str, Level]:
    try:
        levels: dict[str, Level] = dict(json.loads(text or "{}").items())
        if all(isinstance(v, str) or v is None or math.isfinite(v) for v in levels.values()):
            return {
                as_text(name): as_text(v) if isinstance(v, str) else v for name, v in levels.items()
            }
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        pass
    raise column.error(row, "this is no JSON object of factors and their levels. Correct it.")
