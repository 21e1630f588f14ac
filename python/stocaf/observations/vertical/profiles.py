"""Arithmetic on vertical profiles. Levels run along the last axis, in any order, in hPa."""

from typing import Any

import numpy as np

from ...support.arrays import Floats, Indices

_GAS_CONSTANT = 287.04  # J kg-1 K-1, of dry air
_EPSILON, _KAPPA = 0.622, 0.2854


def _taken(x: Floats, k: Indices) -> Floats:
    """Return each profile's value at its index `k`. One profile may serve many indices."""
    return (
        x[..., k] if x.ndim == 1 or not k.ndim else np.take_along_axis(x, k[..., None], -1)[..., 0]
    )


def _nearest(p: Floats, candidates: Any, extreme: np.ufunc) -> tuple[Floats, Indices]:
    """Return the `extreme` of each profile's `candidates` and its first index, or NaN and 0.

    Model output has few levels, far apart in memory. Along such an axis `argmax` copies the whole
    field, so the index comes from a second reduction.
    """
    found = extreme.reduce(np.where(candidates, p, np.nan), -1)
    rank = np.arange(p.shape[-1], 0, -1, dtype=np.min_scalar_type(p.shape[-1]))
    first = (len(rank) - ((p == found[..., None]) * rank).max(-1)) % len(rank)
    return found, first.astype(np.intp)


def bracket(p: Floats, level: Floats | float) -> tuple[Indices, Indices, Floats]:
    """Return the indices of the next smaller and the next larger `p`, and the latter's weight.

    `p` is on (..., level), and the results are on (...). The weight is NaN outside the profile.
    """
    at = np.asarray(level)[..., None]
    (pa, above), (pb, below) = _nearest(p, p <= at, np.fmax), _nearest(p, p >= at, np.fmin)
    return above, below, (level - pa) / np.where(pb == pa, 1, pb - pa)


def at_level(x: Floats, p: Floats, level: Floats | float) -> Floats:
    """Interpolate `x` linearly in `p`, which is pressure or height, to one level of each profile.

    `x` and `p` are on (..., level), and the result is on (...). It is NaN outside the profile.
    """
    if p.ndim > 1 or np.ndim(level):
        x, p = np.broadcast_arrays(x, p)
    above, below, weight = bracket(p, level)
    upper = _taken(x, above)
    return upper + weight * (_taken(x, below) - upper)


def relative_humidity(p: Any, temperature: Any, mixing_ratio: Any) -> Any:
    """Return the relative humidity over water, from 0 to 1, from hPa, K and kg/kg."""
    saturated = 6.112 * np.exp(17.67 * (temperature - 273.15) / (temperature - 29.65))  # Bolton
    return p * mixing_ratio / (_EPSILON + mixing_ratio) / saturated


def density(p: Any, virtual_temperature: Any) -> Any:
    """Return air density in kg m-3, from pressure in hPa and virtual temperature in K."""
    return 100 * p / (_GAS_CONSTANT * virtual_temperature)


def temperature(potential_temperature: Any, p: Any) -> Any:
    """Return temperature in K, from potential temperature in K and pressure in hPa."""
    return potential_temperature * (p / 1000) ** _KAPPA


def cloud_base(p: Floats, temperature: Floats, humidity: Floats) -> tuple[Floats, Floats]:
    """Return the pressure in hPa and the air density in kg m-3 at cloud base.

    Cloud base is where the lowest level's air saturates when it is lifted. The arguments are on
    (..., level), with pressure in hPa, temperature in K and humidity in kg/kg. The results are on
    (...). Levels with a NaN are passed over.
    """
    p = np.where(np.isfinite(temperature + humidity), p, np.nan)
    lowest = np.fmax.reduce(p, axis=-1)
    t, q = at_level(temperature, p, lowest), np.maximum(at_level(humidity, p, lowest), 1e-6)
    vapour = lowest * q / (_EPSILON + q)
    saturating = 2840 / (3.5 * np.log(t) - np.log(vapour) - 4.805) + 55  # Bolton's (1980) fit
    base = lowest * np.minimum(saturating / t, 1) ** (1 / _KAPPA)
    virtual_temperature = at_level(temperature * (1 + 0.608 * humidity), p, base)
    return base, density(base, virtual_temperature)
