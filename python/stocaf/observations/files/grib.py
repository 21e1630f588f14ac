"""A GRIB file as datasets that are built from its headers. Values are decoded only when used.

Each parameter becomes one variable, named as cfgrib names it. If a parameter is on several types
of level, pressure levels are taken before hybrid levels, and those before all others.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from xarray.core import indexing

from ...support.arrays import Array
from ...support.errors import DamagedFileError, InputError
from ...support.extras import require
from . import grib_grids
from .grib_grids import Geometry

_PRESSURE, _HYBRID = "isobaricInhPa", "hybrid"
_LEVEL_UNITS = {_PRESSURE: "hPa", "heightAboveGround": "m", "heightAboveSea": "m", "theta": "K"}
_NO_LEVEL = ("surface", "meanSea", "entireAtmosphere", "atmosphere", "atmosphereSingleLayer")
_METHODS = {"accum": "time: sum", "avg": "time: mean"}
_MRMS_DISCIPLINE = 209


class Series(NamedTuple):
    """The properties that all the GRIB messages of one variable share."""

    parameter: Any
    geometry: Geometry
    level_type: str
    step_type: str


class Message(NamedTuple):
    """Where a message is in its file, and where it belongs in its variable."""

    address: Any
    # The time at which the message is valid, the date and time at which its run started, and the
    # seconds over which it is a sum or a mean, or -1 if it states no such period.
    times: tuple[np.datetime64, tuple[int, int], int]
    member: int
    level: float


def is_grib(start: bytes) -> bool:
    """Return whether a file's first bytes hold a GRIB message, perhaps after a bulletin heading."""
    at = start.find(b"GRIB")
    return at == 0 or (at > 0 and start[at + 7 : at + 8] in (b"\x01", b"\x02"))


@contextmanager
def _eccodes_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # ecCodes has its own family of exceptions.
        raise DamagedFileError(
            f"the GRIB file is damaged or unreadable: {error}; fetch or write it again"
        ) from error


class _Values(xr.backends.BackendArray):
    """An array on (time, member, level, ...) that decodes the messages which are indexed."""

    def __init__(self, addresses: Array, grid: tuple[int, ...], read: Callable[..., Array]) -> None:
        self._addresses, self._read = addresses, read
        self.shape, self.dtype = addresses.shape + grid, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._load)

    def _load(self, key: tuple[Any, ...]) -> Array:
        chosen = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        outer = [np.atleast_1d(one) for one in chosen]
        addresses, within = self._addresses[np.ix_(*outer[:3])], key[3:]
        if not all(isinstance(part, slice) for part in within):
            within = np.ix_(*outer[3:])
        found = np.full([len(one) for one in outer], np.nan, np.float32)
        for at, twins in np.ndenumerate(addresses):
            if twins is not None:
                found[at] = self._read(twins)[within]
        return found.reshape([len(one) for one in chosen if np.ndim(one)])


def _read(stream: Any, name: str, geometry: Geometry, addresses: list[Any]) -> Array:
    """Decode the field for one time, member and level. Duplicate messages must agree."""
    if geometry.is_spectral:
        raise InputError(
            f"{name} is stored as spherical harmonics; transform it to a grid first, as in "
            "`cdo -b F32 -f nc sp2gp IN.grib OUT.nc`"
        )
    with _eccodes_errors():
        first, *others = (grib_grids.values(stream[one], geometry.shape) for one in addresses)
    if not all(np.array_equal(first, other, equal_nan=True) for other in others):
        raise InputError(
            f"{name} has messages with different values for one time and level; keep one kind, "
            "as with ecCodes' grib_copy"
        )
    return np.exp(first) if name == "lnsp" else first


def _period(header: Any) -> int:
    """Return the seconds in a message's step range, or -1 if it is no sum or mean over that."""
    if header["stepType"] not in _METHODS:
        return -1
    header["stepUnits"] = "s"
    start, end = header["startStep:int"], header["endStep:int"]
    return end - start if end > start or not end else -1


def _scan(stream: Any) -> tuple[dict[Series, list[Message]], dict[Series, dict[str, Any]]]:
    """Read every header. Return the messages of each variable, and its attributes."""
    messages, about = defaultdict(list), {}
    geometries: dict[str, Geometry] = {}
    for address, header in stream.items():
        if (grid := header["md5GridSection"]) not in geometries:
            geometries[grid] = grib_grids.geometry(header)
        parameter = header["paramId"] or tuple(
            header.get(key) for key in ("discipline", "parameterCategory", "parameterNumber")
        )
        kind, level = header["typeOfLevel"], header.get("level:float", 0.0)
        if kind == "isobaricInPa":
            kind, level = _PRESSURE, level / 100
        series = Series(parameter, geometries[grid], kind, header["stepType"])
        day, clock = f"{header['validityDate']:08}", f"{header['validityTime']:04}"
        valid = np.datetime64(f"{day[:4]}-{day[4:6]}-{day[6:]}T{clock[:2]}:{clock[2:]}", "us")
        times = valid, (header["dataDate"], header["dataTime"]), _period(header)
        messages[series].append(Message(address, times, header.get("number", 0), level))
        if series not in about:
            about[series] = _attributes(header, kind)
    return messages, about


def _attributes(header: Any, level_type: str) -> dict[str, Any]:
    """Return a variable's name and attributes from the header of one of its messages."""
    keys = {"name": "cfVarName", "long_name": "name", "units": "units", "standard_name": "cfName"}
    about = {name: header[key] for name, key in keys.items()}
    about = {name: value for name, value in about.items() if value not in ("unknown", "~")}
    about.setdefault("name", header["shortName"].replace("~", "unknown"))
    about["GRIB_stepType"] = header["stepType"]
    about["cell_methods"] = _METHODS.get(header["stepType"], "time: point")
    if level_type == _HYBRID and header.get("NV", 0):
        about["coefficients"] = np.reshape(header["pv"], (2, -1))
    if header.get("discipline") == _MRMS_DISCIPLINE:
        about["source"] = "MRMS"
    return about


def _preferred(messages: dict[Series, list[Message]]) -> list[Series]:
    """Keep one variable for each parameter and grid, and spectral ones only as a last resort."""

    def rank(one: Series) -> tuple[Any, ...]:
        types = one.level_type == _PRESSURE, one.level_type == _HYBRID, one.level_type in _NO_LEVEL
        steps = one.step_type == "accum", one.step_type == "instant"
        return *types, *steps, len(messages[one]), one.level_type, one.step_type

    best = {(one.parameter, one.geometry): one for one in sorted(messages, key=rank)}
    gridded = {one.parameter for one in messages if not one.geometry.is_spectral}
    return [s for s in best.values() if not (s.geometry.is_spectral and s.parameter in gridded)]


def _unused(name: str, taken: Any) -> str:
    """Return `name`, with a number appended if that name is already taken."""
    return next(n for k in range(len(taken) + 1) if (n := f"{name}{k or ''}") not in taken)


def _level_axis(kind: str, levels: list[float], half: Any, coords: dict[str, Any]) -> str:
    """Add an axis of levels to `coords` unless it is there, and return its name."""
    for name, (_, own, about) in coords.items():
        if about.get("GRIB_typeOfLevel") == kind and np.array_equal(own, levels):
            return name
    name = _unused(kind, coords)
    about = {"GRIB_typeOfLevel": kind, "axis": "Z", "units": _LEVEL_UNITS.get(kind, "1")}
    about |= {"standard_name": "air_pressure"} if kind == _PRESSURE else {"long_name": kind}
    if half is not None and 1 <= min(levels) <= max(levels) < half.shape[1]:
        a, b = ((half[:, 1:] + half[:, :-1]) / 2)[:, np.array(levels, int) - 1]
        coords[f"{name}_ap"], coords[f"{name}_b"] = (name, a, {"units": "Pa"}), (name, b, {})
        about["formula_terms"] = f"ap: {name}_ap b: {name}_b ps: sp"
    coords[name] = name, np.array(levels), about
    return name


def _dataset(stream: Any, variables: list[tuple[Series, list[Message], Any]]) -> xr.Dataset:
    """Return one lazy dataset of variables that share their grid, times and members."""
    geometry, first = variables[0][0].geometry, variables[0][1]
    times, members = sorted({one.times for one in first}), sorted({one.member for one in first})
    rows = {time: k for k, time in enumerate(times)}
    valid, runs, periods = map(np.array, zip(*times, strict=True))
    coords: dict[str, Any] = geometry.coordinates() | {
        "time": ("time", valid, {"standard_name": "time"}),
        "number": ("number", members, {"standard_name": "realization", "units": "1"}),
    }
    if periods.min() >= 0:
        coords["time"][2]["bounds"] = "step_range"
        lengths = np.outer(periods, [1, 0]).astype("m8[s]")
        coords["step_range"] = ("time", "ends"), valid[:, None] - lengths, {}
        coords["run"] = "time", runs @ [10_000, 1], {"long_name": "start of the forecast"}
    fields: dict[str, xr.Variable] = {}
    for series, messages, about in sorted(variables, key=lambda one: one[2]["name"] != "sp"):
        name, half = about.pop("name"), about.pop("coefficients", None)
        levels = sorted({one.level for one in messages}, reverse=series.level_type == _PRESSURE)
        addresses = np.empty((len(times), len(members), len(levels)), object)
        for one in messages:
            at = rows[one.times], members.index(one.member), levels.index(one.level)
            earlier = addresses[at] or []
            addresses[at] = [*earlier, one.address]
        lazy = _Values(addresses, geometry.shape, partial(_read, stream, name, geometry))
        flat = len(levels) == 1 and (series.level_type in _NO_LEVEL or name == "lnsp")
        level = "level" if flat else _level_axis(series.level_type, levels, half, coords)
        if name == "lnsp":
            name, about = "sp", {"standard_name": "surface_air_pressure", "units": "Pa"}
            if name in fields:
                continue
        dims = "time", "number", level, *geometry.dims
        field = xr.Variable(dims, indexing.LazilyIndexedArray(lazy), about)
        fields[_unused(name, fields)] = field.isel({level: 0} if flat else {})
    data = xr.Dataset(fields, coords)
    return data.isel(number=0, drop=True) if len(members) == 1 else data


def read(path: Path) -> list[xr.Dataset]:
    """Return a dataset for each grid and set of times. No index file is left beside the data."""
    stream = require("cfgrib").FileStream(str(path), errors="raise")
    with _eccodes_errors():
        messages, about = _scan(stream)
    groups = defaultdict(list)
    for series in _preferred(messages):
        own = messages[series]
        shared = frozenset(one.times for one in own), frozenset(one.member for one in own)
        groups[series.geometry, shared].append((series, own, about[series]))
    return [_dataset(stream, variables) for variables in groups.values()]
