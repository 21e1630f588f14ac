"""Interpolate a host's omega profile to the table's level."""

from numpy import float64, inf, nan

from .lowlevel import Pointer, inlined


@inlined
def omega_at_level(
    level: float, nlev: int, omega: Pointer, omega_stride: int, pressure: Pointer, stride: int
) -> float:
    """One column's omega at `level`, linear in pressure, with the same bits in either order.

    Ground above the level gives the lowest layer's omega. The result is NaN if a value that it
    needs is not finite, or if the whole column lies at less than a fifth of the level's pressure,
    where no ground is: then the pressures are not in Pa.
    """
    first, last = float64(pressure[0]), float64(pressure[(nlev - 1) * stride])
    if not (abs(first) < inf and abs(last) < inf and max(first, last) >= 0.2 * level):
        return nan
    above, below = (0, nlev - 1) if first < last else (nlev - 1, 0)
    if max(first, last) <= level:
        return float64(omega[below * omega_stride])
    if min(first, last) >= level:
        return float64(omega[above * omega_stride])
    while abs(below - above) > 1:
        middle = (above + below) >> 1
        if pressure[middle * stride] <= level:
            above = middle
        else:
            below = middle
    p_above, p_below = float64(pressure[above * stride]), float64(pressure[below * stride])
    w_above, w_below = float64(omega[above * omega_stride]), float64(omega[below * omega_stride])
    if p_above == level:
        return w_above
    if not p_below - p_above < inf:
        return nan
    return w_above + (level - p_above) / (p_below - p_above) * (w_below - w_above)
