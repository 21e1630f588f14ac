"""Warnings about a clock that stands still or runs backward."""

import math
import struct

from ..kernel import timestamps
from ..support.arrays import Array
from ..support.errors import warn

_STILL = (
    "the clock stands still: these columns have been stepped several times at one time. They do "
    "not move on until time does"
)
_BACKWARD = (
    "the clock ran backward: these columns were last stepped at a later time. Give seconds since a "
    "fixed origin, or the same weather may come again"
)


class ClockWatch:
    """It only counts calls. No result depends on it, so threads may race on it unharmed."""

    def __init__(self) -> None:
        self.time, self._moved = math.inf, False
        self._fresh = self._repeats = 0
        self._older = math.nan  # a stamp that is known to be from before `time`

    def advance(self, time: float) -> None:
        """Note a call at a later time than the last."""
        self.time, self._moved, self._fresh, self._repeats = time, True, 1, 0
        self._older = math.nan

    def check(self, time: float, dt: float, state: Array) -> None:
        """Any other call may be for another block or run, so ask the state."""
        if time != self.time:
            self.time, self._fresh, self._repeats, self._older = time, 0, 0, math.nan
        if not len(state):
            return
        stamp = state.item(0, -1) or state.item(int((state[:, -1] != 0).argmax()), -1)
        if stamp != self._older:
            bits = struct.unpack("q", struct.pack("d", abs(stamp)))[0] - timestamps.BASE
            now, before = (timestamps.tick(t, state.itemsize == 4) for t in (time, time - dt))
            tick = bits & timestamps.TICKS if 0 <= bits < timestamps.LIMIT else before
            if tick == now != before:
                self._repeats += 1
                # Iterating hosts make up to four calls at a time, once they are under way.
                if self._repeats > (3 if self._moved else 1) * max(self._fresh, 1):
                    warn(_STILL)
                return
            if tick != before and timestamps.is_ahead(tick, now):
                warn(_BACKWARD)
            self._older = stamp
        self._fresh += 1
