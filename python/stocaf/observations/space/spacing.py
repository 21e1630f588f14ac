"""The areas of a grid's cells, from the places of their middles alone."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from ...kernel.layout import EARTH_RADIUS
from ...support.arrays import Floats, Indices
from . import places, voronoi

_GAP = 2.5  # A step that is this many times as long as those beside it is a gap in the grid.


def _gaps(steps: Floats) -> Indices:
    """Return the indices of the steps along an axis that are gaps in the grid."""
    beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    return np.flatnonzero((steps > _GAP * beside) & (beside > 0))


def _edges(middles: Floats) -> tuple[Floats, Floats]:
    """Return the lower and upper edges of cells along a rising axis.

    They are halfway between points. At an end or a gap, a cell is as wide as on its other side.
    """
    inner = (middles[1:] + middles[:-1]) / 2
    low, high = np.append(np.nan, inner), np.append(inner, np.nan)
    gaps = _gaps(np.diff(middles))
    low[gaps + 1] = high[gaps] = np.nan
    return (
        np.where(np.isnan(low), 2 * middles - high, low),
        np.where(np.isnan(high), 2 * middles - low, high),
    )


def _continuous(lon: Floats) -> Floats:
    """Return longitudes without a jump, whichever meridian their convention cuts."""
    unwrapped = np.unwrap(lon, period=360)
    steps = np.diff(unwrapped)
    if abs(np.sign(steps).sum()) == len(steps) and not _gaps(abs(steps)).size:
        return unwrapped
    circle = np.unique(lon % 360)
    widest = np.diff(circle, prepend=circle[-1] - 360).argmax()
    return (lon % 360 - circle[widest]) % 360


def _on_axes(lat: Floats, lon: Floats) -> Floats:
    """Return areas in m2 where cells are bounded by meridians and parallels."""
    sides = []
    for axis in (lat, lon):
        middles, index = np.unique(axis, return_inverse=True)
        edges = np.radians(np.clip(_edges(middles), -90, 90) if axis is lat else _edges(middles))
        low, high = np.sin(edges) if axis is lat else edges
        sides.append((high - low)[index].reshape(axis.shape))
    return EARTH_RADIUS**2 * sides[0] * sides[1]


def _is_smooth(points: Floats) -> bool:
    """Return whether a two-dimensional array of unit vectors has no seam, pole or missing point."""
    for axis in (0, 1):
        steps = np.diff(points, axis=axis).swapaxes(0, axis)
        lengths = np.linalg.norm(steps, axis=-1)
        change = np.linalg.norm(np.diff(steps, axis=0), axis=-1)
        if not ((lengths > 1e-9).all() and (change < 0.3 * lengths[1:]).all()):
            return False
    return True


def _is_healpix(lat: Floats) -> bool:
    """Return whether the points lie on the rings of a whole HEALPix grid, whose cells are equal."""
    side = round((lat.size / 12) ** 0.5)
    if lat.size != 12 * side**2:
        return False
    ring = np.arange(1, 4 * side)
    counts = 4 * np.minimum(np.minimum(ring, ring[::-1]), side)
    share_below = (np.cumsum(counts) - counts / 2) / lat.size
    expected = np.repeat(2 * share_below - 1, counts)
    return bool(np.allclose(np.sort(np.sin(np.radians(lat.ravel()))), expected, 0, 0.34 / side**2))


def _on_any_mesh(lat: Floats, lon: Floats) -> Floats | None:
    """Return areas in m2 for points in degrees on any grid, or None if they form no mesh."""
    points = places.unit_vectors(lat, lon)
    if lat.ndim == 2 and min(lat.shape) > 1 and _is_smooth(points):
        normal = np.cross(*np.gradient(points, axis=(0, 1)))
        return EARTH_RADIUS**2 * np.linalg.norm(normal, axis=-1)
    rows, (columns, column) = np.unique(lat), np.unique(lon, return_inverse=True)
    if len(rows) * len(columns) == lat.size and min(len(rows), len(columns)) > 1:
        return _on_axes(lat, _continuous(columns)[column].reshape(lon.shape))
    if _is_healpix(lat):
        return np.full(lat.shape, 4 * np.pi * EARTH_RADIUS**2 / lat.size)
    known = (abs(lat) <= 90) & np.isfinite(lon)
    if (cells := voronoi.areas(points[known])) is None:
        return None
    found = np.full(lat.shape, np.nan)
    found[known] = EARTH_RADIUS**2 * cells
    return found


def areas(coords: Mapping[Hashable, xr.Variable]) -> xr.Variable | None:
    """Return areas in m2, or None if the columns have no places or do not form a mesh."""
    if len(where := places.positions(coords)) < 2:
        return None
    lat, lon = where["latitude"], where["longitude"]
    if min(len(np.unique(one.values)) for one in (lat, lon)) < 2:
        return None
    if lat.ndim == lon.ndim == 1 and lat.dims != lon.dims:
        found = _on_axes(lat.values[:, None], _continuous(lon.values)[None])
        return xr.Variable(lat.dims + lon.dims, found)
    sizes = dict(lat.sizes) | dict(lon.sizes)
    cells = _on_any_mesh(lat.set_dims(sizes).values, lon.set_dims(sizes).values)
    return None if cells is None else xr.Variable(tuple(sizes), cells)
