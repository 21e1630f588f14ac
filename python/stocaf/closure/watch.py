"""Warnings about a clock that stands still or runs backward."""

import math
import struct

from ..kernel import timestamps
from ..support.arrays import Array
from ..support.errors import warn

_STILL = (
    "the clock stands still: these columns have been stepped several times at one time. Their "
    "random numbers do not change until time does, so advance time at each step"
)
_BACKWARD = (
    "the clock ran backward: these columns were last stepped at a later time. Give seconds since a "
    "fixed origin as time, or the same random numbers may come again"
)


class ClockWatch:
    """A counter of calls to `step`, which warns if time stands still or runs backward.

    No result depends on the counts, so threads may update them without a lock.
    """

    def __init__(self) -> None:
        self.time, self._moved = math.inf, False
        self._fresh = self._repeats = 0
        self._older = math.nan  # a timestamp that is known to be from before `time`

    def advance(self, time: float) -> None:
        """Note a call at a later time than the last."""
        self.time, self._moved, self._fresh, self._repeats = time, True, 1, 0
        self._older = math.nan

    def check(self, time: float, dt: float, state: Array) -> None:
        """Note a call that is no later than the last, and warn if the clock is at fault.

        Such a call may be for another block of columns or another run, so the timestamp in `state`
        decides. `time` and `dt` are in seconds.
        """
        if time != self.time:
            self.time, self._fresh, self._repeats, self._older = time, 0, 0, math.nan
        if not len(state):
            return
        timestamp = state.item(0, -1) or state.item(int((state[:, -1] != 0).argmax()), -1)
        if timestamp != self._older:
            bits = struct.unpack("q", struct.pack("d", abs(timestamp)))[0] - timestamps.BASE
            now, before = (timestamps.tick(t, state.itemsize == 4) for t in (time, time - dt))
            tick = bits & timestamps.TICKS if 0 <= bits < timestamps.LIMIT else before
            if tick == now != before:
                self._repeats += 1
                # A host that iterates makes up to four calls at one time, once time has moved.
                if self._repeats > (3 if self._moved else 1) * max(self._fresh, 1):
                    warn(_STILL)
                return
            if tick != before and timestamps.is_ahead(tick, now):
                warn(_BACKWARD)
            self._older = timestamp
        self._fresh += 1
