"""Bringing a variable to one pressure level."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...support.errors import InputError
from . import profiles
from .pressures import HIGHEST

Convert = Callable[[xr.DataArray], xr.DataArray]

SAME = 0.005  # hPa. Levels that are this close count as the same.


def in_name(variable: xr.DataArray) -> float | None:
    """Return the level in hPa that a name such as omega500 or a long name gives, or None.

    The attribute `level_hPa` takes precedence over both.
    """
    if "level_hPa" in variable.attrs:
        return float(variable.attrs["level_hPa"])
    match = re.search(
        r"(?<![\d.])(\d{2,3}[05])(?:\W?(?:hpa|mbar|mb)\W?)?'*$", str(variable.name).lower()
    )
    match = match or re.search(
        r"(?<![\d.-])(\d{3,4})[\s_-]?(?:hpa|mb)",
        f"{variable.name} {variable.attrs.get('long_name')}".lower(),
    )
    return float(match[1]) if match and 10 <= int(match[1]) <= HIGHEST else None


def _outside(name: Any, low: float, high: float, level: float) -> InputError:
    """Return the error for a level that is outside the range from `low` to `high` hPa."""
    span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    hint = f"give --level {low if level < low else high:g} for the nearest"
    if high <= 11:
        hint = "give --level-units if they are mislabelled"
    return InputError(f"{name} is given at {span} hPa, not at {level:g}; {hint}")


def between(
    name: Any, layers: Callable[[int], xr.DataArray], levels: Sequence[float], level: float
) -> tuple[xr.DataArray, str]:
    """Return a variable interpolated linearly in pressure to `level`, and words that say how.

    `layers(k)` returns the variable at `levels[k]`, and pressures are in hPa. Only the one or two
    layers that matter are read.
    """
    p = np.asarray(levels, np.float64)
    if len(np.unique(known := p[np.isfinite(p)])) < len(known):
        raise InputError(f"{name} has the same pressure level twice; remove the repeated level")
    if (near := abs(p - level) <= SAME).any():
        return layers(int(near.argmax())), f"at {level:g} hPa"
    above, below, weight = profiles.bracket(p, level)
    if np.isnan(weight):
        raise _outside(name, np.nanmin(p), np.nanmax(p), level)
    upper = layers(int(above))
    found = upper + float(weight) * (layers(int(below)) - upper)
    return found, f"at {level:g} hPa, between {p[above]:g} and {p[below]:g}"


def at_level(
    variable: xr.DataArray, dim: Hashable, p: xr.DataArray, level: float, convert: Convert
) -> tuple[xr.DataArray, str]:
    """Return a variable at `level`, passed through `convert`, and words that say how.

    `p` holds the variable's pressures along `dim`. Both `p` and `level` are in hPa.
    """
    variable = variable.drop_vars([name for name in variable.coords if dim in variable[name].dims])
    if p.dims == (dim,):
        listed = p.values.tolist()
        return between(variable.name, lambda k: convert(variable.isel({dim: k})), listed, level)
    if not set(p.dims) <= set(variable.dims):
        raise InputError(
            f"{variable.name} is on {variable.dims}, but its pressure on {p.dims}; name a "
            "pressure on the same grid with --pressure-name"
        )
    if not p.chunks and not float(p.min()) <= level <= float(p.max()):
        raise _outside(variable.name, float(p.min([dim]).max()), float(p.max([dim]).min()), level)
    found = xr.apply_ufunc(
        profiles.at_level,
        convert(variable),
        p.drop_vars(list(p.coords)),
        kwargs={"level": level},
        input_core_dims=[[dim], [dim]],
        keep_attrs=True,
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    return found.rename(variable.name), f"at {level:g} hPa, by {p.name}"
