"""A hybrid flowshop instance, valid by construction."""

import hashlib
import numbers
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hffsbench.errors import InputError
from hffsbench.limits import MAX_JOBS, MAX_MACHINES, MAX_OPERATIONS, MAX_STAGES, MAX_TIME, MAX_VALUE
from hffsbench.problem.arrays import Ints


class Instance:
    """Jobs that pass through stages of identical machines, all in the same order.

    `processing` is jobs × stages, `machines` has one count per stage, and `due`, `release` and
    `weight` one value per job. All are whole numbers, held in read-only arrays. A file with
    decimals is read as whole numbers of 1 / `time_scale` and 1 / `weight_scale` of its units.
    """

    by_stage: Ints  # `processing` as stages × jobs, contiguous, which is how schedulers read it
    machines: Ints
    due: Ints
    release: Ints
    weight: Ints
    weighted: bool  # whether the weights differ
    name: str
    time_scale: int
    weight_scale: int

    def __init__(
        self,
        processing: ArrayLike,
        machines: ArrayLike,
        due: ArrayLike,
        release: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        *,
        name: str = "",
        time_scale: int = 1,
        weight_scale: int = 1,
    ) -> None:
        times = _whole_numbers("processing", processing, ("job", "stage"), least=0)
        jobs, stages = times.shape
        check_size(jobs, stages)
        if min(time_scale, weight_scale) < 1:
            raise InputError("time_scale and weight_scale must be at least 1.")
        release = np.zeros(jobs) if release is None else release
        weight = np.ones(jobs) if weight is None else weight
        vars(self).update(
            by_stage=_frozen(times.T),
            machines=_one_each("machines", machines, "stage", stages, 1, MAX_MACHINES),
            due=_one_each("due", due, "job", jobs, -MAX_TIME),
            release=_one_each("release", release, "job", jobs, 0),
            weight=_one_each("weight", weight, "job", jobs, 1),
            name=name,
            time_scale=time_scale,
            weight_scale=weight_scale,
        )
        vars(self).update(weighted=bool(np.ptp(self.weight)))
        self._refuse_overflow()

    @classmethod
    def _trusted(cls, **fields: Any) -> Self:
        """Skip validation, for unweighted, read-only arrays that are valid as they were made."""
        instance = cls.__new__(cls)
        vars(instance).update(weighted=False, time_scale=1, weight_scale=1, **fields)
        return instance

    @property
    def processing(self) -> Ints:
        return self.by_stage.T

    @property
    def jobs(self) -> int:
        return len(self.due)

    @property
    def stages(self) -> int:
        return len(self.machines)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("An Instance cannot be changed. Build a new one.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {key: _frozen(v) if isinstance(v, np.ndarray) else v for key, v in state.items()}
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and digest(self) == digest(other)

    def __hash__(self) -> int:
        return hash(digest(self))

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        return f"<Instance {name}{self.jobs} jobs, machines {self.machines.tolist()}>"

    def _refuse_overflow(self) -> None:
        horizon = self.by_stage.sum(dtype=np.float64) + self.release.max()
        if horizon > MAX_TIME:
            raise InputError(
                f"The times add up to {horizon:.3g}, and above {MAX_TIME:.3g} their sums could "
                "overflow 64 bits. Use a coarser unit of time."
            )
        if (self.weight * (horizon + np.abs(self.due))).sum() > MAX_VALUE:
            raise InputError(
                "The total tardiness could overflow 64 bits. "
                "Use a coarser unit of time or smaller weights."
            )


def digest(instance: Instance) -> bytes:
    """Sixteen bytes that identify an instance by its numbers. Databases keep them for good."""
    content = hashlib.sha256(b"%d %d " % instance.by_stage.shape)
    for part in (
        instance.by_stage,
        instance.machines,
        instance.due,
        instance.release,
        instance.weight,
    ):
        content.update(part.data)
    return content.digest()[:16]


def check_size(jobs: int, stages: int) -> None:
    """Refuse a size past the limits. Readers call this before they allocate."""
    for count, limit, what in (
        (jobs, MAX_JOBS, "jobs"),
        (stages, MAX_STAGES, "stages"),
        (jobs * stages, MAX_OPERATIONS, "operations"),
    ):
        if not 1 <= count <= limit:
            raise InputError(f"An instance has 1 to {limit:,} {what}, and this one has {count:,}.")


def _one_each(
    name: str, values: ArrayLike, owner: str, count: int, least: int, most: int = MAX_TIME
) -> Ints:
    array = _whole_numbers(name, values, (owner,), least, most)
    if len(array) != count:
        raise InputError(f"{name} has {len(array)} values for {count} {owner}s. Give one each.")
    return _frozen(array)


def _whole_numbers(
    name: str, values: ArrayLike, axes: tuple[str, ...], least: int, most: int = MAX_TIME
) -> Ints:
    layout = "a row per job, all of one length" if len(axes) == 2 else f"one per {axes[0]}"
    misshapen = InputError(f"{name} must be a list of numbers: {layout}.")
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iuf" and not (
            given.dtype.kind == "O" and all(isinstance(v, numbers.Number) for v in given.flat)
        ):
            raise misshapen
        array = given.astype(np.float64)
    except OverflowError:
        raise InputError(f"{name} holds a number that would overflow 64 bits.") from None
    except (TypeError, ValueError):
        raise misshapen from None
    if array.ndim != len(axes):
        raise misshapen
    for wrong, fault in (
        (~np.isfinite(array), "is not a finite number"),
        (array != np.floor(array), "is not a whole number. Use a finer unit"),
        (np.abs(array) > MAX_TIME, "could overflow 64 bits in a sum. Use a coarser unit"),
        (array < least, "is negative" if least == 0 else f"must be at least {least}"),
        (array > most, f"must be at most {most:,}"),
    ):
        if wrong.any():
            at = np.argwhere(wrong)[0]
            place = ", ".join(f"{axis} {index + 1}" for axis, index in zip(axes, at, strict=True))
            raise InputError(f"{name}, {place}: {given[tuple(at)]} {fault}.")
    return array.astype(np.int64)


def _frozen(array: Ints) -> Ints:
    array = np.ascontiguousarray(array)
    array.flags.writeable = False
    return array
