"""A model's regular horizontal grid: which axes are y and x, their steps, and its true areas."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...kernel.layout import EARTH_RADIUS
from ...support import units
from ...support.arrays import Floats
from ...support.errors import InputError
from ..contents import values
from ..contents.slabs import Contents
from . import places, spacing

Plane = tuple[str, str]  # the dimensions along y and along x
EVEN = 0.02  # Steps, or areas, that agree within this share count as equal.


def stated_steps(attrs: Mapping[Any, Any]) -> list[float] | None:
    """Return the steps in m on the map from WRF's attributes DY and DX, or None without them."""
    found = [attrs.get(name) for name in ("DY", "DX")]
    return None if None in found else [float(step or 0) for step in found]


def _map_factors(file: Contents, plane: Plane) -> list[Any]:
    """Return WRF's distances on the map over those on the ground, along y and along x.

    An idealised run has no map, and writes 0.
    """
    found: list[Any] = []
    for name in ("MAPFAC_MY", "MAPFAC_MX"):
        one = file.variables.get(name) or file.variables.get("MAPFAC_M")
        if one is None:
            found.append(np.float32(1))
            continue
        x = one.read(tuple(slice(None) if dim in plane else 0 for dim in one.dims))
        flipped = one.dims.index(plane[0]) > one.dims.index(plane[1])
        found.append((x.T if flipped else x) if (x > 0).all() else np.float32(1))
    return found


def steps(file: Contents, plane: Plane) -> tuple[float, float]:
    """Return the mean width of a column along y and along x, in m."""
    if stated := stated_steps(file.attrs):
        along_y, along_x = (float(factor.mean()) for factor in _map_factors(file, plane))
        return stated[0] / along_y, stated[1] / along_x
    found, latitude = [], 0.0
    for dim, in_cm1 in zip(plane, ("yh", "xh"), strict=True):
        axis = file.variables.get(dim) or file.variables.get(in_cm1)
        metres, degrees = axis and units.factor(axis.unit, "m"), axis and units.degrees(axis.unit)
        if axis is None or not (metres or degrees):
            raise InputError(f"{dim} has no coordinate with units; give the grid's --spacing")
        middles = axis.read(nines=False).astype(float)
        if not metres:
            middles = np.unwrap(middles * degrees, period=360)
            metres, latitude = (
                np.radians(EARTH_RADIUS) * np.cos(np.radians(latitude)),
                middles.mean(),
            )
        widths = abs(np.diff(middles)) * metres
        if not len(widths) or not np.ptp(widths) <= EVEN * widths.mean():
            raise InputError(f"{dim} is not evenly spaced; cut out a part of the grid that is")
        found.append(float(f"{widths.mean():.6g}"))
    return found[0], found[1]


def on_ground(file: Contents, sizes: Mapping[str, int]) -> tuple[Floats | None, Floats | None]:
    """Return the columns' places in degrees on (2, y, x), and their areas in m2 on (y, x).

    `sizes` holds the dimensions y and x. Either result is None if the file does not show it.
    """
    coords: dict[Hashable, xr.Variable] = {
        name: xr.Variable((part := values.numeric(one.first(sizes))).dims, part.values, one.attrs)
        for name, one in file.variables.items()
        if set(one.dims) & set(sizes) and len(one.dims) < 4 and places.kind_of(one)
    }
    found, (y, x) = places.positions(coords), sizes
    where = np.array([found[kind].set_dims(sizes) for kind in sorted(found)])
    located = len(found) == 2 and np.isfinite(where).all() and np.ptp(where, (1, 2)).all()
    areas = None
    if stated := stated_steps(file.attrs):
        along_y, along_x = _map_factors(file, (y, x))
        areas = np.broadcast_to(np.prod(stated) / along_y / along_x, (sizes[y], sizes[x]))
    elif located and (meshed := spacing.areas(coords)) is not None:
        areas = meshed.set_dims(sizes).values
    return where if located else None, areas
