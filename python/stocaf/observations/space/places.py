"""Latitude and longitude among a dataset's coordinates."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...kernel.layout import EARTH_RADIUS
from ...support import units
from ..contents.raw import Labelled, squash, text_of, units_of

_NAMES = {
    "latitude": r"(nav_|x|c|grid_|station_)?lat(itude)?s?(_?cell|_?\d)?",
    "longitude": r"(nav_|x|c|grid_|station_)?lon(g|gitude)?s?(_?cell|_?\d)?",
}
_DIRECTIONS = (
    ("x", "longitude", r"(n|r|grid)?(x|lon)|west|east|ni$"),
    ("y", "latitude", r"(n|r|grid)?(y|lat)|south|north|nj$"),
)
_TOWARD = {"latitude": "north", "longitude": "east"}
# The largest value of each in radians.
_IN_RADIANS = {"latitude": np.pi / 2, "longitude": 2 * np.pi}


def _units(variable: Labelled) -> str:
    return (units_of(variable) or "").lower()


def kind_of(variable: Labelled) -> str | None:
    """Return "latitude" or "longitude" if a variable is one of them, and otherwise None.

    The standard name counts first, then the units, and then the name.
    """
    if variable.dtype.kind not in "fiu":
        return None
    if (declared := variable.attrs.get("standard_name")) is not None:
        return next((kind for kind in _NAMES if kind == str(declared).strip()), None)
    for kind, toward in _TOWARD.items():
        if re.fullmatch(rf"deg(rees?)?[ _]?{toward[0]}({toward[1:]})?", _units(variable)):
            return kind
    name = str(variable.name).lower()
    return next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def direction(dim: Hashable, axis: Labelled | None) -> str | None:
    """Return "x" or "y" if a dimension, with its coordinate `axis`, runs that way, or else None."""
    for letter, kind, _ in _DIRECTIONS:
        if axis is not None and (
            text_of(axis, "axis").lower() == letter
            or kind_of(axis) == kind
            or text_of(axis, "standard_name") in (f"grid_{kind}", f"projection_{letter}_coordinate")
        ):
            return letter
    return next((letter for letter, _, names in _DIRECTIONS if re.match(names, squash(dim))), None)


def index_axes(data: xr.Dataset) -> set[Hashable]:
    """Return the axes that are labelled as degrees but only count cells, as on an FV3 tile."""
    counting = {
        name: kind
        for name in data.dims
        if name in data.variables
        and (kind := kind_of(data[name]))
        and np.array_equal(data[name].values, np.arange(1, data.sizes[name] + 1))
    }
    if len(set(counting.values())) < 2:
        return set()
    on_a_cube = "cubic" in str(data.attrs.get("grid_type", ""))
    named = any(re.match("(?i)lat|lon", str(name)) for name in counting)
    too_many = any(kind == "latitude" and data.sizes[n] > 90 for n, kind in counting.items())
    return set(counting) if on_a_cube or too_many or not named else set()


def degrees_per_unit(variable: xr.DataArray, kind: str) -> float | None:
    """Return the factor that converts a latitude or longitude to degrees, or None if unknown.

    Values without units are taken as degrees if they are too large to be radians.
    """
    if unit := _units(variable):
        return units.degrees(unit)
    return 1.0 if float(abs(variable).max()) > 1.001 * _IN_RADIANS[kind] else None


def cf_attributes(variable: xr.DataArray) -> dict[str, str]:
    """Return CF's attributes for a latitude or longitude in degrees, or else an empty dict."""
    kind = kind_of(variable)
    if kind is None or degrees_per_unit(variable, kind) != 1:
        return {}
    return {"standard_name": kind, "units": f"degrees_{_TOWARD[kind]}"}


def positions(coords: Mapping[Hashable, xr.Variable]) -> dict[str, xr.Variable]:
    """Return "latitude" and "longitude" in degrees north and east, where `coords` gives them."""
    found: dict[str, xr.DataArray] = {}
    for name, one in sorted(coords.items(), key=lambda item: -item[1].ndim):
        named = xr.DataArray(one, name=name)
        if (kind := kind_of(named)) and kind not in found:
            found[kind] = named
    scales = {kind: degrees_per_unit(one, kind) for kind, one in found.items()}
    # The two share their units, so either can show that unlabelled ones are degrees.
    shared = 1.0 if 1.0 in scales.values() else None
    scales = {k: s or (None if _units(found[k]) else shared) for k, s in scales.items()}
    return {k: found[k].variable.astype(np.float64) * s for k, s in scales.items() if s}


def distance(lat: Any, lon: Any, other_lat: Any, other_lon: Any) -> Any:
    """Return the great-circle distance in m between points given in degrees."""
    a, b, across = np.radians(lat), np.radians(other_lat), np.radians(lon - other_lon)
    haversine = np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(across / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def unit_vectors(lat: Any, lon: Any) -> Any:
    """Return unit vectors for points given in degrees, with x, y and z along a new last axis."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)
