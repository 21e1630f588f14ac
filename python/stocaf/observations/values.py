"""A raw variable's numbers: unpacked, with fill values masked, in our units and within range."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..support import units
from ..support.arrays import Floats
from ..support.errors import InputError
from . import numbers

# The range of the possible, and how far past its ends rounding or packing can leave a value.
_RANGES = {"omega": (-5000.0, 5000.0, 0.0), "caf": (0.0, 1.0, 1e-6), "rain": (0.0, 2000.0, 1e-3)}
# Where a run of nines can only be a fill value.
_ORDINARY = {"omega": (-95.0, 95.0), "caf": (0.0, 1.0), "rain": (0.0, 500.0)}
_NINES = np.array([10.0**n - cut for n in range(1, 9) for cut in (1, 0.1, 0.01, 0.001)] + [8888.0])
_HUGE = 1e19  # 1e20 and netCDF's default fill lie beyond this


def units_of(variable: xr.DataArray) -> str | None:
    found = (value for key, value in variable.attrs.items() if key.lower() in ("units", "unit"))
    return str(next(found, "")).strip(" \0") or None


def _attribute(variable: xr.DataArray, name: str) -> Floats:
    """A numeric attribute's values, even if its writer made them text."""
    try:
        return np.atleast_1d(np.asarray(variable.attrs.get(name, []), np.float64))
    except ValueError:
        return np.empty(0)


def _unpack(stored: Any, about: xr.DataArray) -> Floats:
    stored = np.asarray(stored)
    fills = np.concatenate(
        [_attribute(about, n) for n in ("_FillValue", "missing_value", "fill_value")]
    )
    if stored.dtype.kind == "i" and stored.itemsize in (2, 4) and "_FillValue" not in about.attrs:
        fills = np.append(fills, np.iinfo(stored.dtype).min + 1)  # netCDF's default
    x = stored.astype(np.float64)
    missing = ~(abs(x) < _HUGE)
    for fill in fills:
        missing |= abs(x - fill) <= (1e-6 * abs(fill) if stored.dtype.kind == "f" else 0)
    if str(about.attrs.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
        x = x % 2.0 ** (8 * stored.itemsize)
    scale, offset = _attribute(about, "scale_factor"), _attribute(about, "add_offset")
    unpacked = x * scale[0] if scale.size else x
    unpacked = unpacked + offset[0] if offset.size else unpacked
    for name, ends in (("valid_range", (-1, 1)), ("valid_min", (-1,)), ("valid_max", (1,))):
        # CF gives these as packed integers, but some writers give them unpacked.
        packed = np.asarray(about.attrs.get(name, 0)).dtype.kind in "iu"
        if packed and "scale_factor" in about.encoding:  # xarray has unpacked the values already
            continue
        for sign, end in zip(ends, _attribute(about, name), strict=False):
            missing |= sign * (x if packed else unpacked) > sign * end
    return np.where(missing, np.nan, unpacked)


def _blockwise(function: Any, variable: xr.DataArray) -> xr.DataArray:
    result = xr.apply_ufunc(
        function, variable, dask="parallelized", output_dtypes=[np.float64], keep_attrs=True
    )
    result.attrs = {}  # those of the coordinates stay
    return result


def numeric(variable: xr.DataArray) -> xr.DataArray:
    """Floats, with NaN for what the file declares missing. Only the units stay as an attribute."""
    if variable.dtype.kind in "OSUT":
        variable = numbers.parse(variable)
    elif variable.dtype.kind not in "fiub":
        raise InputError(f"{variable.name} holds {variable.dtype}, not numbers")
    about = xr.DataArray(0, attrs=variable.attrs)
    about.encoding = variable.encoding
    unit = units_of(variable)
    return _blockwise(partial(_unpack, about=about), variable).assign_attrs(
        {"units": unit} if unit else {}
    )


def _is_nines(x: Floats) -> Any:
    return np.isclose(abs(x)[..., None], _NINES, rtol=3e-6, atol=0).any(-1)


def _convert(x: Floats, role: str, scale: float, name: str) -> Floats:
    result = np.array(x * scale)
    low, high = _ORDINARY[role]
    odd = (result < low) | (result > high)
    if not odd.any():
        return result
    suspects = result[odd]
    undeclared = _is_nines(x[odd]) & ((x[odd] < 0) | (x[odd] > 900))
    undeclared |= _is_nines(suspects) & (abs(suspects) > 900)  # converted along with the data
    low, high, slack = _RANGES[role]
    wrong = suspects[~undeclared & ((suspects < low - slack) | (suspects > high + slack))]
    if wrong.size:
        bounds = f"from {low:g} to {high:g} {units.UNITS[role]}".removesuffix(" 1")
        percent = role == "caf" and scale == 1 and 1 < wrong[0] <= 100
        hint = (
            "if it is in percent, give --y-units percent"
            if percent
            else "check its units and fills"
        )
        raise InputError(
            f"{name} must be {bounds}, but {wrong.size:,} values are not, such as "
            f"{wrong[0]:g}; {hint}"
        )
    result[odd] = np.where(undeclared, np.nan, suspects.clip(low, high))
    return result


def _scale(name: str, role: str, unit: str | None) -> float:
    option, wanted = "--omega-units" if role == "omega" else "--y-units", units.UNITS[role]
    if unit in (None, "-") and role == "caf":
        return 1.0
    if unit in (None, "-"):
        usual = "Pa/s or hPa/h" if role == "omega" else "mm/h or mm/day"
        raise InputError(f"{name} has no units; give {option}, such as {usual}")
    unit = str(unit)
    scale = units.factor(unit, wanted)
    if scale is not None:
        return scale
    if role == "omega" and units.factor(unit, "m/s"):
        hint = "that is the vertical velocity w, and omega is about -rho g w"
    elif role == "rain" and (units.factor(unit, "m") or units.factor(unit, "kg/m2")):
        hint = f"if it is the amount in each step, give its period, as in {option} {unit}/3h"
    else:
        hint = f"if that label is wrong, give {option}"
    raise InputError(f"{name} is in {unit!r}, which cannot be converted to {wanted}; {hint}")


def physical(variable: xr.DataArray, role: str, unit: str | None) -> xr.DataArray:
    """Omega in hPa/h, CAF from 0 to 1 or rain in mm/h. `unit` overrides the file's label."""
    name, x = str(variable.name), numeric(variable)
    scale = _scale(name, role, unit or units_of(x))
    return _blockwise(partial(_convert, role=role, scale=scale, name=name), x)
