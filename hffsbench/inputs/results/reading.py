"""A file of results, with an account of how it was read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hffsbench.errors import InputError
from hffsbench.factors import Level
from hffsbench.inputs.results.columns import Columns, quoted
from hffsbench.inputs.results.deviations import refuse_deviations
from hffsbench.inputs.results.factors import FactorColumns
from hffsbench.inputs.results.figures import Figure, figures_of, star_proves
from hffsbench.inputs.results.keys import Keys
from hffsbench.inputs.results.known import Known, KnownColumns
from hffsbench.inputs.results.marks import as_name
from hffsbench.inputs.results.numbers import MarkedNumbers
from hffsbench.inputs.results.objective import objective_column, stated_objective
from hffsbench.inputs.results.options import ResultOptions
from hffsbench.inputs.results.printed import Printed
from hffsbench.inputs.results.series import Series, find_series
from hffsbench.inputs.results.sheets import open_tables
from hffsbench.system.notes import counted
from hffsbench.tables.cells import as_text, folded
from hffsbench.tables.sheet import Column


class Described(NamedTuple):
    factors: dict[str, Level]
    objective: str | None  # None where neither the file nor the user says
    known: Known


@dataclass
class Results:
    instances: dict[str, Described] = field(default_factory=dict)
    # By method, instance and seed.
    figures: dict[str, dict[str, dict[int, Figure]]] = field(default_factory=dict)
    display_names: dict[str, str] = field(default_factory=dict)
    headings: dict[str, list[str]] = field(default_factory=dict)  # of methods that have columns
    account: list[str] = field(default_factory=list)


def read_results(path: Path, options: ResultOptions, expected: str | None = None) -> Results:
    """`expected` is the objective to choose where the file has several."""
    results = Results()
    tables = open_tables(path, options, results.account)
    for table in tables:
        nameless = table.grid.name if len(tables) > 1 else as_text(path.stem)
        add_table(results, table, options, options.objective or expected, nameless)
    if not results.figures:
        raise InputError(f"{path} holds no result. Fill in its values.")
    results.account = list(dict.fromkeys(results.account))
    for what, names in (("methods", results.figures), ("instances", results.instances)):
        first: dict[str, str] = {}
        if twins := [n for n in names if first.setdefault(folded(n).rstrip("."), n) != n]:
            other = first[folded(twins[0]).rstrip(".")]
            results.account.append(f'"{other}" and "{twins[0]}" count as two {what}.')
    return results


def add_table(
    results: Results, table: Printed, options: ResultOptions, expected: str | None, nameless: str
) -> None:
    """`nameless` is the method's name if the table gives none."""
    columns = Columns(table, options.ignore)
    keys = Keys(columns, options)
    series = find_series(columns, keys, options.value_column, expected)
    if keys.is_long or table.grid.delimiter == " ":
        columns.refuse_short_rows(series[-1].value if keys.is_long else table.columns[-1])
    seeds = keys.seeds()
    if by_row := objective_column(columns, [one.value for one in series]):
        if tardiness := columns.first("value", lambda c: c.heading == "tardiness"):
            series[0].beside["tardiness"] = tardiness
    else:
        objective = options.objective or stated_objective(
            columns, [s.value for s in series], expected
        )
    if display := columns.first("display"):
        results.display_names |= zip(keys.methods, map(as_name, display.cells), strict=True)
    optima = KnownColumns(columns, keys.instances, keys.is_long)
    factors = FactorColumns(columns, keys.instances, keys.is_long)

    def beside(*roles: str) -> list[Column]:
        return [one.beside[role] for one in series for role in roles if role in one.beside]

    numeric = [*(one.value for one in series), *beside("lower_bound", "tardiness")]
    numeric += [*optima.best, *optima.bounds, *factors.numeric]
    numbers = MarkedNumbers(numeric, options.decimal, beside("seconds", "cpu"))
    known, levels = optima.read(numbers, options.star), factors.read(numbers)
    for row, name in enumerate(keys.instances):
        described = Described(levels[name], by_row[row] if by_row else objective, known[name])
        if results.instances.setdefault(name, described).objective != described.objective:
            raise InputError(f'{table.place} gives "{name}" two objectives. Import each by itself.')
    if not (options.value_column or by_row):
        bests = [known[name].best_known for name in keys.instances]
        refuse_deviations(columns, [one.value for one in series], numbers, bests, objective)
    proves = star_proves(table, series, keys.instances, numbers, options.star, results.account)
    for one in series:
        run, own_label = columns.said(one.value).run, one.label
        if not keys.is_long:
            own_label = f"{nameless * _is_nameless(columns, one)} {one.label}".strip()
            results.headings.setdefault(own_label, []).append(one.value.name)
        for row, figure in enumerate(figures_of(one, columns, numbers, proves)):
            label = f"{keys.methods[row]} {own_label}".strip()
            runs = results.figures.setdefault(label, {}).setdefault(keys.instances[row], {})
            if runs.setdefault(seeds[row] if run is None else run, figure) is not figure:
                cause = f'"{label}" has another result for "{keys.instances[row]}". Keep one.'
                raise one.value.error(row, cause)
    results.account += [*keys.account, *_account(columns, series, keys.is_long, nameless)]
    for what, own in (
        ("Best-known values", optima.best),
        ("Lower bounds", optima.bounds),
        ("Factors", factors.columns),
    ):
        results.account += [f"{what}: {quoted(column.name for column in own)}."] * bool(own)
    results.account += [*numbers.account, *columns.unused, *rows_left_out(table)]
    results.account += _drop_gaps(results)


def _is_nameless(columns: Columns, series: Series) -> bool:
    """A heading such as "Best" says what is given, and not whose it is."""
    said = columns.said(series.value)
    return not series.label or bool(said.statistic and not said.method)


def rows_left_out(table: Printed) -> Iterator[str]:
    if table.summaries:
        labels = quoted(label for label, _ in table.summaries)
        yield f"Left out {counted(len(table.summaries), 'summary row')}: {labels}."
    if table.passed_over:
        texts = quoted(as_text(next(filter(None, cells), "")) for _, cells in table.passed_over)
        yield f"Left out {counted(len(table.passed_over), 'row')} without results: {texts}."


def _account(
    columns: Columns, series: Sequence[Series], is_long: bool, nameless: str
) -> Iterator[str]:
    yield f"Values: {quoted(one.value.name for one in series)}."
    if not is_long and any(_is_nameless(columns, one) for one in series):
        yield f'No heading names the method, so it is "{nameless}".'
    for role, what in (("seconds", "Times"), ("cpu", "CPU times"), ("lower_bound", "Bounds")):
        if own := [one.beside[role] for one in series if role in one.beside]:
            unstated = role != "lower_bound" and not all(columns.said(c).unit for c in own)
            yield f"{what}: {quoted(c.name for c in own)}{', taken as seconds' * unstated}."


def _drop_gaps(results: Results) -> list[str]:
    """A gap is no result. Among a method's runs it stays, as a failure that spoils their mean."""
    gaps = 0
    for label, by_instance in list(results.figures.items()):
        for name, runs in list(by_instance.items()):
            if all(figure.is_gap for figure in runs.values()):
                gaps += len(by_instance.pop(name))
        if not by_instance:
            del results.figures[label]
    return [f"Cells without a result: {gaps:,}."] * bool(gaps)
