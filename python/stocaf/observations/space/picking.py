"""Picking one column by its coordinates or its label, as `--at` asks."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...support.errors import InputError
from ..contents.raw import squash
from . import places

_ALIASES = {"lat": "latitude", "lon": "longitude", "latitude": "latitude", "longitude": "longitude"}


def _parse(at: Any) -> dict[str, Any]:
    """Return the names and values in "lat=-12.4,lon=131", in a mapping, or in a bare label.

    A bare label has the empty string as its name.
    """
    if isinstance(at, Mapping):
        return {str(name): value for name, value in at.items()}
    pairs = [part.partition("=") for part in str(at).split(",")]
    if not all(name.strip() and equals for name, equals, _ in pairs):
        return {"": at}
    return {name.strip(): value.strip() for name, _, value in pairs}


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"--at: {name} is {value!r}; it must be a number") from None


def place(at: Any) -> tuple[float, float]:
    """Return the latitude and longitude that --at gives, if it gives just those."""
    given = {_ALIASES.get(name.lower()): value for name, value in _parse(at).items()}
    if given.keys() != {"latitude", "longitude"}:
        raise InputError("--within needs a place, as in --at lat=-12.2,lon=131")
    return _number("lat", given["latitude"]), _number("lon", given["longitude"])


def _matches(name: str, coordinate: xr.Variable, value: Any) -> xr.Variable:
    """Return True where a label equals `value`, or where a float coordinate is nearest to it.

    No float matches if `value` is more than half the largest step away.
    """
    if coordinate.dtype.kind != "f":
        return coordinate.astype(str).copy(
            data=np.char.strip(coordinate.values.astype(str))
        ) == str(value)
    distance, seen = abs(coordinate - _number(name, value)), np.unique(coordinate.values)
    near = distance <= (np.diff(seen).max() / 2 if len(seen) > 1 else 0)
    return near & (distance == distance.min())


def _nearest(where: dict[str, xr.Variable], wanted: dict[str, float]) -> xr.Variable:
    """Return True at the column nearest on the sphere to the wanted position.

    If only a latitude or a longitude is wanted, all equally near columns are True. A position that
    is farther from the nearest column than that column's neighbours are, and over 10 km from it, is
    an error.
    """
    lat, lon = (where.get(kind, xr.Variable((), 0.0)) for kind in ("latitude", "longitude"))
    lat, lon = (
        x if kind in wanted else 0 * x for x, kind in ((lat, "latitude"), (lon, "longitude"))
    )
    distance = places.distance(lat, lon, wanted.get("latitude", 0.0), wanted.get("longitude", 0.0))
    best = distance.argmin(...)
    found = [float(x.isel(best, missing_dims="ignore")) for x in (lat, lon)]
    apart = places.distance(lat, lon, found[0], found[1]).values
    others = np.sort(apart[apart > 1])
    if float(distance.min()) > max(others[min(3, len(others) - 1)] if len(others) else 0, 1e4):
        raise InputError(
            f"--at is outside the columns: the nearest is {float(distance.min()) / 1e3:.0f} km "
            f"away, at lat={found[0]:g},lon={found[1]:g}; choose a place among the columns"
        )
    return (
        distance == distance.min()
        if len(wanted) == 1
        else _first(distance == distance.min(), distance)
    )


def _first(chosen: xr.Variable, like: xr.Variable) -> xr.Variable:
    """Return an array shaped as `like` that is True only at the first of the chosen points."""
    single = np.zeros(like.size, bool)
    single[np.argmax(chosen.values)] = True
    return like.copy(data=single.reshape(like.shape))


def example(coords: Mapping[Hashable, xr.Variable], sizes: Mapping[Hashable, int]) -> str:
    """Return a value of --at that picks one of these columns, for use in a message."""
    parts = []
    for dim in sizes:
        labels = [n for n, c in coords.items() if c.dims == (dim,) and len(set(c.values)) == c.size]
        name = min(
            labels, key=lambda n: (coords[n].dtype.kind not in "OSUT", n != dim), default=dim
        )
        value = coords[name].values[0] if name in coords else 0
        parts.append(f"{name}={value.decode() if isinstance(value, bytes) else value}")
    text = ",".join(parts)
    return f"'{text}'" if " " in text else text


def find(
    coords: Mapping[Hashable, xr.Variable], sizes: Mapping[Hashable, int], at: Any
) -> tuple[dict[Hashable, int], int]:
    """Return the index along each dimension of the column that `at` picks, and its column_id."""
    chosen = xr.Variable(tuple(sizes), np.ones(tuple(sizes.values()), bool))
    known = {dim: xr.Variable(dim, np.arange(n)) for dim, n in sizes.items()} | dict(coords)
    where, wanted = places.positions(coords), {}
    for name, value in _parse(at).items():
        named = [key for key in known if squash(key) == squash(name)]
        if _ALIASES.get(name.lower()) in where:
            wanted[_ALIASES[name.lower()]] = _number(name, value)
        elif named:
            chosen = chosen & _matches(name, known[named[0]], value)
        elif not name:
            labels = [c for c in coords.values() if c.ndim and c.dtype.kind != "f"]
            chosen = chosen & (sum(_matches(name, one, value) for one in labels) > 0)
        else:
            chosen = chosen & False
    if wanted:
        chosen = chosen & _nearest(where, wanted)
    if (count := int(chosen.sum())) != 1:
        raise InputError(
            f"--at {at} fits {count} of the columns {dict(sizes)}, and must fit one, as "
            f"--at {example(coords, sizes)} does"
        )
    number = int(np.argmax(chosen.transpose(*sizes).values))
    index = dict(zip(sizes, map(int, np.unravel_index(number, tuple(sizes.values()))), strict=True))
    if "column_id" in coords:
        number = int(coords["column_id"].isel(index, missing_dims="ignore"))
    return index, number
