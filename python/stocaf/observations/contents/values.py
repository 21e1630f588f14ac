"""A raw variable's numbers: unpacked, with fill values masked, in our units and within range."""

import warnings
from functools import partial
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from ...support import units
from ...support.arrays import Floats
from ...support.errors import InputError
from . import text_numbers
from .raw import units_of

# For omega in hPa/h, CAF, and rain in mm/h: the lowest and highest possible values, and how far
# past them rounding or packing can leave a value.
_POSSIBLE = {"omega": (-5000.0, 5000.0, 0.0), "caf": (0.0, 1.0, 1e-6), "rain": (0.0, 2000.0, 1e-3)}
# Outside these ranges, a run of nines can only be a fill value.
_ORDINARY = {"omega": (-95.0, 95.0), "caf": (0.0, 1.0), "rain": (0.0, 500.0)}
# For other quantities, the largest ordinary value in each kind of units.
_ORDINARY_TOP = {
    "hPa": 1100.0,
    "K": 900.0,
    "m/s": 200.0,
    "kg m-3": 2.0,
    "1": 0.9,
    "m": 3e4,
    "m2": 1e15,
}
_NINES = np.array([10.0**n - cut for n in range(1, 9) for cut in (1, 0.1, 0.01, 0.001)] + [8888.0])
_HUGE = 1e19  # 1e20 and netCDF's default fill lie beyond this


def attribute(about: dict[Any, Any], *names: str) -> Floats:
    """Return the values of some numeric attributes as one array, even if they are text."""
    found: list[Any] = []
    for name in names:
        try:
            found += np.atleast_1d(np.asarray(about.get(name, []), np.float64)).tolist()
        except ValueError:
            continue
    return np.array(found, np.float64)


def as_stored(numbers: Floats, about: dict[Any, Any], stored: np.dtype[Any]) -> Floats:
    """Return signed integers as the unsigned numbers that they mean, if `_Unsigned` is true."""
    unsigned = str(about.get("_Unsigned")).lower() == "true" and stored.kind == "i"
    return numbers % 2.0 ** (8 * stored.itemsize) if unsigned else numbers


def _decoded(variable: xr.DataArray) -> Any:
    """Return a variable's values as floats, unpacked and with NaN for fill values.

    xarray does the decoding, after the attributes that it would take too literally have been
    mended.
    """
    about, stored = variable.attrs, variable.dtype
    fills = attribute(about, "_FillValue", "missing_value", "fill_value")
    if stored.kind == "i" and stored.itemsize in (2, 4) and "_FillValue" not in about:
        fills = np.append(fills, netCDF4.default_fillvals[stored.str[1:]])
    fills = as_stored(fills[abs(fills) < _HUGE], about, stored)
    if stored.kind == "f":  # an attribute's precision is often not the data's
        single = fills.astype(np.float32)
        fills = np.concatenate([fills, single, single.astype(str).astype(float)]).astype(stored)
    mended: dict[str, Any] = {"missing_value": np.unique(fills)} if fills.size else {}
    if str(about.get("_Unsigned")).lower() == "true" and stored.kind == "i":
        mended["_Unsigned"] = "true"
    if (packed := packing(about)) != (1, 0):
        mended |= {"scale_factor": packed[0], "add_offset": packed[1]}
    if not mended:
        return variable.data.astype(np.float64)
    bare = xr.Dataset({"x": (variable.dims, variable.data, mended)})
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
        return xr.decode_cf(bare, decode_coords=False)["x"].data.astype(np.float64)


def packing(about: dict[Any, Any]) -> tuple[Any, Any]:
    """Return the scale factor and the offset among some attributes."""
    scale, offset = attribute(about, "scale_factor"), attribute(about, "add_offset")
    return scale[0] if scale.size else np.float64(1), offset[0] if offset.size else np.float64(0)


def is_fill(variable: xr.DataArray, value: float) -> bool:
    """Return whether a variable's declared fill value, once unpacked, equals `value`."""
    about = variable.encoding | variable.attrs
    scale, offset = packing(about)
    fills = attribute(about, "_FillValue", "missing_value", "fill_value")
    return bool(np.isclose(fills * scale + offset, value).any())


def _valid_range(variable: xr.DataArray) -> tuple[float, float]:
    """Return the lowest and highest valid values of a variable, in unpacked units.

    This also works if xarray has unpacked the values and left the attributes packed.
    """
    about = variable.encoding | variable.attrs
    stored = np.dtype(variable.encoding.get("dtype", variable.dtype))
    scale, offset = packing(about)
    low, high = -_HUGE, _HUGE
    for name, signs in (("valid_range", (-1, 1)), ("valid_min", (-1,)), ("valid_max", (1,))):
        # CF gives these as packed integers, but some writers give them unpacked.
        packed = np.asarray(about.get(name, 0)).dtype.kind in "iu" and stored.kind in "iu"
        for sign, end in zip(signs, attribute(about, name), strict=False):
            if packed:
                end = (as_stored(end, about, stored) + sign / 2) * scale + offset
            if sign * (scale if packed else 1) > 0:
                high = min(high, end)
            else:
                low = max(low, end)
    return low, high


def _within(x: Floats, low: float, high: float) -> Floats:
    return np.where((x >= low) & (x <= high), x, np.nan)


def blockwise(function: Any, x: Any) -> Any:
    """Apply a function to a numpy array, or to each block of a dask one."""
    return x.map_blocks(function, dtype=np.float64) if hasattr(x, "dask") else function(x)


def numeric(variable: xr.DataArray) -> xr.DataArray:
    """Return a variable as floats, with NaN for what the file declares missing or invalid.

    Of its attributes, only the units are kept.
    """
    if variable.dtype.kind in "OSUT":
        variable = text_numbers.parse(variable)
    elif variable.dtype.kind not in "fiub":
        raise InputError(
            f"{variable.name} holds {variable.dtype}, not numbers; choose a numeric variable"
        )
    low, high = _valid_range(variable)
    data, unit = (
        blockwise(partial(_within, low=low, high=high), _decoded(variable)),
        units_of(variable),
    )
    attributes = {"units": unit} if unit else {}
    return xr.DataArray(data, variable.coords, variable.dims, variable.name, attributes)


def is_nines(x: Floats, above: float = 0.0) -> Any:
    """Return True where a number looks like a fill value, such as -999.9 or 9999.

    Only numbers whose magnitude exceeds `above` count.
    """
    # Round numbers are excluded, because they lie within the tolerance of a run of nines.
    found = (abs(x) > above) & ~np.isin(abs(x), (1e3, 1e4, 1e5))
    found[found] = np.isclose(abs(x[found])[:, None], _NINES, rtol=3e-6, atol=0).any(-1)
    return found


def _converted(x: Floats, scale: float, offset: float, low: float, high: float) -> Floats:
    """Return `x * scale + offset`, with NaN for undeclared fill values.

    A value counts as one if it is a run of nines and falls outside the ordinary range from `low` to
    `high`.
    """
    result = np.array(x * scale + offset if offset else x * scale)
    odd = (result < low) | (result > high)
    if odd.any():
        fills = is_nines(x[odd]) & ((x[odd] < 0) | (x[odd] > 900))
        # The producer may have converted a fill value along with the data.
        fills |= is_nines(result[odd], above=900)
        result[odd] = np.where(fills, np.nan, result[odd])
    return result


def converted(
    x: xr.DataArray, unit: str | None, wanted: str | None, role: str = ""
) -> xr.DataArray:
    """Convert the result of `numeric` from `unit` to `wanted`, and mask undeclared fill values.

    If `wanted` is None, the values keep their units.
    """
    scale, offset = (units.linear(unit or "", wanted) if wanted else None) or (1.0, 0.0)
    top = 9000.0
    for like, most in _ORDINARY_TOP.items():
        if (found := units.linear(like, wanted or unit or "")) is not None:
            top = most * found[0] + found[1]
    low, high = _ORDINARY.get(role, (-95.0 * scale + offset, top))
    data = blockwise(partial(_converted, scale=scale, offset=offset, low=low, high=high), x.data)
    return x.copy(deep=False, data=data).assign_attrs(units=wanted or unit)


def quantity(variable: xr.DataArray, wanted: str) -> xr.DataArray:
    """Return a variable as floats in the units `wanted`. Its own units must convert to those."""
    x = numeric(variable)
    if units.linear(unit := units_of(x) or "", wanted) is None:
        raise InputError(
            f"{x.name} is in {unit or 'no units'}, not in something like {wanted}; correct its "
            "units in the file"
        )
    return converted(x, unit, wanted)


def bounded(x: Floats, role: str, name: str) -> Floats:
    """Refuse impossible values, and clip those that packing has pushed just out of range."""
    low, high, slack = _POSSIBLE[role]
    odd = (x < low) | (x > high)
    if not odd.any():
        return x
    if (wrong := x[(x < low - slack) | (x > high + slack)]).size:
        bounds = f"from {low:g} to {high:g} {units.UNITS[role]}".removesuffix(" 1")
        hint = "check its units and fill values"
        if role == "caf" and 1 < wrong[0] <= 100:
            hint = "if it is in percent, give --y-units percent"
        raise InputError(
            f"{name} must be {bounds}, but {wrong.size:,} values are not, such as "
            f"{wrong[0]:g}; {hint}"
        )
    return x.clip(low, high)


def checked_unit(name: Any, role: str, unit: str | None) -> str:
    """Return the units of omega, CAF or a rain rate, after checking that they can be converted.

    CAF without units is taken as a fraction.
    """
    option, wanted = "--omega-units" if role == "omega" else "--y-units", units.UNITS[role]
    if unit in (None, "-") and role == "caf":
        return "1"
    if unit is None or unit == "-":
        usual = "Pa/s or hPa/h" if role == "omega" else "mm/h or mm/day"
        raise InputError(f"{name} has no units; give {option}, such as {usual}")
    if units.factor(unit, wanted) is None:
        raise InputError(
            f"{name} is in {unit!r}, which cannot be converted to {wanted}; if that label is "
            f"wrong, give {option}"
        )
    return unit
