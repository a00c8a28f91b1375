"""What a user can say about a table of results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from hffsbench.errors import InputError, suggest
from hffsbench.problem.objectives import objective_named

_CHOICES = {"decimal": ("point", "comma"), "star": ("optimal", "other"), "repeats": ("runs",)}


@dataclass(frozen=True)
class ResultOptions:
    """The flags of `hffsbench import`."""

    objective: str | None = None
    sheet: Sequence[str] = ()
    instance_column: Sequence[str] = ()
    method_column: Sequence[str] = ()
    value_column: Sequence[str] = ()
    run_column: str | None = None
    ignore: Sequence[str] = ()
    repeats: str | None = None
    star: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.objective is not None:
            objective_named(self.objective)
        for name, allowed in _CHOICES.items():
            if (given := getattr(self, name)) not in (None, *allowed):
                raise InputError(f'--{name} cannot be "{given}". {suggest(given, allowed)}')

    def extended(self, more: Mapping[str, str | Sequence[str]]) -> Self:
        """As if these flags followed on the command line."""
        changes: dict[str, Any] = dict(more)
        for name, given in more.items():
            if isinstance(before := getattr(self, name), tuple | list):
                changes[name] = (*before, *([given] if isinstance(given, str) else given))
        return replace(self, **changes)
