"""The methods of a job: sweeps expanded, plug-ins packed, and an identity for each."""

import itertools
import secrets
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from hffsbench.errors import InputError, suggest
from hffsbench.methods import rules
from hffsbench.methods.definition import Method
from hffsbench.methods.registry import Catalogue, catalogue
from hffsbench.methods.spec import Spec, parse_spec
from hffsbench.methods.user_code import names_used
from hffsbench.plugins.plugin import Plugin, loaded, pack
from hffsbench.problem.instance import Instance
from hffsbench.runner.batch import RunContext, Setting, Slot
from hffsbench.runner.job import Job
from hffsbench.store.records import Entry, storable

_MOST_IN_A_SWEEP = 10_000


@dataclass(frozen=True)
class JobMethods:
    entries: list[Entry]
    specs: list[Spec]  # by entry
    plugins: list[Plugin]
    comparisons: dict[str, list[str]]
    known: Catalogue
    homes: Mapping[str, Plugin]  # by a method's name
    job: Job

    def context(
        self,
        method_ids: Sequence[int],
        uses: Sequence[Mapping[str, str]],
        timeout: float | None,
        token: str | None = None,
    ) -> RunContext:
        """With the `token` of an earlier one, the same children serve it."""
        slots = [
            Slot(_setting(spec), at, entry.seed, keeps_schedule(spec))
            for entry, spec, at in zip(self.entries, self.specs, method_ids, strict=True)
        ]
        return RunContext(
            token or secrets.token_hex(8),
            slots,
            self.plugins,
            timeout,
            self.job.cluster.local_workers > 0,
        )

    def varied(self, wanted: Sequence[str | Mapping[str, Any]]) -> Self:
        """The same methods with other parameters, given as a job gives them. Nothing is loaded."""
        specs = [spec for item in wanted for spec in _expand(item, self.known)]
        entries, specs = _entries(specs, self.homes, self.job)
        return replace(self, entries=entries, specs=specs, comparisons={})

    def holds(self, identity: str, uses: Mapping[str, str]) -> bool:
        return not uses

    def inspect(self, instance: Instance) -> None:
        for spec in self.specs:
            spec.refuse_unsuited(instance)


def methods_of(job: Job, plugins_join: bool) -> JobMethods:
    """With `plugins_join`, the plug-ins' methods run beside the job's own, in every comparison."""
    wanted = job.methods or [rule.name for rule in rules.PAPER]
    named = [p if isinstance(p, Method) else Path(p).resolve() for p in job.plugins]
    plugins = list({plugin.digest: plugin for plugin in map(pack, named)}.values())
    with loaded(plugins) as (known, homes):
        specs = [spec for item in wanted for spec in _expand(item, {**catalogue(), **known})]
        used = [part.method for spec in specs for part in (spec, spec.rule) if part]
        joining = [parse_spec(known[n]) for n in homes if plugins_join and known[n] not in used]
        _compile_rules([*used, *(spec.method for spec in joining)])

    for method in used:  # declared in the user's script or notebook
        if not method.built_in and method.name not in homes:
            plugins.append(homes.setdefault(method.name, pack(method)))
        if known.setdefault(method.name, method) is not method and method not in named:
            raise InputError(f"Two different methods are called {method.name}. Rename one.")

    entries, specs = _entries([*specs, *joining], homes, job)
    running = list(dict.fromkeys(entry.label for entry in entries))
    comparisons = {
        storable(name): [*labels, *(spec.label for spec in joining if spec.label not in labels)]
        for name, labels in _comparisons(job, known, running, strict=plugins_join)
    }
    return JobMethods(entries, specs, plugins, comparisons, known, homes, job)


def identity(spec: Spec, homes: Mapping[str, Plugin]) -> str:
    """What a result is stored under: name, parameters, and a revision or the source's hash."""
    version = spec.method.revision or homes[spec.method.name].digest
    inner = f" over {identity(spec.rule, homes)}" if spec.rule else ""
    return f"{replace(spec, seed=None).label}@{version}{inner}"


def keeps_schedule(spec: Spec) -> bool:
    """Whether running it again might give another schedule."""
    method = spec.method
    if not method.built_in and method.is_rule:
        return "random" in names_used(method.function.__code__)
    return not method.repeatable or (spec.rule is not None and keeps_schedule(spec.rule))


def _entries(
    specs: Sequence[Spec], homes: Mapping[str, Plugin], job: Job
) -> tuple[list[Entry], list[Spec]]:
    """An entry for each label and seed, and the spec of each."""
    pairs = [
        (Entry(label, identity(spec, homes), seed, spec.method.name, spec.parameters), spec)
        for label, spec in {spec.label: spec for spec in specs}.items()
        for seed in _seeds(spec, job)
    ]
    return [entry for entry, _ in pairs], [spec for _, spec in pairs]


def _setting(spec: Spec) -> Setting:
    inner = spec.rule and _setting(spec.rule)
    return Setting(spec.method.name, spec.method.revision, dict(spec.parameters), inner)


def _expand(item: object, known: Catalogue) -> list[Spec]:
    """A spec, or a table such as {name = "prtta", alpha = [1, 2]}, whose lists make a sweep."""
    if not isinstance(item, Mapping):
        spec: Any = storable(item) if isinstance(item, str) else item
        return [parse_spec(spec, known=known)]
    if "name" not in item:
        raise InputError(f'The method {item} has no name. Write {{name = "prtta", alpha = 8}}.')
    axes = {
        k: v if isinstance(v, list | tuple | range) else [v] for k, v in item.items() if k != "name"
    }
    sweep = list(itertools.islice(itertools.product(*axes.values()), _MOST_IN_A_SWEEP + 1))
    if not 1 <= len(sweep) <= _MOST_IN_A_SWEEP:
        raise InputError(f"A sweep has 1 to {_MOST_IN_A_SWEEP:,} settings. Check {item['name']}'s.")
    return [
        parse_spec(item["name"], dict(zip(axes, values, strict=True)), known) for values in sweep
    ]


def _seeds(spec: Spec, job: Job) -> Sequence[int]:
    if spec.seed is not None:
        return [spec.seed]
    return range(job.seed, job.seed + job.seeds) if spec.method.randomised else [0]


def _comparisons(
    job: Job, known: Catalogue, labels: list[str], strict: bool
) -> Iterator[tuple[str, list[str]]]:
    """The job's comparisons. Where flags chose the methods, those that lost one are dropped."""
    for name, items in job.comparisons.items():
        if name == "all":
            raise InputError('The comparison "all" always holds every method. Rename yours.')
        rivals = list(dict.fromkeys(spec.label for item in items for spec in _expand(item, known)))
        absent = [label for label in rivals if label not in labels]
        if not absent:
            yield name, rivals
        elif strict:
            raise InputError(
                f'The comparison "{name}" names {absent[0]}, which the job does not run. '
                + suggest(absent[0], labels)
            )


def _compile_rules(methods: Sequence[Method]) -> None:
    """A user's rule that does not compile is reported here, once, and not by every worker."""
    for method in dict.fromkeys(methods):
        if method.is_rule and not method.built_in:
            from hffsbench.methods.dispatch.user_keys import compile_key

            compile_key(method)
