"""The area of a variable's grid cells: from its file's measures, bounds or spacing."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from ...kernel.layout import EARTH_RADIUS
from ...support.arrays import Floats
from ..contents import values
from ..contents.raw import Raw, is_in, squash, text_of
from . import places

ATTRIBUTES = {"standard_name": "cell_area", "units": "m2"}
_NAMES = ("area", "cellarea", "areacell", "areacella", "domainarea")


def measure(raw: Raw, variable: xr.DataArray) -> xr.DataArray | None:
    """In m2: by CF's cell measures, by standard name or by name, but only with units of area."""
    beside = list(raw.beside(variable))
    for one in (
        *(
            one
            for one in raw.pointed_to(variable, "cell_measures")
            if set(one.dims) <= set(variable.dims)
        ),
        *(one for one in beside if text_of(one, "standard_name") == "cell_area"),
        *(one for one in beside if squash(one.name) in _NAMES),
    ):
        if is_in(one, "m2"):
            return values.quantity(one, "m2").compute()
        if text_of(one, "units").lower() in ("sr", "steradian", "radians^2", "rad2", "radian^2"):
            return values.numeric(one).compute() * EARTH_RADIUS**2
    return None


def _polygons(lat: xr.Variable, lon: xr.Variable) -> xr.Variable:
    """Corners are along the last dimension. The sum is over a fan of spherical triangles."""
    corners = places.unit_vectors(lat.values, lon.values)
    a, b, c = corners[..., :1, :], corners[..., 1:-1, :], corners[..., 2:, :]
    below = 1 + (a * b).sum(-1) + (b * c).sum(-1) + (c * a).sum(-1)
    excess = 2 * np.arctan2((a * np.cross(b, c)).sum(-1), below)
    return xr.Variable(lat.dims[:-1], EARTH_RADIUS**2 * abs(np.nansum(excess, -1)))


def from_bounds(raw: Raw, coords: Mapping[Hashable, xr.Variable]) -> xr.Variable | None:
    """In m2, from the bounds of latitude and longitude."""
    bounds = {}
    for own in (raw[name] for name in coords if name in raw):
        kind = places.kind_of(own)
        for edges in raw.pointed_to(own, "bounds") if kind else ():
            scale = places.degrees_per_unit(own, str(kind))
            if scale and edges.dims[:-1] == own.dims:
                bounds[kind] = values.numeric(edges).variable.compute() * scale
    if len(bounds) < 2:
        return None
    lat, lon = bounds["latitude"], bounds["longitude"]
    if lat.shape[-1] == lon.shape[-1] == 2:
        height = abs(np.diff(np.sin(np.radians(lat.values)))[..., 0])
        width = np.radians(abs((np.diff(lon.values)[..., 0] + 180) % 360 - 180))
        return (
            EARTH_RADIUS**2 * xr.Variable(lat.dims[:-1], height) * xr.Variable(lon.dims[:-1], width)
        )
    return _polygons(lat, lon) if lat.shape == lon.shape else None


def _edges(middles: Floats) -> Floats:
    """Halfway between an axis's points, and as far again beyond its ends."""
    inner = (middles[1:] + middles[:-1]) / 2
    return np.concatenate([[2 * middles[0] - inner[0]], inner, [2 * middles[-1] - inner[-1]]])


def _from_axes(lat: xr.Variable, lon: xr.Variable) -> xr.Variable:
    """For a rectangle of latitudes and longitudes, in any order."""
    sides = []
    for axis, is_latitude in ((lat, True), (lon, False)):
        values = axis.values if is_latitude else np.unwrap(axis.values, period=360)
        order = np.argsort(values)
        edges = _edges(values[order])
        side = np.diff(
            np.sin(np.radians(edges.clip(-90, 90))) if is_latitude else np.radians(edges)
        )
        sides.append(xr.Variable(axis.dims, side[np.argsort(order)]))
    return EARTH_RADIUS**2 * sides[0] * sides[1]


def _from_mesh(lat: xr.Variable, lon: xr.Variable) -> xr.Variable:
    """For a curvilinear grid: the parallelogram between each point's neighbours."""
    points = places.unit_vectors(lat.values, lon.transpose(*lat.dims).values)
    normal = np.cross(*np.gradient(points, axis=(0, 1)))
    return xr.Variable(lat.dims, EARTH_RADIUS**2 * np.linalg.norm(normal, axis=-1))


def from_spacing(coords: Mapping[Hashable, xr.Variable]) -> xr.Variable | None:
    """In m2, for a grid that gives only the middle of each cell."""
    if len(where := places.positions(coords)) < 2:
        return None
    lat, lon = where["latitude"], where["longitude"]
    if min(lat.shape + lon.shape, default=0) < 2:
        return None
    if lat.ndim == lon.ndim == 1 and lat.dims != lon.dims:
        return _from_axes(lat, lon)
    return _from_mesh(lat, lon) if lat.ndim == 2 and set(lat.dims) == set(lon.dims) else None
