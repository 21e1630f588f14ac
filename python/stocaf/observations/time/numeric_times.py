"""Decoding times that are numbers, with units such as "hours since 2006-01-01".

An origin that cannot be read in full is refused.
"""

import re
from typing import Any

import cftime
import numpy as np

from ...support import epoch, units
from ...support.arrays import Array, Floats
from ...support.errors import InputError, MissingOptionError
from . import date_strings, intervals

SINCE = re.compile(r"(?i)\s(?:since|after|from)\s|\s*@\s*")
ABSOLUTE = re.compile(r"(?i)\s*days? as %Y%m%d(\.%f)?\s*")
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_ORIGIN = re.compile(
    r"(?P<date>\d{1,4}[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d{1,4}|\d{8}|\d{4}(?:-\d\d?)?)"
    r"(?:[t_ ,]+(?:(?P<packed>\d{4}|\d{6})|(?P<clock>\d\d?(?::\d\d?){0,2}(?:\.\d*)?)))?"
    r"\s*(?:z|\(?utc\)?|gmt)?"
    r"(?:\s*(?P<sign>[-+]|(?<=:\d\d) |(?<=[:.]\d) |(?<=\.\d\d) )(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?)?"
    r"\s*(?:utc|gmt)?"
)


def _dates(text: str, order: str | None, real: bool) -> set[tuple[int, int, int]]:
    """Return every (year, month, day) that a date could mean.

    `real` says that the calendar is the real one, and not a model's.
    """
    if text.isdigit() and len(text) == 8:
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    fields = [*re.split(r"[-/. ]", text), "1", "1"][:3]
    named = fields[1].isalpha()
    numbers = [
        date_strings.month_number(field) if field.isalpha() else int(field) for field in fields
    ]
    orders = ["dmy"] if named else [order] if order else ["dmy", "mdy"]
    # CF puts the year first. In a real calendar, though, 14-03-02 is hardly meant as the year 14.
    doubtful = real and len(fields[0]) == 2 and numbers[0] > 1
    if len(fields[0]) > 2 or (len(fields[2]) <= 2 and not (order or named or doubtful)):
        return {(numbers[0], numbers[1], numbers[2])}
    if len(fields[2]) <= 2 and not (order or named):
        return set()
    parts = [dict(zip(one, numbers, strict=True)) for one in orders]
    year = int if len(fields[2]) > 2 else date_strings.expand_year
    return {(year(p["y"]), p["m"], p["d"]) for p in parts if p["m"] <= 12}


def _origin(text: str, calendar: str, order: str | None) -> tuple[Any, float]:
    """Return the day of a time origin as a cftime date, and the seconds in UTC after its start."""
    match = _ORIGIN.fullmatch(text.strip().lower())
    if not match:
        raise ValueError("write it as 2006-01-17 06:00, in UTC or with an offset")
    days = _dates(match["date"], order, calendar in _REAL_CALENDARS)
    if len(days) != 1:
        raise MissingOptionError(
            f"the origin {text!r} is ambiguous, since the day, the month or the year could be "
            "first; give --date-order dmy, mdy or ymd",
            date_order="dmy",
        )
    parts = re.findall(r"\d\d", match["packed"]) if match["packed"] else []
    parts = parts or (match["clock"] or "0").split(":")
    hour, minute, second = map(float, [*parts, "0", "0"][:3])
    if hour > 24 or minute > 59 or second >= 61 or int(match["zh"] or 0) > 14:
        raise ValueError("the time of day or its UTC offset is out of range")
    zone = 3600 * int(match["zh"] or 0) + 60 * int(match["zm"] or 0)
    clock = 3600 * hour + 60 * minute + second + (zone if match["sign"] == "-" else -zone)
    return cftime.datetime(*days.pop(), calendar=calendar), clock


def _absolute(numbers: Floats, calendar: str) -> Floats:
    """Convert CDO's absolute times, such as 20200131.25, to seconds since 1970."""
    days, index = np.unique(numbers.astype(np.int64), return_inverse=True)
    starts = [cftime.datetime(d // 10000, d // 100 % 100, d % 100, calendar=calendar) for d in days]
    return epoch.to_seconds(np.array(starts))[index] + np.round(numbers % 1 * 86400)


def decode(
    name: Any, numbers: Floats, unit: str, calendar: str, order: str | None, coarse: bool = False
) -> Array:
    """Return numbers as dates or, if `unit` has no origin, as durations.

    `coarse` says that the numbers were stored in single precision, so that they are rounded to
    whole seconds.
    """
    step, *origin = (part.strip() for part in SINCE.split(unit, maxsplit=1))
    calendar = calendar.lower() or "standard"
    scale = 30 * 86400.0 if calendar == "360_day" and "month" in step else units.factor(step, "s")
    if scale is None and not ABSOLUTE.fullmatch(unit):
        raise MissingOptionError(
            f"{name} is in {unit!r}; give --time-units, as 'hours since 2006-01-01'",
            time_units=epoch.EPOCH,
        )
    seconds = numbers * (scale or 1)
    if not (abs(seconds) < 9e12).all():
        raise InputError(
            f"{name} has missing or impossible values; remove the samples that have no valid time"
        )
    # Times in floating-point days are slightly off the second that they mean, so they are rounded.
    coarse = coarse or ((scale or 0) > 60 and intervals.spacing(np.unique(seconds)) > 60)
    seconds = np.round(seconds, 0 if coarse else 3)
    if scale and not origin:
        return epoch.from_seconds(seconds, np.array([0], "timedelta64[s]"))
    try:
        if scale is None:
            day, seconds = (
                cftime.datetime(1970, 1, 1, calendar=calendar),
                _absolute(numbers, calendar),
            )
        else:
            day, clock = _origin(origin[0], calendar, order)
            seconds = seconds + (epoch.to_seconds(np.array([day])) + clock)
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError) as error:
        raise MissingOptionError(
            f"cannot read the origin or calendar of {name}, {unit!r} ({error}); give --time-units",
            time_units=epoch.EPOCH,
        ) from None
    like = np.array([0], "datetime64[s]") if calendar in _REAL_CALENDARS else np.array([day])
    return epoch.from_seconds(seconds, like)
