"""Output files, written whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from hffsbench.errors import InputError


def write_whole(path: Path, content: bytes | str, durable: bool = True) -> None:
    """Replace `path` in one step, so that a failure leaves what was there before.

    `durable` also waits for the disk, which is too slow for thousands of small files.
    """
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device must be written to, not replaced
        else:
            _replace(path.resolve(), data, durable)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror}). Choose another path, or make room."
        ) from None


def _replace(path: Path, data: bytes, durable: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            if durable:
                os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
