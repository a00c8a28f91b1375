"""Users' paths, the operating system's errors about them, and files written whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hffsbench.errors import InputError

_REMEDIES = {
    **dict.fromkeys(
        (errno.EACCES, errno.EPERM, errno.EROFS), "Check its permissions, or choose another path."
    ),
    **dict.fromkeys(
        (errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "Make room, or choose another path."
    ),
    **dict.fromkeys(
        (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ENAMETOOLONG, errno.ELOOP),
        "Check the path.",
    ),
    errno.EMFILE: "Raise the limit on open files, or use fewer workers.",
}


def user_path(given: str | os.PathLike[str]) -> Path:
    """A path from a flag, a job file or a call, where ~ is the home folder as in a shell."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{repr(given)[:80]} is not a path. Give a text or a Path.")
    text = os.fsdecode(given)
    try:
        if b"\0" in os.fsencode(text):
            raise ValueError
    except ValueError:
        raise InputError(f"{text!a} cannot be the name of a file. Correct it.") from None
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own refuses a name like ~$a.xlsx)
    # So that every later look at the path gets a plain yes or no.
    with os_errors_explained(path), suppress(FileNotFoundError, NotADirectoryError):
        path.stat()
    return path


@contextmanager
def os_errors_explained(place: object = None) -> Iterator[None]:
    """Turn what the operating system refuses into an error that the user can mend."""
    try:
        yield
    except OSError as error:
        name = place or error.filename
        where = f"{str(name)[:300]}: " if name else ""
        remedy = _REMEDIES.get(error.errno or 0, "")
        raise InputError(f"{where}{error.strerror or error}. {remedy}".rstrip()) from None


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
