"""Decoding dates from one variable, or from several variables that each hold a part."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from ...support import epoch, units
from ...support.arrays import Array
from ...support.errors import InputError
from ..contents import values
from ..contents.raw import Raw, is_text, squash, text_of, units_of
from ..options import ORDERS
from . import date_strings, numeric_times

OFFSETS = "tsec|timeoffset|time|calday"
_PARTS = {
    "year": "year|yr|yyyy",
    "month": "month|mon|mo",
    "day": "day|dd|dy",
    "hour": "hour|hr|hh",
    "minute": "minute|min",
    "second": "second|sec|ss",
}


def is_decoded(variable: xr.DataArray) -> bool:
    return variable.dtype.kind in "Mm" or (variable.dtype.kind == "O" and not is_text(variable))


def has_origin(variable: xr.DataArray) -> bool:
    """Return whether a variable's type or units make it a date, and not a duration."""
    unit = units_of(variable) or ""
    if is_decoded(variable):
        return variable.dtype.kind != "m"
    return bool(numeric_times.SINCE.search(unit) or numeric_times.ABSOLUTE.fullmatch(unit))


def _counted(variable: xr.DataArray, unit: str, order: str | None) -> Array:
    numbers, calendar = values.numeric(variable).values, text_of(variable, "calendar")
    return numeric_times.decode(
        variable.name, numbers, unit, calendar, order, variable.dtype == "f4"
    )


def decode(variable: xr.DataArray, unit: str | None, order: str | None) -> Array:
    """Return a variable of one dimension as datetime64 or cftime dates.

    Times without an origin are returned as timedelta64. `unit` overrides the variable's own units.
    """
    if is_decoded(variable):
        times = variable.values
        if times.dtype.kind == "O" and not hasattr(times[0], "calendar"):
            times = pd.to_datetime(times, utc=True).tz_convert(None).to_numpy()
        if pd.isna(times).any():
            raise InputError(
                f"{variable.name} has missing values; remove the samples that have no time"
            )
        return times
    label = units_of(variable) or ""
    if unit or has_origin(variable) or units.factor(label, "s"):
        return _counted(variable, unit or label, order)
    if re.search("unix|epoch", f"{variable.name} {label}".lower()):
        return _counted(variable, epoch.EPOCH, None)
    if re.search(r"(?i)local|\blt\b|lst|(utc|gmt)\s*[-+]\s*0*[1-9]", label):
        raise InputError(f"{variable.name} is in {label}; give UTC, or an offset with each time")
    cells = variable.values
    if cells.dtype.kind == "f" and (cells == np.round(cells)).all():
        cells = cells.astype(np.int64)
    cells = cells if cells.dtype.kind == "O" and isinstance(cells[0], str) else cells.astype(str)
    return date_strings.parse(variable.copy(deep=False, data=cells), order or _order_in(label))


def _order_in(label: str) -> str | None:
    """Return the date order that a header such as "date (dd/mm/yyyy)" declares, or None."""
    letters = "".join(re.findall(r"(?<![a-z])([dmy])\1+", label.lower())[:3])
    return letters if letters in ORDERS else None


def from_base(raw: Raw, near: Raw) -> xr.DataArray | None:
    """Return time offsets with the origin that SCAM and ARM files keep in another variable.

    `near` holds the variables that may be the offsets. The result is None if either part is absent.
    """
    offset = near.usual("tsec|timeoffset|time")
    if offset is None or offset.ndim != 1:
        return None
    step = units_of(offset) or ("s" if squash(offset.name) == "tsec" else "")
    if (base := raw.usual("bdate|nbdate|basedate")) is not None:
        number = int(values.numeric(base).fillna(0).values.flat[0])
        origin = (
            f"{date_strings.expand_year(number // 10000):04}-{number // 100 % 100}-{number % 100}"
        )
    elif (base := raw.usual("basetime")) is not None and base.size == 1:
        origin = str(np.datetime64(decode(base.squeeze().expand_dims("_"), None, None)[0], "s"))
    else:
        return None
    return offset.assign_attrs(units=f"{step} since {origin}") if units.factor(step, "s") else None


def from_parts(near: Raw) -> xr.DataArray | None:
    """Return dates from separate variables for year, month, day and so on, or None without them."""
    found = {part: v for part, names in _PARTS.items() if (v := near.usual(names)) is not None}
    if not {"year", "month", "day"} <= found.keys() or found["year"].ndim != 1:
        return None
    frame = pd.DataFrame({part: values.numeric(v).values for part, v in found.items()})
    try:
        frame["year"] = frame["year"].astype(int).map(date_strings.expand_year)
        moments = pd.to_datetime(frame).to_numpy()
    except ValueError as error:
        raise InputError(
            f"year, month and day do not make dates: {error}; correct those columns"
        ) from None
    return xr.DataArray(moments, dims=found["year"].dims, name=", ".join(found))


def from_date_and_clock(near: Raw) -> xr.DataArray | None:
    """Return columns of dates and of times of day joined as text, or None without them."""
    day = near.usual("date|datum|day|dateutc")
    clock = near.usual(f"time|timeutc|zeit|uhrzeit|utc|clock|{_PARTS['hour']}")
    if day is None or clock is None or day.dims != clock.dims or day.ndim != 1:
        return None
    if not is_text(day) or has_origin(clock) or near.usual(_PARTS["year"]) is not None:
        return None
    cells = [str(cell).strip() for cell in clock.values]
    if any(map(date_strings.looks_like_time, cells)):
        return None
    minute = near.usual(_PARTS["minute"])
    minutes = ["0"] * len(cells) if minute is None else minute.values
    if all(cell.isdigit() for cell in cells):
        hhmm = max(map(len, cells)) > 2
        cells = [
            f"{int(c) // 100}:{int(c) % 100:02}" if hhmm else f"{c}:{m!s:0>2}"
            for c, m in zip(cells, minutes, strict=True)
        ]
    joined = np.array([f"{d} {c}" for d, c in zip(day.values, cells, strict=True)], object)
    return day.copy(deep=False, data=joined).rename(f"{day.name} and {clock.name}")
