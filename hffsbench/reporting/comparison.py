"""Some methods on the instances that all of them finished, grouped into a table's rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hffsbench.errors import InputError, suggest
from hffsbench.reporting.table import Row, Value, key_text, number
from hffsbench.store.experiment import Experiment, Factor, Matrix
from hffsbench.store.records import Entry
from hffsbench.system.notes import counted


@dataclass(frozen=True)
class Comparison:
    experiment: Experiment
    labels: Sequence[str]
    by: Sequence[str]

    @cached_property
    def columns(self) -> list[int]:
        return [self.experiment.labels.index(label) for label in self.labels]

    @property
    def methods(self) -> list[Entry]:
        return [self.experiment.methods[column] for column in self.columns]

    @cached_property
    def finished(self) -> NDArray[np.bool_]:
        totals: Matrix = self.experiment.tardiness[:, self.columns].sum(axis=1)
        return ~np.isnan(totals)

    @property
    def size(self) -> int:
        return len(self.tardiness)

    @property
    def notes(self) -> list[str]:
        if not (left_out := len(self.finished) - self.size):
            return []
        return [
            f"Left out {left_out:,} of {counted(len(self.finished), 'instance')}, "
            "which not every listed method finished."
        ]

    def pick(self, matrix: NDArray[np.generic]) -> Matrix:
        """This comparison's part of one of the experiment's matrices."""
        return np.asarray(matrix[:, self.columns][self.finished], np.float64)

    @cached_property
    def tardiness(self) -> Matrix:
        return self.pick(self.experiment.tardiness)

    @cached_property
    def seconds(self) -> Matrix:
        return self.pick(self.experiment.seconds)

    @cached_property
    def excess(self) -> Matrix:
        """Over the best of these methods."""
        excess: Matrix = self.tardiness - self.tardiness.min(axis=1, keepdims=True)
        return excess

    @cached_property
    def rdi(self) -> Matrix:
        spread = self.excess.max(axis=1, keepdims=True)
        return self.excess / np.where(spread > 0, spread, 1)

    @cached_property
    def groups(self) -> tuple[list[list[Value]], NDArray[np.intp]]:
        """Each combination of levels that occurs, and each instance's index among them."""
        group = np.zeros(self.size, np.intp)
        factors = [factor_of(self.experiment, name) for name in self.by]
        first = np.zeros(0, np.intp)
        for factor in factors:
            combined = group * len(factor.levels) + factor.codes[self.finished]
            _, first, group = np.unique(combined, return_index=True, return_inverse=True)
        examples = np.flatnonzero(self.finished)[first]
        return [[f.levels[f.codes[at]] for f in factors] for at in examples], group

    def totals(self, values: Matrix) -> tuple[Matrix, Matrix]:
        """The sum and the count of defined values by group and column; the last row is for all."""
        keys, group = self.groups
        defined = ~np.isnan(values)

        def add_up(matrix: Matrix) -> Matrix:
            sums = [np.bincount(group, column, len(keys))[: len(keys)] for column in matrix.T]
            return np.vstack([np.column_stack(sums), matrix.sum(axis=0)])

        return add_up(np.where(defined, values, 0.0)), add_up(defined.astype(np.float64))

    def means(self, values: Matrix) -> Matrix:
        sums, counts = self.totals(values)
        return sums / np.where(counts > 0, counts, np.nan)

    def rows(
        self, values: NDArray[np.generic], pattern: str, best: Callable[..., float] | None = min
    ) -> list[Row]:
        """A row per group and then the total, with each row's best values marked."""
        total: list[Value] = [None if at else "total" for at in range(len(self.by))]
        rows = []
        for keys, numbers in zip([*self.groups[0], total], values.tolist(), strict=True):
            defined = [value for value in numbers if value == value]
            mark = best(defined) if best and len(defined) > 1 else None
            rows.append(Row(keys, [number(value, pattern, value == mark) for value in numbers]))
        return rows


def factor_of(experiment: Experiment, name: str) -> Factor:
    if name in experiment.factors:
        return experiment.factors[name]
    if name == "instance":
        return Factor(list(experiment.instances), np.arange(len(experiment.instances)))
    hint = suggest(name, [*experiment.factors, "instance"])
    raise InputError(f'The experiment "{experiment.name}" has no factor "{name}". {hint}')


def restrict(experiment: Experiment, where: Mapping[str, Sequence[str]]) -> Experiment:
    """The instances that have, for every factor named, one of the levels given."""
    keep = np.ones(len(experiment.instances), np.bool_)
    for name, wanted in where.items():
        factor = factor_of(experiment, name)
        codes = {key_text(level): code for code, level in enumerate(factor.levels)}
        chosen = [text if text in codes else _as_number(text) for text in wanted]
        for text in chosen:
            if text not in codes:
                hint = suggest(text, list(codes)[:20])
                raise InputError(f"--where {name}={text}: no instance has that value. {hint}")
        keep &= np.isin(factor.codes, [codes[text] for text in chosen])
    if not keep.any():
        raise InputError("No instance meets every --where. Drop one.")
    return experiment if keep.all() else experiment.only(keep)


def choose_labels(experiment: Experiment, specs: Sequence[str]) -> list[str]:
    """The labels that specs name, however the parameters are ordered and spelled."""
    chosen = []
    for spec in specs:
        matches = (
            [spec]
            if spec in experiment.labels
            else [m.label for m in experiment.methods if _names(spec, m)]
        )
        if not matches:
            hint = suggest(spec, experiment.labels)
            raise InputError(f'The experiment "{experiment.name}" has no method "{spec}". {hint}')
        chosen.append(matches[0])
    return list(dict.fromkeys(chosen))


def _names(spec: str, method: Entry) -> bool:
    """Whether a spec sets all that the label sets, and nothing to another value."""

    def settings(text: str) -> dict[str, str]:
        pairs = (part.partition("=") for part in text.partition(":")[2].split(",") if part)
        return {name.strip(): _as_number(value.strip()) for name, _, value in pairs}

    given, changed = settings(spec), settings(method.label)
    actual = {name: key_text(value) for name, value in method.parameters.items()} | changed
    return (
        spec.partition(":")[0].strip().lower() == method.name.lower()
        and changed.keys() <= given.keys()
        and all(actual.get(name, "").lower() == value.lower() for name, value in given.items())
    )


def _as_number(text: str) -> str:
    try:
        return key_text(float(text))
    except ValueError:
        return text
