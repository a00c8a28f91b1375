"""Packing a plug-in on the client, and loading it wherever it is to run."""

import hashlib
import importlib
import pickle
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

from hffsbench.errors import InputError
from hffsbench.methods.definition import Method
from hffsbench.methods.registry import BUILT_IN, collecting
from hffsbench.methods.spec import Spec
from hffsbench.methods.user_code import is_installed, is_users_own
from hffsbench.plugins.bundle import (
    Bundle,
    Source,
    gather,
    importing_from,
    imports_in,
    with_files,
)


@dataclass(frozen=True)
class Plugin:
    origin: str  # for messages
    digest: str  # changes whenever its results might
    bundle: Bundle
    content: Source | tuple[bytes, bool]  # a file, or a pickled function and whether it is a rule

    @property
    def module_name(self) -> str:
        return f"hffsbench_plugin_{self.digest}"


def pack(given: Path | Method) -> Plugin:
    return _pack_function(given) if isinstance(given, Method) else _pack_file(given)


@contextmanager
def loaded(
    plugins: Sequence[Plugin], scratch: Path | None = None
) -> Iterator[tuple[dict[str, Method], dict[str, Plugin]]]:
    """The built-in methods and the plug-ins' by name, and the home of each of the latter."""
    bundle = _merge(plugins)
    known, homes = dict(BUILT_IN), dict[str, Plugin]()
    with importing_from(with_files(bundle, scratch) if scratch else bundle):
        for plugin in plugins:
            for name, method in _load(plugin).items():
                if name in homes:
                    raise InputError(
                        f"{homes[name].origin} and {plugin.origin} both define {name}. Rename one."
                    )
                known[name], homes[name] = method, plugin
        yield known, homes


@contextmanager
def failures_explained(spec: Spec) -> Iterator[None]:
    """Turn a failure of the user's own method into one message, and its prints into notes."""
    own = any(part and not part.method.built_in for part in (spec, spec.rule))
    try:
        with redirect_stdout(sys.stderr):
            yield
    except Exception as error:
        if not own or isinstance(error, InputError):
            raise
        raise InputError(f"{spec.label} failed: {describe_error(error)}") from None


def describe_error(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if "<frozen" not in f.filename and not is_installed(Path(f.filename))]
    places = [(frame.filename, frame.lineno) for frame in own]
    cause = str(error)
    if isinstance(error, SyntaxError):
        places, cause = [(error.filename or "", error.lineno)], error.msg
    place = f"{Path(places[-1][0]).name}, line {places[-1][1]}: " if places else ""
    return f"{place}{type(error).__name__}: {' '.join(cause.split())[:500]}".removesuffix(": ")


def _pack_file(path: Path) -> Plugin:
    try:
        source = Source(path.read_bytes(), str(path.absolute()))
    except OSError as error:
        raise InputError(f"{path}: cannot read the plug-in ({error.strerror}).") from None
    folders = [str(path.resolve().parent), *sys.path]
    bundle = gather(imports_in(source.code), folders)
    plugin = Plugin(str(path), _digest(source.code, bundle), bundle, source)

    # A trial shows what reading cannot: imports by computed names, or after a change of sys.path.
    path_before, modules_before = sys.path[:], set(sys.modules)
    sys.path.insert(0, folders[0])
    try:
        with loaded([plugin]):
            new = sys.modules.keys() - modules_before - {plugin.module_name}
            own = [name for name in new if is_users_own(sys.modules[name])]
            bundle = gather([*imports_in(source.code), *own], sys.path)
        for name in bundle.keys() - modules_before:
            sys.modules.pop(name, None)
    finally:
        sys.path[:] = path_before
    return replace(plugin, digest=_digest(source.code, bundle), bundle=bundle)


def _pack_function(method: Method) -> Plugin:
    from hffsbench.plugins.live import Survey

    try:
        survey = Survey(method.function)
        pickled = survey.pickle()
    except Exception as error:
        raise InputError(
            f"{method.name} uses something that cannot be sent to a worker ({error}). "
            "Create it inside the function, or move the function to a plug-in file."
        ) from None
    bundle = gather(survey.imports, sys.path)
    reached = gather([module.__name__ for module in survey.modules], sys.path)
    digest = _digest(f"{method.name} {method.is_rule} {survey.digest}".encode(), bundle | reached)
    return Plugin(method.name, digest, bundle, (pickled, method.is_rule))


def _digest(code: bytes, bundle: Bundle) -> str:
    sources = sorted((name, source.code) for name, source in bundle.items())
    return hashlib.sha256(ascii((code, sources)).encode()).hexdigest()[:20]


def _merge(plugins: Sequence[Plugin]) -> Bundle:
    merged: Bundle = {}
    for plugin in plugins:
        for name, source in plugin.bundle.items():
            if merged.setdefault(name, source).code != source.code:
                raise InputError(
                    f"{merged[name].path} and {source.path} are both imported as {name}. "
                    "Rename one."
                )
        if isinstance(plugin.content, Source):
            merged[plugin.module_name] = plugin.content
    return merged


def _load(plugin: Plugin) -> dict[str, Method]:
    try:
        with collecting() as declared, redirect_stdout(sys.stderr):
            if not isinstance(plugin.content, Source):
                method = Method(pickle.loads(plugin.content[0]), is_rule=plugin.content[1])
                return {method.name: method}
            module = importlib.import_module(plugin.module_name)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"The plug-in {plugin.origin} fails: {describe_error(error)}") from None
    imported = [m for m in vars(module).values() if isinstance(m, Method) and not m.built_in]
    if not (declared or imported):
        raise InputError(
            f"{plugin.origin} defines no method. "
            "Mark a function with @hffsbench.rule or @hffsbench.method."
        )
    return declared | {method.name: method for method in imported}
