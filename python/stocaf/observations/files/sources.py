"""Opening paths, patterns and objects in memory as raw datasets."""

import glob
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...support.errors import InputError
from ...support.extras import require
from ...support.files import readable
from ..contents import netcdf
from ..contents.slabs import Contents, Stored
from . import column_headers, formats

UNNAMED = "data in memory"


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def parts(source: Any) -> list[Any]:
    """Return the files or objects of one series, with lists, patterns and directories expanded."""
    if isinstance(source, list | tuple):
        if not source:
            raise InputError("too few samples: no file was given; give at least one")
        return [part for one in source for part in parts(one)]
    if not is_path(source):
        return [source]
    path = Path(source).expanduser()
    if path.is_dir() and not netcdf.is_zarr(path):
        found = [str(one) for one in path.iterdir() if one.name[0] != "." and one.suffix != ".idx"]
    elif not os.path.lexists(path) and glob.has_magic(str(path)):
        found = glob.glob(str(path), recursive=True)
    else:
        return [source]
    if not found:
        raise InputError(f"{source}: no file is there; check the directory or the pattern")
    return sorted(found)


def name_of(source: Any) -> str:
    """Return the name, without directories, under which a table or result records a source."""
    if isinstance(source, list | tuple):
        names = sorted(set(map(name_of, source))) or [UNNAMED]
        return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
    if is_path(source):
        return readable(Path(source).name)
    if isinstance(source, xr.Dataset | xr.DataArray):
        opened = readable(Path(source.encoding.get("source", "")).name)
        return str(source.attrs.get("series_name") or opened or UNNAMED)
    return UNNAMED


def label_of(source: Any) -> str:
    """Return the name of a source for messages. For a single file, that is its path as given."""
    single = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    return readable(single) if is_path(single) else name_of(single)


@contextmanager
def naming(source: Any) -> Iterator[None]:
    """Put the source's name in front of any InputError that is raised in the block."""
    try:
        yield
    except InputError as error:
        raise error.about(label_of(source)) from error.__cause__


@contextmanager
def opened(
    part: Any, role: str, chunks: Any, unused: Collection[Any] = ()
) -> Iterator[list[xr.Dataset]]:
    """Open one file or object, and yield a list of its raw datasets.

    A lone DataArray or pandas Series is given the name `role`. With `chunks`, the datasets are lazy
    and stay readable after the block ends.
    """
    if chunks is not None:
        require("dask.array")
    if is_path(part):
        with formats.opened(Path(part).expanduser(), chunks, unused) as datasets:
            yield [as_rows(data) for data in datasets]
    else:
        yield [as_rows(_from_memory(part, role))]


@contextmanager
def opened_for_slabs(part: Any) -> Iterator[Contents]:
    """Open a netCDF file, a Zarr store or a Dataset, and yield its variables, of whatever group."""
    path = Path(part).expanduser() if is_path(part) else None
    with ExitStack() as stack:
        if path and not netcdf.is_zarr(path):
            groups = stack.enter_context(netcdf.opened_for_slabs(path))
        elif path or isinstance(part, xr.Dataset):
            groups = [
                Contents({str(n): Stored(str(n), v) for n, v in one.variables.items()}, one.attrs)
                for one in stack.enter_context(opened(part, "", None))
            ]
        else:
            raise InputError("give paths of netCDF files or Zarr stores, or xarray Datasets")
        found = Contents({}, {})
        for group in groups:
            for name, one in group.variables.items():
                first = found.variables.setdefault(name, one)
                if first is not one and len(one.dims) > 2:
                    raise InputError(f"several of its groups hold {name}; save each by itself")
            found.attrs.update(group.attrs | found.attrs)
        yield found


def as_rows(data: xr.Dataset) -> xr.Dataset:
    """Remove the padding of sites with times of their own, and return rows along `sample`.

    Any other dataset is returned as it is.
    """
    if "present" not in data.coords or data["present"].dtype != bool:
        return data
    if data["present"].dims == ("time",):  # A single site was selected from the padded data.
        return data.isel(time=data["present"].values).drop_vars("present")
    if set(data["present"].dims) != {"time", "column"}:
        return data
    column, time = np.nonzero(data["present"].transpose("column", "time").values)
    where = {"column": xr.Variable("sample", column), "time": xr.Variable("sample", time)}
    return data.drop_vars("present").isel(where)


def filled(datasets: list[xr.Dataset]) -> list[xr.Dataset]:
    """Leave out the groups of a file that hold only attributes."""
    return [data for data in datasets if data.data_vars] or datasets[:1]


def _dequantified(variable: xr.Variable) -> xr.Variable:
    """Return a variable that holds a pint quantity as plain numbers with a `units` attribute."""
    quantity = getattr(variable, "_data", None)
    if not hasattr(quantity, "m_as"):
        return variable
    about = variable.attrs | {"units": _pint_units(quantity)}
    return xr.Variable(variable.dims, variable.data.magnitude, about)


def _pint_units(quantity: Any) -> str:
    return f"{quantity.units:~C}" or "1"


def _from_memory(source: Any, role: str) -> xr.Dataset:
    """Return an xarray or pandas object, a structured array or a mapping as a raw dataset."""
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=role)
    if isinstance(source, xr.Dataset):
        return source.assign({n: _dequantified(v.variable) for n, v in source.data_vars.items()})
    if isinstance(source, pd.Series):
        unit = source.attrs.get("units") or column_headers.split(str(source.name))[1]
        source = source.to_frame(f"{role} [{unit}]" if unit else role)
    if isinstance(source, pd.DataFrame):
        plain = isinstance(source.index, pd.RangeIndex) and source.index.name is None
        frame = source if plain else source.reset_index(allow_duplicates=True)
        return column_headers.dataset([_column(name, column) for name, column in frame.items()])
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
    if isinstance(source, Mapping):
        return column_headers.dataset([_column(name, array) for name, array in source.items()])
    raise InputError(
        f"cannot read a {type(source).__name__}; give a path, an xarray or pandas object, or "
        'arrays as {"time": ..., "omega [Pa/s]": ..., "caf": ...}'
    )


def _column(name: Any, column: Any) -> tuple[str, Any]:
    """Return a column's header and plain values.

    Units that the array carries take precedence over units in its name.
    """
    unit = getattr(column, "attrs", {}).get("units") if isinstance(column, xr.DataArray) else None
    if hasattr(column, "m_as"):
        unit, column = _pint_units(column), column.magnitude
    header = f"{column_headers.split(str(name))[0]} [{unit}]" if unit else str(name)
    if isinstance(getattr(column, "dtype", None), pd.DatetimeTZDtype):
        return header, pd.DatetimeIndex(column).tz_convert(None).to_numpy()
    if isinstance(getattr(column, "dtype", None), pd.PeriodDtype):
        return header, pd.PeriodIndex(column).to_timestamp().to_numpy()
    if np.ma.isMaskedArray(column):
        return header, np.ma.filled(column.astype(np.float64), np.nan)
    return header, np.asarray(column)
