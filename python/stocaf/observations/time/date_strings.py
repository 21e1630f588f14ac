"""Parsing dates and times from text cells."""

import re
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ...support.epoch import EPOCH
from ...support.errors import InputError, MissingOptionError
from ..contents.text_numbers import bare, where
from ..options import ORDERS

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?:^|(?<=\d)[t_]|[\s,]+(?:at\s+)?)(?P<h>\d{1,2})"
    r"(?:[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap])?(?(half)\.?m\.?)"
    r"|\s*(?P<half2>[ap])\.?m\.?|\s*(?=z|utc))"
    r"\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?(?:\s*\(?utc\)?)?(?![\w:])"
)
_COMPACT = re.compile(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)(?:[t_ -]?(\d\d)(\d\d)?(\d\d)?)?z?")
_DATE = re.compile(
    r"(?i)\d[-/.]\d\d?[-/.]\d|\d{8}t\d|\d[\s-]*[a-z]{3,9}[\s,.-]*\d|^\w+ \d\d?, \d{4}"
)


class _Timestamp(NamedTuple):
    """The three numbers of a date in their written order, and its time of day in UTC."""

    fields: tuple[int, ...]
    orders: frozenset[str]  # The orders, such as "dmy", that the fields could be in.
    clock: timedelta
    in_full: bool  # Whether the year is written with more than two digits, as in 0001.


def looks_like_time(cell: str) -> bool:
    return len(cell) < 48 and bool(_DATE.search(cell))


def month_number(word: str) -> int:
    """Return 1 to 12 for a month's name or its start, in lower case, or else raise ValueError."""
    (month,) = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(word)]
    return month


def expand_year(year: int) -> int:
    """Return a year in full. Years of two digits stand for 1950 to 2049."""
    return year if year >= 100 else 1950 + (year - 50) % 100


def _take_clock(text: str) -> tuple[str, timedelta]:
    """Return the text without its time of day, and that time in UTC."""
    text = re.sub(r"(?<=\d{4}\s)\s*(\d\d?)\.(\d\d)(?:\.(\d\d))?$", r"\1:\2:\3", text).rstrip(":")
    text = re.sub(r"(?<=-\d\d[t ])(\d\d)$", r"\1:00", text)
    match = _CLOCK.search(text)
    if not match:
        return text, timedelta()
    hour, minute = int(match["h"]), int(match["m"] or 0)
    second, half = float((match["s"] or "0").replace(",", ".")), match["half"] or match["half2"]
    if hour > (12 if half else 24) or minute > 59 or second >= 61:
        raise ValueError
    hour = hour % 12 + 12 * (half == "p") if half else hour
    zone = timedelta(hours=int(match["zh"] or 0), minutes=int(match["zm"] or 0))
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    return rest, clock + zone if match["sign"] == "-" else clock - zone


def _parse_timestamp(text: str) -> _Timestamp:
    """Split text into the numbers of a date and a time of day, or raise ValueError."""
    text = text.lower()
    if match := _COMPACT.fullmatch(text):
        *fields, hour, minute, second = (int(part or 0) for part in match.groups())
        text = "{}-{}-{} {}:{:02}:{:02}".format(*fields, hour, minute, second)
    text, clock = _take_clock(re.sub(r"^(\d{4})(\d\d)(\d\d)(?=[t_ ])", r"\1-\2-\3", text))
    text = re.sub(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\bof\b", " ", text)
    words = re.findall(r"\d+|[a-z]+|[^\s,./年月日-]", text)
    if len(words) != 3:
        raise ValueError
    orders = set(ORDERS)
    for k, word in enumerate(words):
        if word.isalpha():
            words[k] = str(month_number(word))
            orders = {order for order in orders if order[k] == "m"}
        elif len(word) > 2:
            orders = {order for order in orders if order[k] == "y"}
    in_full = any(len(word) > 2 for word in words)
    if not in_full and re.search("[a-z]", text):
        orders.discard("ymd")  # 17-Jan-06 is how spreadsheets write 2006
    return _Timestamp(tuple(map(int, words)), frozenset(orders), clock, in_full)


def _moment(timestamp: _Timestamp, order: str) -> datetime | None:
    """Return a timestamp as a datetime, or None if it is no valid date in the given order.

    A timestamp that allows only one order is read in that order.
    """
    order = order if len(timestamp.orders) != 1 else next(iter(timestamp.orders))
    if order not in timestamp.orders:
        return None
    part = dict(zip(order, timestamp.fields, strict=True))
    year = part["y"] if timestamp.in_full else expand_year(part["y"])
    try:
        return datetime(year, part["m"], part["d"]) + timestamp.clock
    except (ValueError, OverflowError):
        return None


def _is_sorted(moments: list[Any]) -> bool:
    return all(a <= b for a, b in pairwise(moments)) or all(a >= b for a, b in pairwise(moments))


def parse(column: xr.DataArray, order: str | None) -> NDArray[np.datetime64]:
    """Return a column of text as datetime64 in UTC.

    The `order` of day, month and year must be given unless only one order fits every row.
    """
    cells = [bare(cell) for cell in column.values]
    if all(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in cells):
        try:
            return pd.to_datetime(cells, format="ISO8601", utc=True).tz_convert(None).to_numpy()
        except ValueError:
            pass
    timestamps = []
    for k, cell in enumerate(cells):
        try:
            timestamps.append(_parse_timestamp(cell))
        except ValueError:
            hint = "write it as 2006-01-17 06:00, in UTC or with an offset"
            if re.fullmatch(r"[-+\d.,e]+", cell):
                unix = re.fullmatch(r"\d{9,10}(\.\d*)?", cell)
                usual = (
                    "'seconds since 1970-01-01'" if unix else "'days since 1899-12-30' for Excel"
                )
                hint = f"say what it counts, as in --time-units {usual}"
            raise MissingOptionError(
                f"{where(column, k)}: cannot read {cell!r} as a time; {hint}", time_units=EPOCH
            ) from None

    readings = {
        o: [_moment(timestamp, o) for timestamp in timestamps]
        for o in ([order] if order else ORDERS)
    }
    valid = {o: moments for o, moments in readings.items() if None not in moments}
    if not valid:
        k = max(moments.index(None) for moments in readings.values())
        raise InputError(
            f"{where(column, k)}: {cells[k]!r} is not a date, or not in the order of the others; "
            "write it as year-month-day, such as 2006-01-17 06:00"
        )
    if "ymd" in valid and not _is_sorted(valid["ymd"]) and any(map(_is_sorted, valid.values())):
        del valid["ymd"]  # If the year were first, these two-digit years would leap back and forth.
    first, *others = valid.values()
    for other in others:
        if other != first:
            k = next(
                k for k, pair in enumerate(zip(first, other, strict=True)) if len(set(pair)) > 1
            )
            raise MissingOptionError(
                f"{where(column, k)}: {cells[k]!r} is ambiguous, since the day or the month could "
                f"be first; give --date-order {' or '.join(valid)}",
                date_order=next(iter(valid)),
            )
    return np.array(first, "datetime64[us]")
