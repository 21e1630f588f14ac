"""Where a grid's pixels and its radar are on the Earth, and the true distances between them."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..observations.contents import values
from ..observations.contents.raw import Raw
from ..observations.space import places, projections
from ..support.arrays import Floats
from ..support.errors import InputError

SITE_NAME = re.compile(r"(?i)(radar|site|station|origin)_?(lat|lon)\w*")

Place = tuple[float, float]  # latitude and longitude in degrees


class Ground(NamedTuple):
    """The latitude and longitude of each pixel in degrees, on (y, x)."""

    lat: Floats
    lon: Floats
    ellipsoid: Any = None  # A pyproj.Geod, or None for a sphere.

    def _between(self, *ends: Any) -> Floats:
        """Return distances in m between points given as lat, lon, other lat and other lon."""
        if self.ellipsoid is None:
            return places.distance(*ends)
        lat, lon, other_lat, other_lon = np.broadcast_arrays(*ends)
        return np.asarray(self.ellipsoid.inv(lon, lat, other_lon, other_lat)[2])

    def distance(self, place: Place) -> Floats:
        """Return each pixel's distance from a place in m."""
        return self._between(self.lat, self.lon, *place)

    def steps(self, rows: Any, columns: Any) -> list[Floats]:
        """Return the distances in m from some pixels to their neighbours along y and along x."""
        here = self.lat[rows, columns], self.lon[rows, columns]
        neighbours = (abs(rows - 1), columns), (rows, abs(columns - 1))
        return [self._between(*here, self.lat[at], self.lon[at]) for at in neighbours]

    @property
    def accuracy(self) -> float:
        """The relative error of a distance. A sphere differs from the Earth by up to 0.6%."""
        return 0.007 if self.ellipsoid is None else 0.001


def _numbers(raw: Raw, pattern: str) -> Floats:
    """Return the distinct values of a small variable or a global attribute with such a name."""
    for name, one in raw.variables.items():
        if re.fullmatch(pattern, str(name).lower()) and one.ndim < 2 and one.dims != (name,):
            found = values.numeric(one).values.ravel()
            return np.unique(found[np.isfinite(found)])
    for name, value in raw.data.attrs.items():
        if re.fullmatch(pattern, str(name).lower()):
            return values.attribute({name: value}, name)
    return np.empty(0)


def _place(raw: Raw, prefix: str) -> Place | None:
    """Return the latitude and longitude whose names start with the pattern `prefix`.

    The result is None if the file gives no such place, or several, as a mosaic of radars does.
    """
    lat, lon = (_numbers(raw, prefix + kind) for kind in ("lat(itude)?", "lon(gitude)?"))
    if lat.size and lon.size and max(np.ptp(lat), np.ptp(lon)) < 0.01 and abs(lat[0]) <= 90:
        return float(lat[0]), float(lon[0])
    return None


def radar_site(raw: Raw) -> Place | None:
    """Return the radar's latitude and longitude in degrees, or None if the file lacks them."""
    scalars = Raw(xr.Dataset({n: v.variable for n, v in raw.variables.items() if not v.ndim}))
    return _place(raw, "(radar|site|station)_?") or _place(scalars, "")


def origin(raw: Raw) -> Place | None:
    """Return the place at which x and y are 0, as Py-ART records it."""
    return _place(raw, "origin_?")


def from_coordinates(raw: Raw, variable: xr.DataArray, dims: list[Hashable]) -> Ground | None:
    """Return the pixels' positions from the file's own latitudes and longitudes, or else None."""
    first = {
        one.name: one.variable.isel(dict.fromkeys(set(one.dims) - set(dims), 0))
        for one in raw.beside(variable)
        if set(one.dims) & set(dims) and places.kind_of(one)
    }
    if len(where := places.positions(first)) < 2:
        return None
    sizes = {dim: variable.sizes[dim] for dim in dims}
    lat, lon = (where[kind].set_dims(sizes).values for kind in ("latitude", "longitude"))
    return Ground(lat, lon) if (abs(lat) <= 90).all() and (abs(lon) <= 720).all() else None


class Projection:
    """A map projection, whose x and y are taken in m."""

    def __init__(self, crs: Any) -> None:
        from pyproj import Proj

        self._map, self._ellipsoid = Proj(crs, preserve_units=True), crs.get_geod()
        self._metres = crs.axis_info[0].unit_conversion_factor
        self.is_radar_centred = "Azimuthal Equidistant" in crs.coordinate_operation.method_name

    def locate(self, place: Place) -> tuple[float, float]:
        """Return y and x in m for a latitude and longitude in degrees."""
        x, y = self._map(place[1], place[0])
        return y * self._metres, x * self._metres

    def ground(self, y: Floats, x: Floats) -> Ground:
        """Return the latitude and longitude of each pixel, for the axes `y` and `x` in m."""
        east, north = np.meshgrid(x / self._metres, y / self._metres)
        lon, lat = self._map(east, north, inverse=True)
        if not np.isfinite(lat).all():
            raise InputError("x and y lie outside their map projection; check their units")
        return Ground(lat, lon, self._ellipsoid)


def projection(mapping: dict[str, Any], centre: Place | None) -> Projection | None:
    """Return the map projection that a CF grid mapping describes, or None if there is none.

    Without a mapping, x and y are taken as distances from `centre`, if that is given.
    """
    if centre is not None and not projections.KEYS & mapping.keys():
        mapping = {"proj4": f"+proj=aeqd +R=6370997 +lat_0={centre[0]} +lon_0={centre[1]}"}
    if not mapping:
        return None
    if (crs := projections.read(mapping)) is not None:
        return Projection(crs) if crs.is_projected else None
    raise InputError(
        f"cannot read the map projection {mapping.get('grid_mapping_name') or mapping}; "
        "if the pixels are square, give their width on the ground, as in --spacing 2km"
    )
