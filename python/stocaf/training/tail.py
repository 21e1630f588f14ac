"""The tail line: the straight line that y follows in strong ascent."""

from collections.abc import Sequence

import numpy as np

from ..kernel.layout import MAX_VALUE
from ..support import arguments
from ..support.arrays import Floats
from ..support.errors import InputError

MIN_SAMPLES = 30
PAPER = (-0.0044, -0.011)  # the paper's slope, in CAF per hPa/h, and intercept


def given_line(tail: str | Sequence[float], variable: str) -> tuple[float, float]:
    """Return the slope (per hPa/h) and intercept from "paper", "SLOPE,INTERCEPT" or a pair."""
    if isinstance(tail, str) and tail.strip().lower() == "paper":
        if variable != "caf":
            raise InputError("the paper's tail is a line for CAF; for rain give SLOPE,INTERCEPT")
        return PAPER
    try:
        slope, intercept = tail.split(",") if isinstance(tail, str) else tail
    except (TypeError, ValueError):
        raise InputError(f"tail is {tail!r}; give paper or SLOPE,INTERCEPT") from None
    return (
        arguments.number("the tail's slope", slope, -MAX_VALUE, MAX_VALUE),
        arguments.number("the tail's intercept", intercept, -MAX_VALUE, MAX_VALUE),
    )


def fitted_line(omega: Floats, y: Floats) -> tuple[float, float]:
    """Return the slope (per hPa/h) and intercept of a least-squares line of y against omega.

    Of N samples, the max(30, N // 10) with the strongest ascent are used.
    """
    count = max(MIN_SAMPLES, len(omega) // 10)
    cut = np.partition(omega, count - 1)[count - 1]
    chosen = np.concatenate([np.flatnonzero(omega < cut), np.flatnonzero(omega == cut)])[:count]
    x, y = omega[chosen], y[chosen]
    # Sums are used in place of BLAS, so that the table's bytes do not depend on the CPU or the
    # thread count.
    centred = x - x.mean()
    slope = (centred * (y - y.mean())).sum() / (centred**2).sum() if np.ptp(x) > 1e-6 else 0.0
    return float(slope), float(y.mean() - slope * x.mean())
