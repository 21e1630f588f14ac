"""CF metadata for results, and writing them as netCDF or CSV."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import __version__
from ..closure import Source
from ..support.errors import InputError
from ..support.files import PathLike, atomic_path, check_writable
from ..support.progress import progress_bar
from ..table import Table

_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "time": {"standard_name": "time", "axis": "T"},
    "member": {"standard_name": "realization", "long_name": "ensemble member", "units": "1"},
    "omega": {
        "standard_name": "lagrangian_tendency_of_air_pressure",
        "long_name": "large-scale omega, before averaging and shift",
        "units": "hPa/h",
    },
    "caf": {"long_name": "synthetic convective area fraction", "units": "1"},
    "rain": {
        "standard_name": "lwe_precipitation_rate",
        "long_name": "synthetic rain rate",
        "units": "mm/h",
    },
    "mass_flux": {"long_name": "synthetic cloud-base mass flux", "units": "kg m-2 s-1"},
    "rho": {
        "standard_name": "air_density",
        "long_name": "density at cloud base",
        "units": "kg m-3",
    },
    "w": {"long_name": "updraft speed at cloud base", "units": "m s-1"},
    "source": {
        "long_name": "where the value came from",
        "flag_values": np.array(list(Source), np.int8),
        "flag_meanings": " ".join(source.name.lower() for source in Source),
    },
}


def describe(result: xr.Dataset, table: Table, settings: Mapping[str, Any]) -> xr.Dataset:
    """Add names, units and all that is needed to make the result again."""
    result = result.copy()
    for name in _ATTRIBUTES.keys() & result.variables.keys():
        result[name].attrs = dict(_ATTRIBUTES[name])
    for variable in result.variables.values():
        variable.attrs.pop("bounds", None)
        variable.encoding = {}
    metadata = table.metadata
    result.attrs = {
        "Conventions": "CF-1.11",
        "title": f"Synthetic {table.variable} from a stochastic closure",
        "source": f"stocaf {__version__}",
        "history": f"drawn by stocaf {__version__} with the settings in these attributes",
        "table_sha256": hashlib.sha256(table.to_bytes()).hexdigest(),
        "table_sources": ", ".join(source["name"] for source in metadata.get("sources", [])),
        **{f"table_{key}": metadata[key] for key in ("credit", "limits") if key in metadata},
        **({"level_hPa": table.level} if table.level else {}),
        **settings,
    }
    return result


def check_output(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".nc", ".nc4", ".cdf", ".csv"):
        raise InputError(f"cannot tell the format of {path}: end its name with .nc or .csv")
    check_writable(path)


def write(result: xr.Dataset, path: PathLike) -> None:
    """Write atomically, in the format that the name's suffix gives."""
    check_output(path)
    with atomic_path(path) as temporary:
        if temporary.suffix.lower() == ".csv":
            _write_csv(result, temporary)
        else:
            unfilled = {name: {"_FillValue": None} for name in result.coords}
            with _dask_progress() if result.chunks else nullcontext():
                result.to_netcdf(temporary, engine="netcdf4", encoding=unfilled)


@contextmanager
def _dask_progress() -> Iterator[None]:
    from dask.callbacks import Callback

    def after_task(_key: Any, _result: Any, _graph: Any, state: Any, _worker: Any) -> None:
        left = sum(len(state[kind]) for kind in ("ready", "waiting", "running"))
        report(len(state["finished"]) / (len(state["finished"]) + left))

    with progress_bar("Sampling") as report, Callback(posttask=after_task):
        yield


def _write_csv(result: xr.Dataset, path: Path) -> None:
    """One row for each member, time and column, with units in the header."""
    frame = result.to_dataframe(result["source"].dims).reset_index()
    fixed = [name for name, coordinate in result.coords.items() if not coordinate.ndim]
    frame = frame[["time", *frame.columns.drop(["time", *fixed])]]
    frame["source"] = np.array([source.name.lower() for source in Source])[frame["source"]]
    kind = result["time"].dtype.kind
    labels = {
        name: f"{name} [{variable.attrs['units']}]"
        for name, variable in result.variables.items()
        if variable.attrs.get("units", "1") != "1"
    }
    if kind == "M":
        times = frame["time"].to_numpy()
        whole = (times == times.astype("datetime64[s]")).all()
        frame["time"] = np.datetime_as_string(times, "s" if whole else "us", "UTC")
    elif kind == "m":
        frame["time"], labels["time"] = frame["time"].dt.total_seconds(), "time [s]"
    frame.rename(columns=labels).to_csv(path, index=False)
