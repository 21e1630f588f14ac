"""The level to take from a volume, and the height of a file's only level."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from ..kernel.layout import GRAVITY
from ..observations.contents import values
from ..observations.contents.raw import Raw, is_in, squash, units_of
from ..support import units
from ..support.arrays import Floats
from ..support.errors import MissingOptionError
from .grid import in_metres
from .options import RadarOptions

_NEAR = 500.0  # m
_HEIGHT_NAME = re.compile(r"z\d?|(cappi)?(height|level|lev|alt|altitude)\d?|heightabove\w+")


def scalar_height(raw: Raw, variable: xr.DataArray, options: RadarOptions) -> float | None:
    """Return the height in m that a scalar coordinate gives to a variable without levels."""
    has_site = any(not raw[name].ndim for name in ("lat", "latitude") if name in raw)
    for one in raw.beside(variable):
        name = squash(one.name)
        of_antenna = re.match("radar|site|station|origin|antenna", name) or (
            has_site and name.startswith("alt")
        )
        if one.ndim or of_antenna or one.dtype.kind not in "fiu":
            continue
        named = _HEIGHT_NAME.fullmatch(name) and (one.name in variable.coords or name != "height")
        scale = units.factor(units_of(one) or options.grid_units or "", "m")
        if scale is not None and (named or raw.declares(one, "Z", "vertical")):
            return float(values.numeric(one)) * scale
    return None


def _heights(
    raw: Raw, variable: xr.DataArray, dim: Hashable, options: RadarOptions
) -> Floats | None:
    """Return the mean height of each level in m, or None if the file does not give it.

    The heights come from the vertical axis, from a field of heights, or from WRF's geopotential.
    """

    def mean(field: xr.DataArray, along: Hashable) -> Floats:
        first = field.isel({field.dims[0]: 0}) if field.ndim == 4 else field
        return values.numeric(first).mean(set(first.dims) - {along}).values

    if (axis := in_metres(raw, dim, options)) is not None:
        return axis
    for one in raw.beside(variable):
        if dim in one.dims and is_in(one, "m"):
            return mean(one, dim) * (units.factor(units_of(one) or "", "m") or np.nan)
    if "PH" in raw and "PHB" in raw and f"{dim}_stag" in raw["PH"].dims:
        edges = (mean(raw["PH"], f"{dim}_stag") + mean(raw["PHB"], f"{dim}_stag")) / GRAVITY
        return (edges[1:] + edges[:-1]) / 2
    return None


def level(
    raw: Raw, variable: xr.DataArray, dim: Hashable | None, options: RadarOptions
) -> tuple[int, float | None]:
    """Return the index of the level nearest to the wanted height, and that level's height in m.

    The height is None for a single level whose height the file does not give.
    """
    heights = None if dim is None else _heights(raw, variable, dim, options)
    if heights is None and variable.sizes.get(dim, 1) == 1:
        if (only := scalar_height(raw, variable, options)) is None:
            return 0, None
        heights = np.array([only])
    if heights is None:
        raise MissingOptionError(
            f"the heights of the levels {dim} are unknown; if they are lengths, give --grid-units",
            grid_units="m",
        )
    nearest = int(np.nanargmin(abs(heights - options.height)))
    if not abs(heights[nearest] - options.height) <= _NEAR:
        raise MissingOptionError(
            f"no level of {variable.name} is within {_NEAR:g} m of the height of "
            f"{options.height:g} m; for the nearest give --height {heights[nearest]:.0f}m",
            height=float(heights[nearest]),
        )
    return nearest, float(heights[nearest])
