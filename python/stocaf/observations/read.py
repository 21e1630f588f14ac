"""Series from CSV files whose headers give units in brackets."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import arguments, units
from ..errors import InputError
from ..kernel.layout import VARIABLES
from ..series import Series, check_range


def _column(frame: pd.DataFrame, path: str, role: str, name: str, unit: str | None) -> Any:
    for header in frame.columns:
        label, given, *_ = [*re.split(r"\s*\[|\]", header), None]
        if label == name:
            break
    else:
        raise InputError(f"{path}: no column {name}; there are {', '.join(frame.columns)}")
    unit = unit or given or ("1" if role == "caf" else None)
    if unit is None:
        raise InputError(f"{path}: {name} has no units")
    scale = units.factor(unit, units.UNITS[role])
    if scale is None:
        raise InputError(f"{path}: {name} is in {unit}, which is not like {units.UNITS[role]}")
    values = frame[header].to_numpy(np.float64) * scale
    check_range(path, role, values)
    return "time", values, {"units": units.UNITS[role]}


def read_series(
    path: Any,
    variable: str | None = "caf",
    level: float = 500,
    *,
    omega_name: str | None = None,
    y_name: str | None = None,
    omega_units: str | None = None,
    y_units: str | None = None,
) -> xr.Dataset:
    """Omega [hPa/h] and caf or rain [mm/h] on time. With variable=None, omega alone."""
    if isinstance(path, xr.Dataset):
        return path
    try:
        frame = pd.read_csv(path)
        time = pd.to_datetime(frame["time"], utc=True).dt.tz_localize(None)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"cannot read {path}: {error}") from error
    found = {"omega": _column(frame, path, "omega", omega_name or f"omega{level:g}", omega_units)}
    if variable is not None:
        arguments.choice("variable", variable, VARIABLES)
        found[variable] = _column(frame, path, variable, y_name or variable, y_units)
    return xr.Dataset(
        found, {"time": time.to_numpy()}, {"source": Path(path).name, "level_hPa": level}
    )


def gather(sources: Any, variable: str | None, level: float | None, **reading: Any) -> list[Series]:
    """Read one source or several as series of one variable."""
    listed = sources if isinstance(sources, list | tuple) else [sources]
    read = [read_series(one, variable or "caf", level or 500, **reading) for one in listed]
    variable = variable or ("caf" if "caf" in read[0] else "rain")
    return [Series.from_dataset(data, variable) for data in read]
