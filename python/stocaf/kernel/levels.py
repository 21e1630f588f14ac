"""From a host's vertical motion to omega at the table's level."""

from numpy import float64, nan

from .layout import GRAVITY, MAX_OMEGA, MAX_PRESSURE
from .numerics.lowlevel import Pointer, inlined, select


@inlined
def omega_from_w(w: float, rho: float) -> float:
    """Return omega = -g rho w in Pa/s, for hydrostatic flow, from w in m/s and rho in kg m-3."""
    return select(rho > 0, -GRAVITY * rho * w, nan)


@inlined
def omega_from_sigma(sigma: float, sigma_dot: float, surface: float, dlnps_dt: float) -> float:
    """Return omega in Pa/s on a sigma level.

    `sigma_dot` and `dlnps_dt`, the rate of change of the logarithm of surface pressure, are in 1/s.
    The result is NaN unless `surface` could be a surface pressure in Pa.
    """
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
    """Return one column's omega in Pa/s at the pressure `level` in Pa, linear in pressure.

    The pressures of the `nlev` layers are `scale` times `pressure`, so `pressure` may hold sigma.
    The layers may run up or down, with the same bits. If the ground is above the level, the result
    is the lowest layer's omega.

    The result is NaN if a value that it needs is one that no atmosphere has. It is also NaN if the
    whole column lies at less than a fifth of the level's pressure, because then the pressures are
    not in Pa.
    """
    first, last = scale * pressure[0], scale * pressure[(nlev - 1) * stride]
    if not (first >= 0 and last >= 0 and max(first, last) >= 0.2 * level):
        return nan
    above, below = (0, nlev - 1) if first < last else (nlev - 1, 0)
    if max(first, last) <= level:
        return _unless_fill(omega[below * omega_stride])
    if min(first, last) >= level:
        return (
            _unless_fill(omega[above * omega_stride]) if max(first, last) <= MAX_PRESSURE else nan
        )
    while abs(below - above) > 1:
        middle = (above + below) >> 1
        if scale * pressure[middle * stride] <= level:
            above = middle
        else:
            below = middle
    p_above, p_below = scale * pressure[above * stride], scale * pressure[below * stride]
    w_above, w_below = (
        _unless_fill(omega[above * omega_stride]),
        _unless_fill(omega[below * omega_stride]),
    )
    if p_above == level:
        return w_above
    if not (p_above >= 0 and p_below <= MAX_PRESSURE):
        return nan
    return w_above + (level - p_above) / (p_below - p_above) * (w_below - w_above)


@inlined
def _unless_fill(omega: float) -> float:
    """Return omega, or NaN for a fill value, which a small weight could make look real."""
    return select(abs(omega) <= MAX_OMEGA, float64(omega), nan)
