"""The stamp: a number of the state that tells when the column last moved on.

It is a float below 1 in size, made of bits that real32 keeps too. From the top they are the sign,
which is set for the copula, a flag for a cold start, two bits for the model, and the time in ticks.
These plain functions serve the kernel, and the front end's watch on the clock.
"""

from typing import Any

TICKS = (1 << 55) - 1  # real32 keeps the highest 26 of these bits
MODEL_SHIFT = 55
MODEL_BITS = 3 << MODEL_SHIFT
STARTED = 1 << 57
LIMIT = 1 << 58
BASE = 959 << 52  # the bits of 2**-64

_OFF_THE_EDGE = 0.3183098861837907  # so that rounding cannot carry a decimal time into another tick


def tick(time: float, single: bool) -> Any:
    """A time in seconds for real32, which wraps after two years; else in 1/1024 s."""
    x = time * (1.0 if single else 1024.0) + _OFF_THE_EDGE
    whole = int(x) - (x < int(x))
    return (whole << (29 if single else 0)) & TICKS


def is_ahead(stamped: Any, now: Any) -> Any:
    """Whether one tick is later than another, by up to a quarter of the range."""
    lead = (stamped - now) & TICKS
    return (lead > 0) & (lead < TICKS >> 2)
