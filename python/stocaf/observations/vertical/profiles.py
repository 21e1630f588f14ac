"""Arithmetic on vertical profiles. Levels run along the last axis, in any order, in hPa."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support.arrays import Floats

_GAS_CONSTANT = 287.04  # J kg-1 K-1, of dry air
_EPSILON, _KAPPA = 0.622, 0.2854


def at_level(x: Floats, p: Floats, level: Floats | float) -> Floats:
    """Interpolate `x` linearly in pressure to one level of each profile.

    `x` and `p` are on (..., level), and the result is on (...). `p` and `level` are in hPa. The
    result is NaN where `level` is outside the profile.
    """
    x, p = np.broadcast_arrays(x, p)
    at = np.asarray(level)[..., None]
    above = np.where(p <= at, p, -np.inf).argmax(-1, keepdims=True)
    below = np.where(p >= at, p, np.inf).argmin(-1, keepdims=True)
    (xa, xb), (pa, pb) = ([np.take_along_axis(a, k, -1) for k in (above, below)] for a in (x, p))
    weight = (at - pa) / np.where(pb > pa, pb - pa, 1)
    return np.where((pa <= at) & (at <= pb), xa + weight * (xb - xa), np.nan)[..., 0]


def from_layers(layers: Sequence[Any], at: Sequence[Any], level: float) -> Any:
    """Interpolate linearly between arrays, each of which lies at its own pressure or height.

    `at` holds those, as numbers or arrays, in order. The result is NaN where `level` is outside.
    """
    found = np.where(at[0] == level, layers[0], np.nan) if len(at) == 1 else np.nan
    for k in range(len(at) - 1):
        share = (level - at[k]) / (at[k + 1] - at[k])
        value = layers[k] + share * (layers[k + 1] - layers[k])
        found = np.where((share >= 0) & (share <= 1), value, found)
    return found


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
