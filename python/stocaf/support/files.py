"""Atomic writing of files, so that a failure never harms an existing file."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from glob import glob
from pathlib import Path
from subprocess import CalledProcessError
from typing import TypeAlias

from .errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_UNFINISHED: set[Path] = set()  # the temporary files that are being written


def readable(path: PathLike) -> str:
    """Return a path as text that can be printed and stored, even if its bytes are not UTF-8."""
    return os.fsencode(path).decode(errors="backslashreplace")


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


def protect(inputs: Iterable[PathLike], outputs: Iterable[PathLike]) -> None:
    """Refuse outputs that cannot be written, or that are one of the inputs by any name or link.

    An input may be a file, a pattern, or a directory, all of whose files then count.
    """
    targets = {path: check_writable(path) for path in outputs}
    if len(set(targets.values())) < len(targets):
        raise InputError(f"{' and '.join(map(str, targets))} are one file; choose another name")
    existing = {path: target for path, target in targets.items() if target.exists()}
    for given in map(os.path.expanduser, inputs if existing else ()):
        for found in map(Path, [given, *glob(given, recursive=True)]):
            for one in [found, *found.glob("*"), *found.glob("*/**/*")]:
                for path, target in existing.items():
                    if os.path.isfile(one) and target.samefile(one):
                        raise InputError(
                            f"{path} is also an input; choose another name for the output"
                        )


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and move that file into place if all goes well."""
    target = check_writable(path)
    temporary = target.with_name(f".stocaf-{secrets.token_hex(6)}{Path(path).suffix}")
    _UNFINISHED.add(temporary)
    try:
        yield temporary
        with temporary.open("rb") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except (OSError, RuntimeError, UnicodeError, CalledProcessError) as error:  # netCDF, ffmpeg
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot write {path}: {cause}; choose a place with write permission and free space"
        ) from error
    finally:
        temporary.unlink(missing_ok=True)
        _UNFINISHED.discard(temporary)


def discard_unfinished() -> None:
    """Delete the files that are being written, since the process is about to end."""
    for temporary in list(_UNFINISHED):
        temporary.unlink(missing_ok=True)
