"""Time steps and column positions for running a closure through observations as a host would."""

from typing import NamedTuple

import numpy as np

from ..observations.series.paired import Series
from ..observations.time import intervals
from ..support.arrays import Floats, Indices
from ..table import Table

_GOLDEN_ANGLE = 137.50776  # degrees


class Steps(NamedTuple):
    """A host's time steps within the intervals of a series. Times are in s and omega in hPa/h."""

    seconds: Floats
    dt: Floats
    omega: Floats  # on (step, column)
    interval: Indices  # which of the series' times each step belongs to

    def means(self, x: Floats) -> Floats:
        """Average x on (member, step, column) over each interval, to (member, interval, column)."""
        starts = np.flatnonzero(np.diff(self.interval, prepend=-1))
        return np.add.reduceat(x, starts, axis=1) / np.bincount(self.interval)[:, None]


def nearest_steps(steps: Floats, seconds: Floats, within: float) -> tuple[Indices, Indices]:
    """Pair each time in `seconds` with the nearest of `steps`, if that is `within` reach.

    The result is the indices of the paired times, and the indices of their steps. All arguments are
    in seconds.
    """
    step = np.searchsorted((steps[1:] + steps[:-1]) / 2, seconds)
    rows = np.flatnonzero(abs(steps[step] - seconds) <= within)
    return rows, step[rows]


def _interpolated(known: Floats, values: Floats, seconds: Floats, reach: float) -> Floats:
    """Return `values`, given at the times `known`, at the times `seconds`.

    The interpolation is linear between finite samples that are at most `reach` (s) apart. Elsewhere
    the nearest sample is used.
    """
    right = np.minimum(np.searchsorted(known, seconds), len(known) - 1)
    left = np.maximum(right - 1, 0)
    span = known[right] - known[left]
    weight = np.clip((seconds - known[left]) / np.where(span > 0, span, 1), 0, 1)[:, None]
    linear = values[left] + weight * (values[right] - values[left])
    held = np.where(weight < 0.5, values[left], values[right])
    return np.where((span <= reach)[:, None] & np.isfinite(linear), linear, held)


def steps_through(
    series: Series, rows: slice, interval: float, dt: float, before: float | None
) -> Steps:
    """Return the steps at whole multiples of `dt` within the intervals `rows` of a series.

    `before` is the time of the previous step, or None at the start. All times are in seconds.
    """
    first = np.ceil((series.seconds[rows] - (interval + intervals.tolerance(interval)) / 2) / dt)
    seconds = np.unique(first[:, None] + np.arange(np.ceil(interval / dt) + 1)) * dt
    own = intervals.containing(series.seconds[rows], interval, seconds)
    seconds, own = seconds[own >= 0], own[own >= 0]
    known, omega = series.seconds, series.omega
    if series.forcing is not None:
        known, omega = series.forcing.seconds, series.forcing.values
    reach = 1.5 * min(intervals.spacing(known), interval)
    gaps = np.diff(seconds, prepend=seconds[0] - dt if before is None else before)
    return Steps(seconds, gaps, _interpolated(known, omega, seconds, reach), own)


def places_for(table: Table, series: Series, ids: Indices) -> Floats | None:
    """Return latitudes and longitudes (degrees) and areas (m2) on (3, column) for multiscale.

    The boxes have the observed area, and are far enough apart to have independent random fields.
    The result is None if the table does not support multiscale.
    """
    if "multiscale" not in table.models:
        return None
    area = series.area or table.info()["multiscale"]["domain_area_m2"]
    return np.array([60 * (ids * 0.7548777 % 1) - 30, ids * _GOLDEN_ANGLE % 360, 0 * ids + area])
