"""Conversion of dates and durations to seconds since 1970, and back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats

EPOCH = "seconds since 1970-01-01 00:00:00"


def to_seconds(times: NDArray[Any]) -> Floats:
    """Return seconds since 1970 in the times' own calendar. Durations count from their zero."""
    if times.dtype.kind == "O" and hasattr(times[0], "calendar"):
        import cftime

        return np.asarray(cftime.date2num(times, EPOCH, times[0].calendar), np.float64)
    if times.dtype.kind == "O":
        times = times.astype("timedelta64[us]" if hasattr(times[0], "days") else "datetime64[us]")
    zero = np.datetime64(0, "s") if times.dtype.kind == "M" else np.timedelta64(0, "s")
    return np.asarray((times - zero) / np.timedelta64(1, "s"), np.float64)


def from_seconds(seconds: Floats, like: NDArray[Any]) -> NDArray[Any]:
    """Return seconds since 1970 as times of the same kind as `like`. This inverts `to_seconds`."""
    if like.dtype.kind == "O":
        import cftime

        return np.asarray(cftime.num2date(seconds, EPOCH, like[0].calendar))
    elapsed = np.round(seconds * 1e6).astype("timedelta64[us]")
    return elapsed + np.datetime64(0, "us") if like.dtype.kind == "M" else elapsed
