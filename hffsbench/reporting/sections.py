"""What a report says of an experiment: the tables asked for, or those that suit it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hffsbench.errors import InputError, suggest
from hffsbench.reporting import gaps, measures, paper
from hffsbench.reporting.comparison import Comparison, choose_labels, factor_of, restrict
from hffsbench.reporting.status import reasons
from hffsbench.reporting.sweeps import find_sweeps, sweep_table
from hffsbench.reporting.table import Section, Table
from hffsbench.store.experiment import Experiment

if TYPE_CHECKING:
    from hffsbench.reporting.statistics import Statistics

_SIMPLE: Mapping[str, Callable[[Comparison], Table]] = {
    "rdi": measures.rdi_table,
    "best": measures.best_table,
    "tardiness": measures.tardiness_table,
    "time": measures.time_table,
    "gap": gaps.gap_table,
    "matches": gaps.matches_table,
    "proven": gaps.proven_table,
}
TABLES = (*_SIMPLE, "ranks", "pairs", "sweep")
_COMPANIONS = {"gap": "matches", "ranks": "pairs"}
_MOST_FOR_PAIRS = 12


@dataclass(frozen=True)
class Request:
    tables: Sequence[str] = ()
    methods: Sequence[str] = ()
    comparison: str | None = None
    by: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] | None = None
    companions: bool = True  # a table brings those that explain it
    statistics: bool = False  # with the default tables too
    figures: bool = False


def build_section(experiment: Experiment, request: Request, command: str) -> Section:
    writer = _Writer(restrict(experiment, request.where or {}), request)
    section = Section(
        experiment.name,
        experiment.description,
        list(writer.tables()),
        notes=list(_notes(writer.comparison, request)),
        warnings=gaps.contradictions(writer.comparison.experiment),
        finding=writer.statistics.finding() if request.statistics else "",
        provenance=list(_provenance(experiment, command)),
    )
    if not request.figures:
        return section
    from hffsbench.reporting.figures import draw_figures

    return replace(section, figures=draw_figures(writer.statistics, writer.is_sweep))


class _Writer:
    def __init__(self, experiment: Experiment, request: Request) -> None:
        self._request = request
        labels = choose_labels(experiment, request.methods) or experiment.labels
        if (name := request.comparison) is not None:
            named = _comparisons(experiment) | {"all": experiment.labels}
            if request.methods or name not in named:
                hint = "Give it or --method, not both." if name in named else suggest(name, named)
                raise InputError(f'Cannot report on the comparison "{name}". {hint}')
            labels = list(named[name])
        by = list(dict.fromkeys(request.by)) or [
            f for f in ("stages", "jobs") if f in experiment.factors
        ]
        for factor in by:
            factor_of(experiment, factor)
        self.comparison = Comparison(experiment, labels, by)

    @cached_property
    def statistics(self) -> "Statistics":
        from hffsbench.reporting.statistics import Statistics

        return Statistics(self.comparison)

    @cached_property
    def is_sweep(self) -> bool:
        """Whether the experiment is a study of parameters, with too many settings for columns."""
        swept = {label for sweep in find_sweeps(self.comparison.methods) for label in sweep.labels}
        return len(swept) == len(self.comparison.labels) > 4

    def tables(self) -> Iterator[Table]:
        request = self._request
        for name in request.tables:
            if name not in TABLES:
                raise InputError(f'Unknown table "{name}". {suggest(name, TABLES)}')
            found = self._table(name, self.comparison)
            if not found:
                raise InputError("No parameter is swept here: that takes two of its values.")
            yield from found
            if request.companions and _COMPANIONS.get(name, name) not in request.tables:
                yield from self._table(_COMPANIONS[name], self.comparison)
        if not request.tables:
            yield from self._usual_tables()

    def _usual_tables(self) -> Iterator[Table]:
        everyone, experiment = self.comparison, self.comparison.experiment
        chosen = bool(self._request.methods or self._request.comparison)
        yield from self._table("sweep", everyone)
        if self.is_sweep and not self._request.by:
            return
        numbered = paper.is_large_study(experiment) and not chosen

        def titled(name: str, comparison: Comparison, prefix: str) -> Iterator[Table]:
            for table in self._table(name, comparison):
                yield replace(table, title=f"{prefix}: {table.title}" if prefix else table.title)

        named = {} if chosen else _comparisons(experiment)
        for name, labels in named.items() or [("", everyone.labels)] * (len(everyone.labels) > 1):
            prefix = f"Table {name[-1]}" if numbered and name in paper.COMPARISONS else name
            for measure in ("rdi", "best"):
                yield from titled(measure, replace(everyone, labels=labels), prefix)
        yield from titled("tardiness", everyone, "Table 6" * numbered)
        if gaps.has_yardstick(experiment):
            yield from self._table("gap", everyone) + self._table("matches", everyone)
        if provers := [label for label in gaps.provers(experiment) if label in everyone.labels]:
            yield from self._table("proven", replace(everyone, labels=provers))
        if not np.isnan(everyone.seconds).all():
            yield from titled("time", everyone, "Table 7" * numbered)
        if self._request.statistics and len(everyone.labels) > 1:
            yield from self._table("ranks", everyone)
            if len(everyone.labels) <= _MOST_FOR_PAIRS:
                yield from self._table("pairs", everyone)

    def _table(self, name: str, comparison: Comparison) -> list[Table]:
        if name == "sweep":
            tables = [sweep_table(comparison, sweep) for sweep in find_sweeps(comparison.methods)]
        elif name in _SIMPLE:
            tables = [_SIMPLE[name](comparison)]
        else:
            tables = [
                self.statistics.ranks_table() if name == "ranks" else self.statistics.pairs_table()
            ]
        return [paper.beside_published(table, comparison) for table in tables]


def _comparisons(experiment: Experiment) -> dict[str, Sequence[str]]:
    """The job's own. Imported results of the paper's design get the paper's."""
    named = {name: labels for name, labels in experiment.comparisons.items() if name != "all"}
    return named or (dict(paper.COMPARISONS) if paper.is_large_study(experiment) else {})


def _notes(comparison: Comparison, request: Request) -> Iterator[str]:
    experiment = comparison.experiment
    if request.where:
        limits = "; ".join(
            f"{name} = {' or '.join(levels)}" for name, levels in request.where.items()
        )
        yield f"Only instances with {limits}: {len(experiment.instances):,}."
    if (seeds := max(experiment.seeds[label] for label in comparison.labels)) > 1:
        yield f"Randomised methods are averaged over {seeds} seeds on each instance first."
    yield from comparison.notes
    yield from reasons([f for f in experiment.failures if f.method in comparison.labels])


def _provenance(experiment: Experiment, command: str) -> Iterator[tuple[str, str]]:
    latest = experiment.runs[0]
    yield "Results", latest.command
    yield "This report", command
    yield "Last run", f"{latest.started} on {latest.host} ({latest.cpu})"
    if workers := sorted({worker for run in experiment.runs for worker in run.workers}):
        yield "Computed on", "; ".join(workers[:20]) + ("; and more" if len(workers) > 20 else "")
    yield "Versions", ", ".join(f"{name} {version}" for name, version in latest.versions.items())
