"""The first pass of every model: screen the inputs, then average and shift omega."""

from numpy import float64, inf, nan

from .layout import MAX_OMEGA
from .lowlevel import Pointer, Record, clip, inlined, select

# A stored mean of 0 marks a cold start, so a true mean is kept at least this far from 0.
_TINY = 1e-30


@inlined
def screen_uniform(n: int, uniform: Pointer, omega: Pointer, screened: Pointer) -> None:
    """Make a column whose u is not within [0, 1] as invalid as one without an omega."""
    for j in range(n):
        screened[j] = select((uniform[j] >= 0) & (uniform[j] <= 1), omega[j], nan)


@inlined
def average_omega(
    plan: Record, dt: float, n: int, omega: Pointer, stored: Pointer, forcing: Pointer
) -> int:
    """Update the running mean, and write the forcing in hPa/h: NaN for an invalid column.

    Returns the number of invalid columns.
    """
    instant = dt >= plan.omega_average
    weight = 2.0 * dt / (plan.omega_average + dt)
    scale, shift = plan.omega_scale, plan.omega_shift
    n_invalid = 0
    for j in range(n):
        valid = abs(float64(omega[j])) < inf
        now = clip(float64(omega[j]), -MAX_OMEGA, MAX_OMEGA)
        old = float64(stored[j])
        warm = (old != 0.0) & (abs(old) <= MAX_OMEGA) & (not instant)
        mean = select(warm, old + weight * (now - old), now)
        stored[j] = select(valid, select(abs(mean) < _TINY, _TINY, mean), old)
        forcing[j] = select(valid, (mean + shift) * scale, nan)
        n_invalid += not valid
    return n_invalid
