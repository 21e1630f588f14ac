"""Writing a dataset atomically, as CF netCDF or as CSV."""

import re
from contextlib import nullcontext
from pathlib import Path
from shutil import disk_usage
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...support.errors import InputError
from ...support.files import PathLike, atomic_path, check_writable
from ...support.progress import dask_progress, progress_bar
from ..space import places
from . import sources

CONVENTIONS = "CF-1.12"  # the version that defines units_metadata for time
_MOST_ROWS = 200_000_000  # of a CSV file, which is made in memory at over 100 bytes a row
_REAL_CALENDARS = ("standard", "proleptic_gregorian", "julian")
# These attributes are dropped. They describe a variable as it was stored, or before a part was
# taken.
_STALE = ("actual_range", "valid_range", "valid_min", "valid_max", "missing_value", "_FillValue")
_POINTERS = ("bounds", "formula_terms", "ancillary_variables", "coordinates", "grid_mapping")
# A spreadsheet may also split a label at a semicolon or a tab.
_FORMULA = re.compile(r"^(?=\s*[=+\-@＝＋－＠])|(?<=[;\t\r\n])(?=\s*[=@])")


def conforming(data: xr.Dataset) -> xr.Dataset:
    """Return a copy of a dataset whose coordinates conform to CF.

    Each coordinate gets a standard or long name, and loses the attributes that point to absent
    variables.
    """
    data = data.copy()
    for variable in data.variables.values():
        variable.encoding = {}
    bounds = {one.attrs.get("bounds") for one in data.coords.values()}
    for name, one in data.coords.items():
        gone = {key for key in _POINTERS if one.attrs.get(key) not in data.variables}
        about = {key: value for key, value in one.attrs.items() if key not in gone.union(_STALE)}
        about = {key: value for key, value in about.items() if re.fullmatch(r"[a-zA-Z]\w*", key)}
        about |= places.cf_attributes(one)
        if "standard_name" not in about:
            about.setdefault("long_name", str(name))
        data[name].attrs = {} if name in bounds else about
    if data["time"].dtype.kind == "m":
        about = {"standard_name": "forecast_period", "long_name": "time since the start"}
    else:
        about = {"standard_name": "time", "axis": "T"}
        if getattr(data["time"].values[0], "calendar", "standard") in _REAL_CALENDARS:
            about["units_metadata"] = "leap_seconds: none"
    data["time"].attrs = about | {k: v for k, v in data["time"].attrs.items() if k == "bounds"}
    return data


def check_output(path: PathLike) -> None:
    """Raise an error unless a path can be written and has the suffix of netCDF or CSV."""
    if Path(path).suffix.lower() not in (".nc", ".nc4", ".cdf", ".csv"):
        raise InputError(f"cannot tell the format of {path}: end its name with .nc or .csv")
    check_writable(path)


def write(data: xr.Dataset, path: PathLike) -> None:
    """Write a dataset as netCDF or CSV, according to the suffix of `path`."""
    check_output(path)
    data = sources.as_rows(data)
    # A value takes at least 2 bytes as text.
    is_csv, free = Path(path).suffix.lower() == ".csv", disk_usage(check_writable(path).parent).free
    size = sum(one.size * 2 if is_csv else one.nbytes for one in data.data_vars.values())
    if size > free:
        raise InputError(
            f"cannot write {path}: it needs {size / 1e9:,.3g} GB, and the disk has "
            f"{free / 1e9:,.3g} GB free; choose another place, or make a smaller result"
        )
    if is_csv and max(one.size for one in data.data_vars.values()) > _MOST_ROWS:
        raise InputError(f"{path} would have over {_MOST_ROWS:,} rows; end its name with .nc")
    with atomic_path(path) as temporary:
        if is_csv:
            _write_csv(data, temporary)
        else:
            _write_netcdf(data, temporary)


def _write_netcdf(data: xr.Dataset, path: Path) -> None:
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in data.coords}
    for name, one in data.coords.items():
        if one.dtype.kind in "OUT" and isinstance(one.values.flat[0], str):
            # Labels are stored as characters, because strings would count as an unordered axis.
            encoding[name] = {"dtype": "S1"}
    with progress_bar("Writing") as report, dask_progress(report) if data.chunks else nullcontext():
        data.to_netcdf(path, engine="netcdf4", encoding=encoding)


def _as_text(cell: Any) -> Any:
    """Return a cell for CSV, with an apostrophe before any text that looks like a formula.

    The apostrophe keeps a spreadsheet from running a label such as =1+1.
    """
    cell = cell.decode(errors="replace") if isinstance(cell, bytes) else cell
    return _FORMULA.sub("'", cell) if isinstance(cell, str) else cell


def _write_csv(data: xr.Dataset, path: Path) -> None:
    """Write a row for each value of the variable with most dimensions, with units in the header."""
    dims = max((variable.dims for variable in data.data_vars.values()), key=len)
    data = data.drop_dims(set(data.dims) - set(dims))
    frame = data.to_dataframe(dims).reset_index()
    fixed = [name for name, coordinate in data.coords.items() if not coordinate.ndim]
    fixed += ["sample"] if "sample" in dims else []
    frame = frame[["time", *frame.columns.drop(["time", *fixed])]]
    labels = {}
    for name in frame.columns.drop("time"):
        about = data[name].attrs
        codes, words = np.ravel(about.get("flag_values", [])), str(about.get("flag_meanings", ""))
        if len(codes) == len(words.split()) > 0 and "flag_masks" not in about:
            meanings = {code: _as_text(code) for code in frame[name].unique()}
            frame[name] = frame[name].map(
                meanings | dict(zip(codes, map(_as_text, words.split()), strict=True))
            )
        elif not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = frame[name].map(_as_text)
        unit = about.get("units", "1")
        labels[name] = _as_text(name if unit == "1" else f"{name} [{unit}]")
    if data["time"].dtype.kind == "M":
        times = frame["time"].to_numpy()
        whole = (times == times.astype("datetime64[s]")).all()
        frame["time"] = np.datetime_as_string(times, "s" if whole else "us", "UTC")
    elif data["time"].dtype.kind == "m":
        frame["time"], labels["time"] = frame["time"].dt.total_seconds(), "time [s]"
    for name in data.attrs.get("defaults", "").split():  # CSV has nowhere else to record them
        frame[name] = data.attrs[name]
    frame.rename(columns=labels).to_csv(path, index=False)
