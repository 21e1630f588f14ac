"""One file of a model's output, from which single levels are read at one time after another."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr

from ..kernel.layout import EARTH_RADIUS, GRAVITY
from ..observations.contents import netcdf
from ..observations.files import sources
from ..observations.time import timestamps
from ..support import units
from ..support.arrays import Array
from ..support.errors import DamagedFileError, InputError
from ..support.wording import ON_COMMAND_LINE
from . import names

_LOCK = threading.RLock()  # The netCDF library is not safe in threads.
_CODED = {"_FillValue", "missing_value", "scale_factor", "add_offset"}


def _naming() -> str:
    """Return the option that names a variable, whose Python argument is spelt otherwise."""
    return "--name" if ON_COMMAND_LINE.get() else "--names"


class Variable(NamedTuple):
    """A variable of a netCDF file or of an xarray Dataset.

    Only `read` may touch `data`, since even its shape comes from the netCDF library.
    """

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    attrs: dict[str, Any]
    data: Any

    @property
    def unit(self) -> str:
        return str(self.attrs.get("units", "")).strip(" \0")

    def read(self, index: Any = ...) -> Array:
        with _LOCK:
            found = np.asanyarray(self.data[index])
        if isinstance(found, np.ma.MaskedArray):
            return np.ma.filled(found.astype(np.result_type(found, np.float32), copy=False), np.nan)
        return found


class File:
    """A model's variables, and the quantities of `names.QUANTITIES` that they give.

    Levels are counted upward from 0, whichever way the file stores them.
    """

    def __init__(self, variables: dict[str, Variable], attrs: Any, given: Mapping[str, str]):
        self.variables, self.attrs, self.model = variables, attrs, names.model_of(variables)
        meanings = {name: str(v.attrs.get("standard_name", "")) for name, v in variables.items()}
        self.terms, self._given = names.find(meanings, given), given
        clocks = ["Times", "time", "Time", *(name for name in meanings if meanings[name] == "time")]
        self._clock = next((name for name in clocks if name in variables), None)
        self._profiles: dict[str, Array] = {}

    def times(self, unit: str | None) -> Array:
        """Return the file's times. `unit` serves for times that have no origin of their own."""
        if self._clock is None:
            raise InputError("it has no variable called time, or with that standard name; add one")
        variable = self.variables[self._clock]
        values = variable.read()
        if values.dtype == "S1":
            values = netCDF4.chartostring(values)
        elif not variable.unit and not unit and values.dtype.kind in "fiu":
            raise InputError(f"{self._clock} has no units; give them with --time-units")
        array = xr.DataArray(np.atleast_1d(values), name=self._clock, attrs=variable.attrs)
        return timestamps.decode(array, None if timestamps.has_origin(array) else unit, None)

    def first(self, quantity: str) -> Variable:
        """Return the first variable of a quantity, or of a sum such as "A+B"."""
        return self.variables[self._terms(quantity)[0]]

    def _terms(self, quantity: str) -> list[str]:
        terms = self.terms.get(quantity) if quantity in names.QUANTITIES else quantity.split("+")
        if terms and all(term in self.variables or term.isdigit() for term in terms):
            return terms
        if terms and " and " in "".join(terms):
            raise InputError(
                f"{max(terms, key=len)} may be {quantity}; choose one with {_naming()}"
            )
        listed = [f"{name} [{v.unit}]" for name, v in self.variables.items() if v.dims != (name,)]
        advice = (
            f"name it, as in {_naming()} {quantity}=NAME"
            if quantity in names.QUANTITIES
            else "pick"
        )
        raise InputError(
            f"found no {self._given.get(quantity, quantity)}; {advice}, from: {', '.join(listed)}"
        )

    def unit(self, quantity: str) -> str:
        """Return the unit in which a quantity, or any other variable, is read."""
        return names.QUANTITIES.get(quantity, (self.first(quantity).unit,))[0]

    def has(self, quantity: str) -> bool:
        """Return whether the file has a quantity, or any other variable."""
        held = self.terms if quantity in names.QUANTITIES else self.variables
        return quantity.split("+")[0] in held

    def space(self, variable: Variable) -> tuple[str, ...]:
        """Return a variable's dimensions other than time."""
        time = self.variables[self._clock].dims[:1] if self._clock else ()
        return tuple(dim for dim in variable.dims if dim not in time)

    @cached_property
    def _height(self) -> str:
        """The quantity from which the height comes."""
        named = "geopotential" in self._given or "height" not in self.terms
        return "geopotential" if named and "geopotential" in self.terms else "height"

    @cached_property
    def axes(self) -> dict[str, int]:
        """The sizes of the grid's dimensions z, y and x, in that order. A surface file has no z."""
        solid = [
            one for one in ("pressure", "condensate", "temperature", "theta", "w") if self.has(one)
        ]
        fields = [*map(self.first, solid if self.has("w") else ()), *self.variables.values()]
        wanted = 3 if self.has("w") else 2
        field = next((v for v in fields if len(self.space(v)) == wanted), None)
        if field is None:
            self.first("w")
            raise InputError("its fields do not have three dimensions; give a 3-D run's output")
        dims, profiles = self.space(field), [self.space(v) for v in fields[: len(solid)]]
        profiles += [self.space(self.first("height"))] if self.has("height") else []
        upright = [dim for dim in dims if (dim,) in profiles]
        sizes = dict(zip(field.dims, field.shape, strict=True))
        return {dim: sizes[dim] for dim in (*upright, *dims)}

    @cached_property
    def _from_the_top(self) -> bool:
        return bool(np.nanmean(self._stored("pressure", 0, 0) - self._stored("pressure", 0, 1)) < 0)

    def _stored(self, quantity: str, time: int, k: int | None) -> Array:
        """Return the sum of a quantity's variables at a level as stored: on (y, x), or a scalar."""
        total: Any = None
        wanted = self.unit(quantity)
        for name in self._terms(quantity):
            one = float(name) if name.isdigit() else self._read(name, wanted, time, k)
            total = one if total is None else total + one
        return total

    def _read(self, name: str, wanted: str, time: int, k: int | None) -> Array:
        variable, plane = self.variables[name], list(self.axes)[-2:]
        space = self.space(variable)
        if (set(plane) - set(space) and len(space) > 1) or len(set(space) - set(plane)) != (
            k is not None
        ):
            raise InputError(
                f"{name} is on {space}, which does not fit the grid {tuple(self.axes)}"
            )
        if len(variable.dims) == 1:
            if name not in self._profiles:
                self._profiles[name] = variable.read()
            found = self._profiles[name][k]
        else:
            at = (
                slice(None) if dim in plane else k if dim in space else time
                for dim in variable.dims
            )
            found = variable.read(tuple(at))
            found = found.T if [dim for dim in space if dim in plane] == plane[::-1] else found
        scale, offset = (
            (1, 0) if variable.unit == wanted else _conversion(name, variable.unit, wanted)
        )
        found = found if scale == 1 else found * scale
        return found + offset if offset else found

    def surface(self, quantity: str, time: int) -> Array:
        """Return a quantity that has no levels, on (y, x)."""
        return self._stored(quantity, time, None)

    def rain_total(self, time: int) -> Array:
        """Return the running total of rain in mm, with what WRF has emptied into its buckets."""
        size = max(float(self.attrs.get("BUCKET_MM", 0)), 0)
        counters = [f"I_{name}" for name in self._terms("rain_total") if name != "RAINSH"]
        if size and not all(map(self.has, counters)):
            raise InputError(
                f"its total of rain is emptied into buckets, but it lacks their counts, "
                f"{' and '.join(counters)}; restore those, or leave out the mean of rain"
            )
        buckets = self.surface("+".join(counters), time) if size else 0
        return self.surface("rain_total", time) + size * buckets

    def corner(self, time: int) -> Array:
        """Return WRF's latitude and longitude of the first column. Other models give neither."""
        places = [self.variables[name] for name in ("XLAT", "XLONG") if name in self.variables]
        return np.array([one.read((time, 0, 0)[-len(one.dims) :]) for one in places])

    def level(self, quantity: str, time: int, k: int, known: dict[Any, Array]) -> Array:
        """Return a quantity at the middle of layer k. `known` keeps what this time has read."""
        if quantity == "height" and self._height == "geopotential":
            return self.level("geopotential", time, k, known) / GRAVITY
        variable, (upright, layers) = self.first(quantity), next(iter(self.axes.items()))
        own = next((dim for dim in self.space(variable) if dim not in self.axes), upright)
        count = variable.shape[variable.dims.index(own)] if own in variable.dims else layers
        if own != upright and count != layers + 1:
            raise InputError(
                f"{quantity} has {count} levels of its own ({own}), beside the grid's {layers}; "
                "interpolate it to the grid's levels, or to their edges"
            )
        k = layers - 1 - k if self._from_the_top else k
        # SAM's W lies at the bottom of each layer, and lacks the top of the last.
        on_edges = count > layers or (self.model == "SAM" and self._terms(quantity) == ["W"])
        for edge in {k, min(k + on_edges, count - 1)}:
            if (quantity, edge) not in known:
                known[quantity, edge] = self._stored(quantity, time, edge)
        upper = known[quantity, min(k + on_edges, count - 1)]
        return 0.5 * (known[quantity, k] + upper) if on_edges else upper

    def spacing(self) -> tuple[float, float]:
        """Return the width of a column along y and x, in m."""
        if self.model == "WRF" and {"DY", "DX"} <= self.attrs.keys():
            factor = self.variables.get("MAPFAC_M")
            scale = float(factor.read(0).mean()) if factor else 1.0
            return float(self.attrs["DY"]) / scale, float(self.attrs["DX"]) / scale
        found, latitude = [], 0.0
        for dim, other in zip(list(self.axes)[-2:], ("yh", "xh"), strict=True):
            axis = self.variables.get(dim) or self.variables.get(other)
            metres = axis and units.factor(axis.unit, "m")
            if axis is None or not (metres or axis.unit.startswith("degree")):
                raise InputError(f"{dim} has no coordinate with units; give the grid's --spacing")
            values = axis.read().astype(float)
            if not metres:
                values = np.unwrap(values, period=360)
                metres = np.radians(EARTH_RADIUS) * np.cos(np.radians(latitude))
                latitude = values.mean()
            steps = abs(np.diff(values)) * metres
            if not len(steps) or np.ptp(steps) > 0.02 * steps.mean():
                raise InputError(f"{dim} is not evenly spaced; cut out a part of the grid that is")
            found.append(float(f"{steps.mean():.6g}"))
        return found[0], found[1]


def _conversion(name: str, unit: str, wanted: str) -> tuple[float, float]:
    if unit.lower() == wanted.lower() == "dbz":
        return 1, 0
    if not unit or (found := units.linear(unit, wanted)) is None:
        raise InputError(
            f"{name} is in {unit or 'no units'}, not in something like {wanted}; name the right "
            f"variable with {_naming()}, or correct its units"
        )
    return found


@contextmanager
def opened(source: Any, given: Mapping[str, str]) -> Iterator[File]:
    """Open a netCDF file, or take an xarray Dataset. Any InputError then names the source."""
    try:
        if isinstance(source, xr.Dataset):
            source = xr.decode_cf(source, decode_times=False, decode_timedelta=False)
            held = {n: Variable(v.dims, v.shape, v.attrs, v) for n, v in source.variables.items()}
            yield File(held, source.attrs, given)
            return
        if not sources.is_path(source):
            raise InputError("give paths of netCDF files, or xarray Datasets")
        with _LOCK:
            file = netCDF4.Dataset(Path(source).expanduser())
        try:
            with _LOCK:
                netcdf.check_complete(file)
                variables = {
                    n: Variable(v.dimensions, v.shape, v.__dict__, v)
                    for n, v in file.variables.items()
                }
                for variable in variables.values():
                    variable.data.set_auto_maskandscale(bool(_CODED & variable.attrs.keys()))
                found = File(variables, file.__dict__, given)
            yield found
        finally:
            with _LOCK:
                file.close()
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        problem = DamagedFileError(
            f"it cannot be read as netCDF: {cause}; check it, or leave it out"
        )
        raise problem.about(sources.label_of(source)) from error
    except InputError as error:
        raise error.about(sources.label_of(source)) from None
