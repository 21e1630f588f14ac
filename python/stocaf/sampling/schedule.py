"""The times at which a host would call the closure, given a forcing's times and a time step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..observations.time import intervals
from ..support import arguments, epoch, quantities
from ..support.arrays import Array, Floats, Indices
from ..support.errors import InputError

_MAX_STEPS = 50_000_000
_GAP = 1.5  # samples more than this many usual spacings apart have a gap between them


@dataclass(frozen=True)
class Schedule:
    """The time steps of a run, and how to interpolate the forcing to them.

    Step k is at seconds[k], a fraction weight[k] of the way from the forcing's sample left[k] to
    its sample right[k]. `dt` is in seconds, and `times` holds the steps' times in the forcing's own
    type.
    """

    seconds: Floats
    dt: Floats
    left: Indices
    right: Indices
    weight: Floats
    times: Array

    @property
    def nearest(self) -> Indices:
        """The index of the forcing's sample that is nearest in time to each step."""
        return np.where(self.weight > 0.5, self.right, self.left)

    def interpolate(self, values: Any) -> Any:
        """Bring an array on (time, ...) from the forcing's times to the steps, linearly."""
        if self.weight.any():
            left, right = values[self.left], values[self.right]
            return left + self.weight.reshape(-1, *[1] * (values.ndim - 1)) * (right - left)
        return values if len(self.left) == len(values) else values[self.left]


def make_schedule(times: Array, dt: quantities.Duration | None, interval: float) -> Schedule:
    """Return steps at the forcing's own times or, if `dt` is given, every dt outside its gaps.

    `interval` (s) stands in for the forcing's spacing if the forcing has only one time.
    """
    known = epoch.to_seconds(times)
    usual = intervals.spacing(known) if len(known) > 1 else interval
    if dt is None:
        own = np.arange(len(known))
        steps = np.diff(known, prepend=known[0] - usual)
        return Schedule(known, steps, own, own, np.zeros(len(known)), times)
    step = arguments.number("dt", quantities.seconds("dt", dt))
    if step <= 0:
        raise InputError(f"dt is {step:g} s; it must be positive")
    count = (known[-1] - known[0]) / step + 1 + 1e-9
    if count > _MAX_STEPS:
        raise InputError(
            f"a dt of {step:g} s makes {count:.3g} steps; the limit is {_MAX_STEPS:,}, so give a "
            "longer dt or a shorter forcing"
        )
    seconds = np.minimum(known[0] + step * np.arange(int(count)), known[-1])
    left = np.searchsorted(known, seconds, side="right") - 1
    right = left + (seconds > known[left])
    span = known[right] - known[left]
    kept = span <= _GAP * usual
    seconds, left, right, span = seconds[kept], left[kept], right[kept], span[kept]
    weight = (seconds - known[left]) / np.where(span > 0, span, 1)
    steps = step * np.diff(np.flatnonzero(kept), prepend=-1)
    return Schedule(seconds, steps, left, right, weight, epoch.from_seconds(seconds, times))
