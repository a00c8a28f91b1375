"""What a table says of its instances' optima: best-known values, proofs and lower bounds."""

from collections.abc import Sequence
from typing import NamedTuple

from hffsbench.errors import InputError
from hffsbench.inputs.results.columns import Columns, is_constant, quoted
from hffsbench.inputs.results.marks import star_in, yes_or_no
from hffsbench.inputs.results.numbers import MarkedNumbers
from hffsbench.tables.cells import as_text, plain
from hffsbench.tables.sheet import Column


class Known(NamedTuple):
    """In the user's units. The last three, where a table has them, tell which instance it means."""

    best_known: float | None = None
    proven_optimal: bool = False
    lower_bound: float | None = None
    digest: bytes | None = None
    jobs: int | None = None
    stages: int | None = None


class KnownColumns:
    """Takes its columns from those that no method has claimed."""

    def __init__(self, columns: Columns, names: Sequence[str], is_long: bool) -> None:
        self._columns, self._names = columns, names
        claims = [c for c in columns.having("optimal", "best_known") if columns.said(c).optimum]
        flags = [c for c in claims if columns.is_yes_or_no(c) or not columns.is_numeric(c)]
        best = [c for c in columns.having("best_known", "optimal") if columns.is_numeric(c)]
        best = [c for c in best if c not in flags and "proven" not in plain(c.heading)]
        best = best or [
            column
            for column in filter(columns.is_numeric, columns.having("value"))
            if columns.said(column).statistic == "best" and not columns.said(column).method
        ]
        best = [column for column in best if not is_long or is_constant(column, names)]
        exact = [column for column in best if plain(column.heading) == "best known"]
        nameless = [column for column in best if not columns.said(column).method]
        self.best = columns.take(exact[:1] or nameless or best)
        flags = [
            c for c in columns.having("optimal") if c in flags or "proven" in plain(c.heading)
        ] or flags
        # In a row of results, "optimal" speaks of that result.
        flags = [
            c
            for c in flags
            if "proven" in plain(c.heading) or not (is_long and columns.having("value"))
        ]
        self._proof = columns.take(flags[:1] if self.best else [])
        self._status = columns.take(
            columns.having("status")[:1] if self.best and not is_long else []
        )
        self.bounds = columns.take(filter(columns.is_numeric, columns.having("lower_bound")))
        self._digest = columns.first("digest")
        self._sizes = [columns.table.matching(name)[:1] for name in ("jobs", "stages")]

    def read(self, numbers: MarkedNumbers, star: str | None) -> dict[str, Known]:
        rows = range(len(self._names))
        best = [numbers.of(column) for column in self.best]
        bounds = [numbers.of(column) for column in self.bounds]
        proofs = self._proofs(numbers, star)
        digests = _digests(self._digest) if self._digest else [None] * len(rows)
        jobs, stages = (_sizes(own[0]) if own else [None] * len(rows) for own in self._sizes)
        known: dict[str, Known] = {}
        if not (best or bounds):  # then each name's last row says all
            last = dict(zip(self._names, rows, strict=True)).items()
            return {n: Known(None, False, None, digests[r], jobs[r], stages[r]) for n, r in last}
        for row, name in enumerate(self._names):
            if len(given := {float(v) for own in best if (v := own[row]) is not None}) > 1:
                raise InputError(
                    f"{self.best[0].place(row)}: the columns {quoted(c.name for c in self.best)} "
                    "disagree. Head the one with the best-known values best_known."
                )
            value, before = next(iter(given), None), known.get(name, Known())
            if name in known and before.best_known != value and None not in (before[0], value):
                raise self.best[0].error(row, f'"{name}" has another value above. Keep one.')
            value = before.best_known if value is None else value
            floors = [before.lower_bound, *(own[row] for own in bounds)]
            bound = max((float(floor) for floor in floors if floor is not None), default=None)
            if value is not None and bound is not None and bound > value and not self._is_exact:
                raise self.bounds[0].error(row, "this is above the best-known value. Correct it.")
            proven = before.proven_optimal or row in proofs or (bound == value and not self._proof)
            proven = proven and value is not None
            known[name] = Known(value, proven, bound, digests[row], jobs[row], stages[row])
        return known

    @property
    def _is_exact(self) -> bool:
        """Under our own heading, a bound above the value is left to the report's warning."""
        return plain(self.best[0].heading) == "best known"

    def _proofs(self, numbers: MarkedNumbers, star: str | None) -> set[int]:
        rows: set[int] = set()
        for column in self._proof:
            for row, text in enumerate(map(as_text, column.cells)):
                if (claim := yes_or_no(text)) is None:
                    raise column.error(row, f'"{text[:40]}" is neither 1 nor 0. Correct it.')
                rows.update([row] * claim)
        for column in self._status:
            words = (plain(as_text(cell)) for cell in column.cells)
            rows |= {row for row, word in enumerate(words) if word in ("opt", "optimal", "closed")}
        for column in self.best:
            starred = numbers.starred.get(column.at, set())
            if (star or star_in(self._columns.table.prose)) != "other":
                rows |= starred
            if self._columns.said(column).optimum and not self._proof and not starred:
                rows |= {row for row, cell in enumerate(column.cells) if cell != ""}
        return rows


def _digests(column: Column) -> list[bytes | None]:
    try:
        return [bytes.fromhex(as_text(cell)) or None for cell in column.cells]
    except ValueError:
        return [None] * len(column.sheet.rows)  # somebody else's kind of digest


def _sizes(column: Column) -> list[int | None]:
    texts = map(as_text, column.cells)
    return [int(text) if text.isdecimal() and len(text) < 10 else None for text in texts]
