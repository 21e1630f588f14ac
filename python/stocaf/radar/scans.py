"""One file's scans, a few at a time."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..observations.contents import values
from ..observations.contents.raw import Absent, Raw
from ..observations.files import sources
from ..observations.time import sample_times
from ..observations.variables import axes
from ..support.arrays import Array, Floats
from ..support.errors import InputError
from . import grid as grids
from . import variables
from .grid import Grid
from .options import RadarOptions

_EXISTS = "isfile|scanexists|dataavailable|available|valid(scan)?|hasdata"
_HIGHEST = 100.0  # dBZ; giant hail gives 75
_LIBRARY = threading.RLock()  # netCDF and HDF5 are not safe in threads


class Shape(NamedTuple):
    """What the files of one archive share."""

    name: Hashable
    grid: Grid
    level_dim: Hashable | None
    level: int
    height: float | None
    convective: list[int] | None  # the classes; None for reflectivity
    linear: bool
    coords: dict[Hashable, Array]  # of the grid and its levels, as stored
    unused: frozenset[Hashable]  # variables that need not even be opened


def _shape_of(raw: Raw, options: RadarOptions) -> Shape:
    variable = variables.choose(raw, options)
    found = axes.account_for(raw, variable, options.reading)
    grid = grids.find(raw, variable, found, options)
    classes = variables.convective_class(variable, options)
    linear = classes is None and variables.is_linear(variable, options)
    spatial = [dim for dim in (*grid.dims, found.level) if dim in raw]
    timely = set(found.timing.dims)
    unused = frozenset(
        name
        for name, one in raw.variables.items()
        if one.ndim
        and name not in (variable.name, *spatial)
        and (not timely & set(one.dims) or set(one.dims) & set(grid.dims))
    )
    level = grids.level(raw, variable, found.level, options)
    coords = {dim: raw[dim].values for dim in spatial}
    return Shape(variable.name, grid, found.level, *level, classes, linear, coords, unused)


class Scans:
    def __init__(self, raw: Raw, options: RadarOptions, shape: Shape | None) -> None:
        self.shape = shape = shape or _shape_of(raw, options)
        if shape.name not in raw:
            raise Absent(f"it has no {shape.name}")
        variable = raw[shape.name]
        sizes = [variable.sizes.get(dim) for dim in shape.grid.dims]
        if sizes != [len(shape.grid.y), len(shape.grid.x)] or not all(
            dim in raw
            and raw[dim].shape == own.shape
            and np.allclose(raw[dim].values, own, 1e-5, 1e-4)
            for dim, own in shape.coords.items()
        ):
            raise InputError("its grid is not that of the first file")
        if shape.convective is None and variables.is_linear(variable, options) != shape.linear:
            raise InputError("its units are not those of the first file")
        timing = sample_times.find(raw, variable, options.reading)
        if len(timing.dims) > 1:
            raise InputError(f"{variable.name} has two time dimensions, {timing.dims}")
        self.times, self._dim = timing.times, next(iter(timing.dims), None)
        self._rows = np.arange(variable.sizes.get(self._dim, 1))[timing.taken]
        others = dict.fromkeys(set(variable.dims) - {self._dim, *shape.grid.dims}, 0)
        self.variable = variable.isel(
            others | ({shape.level_dim: shape.level} if shape.level_dim else {})
        )
        flag = raw.usual(_EXISTS)
        self.exists: Array | None = None
        if flag is not None and flag.dims == timing.dims and flag.ndim:
            self.exists = values.numeric(flag).values[self._rows] > 0

    def read(self, rows: Any) -> Floats:
        """On (scan, y, x): classes or dBZ, with NaN for what is missing and -inf for a Z of 0."""
        with _LIBRARY:
            part = self.variable.isel({self._dim: self._rows[rows]}) if self._dim else self.variable
            part = part.load()
        x = values.numeric(part).transpose(..., *self.shape.grid.dims).values
        x = x.reshape(-1, *x.shape[-2:])
        if self.shape.convective is not None:
            return np.where((x >= 0) & (x < 99), x, np.nan)
        x[(x <= -99) | (values.is_nines(x, above=900) & (not self.shape.linear))] = np.nan
        name = self.variable.name
        if self.shape.linear and (x < 0).any():
            raise InputError(f"{name} is negative, so it is not linear Z; give --units dBZ")
        if not self.shape.linear and (x > _HIGHEST).any():
            raise InputError(
                f"{name} reaches {np.nanmax(x):,.0f}, which cannot be dBZ; if it is linear Z, "
                "give --units mm6/m3"
            )
        with np.errstate(divide="ignore"):
            return 10 * np.log10(x) if self.shape.linear else x


@contextmanager
def opened(source: Any, options: RadarOptions, shape: Shape | None = None) -> Iterator[Scans]:
    """With a `shape`, the file must have it."""
    stack = ExitStack()
    try:
        with _LIBRARY:
            unused = shape.unused if shape else ()
            datasets = stack.enter_context(sources.opened(source, "reflectivity", None, unused))
            scans = Scans(Raw(max(datasets, key=lambda data: data.nbytes)), options, shape)
        yield scans
    except (OSError, RuntimeError) as error:
        raise InputError(f"the file is damaged or unreadable: {error}") from error
    finally:
        with _LIBRARY:
            stack.close()
