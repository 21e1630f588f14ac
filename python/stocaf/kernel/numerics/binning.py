"""The rule that assigns a value to a bin. Training uses it on numpy arrays, and the kernel too."""

from typing import Any

_LIFT = 2.0**-46


def lift(x: Any) -> Any:
    """Raise x by a few units in the last place.

    A value meant to lie on an edge then falls in the bin that starts there, although 2.4 / 0.8 is
    below 3 in binary, and although a round trip through Pa/s may have lowered it.
    """
    return x + abs(x) * _LIFT


def position(lifted: Any, width: Any) -> Any:
    """Express a lifted value in bin widths. The floor of this is its bin."""
    return lifted * (1.0 / width)
