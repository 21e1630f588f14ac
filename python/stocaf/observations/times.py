"""Finding a raw dataset's time axis."""

import re
from datetime import date
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..support import epoch, units
from ..support.errors import InputError
from . import dates, identify, timeline, values

_NAME = re.compile(
    r"(valid|obs|start|mid|unix|epoch)?(times?|date|datetime|timestamp|datum|zeit|fecha)(utc|gmt)?|utc"
)
_OFFSETS = ("tsec", "timeoffset", "time", "calday")
_PARTS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mon", "mo"),
    "day": ("day", "dd", "dy"),
    "hour": ("hour", "hr", "hh"),
    "minute": ("minute", "min"),
    "second": ("second", "sec", "ss"),
}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_DATE = re.compile(
    r"(?i)\d[-/.]\d\d?[-/.]\d|\d{8}t\d|\d[\s-]*[a-z]{3,9}[\s,.-]*\d|^\w+ \d\d?, \d{4}"
)


def is_time_name(name: Any) -> bool:
    return bool(_NAME.fullmatch(identify.squash(name)))


def looks_like_time(cell: str) -> bool:
    return len(cell) < 48 and bool(_DATE.search(cell))


def _named(raw: xr.Dataset, *names: str) -> xr.DataArray | None:
    found = {identify.squash(name): name for name in raw.variables}
    return next((raw[found[name]] for name in names if name in found), None)


def _is_text(variable: xr.DataArray) -> bool:
    return variable.dtype.kind in "OSUT" and not _is_decoded(variable)


def _is_decoded(variable: xr.DataArray) -> bool:
    if variable.dtype.kind == "O" and variable.size:
        return isinstance(variable.values.flat[0], cftime.datetime | date)
    return variable.dtype.kind in "Mm"


def _unit(variable: xr.DataArray) -> str:
    return values.units_of(variable) or ""


def _since(variable: xr.DataArray, unit: str) -> NDArray[Any]:
    """Numbers with CF's "hours since ...", or with a bare unit of time."""
    step, _, origin = (
        part.strip() for part in re.sub(r"(?i) (since|after) ", "@", unit).partition("@")
    )
    calendar = str(variable.attrs.get("calendar", "standard")).strip().lower()
    scale = 30 * 86400.0 if calendar == "360_day" and "month" in step else units.factor(step, "s")
    if scale is None:
        raise InputError(
            f"{variable.name} is in {unit!r}; give --time-units, as 'hours since 2006-01-01'"
        )
    seconds = values.numeric(variable).values * scale
    if not (abs(seconds) < 9e12).all():
        raise InputError(f"{variable.name} has missing or impossible values")
    # Days in floating point miss the second that they mean.
    coarse = variable.dtype == np.float32 or (
        scale > 60 and timeline.spacing(np.sort(seconds)) > 60
    )
    seconds = np.round(seconds, 0 if coarse else 3)
    if not origin:
        return epoch.from_seconds(seconds, np.array([0], "timedelta64[s]"))
    try:
        origin = re.sub(r"\s*(?:UTC|GMT|Z|(?<=\d)\s\+?0+:00)$", "", origin.upper())
        start = cftime.num2date(0, f"seconds since {origin.replace('/', '-')}", calendar)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"cannot read the origin or calendar of {variable.name}, {unit!r} ({error}); give "
            "--time-units"
        ) from None
    seconds = seconds + epoch.to_seconds(np.array([start]))
    like = np.array([0], "datetime64[s]") if calendar in _REAL_CALENDARS else np.array([start])
    return epoch.from_seconds(seconds, like)


def _decode(variable: xr.DataArray, unit: str | None, order: str | None) -> NDArray[Any]:
    if _is_decoded(variable):
        times = variable.values
        if isinstance(times[0], date):
            times = pd.to_datetime(times, utc=True).tz_convert(None).to_numpy()
        if pd.isna(times).any():
            raise InputError(f"{variable.name} has missing values")
        return times
    label = _unit(variable)
    if unit or re.search(r"(?i) (since|after) ", label) or units.factor(label, "s"):
        return _since(variable, unit or label)
    if re.search("unix|epoch", f"{variable.name} {label}".lower()):
        return _since(variable, epoch.EPOCH)
    if re.search(r"(?i)local|\blt\b|lst|(utc|gmt)\s*[-+]\s*0*[1-9]", label):
        raise InputError(f"{variable.name} is in {label}; give UTC, or an offset with each time")
    cells = variable.values
    if cells.dtype.kind == "f" and (cells == np.round(cells)).all():
        cells = cells.astype(np.int64)
    return dates.parse(variable.copy(data=cells.astype(str)), order or _order_in(label))


def _order_in(label: str) -> str | None:
    """The order that a header such as "date (dd/mm/yyyy)" declares."""
    letters = "".join(re.findall(r"(?<![a-z])([dmy])\1+", label.lower())[:3])
    return letters if letters in dates.ORDERS else None


def _base_date(raw: xr.Dataset) -> str | None:
    """The origin that SCAM, SAM and ARM files keep apart from their offsets."""
    if (base := _named(raw, "bdate", "nbdate", "basedate")) is not None:
        number = int(values.numeric(base).fillna(0).values.flat[0])
        return f"{dates.expand_year(number // 10000)}-{number // 100 % 100}-{number % 100}"
    if (base := _named(raw, "basetime")) is not None and base.size == 1:
        return str(np.datetime64(_decode(base.expand_dims("_"), None, None).flat[0], "s"))
    return None


def _from_parts(raw: xr.Dataset) -> xr.DataArray | None:
    found = {part: v for part, names in _PARTS.items() if (v := _named(raw, *names)) is not None}
    if not {"year", "month", "day"} <= found.keys() or found["year"].ndim != 1:
        return None
    frame = pd.DataFrame({part: values.numeric(v).values for part, v in found.items()})
    try:
        frame["year"] = frame["year"].astype(int).map(dates.expand_year)
        return xr.DataArray(pd.to_datetime(frame).to_numpy(), dims=found["year"].dims)
    except ValueError as error:
        raise InputError(f"year, month and day do not make dates: {error}") from None


def _date_and_clock(raw: xr.Dataset) -> xr.DataArray | None:
    """A date column and a time-of-day column, joined."""
    day = _named(raw, "date", "datum", "day", "dateutc")
    clock = _named(raw, "time", "timeutc", "zeit", "uhrzeit", "utc", "clock", *_PARTS["hour"])
    if day is None or clock is None or day.dims != clock.dims or not _is_text(day):
        return None
    cells = [str(cell).strip() for cell in clock.values]
    if any(map(looks_like_time, cells)) or _named(raw, *_PARTS["year"]) is not None:
        return None
    minute = _named(raw, *_PARTS["minute"])
    minutes = ["0"] * len(cells) if minute is None else minute.values
    if all(cell.isdigit() for cell in cells):
        hhmm = max(map(len, cells)) > 2
        cells = [
            f"{int(c) // 100}:{int(c) % 100:02}" if hhmm else f"{c}:{m!s:0>2}"
            for c, m in zip(cells, minutes, strict=True)
        ]
    return day.copy(data=np.array([f"{d} {c}" for d, c in zip(day.values, cells, strict=True)]))


def _rank(variable: xr.DataArray) -> int:
    """How surely a variable is the time; 0 for not at all."""
    if variable.ndim != 1 or not variable.size:
        return 0
    declared = variable.attrs.get("standard_name") == "time" or variable.attrs.get("axis") == "T"
    dated = _is_decoded(variable) and variable.dtype.kind != "m"
    dated |= bool(re.search(r"(?i) since ", _unit(variable)))
    dated |= _is_text(variable) and looks_like_time(str(variable.values[0]))
    named = declared or is_time_name(variable.name)
    if not (dated or named):
        return 0
    return 8 * dated + 4 * named + 2 * declared + (identify.squash(variable.name) == "time")


def find(raw: xr.Dataset, name: str | None, unit: str | None, order: str | None) -> xr.DataArray:
    """The times, as datetime64, as cftime dates or, if they have no origin, as timedelta64."""
    if name is not None:
        variable = identify.by_name(raw, name, "--time-name")
        if variable.ndim != 1:
            raise InputError(f"{name} has {variable.ndim} dimensions, so it is not the time")
    elif (joined := _date_and_clock(raw)) is not None and not unit:
        variable = joined
    else:
        variable = max((raw[key] for key in raw.variables), key=_rank, default=xr.DataArray())
        if _rank(variable) < 8 and not unit:
            if (offset := _named(raw, *_OFFSETS)) is not None and offset.ndim == 1:
                base = _base_date(raw) if identify.squash(offset.name) != "calday" else None
                step = _unit(offset) or ("s" if identify.squash(offset.name) == "tsec" else "")
                if base and units.factor(step, "s"):
                    return xr.DataArray(_since(offset, f"{step} since {base}"), dims=offset.dims)
            if (assembled := _from_parts(raw)) is not None:
                return assembled
        if not _rank(variable):
            variable = _last_resort(raw)
    return xr.DataArray(_decode(variable, unit, order), dims=variable.dims)


def _last_resort(raw: xr.Dataset) -> xr.DataArray:
    offset = _named(raw, *_OFFSETS, "t", "index")
    usable = offset is not None and offset.ndim == 1 and offset.size
    if offset is not None and usable and (_is_decoded(offset) or units.factor(_unit(offset), "s")):
        return offset
    raise InputError(
        f"found no times; name them with --time-name, from: {identify.listing(raw, raw.variables)}"
    )
