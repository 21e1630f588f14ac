"""Conversion of arguments that carry their own units: xarray, pint and time objects.

An argument whose units cannot be converted raises an InputError.
"""

import re
from datetime import date, datetime, timedelta
from typing import Any, TypeAlias

import numpy as np

from . import epoch, units
from .errors import InputError

Duration: TypeAlias = str | float | timedelta | np.timedelta64

_PLAIN = frozenset((float, int, np.float64, np.float32, np.ndarray, np.ma.MaskedArray))
_IN_PINT = {"1": "dimensionless", "kg m-3": "kg/m**3", "kg m-2 s-1": "kg/m**2/s", "m2": "m**2"}


def is_labelled(value: Any) -> bool:
    """Return whether `value` is an xarray object, without importing xarray."""
    return type(value) not in _PLAIN and hasattr(value, "dims") and hasattr(value, "attrs")


def _label(value: Any) -> str | None:
    """Return the units of an xarray, pandas, netCDF4, iris, astropy or unyt object, or None."""
    attributes = getattr(value, "attrs", None)
    if isinstance(attributes, dict):
        found = attributes.get("units")
    else:
        found = getattr(value, "units", getattr(value, "unit", None))
    return None if found is None else str(found).strip() or None


def magnitude(name: str, value: Any, wanted: str) -> Any:
    """Return the numbers in `value`, converted to the `wanted` units if it declares its own.

    Masked values stay masked. `name` is the argument's name, for error messages.
    """
    if type(value) in _PLAIN and not (wanted == "s" and isinstance(value, np.ndarray)):
        return value
    if isinstance(value, list | tuple):
        plain = all(type(item) in _PLAIN for item in value)
        items = value if plain else [magnitude(name, item, wanted) for item in value]
        return np.ma.array(items) if any(map(np.ma.isMaskedArray, items)) else items
    if is_labelled(value) and {"scale_factor", "add_offset"} & value.attrs.keys():
        raise InputError(f"{name} is still packed; open it with xarray's mask_and_scale=True")
    data = value.data if is_labelled(value) else value
    if isinstance(data, timedelta) or getattr(getattr(data, "dtype", None), "kind", "") == "m":
        if wanted != "s":
            raise InputError(f"{name} is a duration, not in something like {wanted}; correct it")
        return data / np.timedelta64(1, "s") if np.ndim(data) else seconds(name, data)
    label: str | None
    if hasattr(data, "m_as"):  # pint, with any registry
        label = "Pa/s" if units.factor(wanted, "Pa/s") else wanted
        try:
            data = data.m_as(_IN_PINT.get(label, label))
        except TypeError:
            raise InputError(
                f"{name} is in {data.units}, not in something like {wanted}; check that it is "
                "the right quantity, and correct its units"
            ) from None
    elif (label := _label(value)) is None:
        return data
    elif not np.ma.isMaskedArray(data):
        data = data[...] if hasattr(data, "ncattrs") else np.asarray(data)
    scale = 1.0 if label == wanted else units.factor(label, wanted)
    scale = units.degrees(label) if wanted == "degree" else scale
    if scale is None:
        raise InputError(
            f"{name} is in {label!r}, not in something like {wanted}; check that it is the right "
            "quantity, and correct its units"
        )
    return data if scale == 1 else np.multiply(data, scale, dtype=np.float64)


def in_one_unit(values: dict[str, Any], wanted: str) -> list[Any]:
    """Return the numbers of some named values, which must all be in one unit, whichever it is.

    Values that all declare their units, and differ in them, are converted to the `wanted` units.
    """
    data = [value.data if is_labelled(value) else value for value in values.values()]
    labels = {_label(value) or _label(x) for value, x in zip(values.values(), data, strict=True)}
    if None in labels or len(labels) == 1:
        return [getattr(x, "magnitude", x) for x in data]
    return [magnitude(name, value, wanted) for name, value in values.items()]


def _scalar(value: Any) -> Any:
    """Return the time object in an array of one element, or else `value` itself."""
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    return np.asarray(value).flat[0] if kind in ("m", "M", "O") and np.size(value) == 1 else value


def seconds(name: str, value: Any) -> float:
    """Return a duration in s, from text such as "20min", a timedelta, a quantity or a number."""
    value = _scalar(value)
    unfixed = "Y", "M", "generic"
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in unfixed:
        raise InputError(
            f"{name} is {value!r}, whose length is not fixed; give it in days, hours or seconds"
        )
    if isinstance(value, timedelta | np.timedelta64):
        return float(np.timedelta64(value) / np.timedelta64(1, "s"))
    if isinstance(value, str):
        return units.parse(name, value, "s", "90s, 20min or 6h")
    number = magnitude(name, value, "s")
    try:
        return float(None if isinstance(number, np.datetime64) else number)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} is {value!r}; it must be a duration, such as a timedelta or a number of "
            "seconds"
        ) from None


def metres(name: str, value: Any) -> Any:
    """Return a length in metres, from text such as "50km", a quantity or a number of metres."""
    is_text = isinstance(value, str)
    return (
        units.parse(name, value, "m", "50km or 2500m") if is_text else magnitude(name, value, "m")
    )


def moment(name: str, value: Any) -> float:
    """Return a time in seconds since an origin.

    The origin is 1970 for a date. For a number with units such as "hours since 2000-01-01", it is
    the origin that the units name.
    """
    value = _scalar(value)
    if isinstance(value, datetime) and value.tzinfo is not None:
        return value.timestamp()
    if isinstance(value, date | np.datetime64) or hasattr(value, "has_year_zero"):
        return float(epoch.to_seconds(np.array([value]))[0])
    if is_labelled(value) and (since := re.match(r"(?i)(.*) since ", _label(value) or "")):
        value = value.copy(deep=False)
        value.attrs = {"units": since[1]}
    return seconds(name, value)
