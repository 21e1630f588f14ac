"""Where the pixels are: their spacing, their distance from the radar, and the level to take."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..kernel.layout import GRAVITY
from ..observations.contents import values
from ..observations.contents.raw import Raw, is_in, squash, units_of
from ..observations.space import places
from ..observations.variables.axes import Axes
from ..support import units
from ..support.arrays import Floats
from ..support.errors import InputError, warn
from .options import RadarOptions

_NEAR = 500.0  # m
_UNEVEN = 0.05
_COARSEST, _TOO_COARSE = 4e3, 11e3  # m; beyond the second, a pixel is its own background


class Grid(NamedTuple):
    """y and x are in m from the radar, or from the grid's middle if the file has no radar."""

    dims: tuple[Hashable, Hashable]
    y: Floats
    x: Floats

    @property
    def spacing(self) -> tuple[float, float]:
        dy, dx = (float(np.ptp(axis)) / (len(axis) - 1) for axis in (self.y, self.x))
        return dy, dx

    @property
    def pixel_area(self) -> float:
        return float(np.prod(self.spacing))


def _metres(raw: Raw, dim: Hashable, options: RadarOptions) -> Floats | None:
    """The coordinate of a dimension, if it is a length."""
    scale = units.factor(options.grid_units or units_of(raw.data[dim]) or "", "m")
    if dim not in raw or scale is None or places.kind_of(raw[dim]):
        return None
    return values.numeric(raw[dim]).values * scale


def _centred(axis: Floats) -> Floats:
    """A radar's own grid has it at 0. Any other is measured from its middle."""
    return axis if axis.min() < 0 < axis.max() else axis - (axis[0] + axis[-1]) / 2


def _site(raw: Raw, kind: str) -> float | None:
    for name in (f"radar_{kind}", f"origin_{kind}"):
        given = raw[name].values.flat[0] if name in raw else raw.data.attrs.get(name)
        if given is not None and re.fullmatch(r"[-+.\d]+", str(given)):
            return float(given)
    return None


def _from_positions(raw: Raw, variable: xr.DataArray, dims: list[Hashable]) -> Grid | None:
    """On the plane that touches the globe at the radar."""
    first = {
        one.name: one.variable.isel(dict.fromkeys(set(one.dims) - set(dims), 0))
        for one in raw.beside(variable)
        if set(one.dims) & set(dims) and places.kind_of(one)
    }
    if len(where := places.positions(first)) < 2:
        return None
    sizes = {dim: variable.sizes[dim] for dim in dims}
    lat, lon = (where[kind].set_dims(sizes).values for kind in ("latitude", "longitude"))
    j, i = (size // 2 for size in lat.shape)
    if np.ptp(lat[:, i]) < np.ptp(lat[j]):
        dims, lat, lon, j, i = dims[::-1], lat.T, lon.T, i, j
    site = [_site(raw, kind) for kind in ("latitude", "longitude")]
    if None not in site:
        away = places.distance(lat, lon, *site)
        j, i = np.unravel_index(away.argmin(), away.shape)
    widths = places.distance(lat[:, 0], lon[:, 0], lat[:, 1], lon[:, 1])
    if np.ptp(widths) > 2 * _UNEVEN * widths.mean():
        raise InputError(
            "the pixels' width changes by over a tenth across the grid; cut out a part"
        )
    axes = []
    for a, b, k, rising in ((lat[:, i], lon[:, i], j, lat[:, i]), (lat[j], lon[j], i, lon[j])):
        along = np.append(0, np.cumsum(places.distance(a[1:], b[1:], a[:-1], b[:-1])))
        along -= along[k] if None not in site else along[-1] / 2
        axes.append(along * np.sign((rising[1] - rising[0] + 180) % 360 - 180))
    return Grid((dims[0], dims[1]), *axes)


def _from_attributes(raw: Raw) -> list[float] | None:
    """WRF's, which are in m."""
    found = [raw.data.attrs.get(name) for name in ("DY", "DX")]
    return None if None in found else [float(step or 0) for step in found]


def find(raw: Raw, variable: xr.DataArray, axes: Axes, options: RadarOptions) -> Grid:
    dims = list(axes.columns)
    if len(dims) != 2:
        raise InputError(f"{variable.name} must have two horizontal dimensions, but has {dims}")
    if raw.declares(raw.data[dims[0]], "X") or re.match("x|west|east", squash(dims[0])):
        dims.reverse()
    y, x = (_metres(raw, dim, options) for dim in dims)
    steps = [options.spacing] * 2 if options.spacing else None
    grid = None
    if not steps and y is not None and x is not None:
        grid = Grid((dims[0], dims[1]), _centred(y), _centred(x))
    elif not steps:
        grid, steps = _from_positions(raw, variable, dims), _from_attributes(raw)
    if grid is None and steps:
        evenly: Any = (
            np.arange(variable.sizes[d]) * step for d, step in zip(dims, steps, strict=True)
        )
        grid = Grid((dims[0], dims[1]), *map(_centred, evenly))
    if grid is None:
        way = "give --spacing, such as 2km"
        if all(dim in raw and not units_of(raw[dim]) for dim in dims):
            step = abs(float(raw[dims[1]][1]) - float(raw[dims[1]][0]))
            unit = "m" if step > 50 else "km"
            way = f"if its steps of {step:g} are lengths give --grid-units {unit}, or else {way}"
        raise InputError(f"the spacing of {dims[0]} and {dims[1]} is unknown; {way}")
    for axis, step in zip((grid.y, grid.x), grid.spacing, strict=True):
        if not (abs(abs(np.diff(axis)) - step) <= _UNEVEN * step).all():
            raise InputError("the grid is not evenly spaced; regrid it first")
    if not 50 <= min(grid.spacing) <= max(grid.spacing) <= _TOO_COARSE:
        raise InputError(
            f"pixels of {max(grid.spacing):g} m cannot resolve convection, or the grid's units are "
            "wrong; give --grid-units or --spacing"
        )
    if max(grid.spacing) > _COARSEST:
        warn(f"pixels of {max(grid.spacing) / 1e3:.3g} km are coarse for a method made for 2 km")
    return grid


def _heights(
    raw: Raw, variable: xr.DataArray, dim: Hashable, options: RadarOptions
) -> Floats | None:
    """The mean height of each level in m: from its axis, a field, or WRF's geopotential."""

    def mean(field: xr.DataArray, along: Hashable) -> Floats:
        first = field.isel({field.dims[0]: 0}) if field.ndim == 4 else field
        return values.numeric(first).mean(set(first.dims) - {along}).values

    if (axis := _metres(raw, dim, options)) is not None:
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
    """The index of the level nearest to the wanted height, and its own height if that is known."""
    heights = None if dim is None else _heights(raw, variable, dim, options)
    if dim is None or (heights is None and variable.sizes[dim] == 1):
        return 0, None
    if heights is None:
        raise InputError(
            f"the heights of the levels {dim} are unknown; if they are lengths, give --grid-units"
        )
    nearest = int(np.nanargmin(abs(heights - options.height)))
    if not abs(heights[nearest] - options.height) <= _NEAR:
        raise InputError(
            f"no level of {variable.name} is within {_NEAR:g} m of {options.height:g} m; for the "
            f"nearest give --height {heights[nearest]:.0f}m"
        )
    return nearest, float(heights[nearest])
