"""How a file was read, kept as TOML for the next file of its kind. The keys are the flags."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hffsbench.errors import InputError
from hffsbench.system.files import user_path, write_whole
from hffsbench.system.notes import note
from hffsbench.tables.text import decode, read_bytes

_REMARK = (
    "# How to read this shop's files: hffsbench solve FILE --settings THIS. Flags override it.\n"
)
_FILES = ("job_data", "routes", "setups")  # each may also name a sheet


def load_settings(given: str) -> dict[str, Any]:
    path = user_path(given)
    try:
        saved = tomllib.loads(decode(read_bytes(path), given).text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{given} is not valid TOML: {error}. Correct it.") from None
    saved = {key.replace("-", "_"): value for key, value in saved.items()}
    for key in _FILES:
        if isinstance(name := saved.get(key), str) and os.path.isfile(path.parent / name):  # noqa: PTH113
            saved[key] = str(path.parent / name)
    return saved


def save_settings(path: Path, settings: Mapping[str, Any]) -> None:
    """Paths are kept as seen from the settings' folder."""
    import tomlkit

    if path.suffix.lower() != ".toml":
        raise InputError(f"--save-settings {path}: end the name in .toml.")
    if path.is_file() and not _holds_settings(path):
        raise InputError(f"--save-settings {path} would overwrite other TOML. Choose another name.")
    kept = {key: value for key, value in settings.items() if key != "settings" and value}
    for key in _FILES:
        if key in kept and os.path.isfile(file := os.path.expanduser(kept[key])):  # noqa: PTH111, PTH113
            kept[key] = os.path.relpath(file, path.parent)
    write_whole(path, _REMARK + tomlkit.dumps(kept))
    note(f"Wrote {path}.")


def _holds_settings(path: Path) -> bool:
    """Unlike a job file or a project's, they have no tables and no list of methods."""
    saved = load_settings(str(path))
    tables = (key for key, value in saved.items() if isinstance(value, dict))
    return set(tables) <= {"machines", "priorities"} and not saved.keys() & {"methods", "instances"}
