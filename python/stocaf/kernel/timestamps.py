"""The timestamp: the number in a column's state that records when the column last advanced.

A timestamp is a float below 1 in size, whose information is in bits that real32 keeps too. From the
highest down, those bits are the sign, which is set for the copula, a flag for a cold start, two
bits for the model's own use, and the time in ticks. The functions here are plain Python, because
both the kernel and the front end's warnings about the clock use them.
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
    """Convert seconds to ticks: of 1 s for real32, where they wrap in two years, or of 1/1024 s."""
    x = time * (1.0 if single else 1024.0) + _OFF_THE_EDGE
    whole = int(x) - (x < int(x))
    return (whole << (29 if single else 0)) & TICKS


def is_ahead(recorded: Any, now: Any) -> Any:
    """Whether one tick is later than another, by up to a quarter of the range."""
    lead = (recorded - now) & TICKS
    return (lead > 0) & (lead < TICKS >> 2)
