"""Atomic writing of files, so that a failure never harms an existing file."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from .errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def check_writable(path: PathLike) -> Path:
    """Return the resolved path of an output file, or raise an InputError if it is unusable.

    Callers check the path first, so that no work is spent on a result that cannot be written.
    """
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise InputError(
            f"cannot write {path}: there is no directory {target.parent}; create it, or choose "
            "another path"
        )
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file; give the name of a file")
    return target


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and move that file into place if all goes well."""
    target = check_writable(path)
    temporary = target.with_name(f".stocaf-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        yield temporary
        with temporary.open("rb") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}; choose a place with write "
            "permission and free space"
        ) from error
    finally:
        temporary.unlink(missing_ok=True)
