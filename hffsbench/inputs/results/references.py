"""Best-known values and lower bounds, found by an instance's name.

They stand in a column of their own, or else are the best of a table of results.
"""

from collections.abc import Sequence
from pathlib import Path

from hffsbench.errors import InputError
from hffsbench.inputs.results.columns import Columns, quoted
from hffsbench.inputs.results.keys import Keys
from hffsbench.inputs.results.known import Known, KnownColumns
from hffsbench.inputs.results.names import Names
from hffsbench.inputs.results.numbers import MarkedNumbers
from hffsbench.inputs.results.objective import objective_column, stated_objective
from hffsbench.inputs.results.options import ResultOptions
from hffsbench.inputs.results.printed import Printed
from hffsbench.inputs.results.reading import Results, add_table
from hffsbench.inputs.results.sheets import open_tables
from hffsbench.planner.reading.doubts import DoubtError
from hffsbench.system.notes import note

Entries = dict[str, tuple[str | None, Known]]  # by name: the objective, if it is stated


class Reference:
    """`decimal` is used only where the file does not show its own decimal mark."""

    def __init__(self, path: Path, decimal: str | None = None) -> None:
        self._path, self._decimal = path, decimal
        self._by_objective: dict[str, tuple[Names, Entries]] = {}

    def find(self, instance: str, objective: str) -> Known | None:
        if objective not in self._by_objective:  # which may choose among the columns
            entries = self._read(objective)
            self._by_objective[objective] = Names(entries, self._path), entries
        names, entries = self._by_objective[objective]
        if (name := names.find(instance)) is None:
            return None
        stated, known = entries[name]
        if stated not in (None, objective):
            raise InputError(
                f"The reference {self._path} holds values of {stated}, and this run's objective "
                f"is {objective}. Give --objective {stated}, or another reference."
            )
        return None if known.best_known is None and known.lower_bound is None else known

    def _read(self, objective: str) -> Entries:
        try:
            try:
                return _entries(self._path, objective, None)
            except InputError:
                if self._decimal is None:
                    raise
                return _entries(self._path, objective, self._decimal)
        except DoubtError as doubt:  # its flags are those of `import`
            raise InputError(
                f"{doubt.question} Give a reference with one table, that has the columns "
                "instance and best_known."
            ) from None


def read_reference(path: Path, decimal: str | None = None) -> Reference:
    return Reference(path, decimal)


def _entries(path: Path, objective: str, decimal: str | None) -> Entries:
    options, account = ResultOptions(decimal=decimal, repeats="runs"), list[str]()
    (table,) = open_tables(path, options, account)
    entries = _listed_values(table, options, objective, account)
    if entries is None:
        entries = _best_results(table, options, objective, account)
    if account:
        note(f"{path}: {' '.join(dict.fromkeys(account))}")
    return entries


def _listed_values(
    table: Printed, options: ResultOptions, objective: str, account: list[str]
) -> Entries | None:
    columns = Columns(table, ())
    keys = Keys(columns, options)
    own = [c for c in columns.having("best_known") if columns.said(c).objective == objective]
    if own:
        columns.take(c for c in columns.having("best_known") if c not in own)
    optima = KnownColumns(columns, keys.instances, keys.is_long)
    has_values = any(map(columns.is_numeric, columns.having("value", "best_known", "objective")))
    # An empty column best_known means that none is known, unless it comes from our own view.
    is_stated = table.matching("best_known") and not keys.is_long
    if not optima.best and not (optima.bounds and (is_stated or not has_values)):
        return None
    if has_values and optima.best and all(columns.said(column).method for column in optima.best):
        return None  # one solver's bounds, among other methods' results
    if table.grid.delimiter == " ":
        columns.refuse_short_rows(table.columns[-1])
    columns.refuse_strays()
    by_row = objective_column(columns)
    stated = stated_objective(columns, optima.best, objective) if optima.best else None
    numbers = MarkedNumbers([*optima.best, *optima.bounds], options.decimal)
    known = optima.read(numbers, None)
    account += [*keys.account, *numbers.account]
    if not table.matching("best_known"):
        account.append(f"Best-known values: {quoted(c.name for c in optima.best) or 'none'}.")
        columns.leave(filter(columns.is_numeric, columns.free), "no best-known values")
        account += columns.unused
    if numbers.starred:
        proven = sum(one.proven_optimal for one in known.values())
        account.append(f"With its stars, {proven:,} of the values count as proven optimal.")
    objectives: Sequence[str | None] = by_row or [stated] * len(keys.instances)
    return {name: (own, known[name]) for name, own in zip(keys.instances, objectives, strict=True)}


def _best_results(
    table: Printed, options: ResultOptions, objective: str, account: list[str]
) -> Entries:
    results = Results()
    add_table(results, table, options, objective, "reference")
    entries: Entries = {}
    for name, (_, stated, known) in results.instances.items():
        runs = [f for own in results.figures.values() for f in own.get(name, {}).values()]
        best = min((float(f.value) for f in runs if f.value is not None), default=None)
        floors = [known.lower_bound, *(figure.lower_bound for figure in runs)]
        bound = max((float(floor) for floor in floors if floor is not None), default=None)
        proofs = [float(f.value) for f in runs if f.optimal and f.value is not None]
        proven = best is not None and best in (*proofs, bound)
        entries[name] = (
            stated,
            known._replace(best_known=best, proven_optimal=proven, lower_bound=bound),
        )
    account += ["An instance's least value is taken as its best known.", *results.account]
    return entries
