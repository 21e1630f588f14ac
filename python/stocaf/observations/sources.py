"""Files and objects in memory as raw datasets."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..support.errors import InputError
from ..support.extras import require
from . import headers, text

UNNAMED = "data in memory"
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(source: Any) -> str:
    """What a table or a result records of where its data came from."""
    if is_path(source):
        return Path(source).name
    if isinstance(source, xr.Dataset | xr.DataArray):
        opened = Path(source.encoding.get("source", "")).name
        return str(source.attrs.get("series_name") or opened or UNNAMED)
    return UNNAMED


def is_netcdf(path: Any) -> bool:
    try:
        if not Path(path).expanduser().is_file():  # a pipe can be read only once
            return False
        with Path(path).expanduser().open("rb") as file:
            return file.read(4) in _NETCDF
    except OSError:
        return False  # reading it as text will say why


@contextmanager
def opened(source: Any, role: str, chunks: Any) -> Iterator[xr.Dataset]:
    """A raw dataset. `role` names a lone unnamed array. With `chunks`, a file stays open."""
    if chunks is not None:
        require("dask.array")
    if is_path(source) and is_netcdf(source):
        with _netcdf(Path(source).expanduser(), chunks) as raw:
            yield raw
        return
    raw = text.read(Path(source).expanduser()) if is_path(source) else _from_memory(source, role)
    yield raw


@contextmanager
def _netcdf(path: Path, chunks: Any) -> Iterator[xr.Dataset]:
    undecoded = {"mask_and_scale": False, "decode_times": False, "decode_timedelta": False}
    try:
        # On closing, xarray reopens the file for any lazy array that still needs it.
        with xr.open_dataset(path, engine="netcdf4", chunks=chunks, **undecoded) as raw:  # type: ignore[arg-type]
            _check_complete(path, raw)
            if isinstance(chunks, Mapping) and (unknown := chunks.keys() - raw.dims):
                raise InputError(f"cannot chunk {unknown}; the dimensions are {list(raw.dims)}")
            yield raw
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the netCDF file is damaged or unreadable: {cause}") from error


def _header_bytes(name: Any, attributes: Mapping[Any, Any], fixed: int) -> int:
    """At least what a dimension or a variable takes in a classic file's header."""
    sizes = [len(str(name))]
    for key, value in attributes.items():
        sizes += [12, len(key), len(value) if isinstance(value, str) else np.asarray(value).nbytes]
    return fixed + sum(-(-size // 4) * 4 for size in sizes)


def _check_complete(path: Path, raw: xr.Dataset) -> None:
    """The netCDF library reads zeros from the missing end of a classic file, without a word."""
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
    needed = _header_bytes("", raw.attrs, 32) + sum(_header_bytes(dim, {}, 8) for dim in raw.dims)
    for name, v in raw.variables.items():
        needed += _header_bytes(name, v.attrs, 28 + 4 * v.ndim)
        needed += v.size * v.dtype.itemsize * (v.dtype.kind in "fiu")
    if path.stat().st_size < needed:
        raise InputError(f"the netCDF file is truncated: it should have at least {needed:,} bytes")


def _from_memory(source: Any, role: str) -> xr.Dataset:
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=role)
    if isinstance(source, xr.Dataset):
        dated = [c for c in source.coords.values() if c.dtype.kind == "M" or c.name == "time"]
        snapshot = len(dated) == 1 and not dated[0].ndim
        return source.expand_dims(dated[0].name) if snapshot else source
    if isinstance(source, pd.Series):
        unit = source.attrs.get("units") or headers.split(str(source.name))[1]
        source = source.to_frame(f"{role} [{unit}]" if unit else role)
    if isinstance(source, pd.DataFrame):
        plain = isinstance(source.index, pd.RangeIndex) and source.index.name is None
        frame = source if plain else source.reset_index(allow_duplicates=True)
        return headers.dataset([(str(name), _values(column)) for name, column in frame.items()])
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
    if isinstance(source, Mapping):
        return headers.dataset([(str(name), _values(array)) for name, array in source.items()])
    raise InputError(
        f"cannot read a {type(source).__name__}; give a path, an xarray or pandas object, or "
        'arrays as {"time": ..., "omega [Pa/s]": ..., "caf": ...}'
    )


def _values(column: Any) -> Any:
    if isinstance(getattr(column, "dtype", None), pd.DatetimeTZDtype):
        return pd.DatetimeIndex(column).tz_convert(None).to_numpy()
    if isinstance(getattr(column, "dtype", None), pd.PeriodDtype):
        return pd.PeriodIndex(column).to_timestamp().to_numpy()
    if np.ma.isMaskedArray(column):
        return np.ma.filled(column.astype(np.float64), np.nan)
    return np.asarray(column)
