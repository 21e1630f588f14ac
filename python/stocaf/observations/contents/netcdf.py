"""Opening a netCDF file or a Zarr store without decoding anything."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from ...support.errors import DamagedFileError, InputError
from ...support.extras import require
from ...support.files import readable
from .lock import LOCK
from .slabs import Contents, Stored

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_UNDECODED: dict[str, Any] = {
    "mask_and_scale": False,
    "decode_times": False,
    "decode_timedelta": False,
}


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup", ".zmetadata"))


def first_bytes(path: Path) -> bytes:
    """Return the first 4096 bytes of a regular file, or no bytes if they cannot be read."""
    try:
        if not path.is_file():  # A pipe can be read only once, so it is not sampled.
            return b""
        with path.open("rb") as file:
            return file.read(4096)
    except OSError:
        return b""  # The later attempt to read the file as text reports the cause.


def is_netcdf(start: bytes) -> bool:
    return start.startswith(_NETCDF)


def can_open(path: Path) -> bool:
    """Return whether a path is a netCDF file or a Zarr store."""
    return is_zarr(path) or is_netcdf(first_bytes(path))


@contextmanager
def _reading(path: Path) -> Iterator[ExitStack]:
    """Yield a stack that is closed under the lock, and turn the libraries' errors into ours."""
    stack, kind = ExitStack(), "Zarr store" if is_zarr(path) else "netCDF file"
    try:
        yield stack
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise DamagedFileError(
            f"the {kind} is damaged or unreadable: {cause}; fetch or write it again"
        ) from error
    finally:
        with LOCK.turn:
            stack.close()


def _for_library(path: Path, stack: ExitStack, chunks: Any = None) -> Path:
    """Return a path that the netCDF library takes: a link, if the name is not UTF-8."""
    if str(path.absolute()) == readable(path.absolute()):
        return path
    if chunks is not None:
        raise InputError("its name is not UTF-8, so it cannot be read in chunks; rename it")
    link = Path(stack.enter_context(TemporaryDirectory()), "link")
    link.symlink_to(path.absolute())
    return link


@contextmanager
def opened(path: Path, chunks: Any, unused: Collection[Any] = ()) -> Iterator[list[xr.Dataset]]:
    """Open a netCDF file or a Zarr store, and yield a list of undecoded datasets.

    If the root group holds no variables, each group is a dataset. The root's variables in `unused`
    are left out. On closing, xarray reopens the file for any lazy array that still needs it.
    """
    options: dict[str, Any] = _UNDECODED | {"chunks": chunks}
    if is_zarr(path):
        require("zarr")
        options |= {"engine": "zarr", "consolidated": False}
    else:
        options |= {"engine": "netcdf4", "lock": LOCK}
    with _reading(path) as stack:
        path = _for_library(path, stack, chunks)
        with LOCK:
            root = stack.enter_context(xr.open_dataset(path, drop_variables=unused, **options))
            if first_bytes(path).startswith(b"CDF"):
                with netCDF4.Dataset(path) as raw:
                    _check_complete(raw)
        with LOCK.turn:
            groups = {} if root.data_vars else xr.open_groups(path, **options)
        for name, group in groups.items():
            stack.enter_context(group).encoding["group"] = name
        datasets = [one for one in groups.values() if one.data_vars or one.attrs] or [root]
        dims = [dim for data in datasets for dim in data.dims]
        if isinstance(chunks, Mapping) and (unknown := chunks.keys() - dims):
            raise InputError(
                f"cannot chunk {unknown}; name only the file's dimensions, which are {dims}"
            )
        yield datasets


@contextmanager
def opened_for_slabs(path: Path) -> Iterator[list[Contents]]:
    """Open a netCDF file, and yield the contents of its root and of each group."""

    def close(file: netCDF4.Dataset) -> None:
        with LOCK:
            file.close()

    with _reading(path) as stack:
        with LOCK:
            file = netCDF4.Dataset(_for_library(path, stack))
            stack.callback(close, file)
            _check_complete(file)
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            groups = [file]
            for group in groups:
                groups += group.groups.values()
            found = [
                Contents({n: Stored(n, v) for n, v in one.variables.items()}, one.__dict__)
                for one in groups
            ]
        yield found


def _header_bytes(name: Any, attributes: Mapping[Any, Any], fixed: int) -> int:
    """Return a lower bound on the bytes that a dimension or variable takes in a classic header."""
    sizes = [len(str(name))]
    for key, value in attributes.items():
        sizes += [12, len(key), len(value) if isinstance(value, str) else np.asarray(value).nbytes]
    return fixed + sum(-(-size // 4) * 4 for size in sizes)


def _check_complete(raw: netCDF4.Dataset) -> None:
    """Raise an error if a classic netCDF file is shorter than its header implies.

    The netCDF library would silently read zeros from the missing end.
    """
    if not raw.data_model.startswith("NETCDF3"):
        return
    needed = _header_bytes("", raw.__dict__, 32)
    needed += sum(_header_bytes(dim, {}, 8) for dim in raw.dimensions)
    for name, v in raw.variables.items():
        needed += _header_bytes(name, v.__dict__, 28 + 4 * v.ndim) + v.size * v.dtype.itemsize
    if Path(raw.filepath()).stat().st_size < needed:
        raise DamagedFileError(
            f"the netCDF file is truncated: it should have at least {needed:,} bytes; fetch or "
            "write it again"
        )
