"""When a host would call, given a forcing's times and a time step."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..observations import timeline
from ..support import arguments, epoch, quantities
from ..support.arrays import Floats, Indices
from ..support.errors import InputError

_MAX_STEPS = 50_000_000
_GAP = 1.5  # usual spacings of the forcing


@dataclass(frozen=True)
class Schedule:
    """Step k is at seconds[k], a share weight[k] of the way from sample left[k] to right[k]."""

    seconds: Floats
    dt: Floats
    left: Indices
    right: Indices
    weight: Floats
    times: xr.DataArray

    def interpolate(self, values: xr.DataArray) -> xr.DataArray:
        """Bring something from the forcing's times to the steps, linearly."""
        bare = values.drop_vars([name for name in values.coords if "time" in values[name].dims])
        if self.weight.any():
            left, right = bare.isel(time=self.left), bare.isel(time=self.right)
            bare = left + xr.DataArray(self.weight, dims="time") * (right - left)
        elif len(self.left) != bare.sizes["time"]:
            bare = bare.isel(time=self.left)
        return bare.assign_coords(time=self.times).assign_attrs(values.attrs)


def make_schedule(times: xr.DataArray, dt: quantities.Duration | None, interval: float) -> Schedule:
    """Step at the forcing's own times, or every dt except in its gaps."""
    known = epoch.to_seconds(times.values)
    usual = timeline.spacing(known) if len(known) > 1 else interval
    if dt is None:
        own = np.arange(len(known))
        steps = np.diff(known, prepend=known[0] - usual)
        return Schedule(known, steps, own, own, np.zeros(len(known)), times)
    step = arguments.number("dt", quantities.seconds("dt", dt))
    if step <= 0:
        raise InputError(f"dt is {step:g} s; it must be positive")
    count = (known[-1] - known[0]) / step + 1 + 1e-9
    if count > _MAX_STEPS:
        raise InputError(f"a dt of {step:g} s makes {count:.3g} steps; the limit is {_MAX_STEPS:,}")
    seconds = np.minimum(known[0] + step * np.arange(int(count)), known[-1])
    left = np.searchsorted(known, seconds, side="right") - 1
    right = left + (seconds > known[left])
    span = known[right] - known[left]
    kept = span <= _GAP * usual
    seconds, left, right, span = seconds[kept], left[kept], right[kept], span[kept]
    weight = (seconds - known[left]) / np.where(span > 0, span, 1)
    steps = step * np.diff(np.flatnonzero(kept), prepend=-1)
    stamps = xr.DataArray(epoch.from_seconds(seconds, times.values), dims="time")
    return Schedule(seconds, steps, left, right, weight, stamps)
