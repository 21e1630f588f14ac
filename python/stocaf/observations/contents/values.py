"""A raw variable's numbers: unpacked, with fill values masked, in our units and within range."""

from functools import cache, partial
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr

from ...support import units
from ...support.arrays import Array, Floats
from ...support.errors import InputError
from . import text_numbers
from .raw import Labelled, units_of

Extremes = tuple[float, float] | None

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


def bucket(about: dict[Any, Any], total: Any) -> float | None:
    """Return the mm at which WRF or MPAS empties a running total into a count, 0 if it never does.

    The result is None if the global attributes `about` do not say.
    """
    size = attribute(about, "BUCKET_MM", f"config_bucket_{total}")
    return float(size.max(initial=0)) if size.size else None


def as_stored(numbers: Floats, about: dict[Any, Any], stored: np.dtype[Any]) -> Floats:
    """Return signed integers as the unsigned numbers that they mean, if `_Unsigned` is true."""
    unsigned = str(about.get("_Unsigned")).lower() == "true" and stored.kind == "i"
    return numbers % 2.0 ** (8 * stored.itemsize) if unsigned else numbers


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


def _valid_range(variable: Labelled) -> tuple[float, float]:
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


class Coding(NamedTuple):
    """What a variable's attributes say of its stored numbers."""

    unsigned: bool
    fills: Floats  # as they are stored
    scale: float
    offset: float
    valid: tuple[float, float]  # after unpacking

    @classmethod
    def of(cls, variable: Labelled) -> "Coding":
        about, stored = variable.attrs, variable.dtype
        fills = attribute(about, "_FillValue", "missing_value", "fill_value")
        low, high = _valid_range(variable)
        # What was never written holds netCDF's default fill, which a byte does not have.
        before, written = (
            variable.encoding | about,
            np.dtype(variable.encoding.get("dtype", stored)),
        )
        if written.kind in "iu" and written.itemsize > 1 and before.get("_FillValue") is None:
            default = float(netCDF4.default_fillvals[written.str[1:]])
            if stored.kind in "iu":
                fills = np.append(fills, default)
            elif (packed := packing(variable.encoding))[0] > 0:  # xarray has unpacked it
                edge = (default - np.sign(default) / 2) * packed[0] + packed[1]
                low, high = (max(low, edge), high) if default < 0 else (low, min(high, edge))
        fills = as_stored(fills[(abs(fills) < _HUGE) | (stored.kind == "u")], about, stored)
        if stored.kind == "f":  # an attribute's precision is often not the data's
            single = fills.astype(np.float32)
            fills = np.concatenate([fills, single, single.astype(str).astype(float)]).astype(stored)
        unsigned = str(about.get("_Unsigned")).lower() == "true" and stored.kind == "i"
        scale, offset = map(float, packing(about))
        return cls(unsigned, np.unique(fills), scale, offset, (low, high))

    def decoded(self, stored: Array, real: Any = np.float64) -> tuple[Array, Extremes]:
        """Return stored numbers as floats, unpacked and with NaN for what is missing.

        Their least and greatest value come too, unless some may be missing.
        """
        stored = stored.astype(f"u{stored.itemsize}") if self.unsigned else stored
        x = stored.astype(real, copy=False)
        x = x if (self.scale, self.offset) == (1, 0) else np.asarray(x * self.scale + self.offset)
        least, most = (float(stored.min()), float(stored.max())) if stored.size else (0, 0)
        low, high = sorted(end * self.scale + self.offset for end in (least, most))
        fills = [fill for fill in self.fills if not (fill < least or fill > most)]
        if not fills and self.valid[0] < low and high < self.valid[1]:
            return x, (low, high)
        known = (x >= self.valid[0]) & (x <= self.valid[1])
        for fill in fills:
            known &= stored != fill
        return np.where(known, x, np.nan), None


def _floats(stored: Array, coding: Coding) -> Floats:
    x = coding.decoded(stored)[0]
    return x.copy() if x is stored else x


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
    data = blockwise(partial(_floats, coding=Coding.of(variable)), variable.data)
    unit = units_of(variable)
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


class Conversion(NamedTuple):
    """A change of units, and the range of ordinary values after it."""

    scale: float
    offset: float
    low: float
    high: float

    def literal(self) -> "Conversion":
        """Return the conversion that takes no number for a fill value."""
        return self._replace(low=-np.inf, high=np.inf)

    def applied(self, x: Array, extremes: Extremes = None) -> Array:
        """Return `x * scale + offset`, with NaN for a run of nines outside the ordinary range."""
        scale, offset, low, high = self
        result = x * scale + offset if offset else x if scale == 1 else x * scale
        if extremes and all(low <= end * scale + offset <= high for end in extremes):
            return result
        result = np.array(result)
        odd = (result < low) | (result > high)
        if odd.any():
            fills = is_nines(x[odd]) & ((x[odd] < 0) | (x[odd] > 900))
            # The producer may have converted a fill value along with the data.
            fills |= is_nines(result[odd], above=900)
            result[odd] = np.where(fills, np.nan, result[odd])
        return result


@cache
def conversion(unit: str | None, wanted: str | None, role: str = "") -> Conversion:
    """Return the conversion from `unit` to `wanted`. Without `wanted`, values keep their units."""
    scale, offset = (units.linear(unit or "", wanted) if wanted else None) or (1.0, 0.0)
    top = 9000.0
    for like, most in _ORDINARY_TOP.items():
        if (found := units.linear(like, wanted or unit or "")) is not None:
            top = most * found[0] + found[1]
    return Conversion(scale, offset, *_ORDINARY.get(role, (-95.0 * scale + offset, top)))


def converted(
    x: xr.DataArray, unit: str | None, wanted: str | None, role: str = ""
) -> xr.DataArray:
    """Convert the result of `numeric` from `unit` to `wanted`, and mask undeclared fill values."""
    data = blockwise(conversion(unit, wanted, role).applied, x.data)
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
