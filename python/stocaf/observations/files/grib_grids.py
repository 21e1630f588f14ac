"""The grid of a GRIB message, and its values in rows whatever its scanning order."""

from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

import numpy as np

from ...support.arrays import Array, Floats

_MISSING = float(np.finfo(np.float32).max)
_REGULAR = ("regular_ll", "regular_gg")
_STEPS = dict.fromkeys(("lambert", "polar_stereographic"), ("DxInMetres", "DyInMetres")) | {
    "mercator": ("DiInMetres", "DjInMetres"),
    "lambert_azimuthal_equal_area": (
        "xDirectionGridLengthInMetres",
        "yDirectionGridLengthInMetres",
    ),
}


@dataclass(frozen=True)
class Geometry:
    """A grid's dimensions, and its latitudes and longitudes in degrees if ecCodes knows them."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    digest: str  # Grids are equal if their places are.
    places: tuple[Floats, Floats] | None = field(default=None, compare=False)

    @property
    def is_spectral(self) -> bool:
        return not self.dims

    def coordinates(self) -> dict[str, Any]:
        found = {}
        for name, toward, degrees in zip(
            ("latitude", "longitude"), ("north", "east"), self.places or (), strict=False
        ):
            about = {"standard_name": name, "long_name": name, "units": f"degrees_{toward}"}
            found[name] = (name if name in self.dims else self.dims), degrees, about
        return found


def _projected(message: Any, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes in degrees of a grid on a map projection.

    They are computed here because ecCodes locates such grids only if they start in the south-west.
    """
    from pyproj import Proj

    plane = Proj(message["projTargetString"])
    first = (message[f"{kind}OfFirstGridPointInDegrees"] for kind in ("longitude", "latitude"))
    x, y = plane(next(first), next(first))
    dx, dy = (message[key] for key in _STEPS[message["gridType"]])
    dx, dy = -dx if message["iScansNegatively"] else dx, dy if message["jScansPositively"] else -dy
    rows, columns = np.indices(shape)
    lon, lat = plane(x + dx * columns, y + dy * rows, inverse=True)
    return lat, lon % 360


def _places(message: Any, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes of a message's points in degrees, in this shape."""
    if message["gridType"] in _STEPS and (
        message["iScansNegatively"] or not message["jScansPositively"]
    ):
        return _projected(message, shape)
    for key in ("jPointsAreConsecutive", "alternativeRowScanning"):
        if len(shape) == 2 and message.get(key):
            message = type(message).from_message(message)
            message[key] = 0
    return np.reshape(message["latitudes"], shape), np.reshape(message["longitudes"], shape)


def _rectangle(message: Any) -> tuple[int, ...]:
    """Return the numbers of rows and columns, or just of points if rows differ in length."""
    rows, columns, count = message.get("Nj", 0), message.get("Ni", 0), message["numberOfPoints"]
    return (rows, columns) if rows * columns == count else (count,)


def geometry(message: Any) -> Geometry:
    """Describe the grid of a cfgrib message, with the dimensions that cfgrib would give it."""
    from eccodes import CodesInternalError

    kind, shape = message["gridType"], _rectangle(message)
    if kind == "sh" or kind.endswith("_sh"):
        return Geometry((), (), kind)
    try:
        lat, lon = _places(message, shape)
    except (CodesInternalError, KeyError):  # ICON, for one, keeps its places in another file.
        return Geometry(("values",), (message["numberOfPoints"],), message["md5GridSection"])
    dims: tuple[str, ...] = "y", "x"
    if len(shape) == 2 and kind in _REGULAR:
        dims, lat, lon = ("latitude", "longitude"), lat[:, 0].copy(), lon[0].copy()
    elif len(shape) == 1 or kind == "mercator":
        dims, shape, lat, lon = ("values",), (lat.size,), lat.ravel(), lon.ravel()
    return Geometry(dims, shape, sha256(lat.tobytes() + lon.tobytes()).hexdigest(), (lat, lon))


def values(message: Any, shape: tuple[int, ...]) -> Array:
    """Decode a message, with NaN for what is missing."""
    message["missingValue"] = _MISSING
    x = np.array(message["values"], np.float32, ndmin=1)
    x[x == _MISSING] = np.nan
    if len(rectangle := _rectangle(message)) == 1:
        return x
    by_columns = message.get("jPointsAreConsecutive")
    x = x.reshape(rectangle[::-1] if by_columns else rectangle)
    if message.get("alternativeRowScanning"):
        x[1::2] = x[1::2, ::-1]
    return (x.T if by_columns else x).reshape(shape)
