"""Refusing an output that is really the user's data, as when the name after -o is forgotten."""

import re
from pathlib import Path

from ..support.errors import InputError

# The header of each kind of CSV file that stocaf writes.
_OWN_HEADER = re.compile(rb"time( \[s\])?,(.*,)?(omega\w* \[hPa/h\]|cells)(,|\r?$)")


def _is_own(path: Path, command: str) -> bool:
    """Return whether a file is of the kind that a command writes, and was written by stocaf."""
    from ..kernel.layout import MAGIC
    from ..observations.contents import netcdf

    with path.open("rb") as file:
        first = file.readline(1 << 16)
    if command == "train":
        return path.suffix == ".stocaf" or first.startswith(MAGIC)
    if not netcdf.is_netcdf(first):
        return bool(_OWN_HEADER.match(first))
    try:
        with netcdf.opened_for_slabs(path) as groups:
            return bool(re.search(r"stocaf \d", str(groups[0].attrs.get("history"))))
    except InputError:
        return False


def check_replaceable(output: str | Path, inputs: list[str | Path], command: str) -> None:
    """Refuse an output that looks like one more of the inputs, unless it is an earlier output."""
    path = Path(output).expanduser()
    if not path.is_file() or not path.stat().st_size:
        return
    like_inputs = command == "train" or path.suffix in {Path(one).suffix for one in inputs}
    if like_inputs and not _is_own(path, command):
        raise InputError(
            f"{output} exists, and is not an earlier result of stocaf {command}; if it is an "
            "input, give the output's own name after -o, and otherwise delete it first"
        )
