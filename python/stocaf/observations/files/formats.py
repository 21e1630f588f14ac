"""A file, known by its first bytes, as raw datasets."""

import bz2
import gzip
import io
import logging
import lzma
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import netCDF4
import numpy as np
import xarray as xr

from ...support.errors import DamagedFileError, InputError
from ...support.extras import require
from . import text_tables

MAX_UNPACKED = 256 << 20  # bytes; text takes about ten times its size in memory

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_ZIP = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_UNDECODED: dict[str, Any] = {
    "mask_and_scale": False,
    "decode_times": False,
    "decode_timedelta": False,
}


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup", ".zmetadata"))


def _start(path: Path) -> bytes:
    try:
        if not path.is_file():  # a pipe can be read only once
            return b""
        with path.open("rb") as file:
            return file.read(8)
    except OSError:
        return b""  # reading it as text will say why


def can_be_lazy(path: Path) -> bool:
    return is_zarr(path) or _start(path).startswith(_NETCDF)


@contextmanager
def opened(
    path: Path, chunks: Any, unused: Collection[Any] = (), nested: bool = False
) -> Iterator[list[xr.Dataset]]:
    """Variables that are `unused` may be left out, which is quicker."""
    if can_be_lazy(path):
        with _arrays(path, chunks, unused) as datasets:
            yield datasets
        return
    if _start(path).startswith(b"GRIB"):
        yield _grib(path)
        return
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    if nested or not content.startswith((_ZIP, *_COMPRESSED)):
        yield [text_tables.read(content)]
        return
    with tempfile.TemporaryDirectory() as directory, ExitStack() as stack:
        members = [opened(one, None, unused, True) for one in _unpacked(content, Path(directory))]
        yield [data for member in members for data in stack.enter_context(member)]


def _unpacked(content: bytes, directory: Path) -> list[Path]:
    """Write what an archive holds under names of our own, up to the limit."""
    paths: list[Path] = []
    room = MAX_UNPACKED
    try:
        for stream in _streams(content):
            paths.append(directory / str(len(paths)))
            with stream, paths[-1].open("wb") as file:
                while block := stream.read(1 << 22):
                    if (room := room - len(block)) < 0:
                        raise InputError(
                            f"it unpacks to more than the limit of {MAX_UNPACKED >> 20} MiB; "
                            "unpack it first, and keep large data in netCDF"
                        )
                    file.write(block)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise DamagedFileError(
            f"the compressed file, zip or spreadsheet is damaged: {error}"
        ) from error
    if not paths:
        raise InputError("the zip archive is empty")
    return paths


def _streams(content: bytes) -> Iterator[IO[bytes]]:
    if not content.startswith(_ZIP):
        (module,) = (one for start, one in _COMPRESSED.items() if content.startswith(start))
        yield module.open(io.BytesIO(content))
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            raise InputError("this is a spreadsheet: save it as CSV")
        for member in archive.infolist():
            if not member.is_dir() and not Path(member.filename).name.startswith("."):
                yield archive.open(member)


def _grib(path: Path) -> list[xr.Dataset]:
    """One dataset for each kind of level. No index file is left beside the data."""
    cfgrib = require("cfgrib")
    logging.getLogger("cfgrib").setLevel(logging.CRITICAL)
    options = {"indexpath": "", "errors": "raise"}
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            return list(cfgrib.open_datasets(str(path), backend_kwargs=options))
    except Exception as error:  # ecCodes has its own family of exceptions
        raise DamagedFileError(f"the GRIB file is damaged or unreadable: {error}") from error


@contextmanager
def _arrays(path: Path, chunks: Any, unused: Collection[Any]) -> Iterator[list[xr.Dataset]]:
    """netCDF or Zarr. If the root holds no variables, each group is a dataset."""
    kind = "netCDF file"
    options: dict[str, Any] = _UNDECODED | {"engine": "netcdf4", "chunks": chunks}
    if is_zarr(path):
        require("zarr")
        kind, options = "Zarr store", options | {"engine": "zarr", "consolidated": False}
    try:
        # On closing, xarray reopens the file for any lazy array that still needs it.
        with ExitStack() as stack:
            datasets = [
                stack.enter_context(xr.open_dataset(path, drop_variables=unused, **options))
            ]
            if path.is_file():
                _check_complete(path)
            if not datasets[0].data_vars:
                groups = xr.open_groups(path, **options)
                for name, group in groups.items():
                    stack.enter_context(group).encoding["group"] = name
                datasets = [
                    one for one in groups.values() if one.data_vars or one.attrs
                ] or datasets
            dims = [dim for data in datasets for dim in data.dims]
            if isinstance(chunks, Mapping) and (unknown := chunks.keys() - dims):
                raise InputError(f"cannot chunk {unknown}; the dimensions are {dims}")
            yield datasets
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise DamagedFileError(f"the {kind} is damaged or unreadable: {cause}") from error


def _header_bytes(name: Any, attributes: Mapping[Any, Any], fixed: int) -> int:
    """At least what a dimension or a variable takes in a classic file's header."""
    sizes = [len(str(name))]
    for key, value in attributes.items():
        sizes += [12, len(key), len(value) if isinstance(value, str) else np.asarray(value).nbytes]
    return fixed + sum(-(-size // 4) * 4 for size in sizes)


def _check_complete(path: Path) -> None:
    """The netCDF library reads zeros from the missing end of a classic file, without a word."""
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
    with netCDF4.Dataset(path) as raw:
        needed = _header_bytes("", raw.__dict__, 32)
        needed += sum(_header_bytes(dim, {}, 8) for dim in raw.dimensions)
        for name, v in raw.variables.items():
            needed += _header_bytes(name, v.__dict__, 28 + 4 * v.ndim) + v.size * v.dtype.itemsize
    if path.stat().st_size < needed:
        raise DamagedFileError(
            f"the netCDF file is truncated: it should have at least {needed:,} bytes"
        )
