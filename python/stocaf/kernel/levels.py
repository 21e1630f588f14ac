"""From a host's vertical motion to omega at the table's level."""

from numpy import float64, nan

from .layout import GRAVITY, MAX_OMEGA, MAX_PRESSURE
from .lowlevel import Pointer, inlined, select


@inlined
def omega_from_w(w: float, rho: float) -> float:
    """For hydrostatic flow, in which pressure changes mostly because the air rises."""
    return select(rho > 0, -GRAVITY * rho * w, nan)


@inlined
def omega_from_sigma(sigma: float, sigma_dot: float, surface: float, dlnps_dt: float) -> float:
    """NaN unless the surface pressure could be one in Pa."""
    usable = (surface >= 1e4) & (surface <= MAX_PRESSURE)
    return select(usable, surface * (sigma_dot + sigma * dlnps_dt), nan)


@inlined
def omega_at_level(
    level: float,
    nlev: int,
    omega: Pointer,
    omega_stride: int,
    pressure: Pointer,
    stride: int,
    scale: float,
) -> float:
    """One column's omega at `level`, linear in pressure, with the same bits in either order.

    The pressures are `scale` times `pressure`, which may so be sigma.

    Ground above the level gives the lowest layer's omega. The result is NaN if a value that it
    needs is one that no atmosphere has, or if the whole column lies at less than a fifth of the
    level's pressure, where no ground is: then the pressures are not in Pa.
    """
    first, last = scale * pressure[0], scale * pressure[(nlev - 1) * stride]
    if not (first >= 0 and last >= 0 and max(first, last) >= 0.2 * level):
        return nan
    above, below = (0, nlev - 1) if first < last else (nlev - 1, 0)
    if max(first, last) <= level:
        return _real(omega[below * omega_stride])
    if min(first, last) >= level:
        return _real(omega[above * omega_stride]) if max(first, last) <= MAX_PRESSURE else nan
    while abs(below - above) > 1:
        middle = (above + below) >> 1
        if scale * pressure[middle * stride] <= level:
            above = middle
        else:
            below = middle
    p_above, p_below = scale * pressure[above * stride], scale * pressure[below * stride]
    w_above, w_below = _real(omega[above * omega_stride]), _real(omega[below * omega_stride])
    if p_above == level:
        return w_above
    if not (p_above >= 0 and p_below <= MAX_PRESSURE):
        return nan
    return w_above + (level - p_above) / (p_below - p_above) * (w_below - w_above)


@inlined
def _real(omega: float) -> float:
    """NaN for a fill value, which a small weight could otherwise make look real."""
    return select(abs(omega) <= MAX_OMEGA, float64(omega), nan)
