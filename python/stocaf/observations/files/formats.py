"""Opening a file as raw datasets, in the format that its first bytes show."""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from ...support.errors import InputError
from ..contents import netcdf
from . import archives, grib, text_tables


@contextmanager
def opened(
    path: Path, chunks: Any, unused: Collection[Any] = (), nested: bool = False
) -> Iterator[list[xr.Dataset]]:
    """Open a netCDF, Zarr, GRIB, text or compressed file, and yield a list of its raw datasets.

    Variables in `unused` may be left out, which is quicker. `nested` says that the file came out of
    an archive, so that it is not unpacked again.
    """
    if netcdf.can_open(path):
        with netcdf.opened(path, chunks, unused) as datasets:
            yield datasets
        return
    if grib.is_grib(netcdf.first_bytes(path)):
        yield grib.read(path)
        return
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"cannot read it: {error.strerror}; check the path and its permissions"
        ) from error
    if nested or not archives.is_archive(content):
        yield [text_tables.read(content)]
        return
    with tempfile.TemporaryDirectory() as directory, ExitStack() as stack:
        members = [
            opened(one, None, unused, True) for one in archives.unpack(content, Path(directory))
        ]
        yield [data for member in members for data in stack.enter_context(member)]
