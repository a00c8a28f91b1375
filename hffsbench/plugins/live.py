"""A function from a script or notebook: a hash of what it does, and a pickle of it."""

import dis
import hashlib
import inspect
from collections.abc import Iterator
from contextlib import ExitStack
from types import CodeType, FunctionType, ModuleType

import cloudpickle

from hffsbench.methods.definition import Method
from hffsbench.methods.user_code import is_users_own, values_used


class Survey:
    """Walks a function and everything of the user's own that it reaches."""

    def __init__(self, function: object) -> None:
        self.modules: set[ModuleType] = set()  # reached through live objects
        self.imports: set[str] = set()  # imported only when a function runs
        self._function = function
        self._seen: dict[int, object] = {}
        self.digest = hashlib.sha256(b"\0".join(self._describe(function))).hexdigest()

    def pickle(self) -> bytes:
        """The function by value, with the user's modules as they are in memory."""
        with ExitStack() as stack:
            for module in self.modules:
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return bytes(cloudpickle.dumps(self._function))

    def _describe(self, thing: object) -> Iterator[bytes]:
        """The same bytes in any process, which a pickle does not promise."""
        thing = thing.function if isinstance(thing, Method) else getattr(thing, "py_func", thing)
        if thing is None or isinstance(thing, bool | int | float | str | bytes):
            yield ascii(thing).encode()
        elif isinstance(thing, set | frozenset):
            yield from sorted(b"\0".join(self._describe(item)) for item in thing)
        elif isinstance(thing, tuple):
            yield from self._describe_all("tuple", *thing)
        elif id(thing) in self._seen:
            yield b"seen %d" % list(self._seen).index(id(thing))
        else:
            self._seen[id(thing)] = thing
            yield from self._describe_new(thing)

    def _describe_all(self, *things: object) -> Iterator[bytes]:
        yield b"%d" % len(things)
        for thing in things:
            yield from self._describe(thing)

    def _describe_new(self, thing: object) -> Iterator[bytes]:
        named = inspect.ismodule(thing) or inspect.isclass(thing) or inspect.isfunction(thing)
        own = is_users_own(thing if named else type(thing))
        if own and (module := inspect.getmodule(thing)) and module.__name__ != "__main__":
            self.modules.add(module)
        if isinstance(thing, list | dict):
            yield from self._describe_all(*(thing.items() if isinstance(thing, dict) else thing))
        elif isinstance(thing, CodeType):
            self.imports |= _imports(thing)
            yield from self._describe_all(thing.co_code, thing.co_names, thing.co_consts)
        elif isinstance(thing, FunctionType) and own:
            defaults = (thing.__defaults__, thing.__kwdefaults__)
            yield from self._describe_all(thing.__code__, defaults, *values_used(thing))
        elif inspect.isclass(thing) and own:
            members = [(k, v) for k, v in vars(thing).items() if callable(v) or k[0] != "_"]
            yield from self._describe_all(thing.__bases__, *members)
        elif inspect.ismodule(thing):
            yield thing.__name__.encode()
        elif (inner := getattr(thing, "__wrapped__", getattr(thing, "fget", None))) is not None:
            yield from self._describe(inner)
        elif own and hasattr(thing, "__dict__"):
            yield from self._describe_all(type(thing), vars(thing))
        else:
            yield cloudpickle.dumps(thing)


def _imports(code: CodeType) -> set[str]:
    found, module = set(), ""
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            found.add(module := step.argval)
        elif step.opname == "IMPORT_FROM":
            found.add(f"{module}.{step.argval}")
    return found
