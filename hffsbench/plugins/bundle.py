"""The source of the user's own modules that some code imports, and an importer for that source.

Importing from the bundle, never from disk, means that what runs is exactly what was hashed:
no stale bytecode, and no need for a shared file system.
"""

import ast
import importlib.abc
import importlib.machinery
import importlib.util
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from hffsbench.methods.user_code import is_installed


class Source(NamedTuple):
    code: bytes
    path: str
    is_package: bool = False


Bundle = dict[str, Source]  # by module name


def gather(names: Iterable[str], folders: Sequence[str]) -> Bundle:
    """These modules and all that they import, as far as they are the user's own."""
    bundle: Bundle = {}
    unread = list(names)
    while unread:
        name = unread.pop()
        if name in bundle or not (source := _find(name, folders)):
            continue
        bundle[name] = source
        package = name if source.is_package else name.rpartition(".")[0]
        unread += [package, *imports_in(source.code, package)]
    return bundle


def imports_in(code: bytes, package: str = "") -> Iterator[str]:
    """Every name in the code that may be a module it imports, inside functions too."""
    with suppress(SyntaxError, ValueError):  # importing it will report that at the right line
        for node in ast.walk(ast.parse(code)):
            match node:
                case ast.Import(names=names):
                    yield from (alias.name for alias in names)
                case ast.ImportFrom(module=module, names=names, level=level):
                    with suppress(ImportError):
                        base = importlib.util.resolve_name("." * level + (module or ""), package)
                        yield from (base, *(f"{base}.{alias.name}" for alias in names))
                case ast.Call(
                    func=ast.Attribute(attr="import_module")
                    | ast.Name("import_module" | "__import__"),
                    args=[ast.Constant(value=str(name)), *_],
                ):
                    yield name


@contextmanager
def importing_from(bundle: Bundle) -> Iterator[None]:
    """Serve the bundle's modules afresh, then put back those of the same names."""
    importer = _Importer(bundle)
    theirs = {name: sys.modules.pop(name) for name in bundle if name in sys.modules}
    sys.meta_path.insert(0, importer)
    try:
        yield
    finally:
        sys.meta_path.remove(importer)
        for name in bundle:
            sys.modules.pop(name, None)
        sys.modules.update(theirs)


def with_files(bundle: Bundle, scratch: Path) -> Bundle:
    """Give each module a file here if it has none, since numba's cache insists on one."""
    placed = dict(bundle)
    for number, (name, source) in enumerate(bundle.items()):
        if not Path(source.path).exists():
            path = scratch / f"{number}.py"
            path.write_bytes(source.code)
            placed[name] = source._replace(path=str(path))
    return placed


def _find(name: str, folders: Sequence[str]) -> Source | None:
    parts = name.split(".")
    if not all(map(str.isidentifier, parts)) or parts[0] in {*sys.stdlib_module_names, "hffsbench"}:
        return None
    stems = [
        Path(folder, *parts).absolute() for folder in folders if not is_installed(Path(folder))
    ]
    for stem in stems:
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return Source(path.read_bytes(), str(path), is_package=path.parent == stem)
    # A folder without __init__.py is a package only if no true module has its name.
    if folder := next((stem for stem in stems if stem.is_dir()), None):
        rival = importlib.machinery.PathFinder.find_spec(parts[0])
        if rival is None or rival.origin is None or not is_installed(Path(rival.origin)):
            return Source(b"", str(folder / "__init__.py"), is_package=True)
    return None


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if not (source := self._bundle.get(name)):
            return None
        inside = [str(Path(source.path).parent)] if source.is_package else None
        return importlib.util.spec_from_file_location(
            name, source.path, loader=self, submodule_search_locations=inside
        )

    def exec_module(self, module: ModuleType) -> None:
        source = self._bundle[module.__name__]
        exec(compile(source.code, source.path, "exec", dont_inherit=True), vars(module))
