"""Methods by name: the built-in ones, and those that users declare."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, overload

from hffsbench.errors import InputError
from hffsbench.methods import exact, heuristics, passes, rules, search
from hffsbench.methods.definition import Method

Catalogue = Mapping[str, Method]

BUILT_IN: Catalogue = {
    method.name: method
    for family in (rules, passes, heuristics, search, exact)
    for method in family.METHODS
}

# Declarations go to the last of these. The first is for the user's own script or notebook.
_declared: list[dict[str, Method]] = [{}]


@overload
def rule(function: Callable[..., Any]) -> Method: ...
@overload
def rule(
    *, lookahead: bool = False, floor: Callable[..., float] | None = None
) -> Callable[[Callable[..., Any]], Method]: ...
def rule(function: Callable[..., Any] | None = None, **traits: Any) -> Any:
    """Declare a dispatching rule: a key over an `Operation`, smallest first, compiled by numba."""
    if function is None:
        return lambda function: _declare(function, is_rule=True, **traits)
    return _declare(function, is_rule=True, **traits)


def method(function: Callable[..., Any]) -> Method:
    """Declare any algorithm: it takes an `Instance` and returns start times, jobs × stages.

    With a parameter called `seed` it counts as randomised, and runs once for each seed.
    """
    return _declare(function, is_rule=False)


def catalogue() -> Catalogue:
    """Every method that this process can name."""
    return {**BUILT_IN, **_declared[0]}


@contextmanager
def collecting() -> Iterator[dict[str, Method]]:
    """Gather the declarations of a plug-in file, and keep them out of the catalogue."""
    _declared.append({})
    try:
        yield _declared[-1]
    finally:
        _declared.pop()


def _declare(function: Callable[..., Any], is_rule: bool, **traits: Any) -> Method:
    function = getattr(function, "py_func", function) if is_rule else function
    if not inspect.isfunction(function) or not function.__name__.isidentifier():
        raise InputError("@hffsbench.rule and @hffsbench.method go on a function made with def.")
    declared = Method(function, is_rule=is_rule, **traits)
    code = function.__code__
    place = f"{code.co_filename}, line {code.co_firstlineno}: {declared.name}"
    if declared.name in BUILT_IN:
        raise InputError(f"{place} is the name of a built-in method. Rename yours.")
    if code.co_argcount == 0:
        raise InputError(f"{place} must take {'op' if is_rule else 'instance'} as first argument.")
    if is_rule and code.co_kwonlyargcount:
        raise InputError(f"{place} has keyword-only parameters, which numba refuses. Drop the *.")
    kinds = (int, float) if is_rule else (int, float, str, type(None))
    for name, default in declared.defaults.items():
        if not isinstance(default, kinds):
            wanted = "a number" if is_rule else "a number, a text or None"
            raise InputError(f'{place} needs {wanted} as the default of its parameter "{name}".')
    _declared[-1][declared.name] = declared
    return declared
