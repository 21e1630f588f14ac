"""The area of a variable's grid cells: from its file's measures, its bounds or its spacing."""

import re
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import xarray as xr

from ...kernel.layout import EARTH_RADIUS, MIN_AREA
from ...support.errors import warn
from ..contents import values
from ..contents.raw import Raw, is_in, squash, text_of
from . import places, spacing, voronoi

ATTRIBUTES = {"standard_name": "cell_area", "units": "m2"}
_NAMES = ("area", "cellarea", "areacell", "areacella", "domainarea", "gridarea", "elementarea")
_STERADIANS = ("sr", "steradian", "radians^2", "rad2", "radian^2", "square radians")


def measure(raw: Raw, variable: xr.DataArray) -> xr.DataArray | None:
    """Return the areas in m2 that the file gives for a variable's cells, or None.

    They are found by CF's cell measures, by standard name or by name, and must have units of area
    or solid angle.
    """
    beside = list(raw.beside(variable))
    declared = raw.pointed_to(variable, "cell_measures")
    candidates = [one for one in declared if set(one.dims) <= set(variable.dims)]
    candidates += [one for one in beside if text_of(one, "standard_name") == "cell_area"]
    candidates += [one for one in beside if squash(one.name) in _NAMES]
    for one in candidates:
        if is_in(one, "m2"):
            on_unit_sphere = str(raw.data.attrs.get("sphere_radius")) in ("1", "1.0")  # as in MPAS
            return values.quantity(one, "m2").compute() * (EARTH_RADIUS**2 if on_unit_sphere else 1)
        if text_of(one, "units").lower() in _STERADIANS:
            return values.numeric(one).compute() * EARTH_RADIUS**2
    return None


def of_polygons(lat: xr.Variable, lon: xr.Variable) -> xr.Variable:
    """Return the areas in m2 of polygons whose corners, in degrees, run along the last dimension.

    Each area is the sum over a fan of spherical triangles.
    """
    corners = places.unit_vectors(lat.values, lon.values)
    a, b, c = corners[..., :1, :], corners[..., 1:-1, :], corners[..., 2:, :]
    below = 1 + (a * b).sum(-1) + (b * c).sum(-1) + (c * a).sum(-1)
    excess = 2 * np.arctan2((a * np.cross(b, c)).sum(-1), below)
    return xr.Variable(lat.dims[:-1], EARTH_RADIUS**2 * abs(np.nansum(excess, -1)))


def _from_bounds(raw: Raw, coords: Mapping[Hashable, xr.Variable]) -> xr.Variable | None:
    """Return cell areas in m2 from the bounds of latitude and longitude, or None without them."""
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
    return of_polygons(lat, lon) if lat.shape == lon.shape else None


def _is_plausible(area: xr.Variable, lat: xr.Variable, lon: xr.Variable) -> bool:
    """Return whether areas in m2 could be those of cells at these positions.

    Output is often thinned out, so areas may be far smaller than the spacing suggests. They cannot
    be so small as km2 taken for m2, nor can the cells of a mesh overlap much.
    """
    if not (positive := area.values[area.values > 0]).size:
        return False
    usual, sizes = float(np.median(positive)), dict(lat.sizes) | dict(lon.sizes)
    points = places.unit_vectors(lat.set_dims(sizes).values, lon.set_dims(sizes).values)
    points = points[np.isfinite(points).all(-1)]
    if len(points) < 4 or not area.ndim:
        return True
    step, is_mesh = voronoi.spacing(points)
    if not is_mesh:
        return usual >= MIN_AREA
    return 1e-5 < usual / (EARTH_RADIUS * step) ** 2 < 30


def first_plausible(
    given: Sequence[xr.DataArray | xr.Variable | None], lat: xr.Variable, lon: xr.Variable
) -> xr.Variable | None:
    """Return the first of several arrays of areas in m2 that suits the positions, or None.

    A warning names each array that is passed over.
    """
    for one in (one for one in given if one is not None):
        area = one.variable if isinstance(one, xr.DataArray) else one
        if _is_plausible(area, lat, lon):
            return area
        name = getattr(one, "name", None) or "the cells' bounds"
        warn(
            f"the areas from {name} do not suit the spacing of the columns, and are not used; "
            "check their values and units"
        )
    return None


def of_cells(
    raw: Raw, variable: xr.DataArray, coords: Mapping[Hashable, xr.Variable]
) -> xr.Variable | None:
    """Return areas in m2: the file's own if they are plausible, or else from bounds or spacing."""
    given, where = measure(raw, variable), places.positions(coords)
    if len(where) < 2:
        return None if given is None else given.variable
    lat, lon = where["latitude"], where["longitude"]
    found = first_plausible([given], lat, lon)
    found = first_plausible([_from_bounds(raw, coords)], lat, lon) if found is None else found
    are_sites = any(
        set(one.dims) & set(lat.dims) and ("cf_role" in one.attrs or one.dtype.kind in "OSUT")
        for one in coords.values()
    ) or any(re.search("(?i)station|site", str(dim)) for dim in lat.dims)
    are_sites &= lat.ndim == 1 and lat.dims == lon.dims
    return spacing.areas(coords) if found is None and not are_sites else found
