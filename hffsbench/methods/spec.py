"""A method with its parameters set, as written `atc:k=2,b=0.5`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from hffsbench.errors import InputError, require_extra, suggest
from hffsbench.methods.definition import Method, Value
from hffsbench.methods.registry import Catalogue, catalogue


@dataclass(frozen=True, eq=False)
class Spec:
    method: Method
    parameters: Mapping[str, Value]  # all of them, defaults included; never the seed
    seed: int | None = None  # set where the user fixed it, as in `search:seed=3`
    rule: "Spec | None" = None  # what the `rule` parameter of a built-in method names

    @cached_property
    def label(self) -> str:
        """The name, and the parameters that differ from their defaults."""
        changed = {n: v for n, v in self.parameters.items() if v != self.method.defaults[n]}
        if self.seed is not None:
            changed["seed"] = self.seed
        settings = ",".join(f"{name}={show(value)}" for name, value in changed.items())
        return f"{self.method.name}:{settings}" if settings else self.method.name


def parse_spec(
    spec: str | Method, settings: Mapping[str, object] | None = None, known: Catalogue | None = None
) -> Spec:
    """Read a spec. `settings` add to its parameters; `known` are the methods it may name."""
    known = catalogue() if known is None else known
    method, written = (spec, {}) if isinstance(spec, Method) else _split(spec, known)
    if method.extra:
        require_extra(*method.extra, method.name)
    given = {**written, **(settings or {})}
    rule = None
    if method.built_in and "rule" in method.defaults:
        rule = _inner_rule(method, given.get("rule", method.defaults["rule"]), known)
        given["rule"] = rule.label.replace(",", ";")
    values = {name: method.convert(name, value) for name, value in given.items()}
    seed = int(values.pop("seed")) if method.randomised and "seed" in values else None
    return Spec(method, {**method.defaults, **values}, seed, rule)


def show(value: object) -> str:
    """A parameter's value as it is written in a label: 2.0 is 2."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _split(spec: object, known: Catalogue) -> tuple[Method, dict[str, object]]:
    if not isinstance(spec, str):
        raise InputError(
            f"{spec!r} is not a method. Give a name, "
            "or a function marked with @hffsbench.rule or @hffsbench.method."
        )
    name, _, settings = (part.strip() for part in spec.partition(":"))
    method = known.get(name) or known.get(name.lower())
    if method is None:
        raise InputError(f'Unknown method "{name}". {suggest(name, known)}')
    written: dict[str, object] = {}
    for setting in settings.split(",") if settings else ():
        match = re.fullmatch(r"\s*(\w+)\s*=\s*(.*?)\s*", setting, re.DOTALL)
        if not match:
            raise InputError(f'Method "{spec}": write each parameter as name=value.')
        if match[1] in written:
            raise InputError(f'Method "{spec}" sets {match[1]} twice. Keep one.')
        written[match[1]] = match[2]
    return method, written


def _inner_rule(outer: Method, given: object, known: Catalogue) -> Spec:
    """Semicolons part the inner rule's parameters: `multipass:rule=atc:k=1;b=0.5,passes=4`."""
    text = given if isinstance(given, Method) else str(given).replace(";", ",")
    rule = parse_spec(text, known=known)
    if not rule.method.is_rule:
        raise InputError(f'{outer.name}: "{rule.label}" is not a dispatching rule. Try rule=mdda.')
    return rule
