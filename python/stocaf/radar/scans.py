"""Reading the scans of one file, a few at a time."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..observations.contents import values
from ..observations.contents.raw import Raw
from ..observations.files import sources
from ..observations.space import projections
from ..observations.time import sample_times
from ..observations.variables import axes
from ..support.arrays import Array, Floats
from ..support.errors import InputError
from . import grid as grids
from . import ground, heights, odim, pixels, variables
from .grid import Grid
from .options import RadarOptions
from .pixels import Mask, Pixels

_EXISTS = "isfile|scanexists|dataavailable|available|valid(scan)?|hasdata"


class OtherGridError(InputError):
    """A file has another grid, site or height than the files that it was read with."""


class Shape(NamedTuple):
    """The variable, grid, level and encoding that all the files of one archive must share."""

    name: Hashable
    grid: Grid
    level_dim: Hashable | None
    level: int
    height: float | None  # m
    convective: list[int] | None  # The convective classes, or None for reflectivity.
    linear: bool  # Whether reflectivity is Z in mm6/m3, and not in dBZ.
    coords: dict[Hashable, Array]  # The coordinates of the grid and its levels, as stored.
    whereabouts: tuple[Floats, str]  # See `_whereabouts`.
    masks: tuple[Mask, ...]
    unused: frozenset[Hashable]  # These variables need not be opened.

    @property
    def pixels(self) -> int:
        return len(self.grid.y) * len(self.grid.x)

    def portable(self) -> "Shape":
        """Return the shape without the pixels' places, which workers do not need."""
        return self._replace(grid=self.grid._replace(ground=None))


def _whereabouts(raw: Raw, variable: xr.DataArray, options: RadarOptions) -> tuple[Floats, str]:
    """Return what can differ between files with the same axes: site, height and projection."""
    height = heights.scalar_height(raw, variable, options) or 0.0
    site, origin = ground.radar_site(raw) or (0, 0), ground.origin(raw) or (0, 0)
    texts = [
        value for value in projections.mapping_of(raw, variable).values() if isinstance(value, str)
    ]
    return np.array([*site, *origin, height / 1e4]), " ".join(sorted(texts))


def _shape_of(raw: Raw, options: RadarOptions) -> Shape:
    """Work out the `Shape` of a file's scans."""
    variable = variables.choose(raw, options)
    found = axes.account_for(raw, variable, options.reading)
    grid = grids.find(raw, variable, found, options)
    classes = variables.convective_class(variable, options)
    linear = classes is None and variables.is_linear(variable, options)
    spatial = [dim for dim in (*grid.dims, found.level) if dim in raw]
    masks = pixels.masks(raw, variable, grid.dims)
    needed = [variable.name, *spatial] + [mask.name for mask in masks]
    timely = set(found.timing.dims)
    unused = frozenset(
        name
        for name, one in raw.variables.items()
        if one.ndim
        and name not in needed
        and not ground.SITE_NAME.fullmatch(str(name))
        and (not timely & set(one.dims) or set(one.dims) & set(grid.dims))
    )
    level, height = heights.level(raw, variable, found.level, options)
    coords = {dim: raw[dim].values for dim in spatial}
    where = _whereabouts(raw, variable, options)
    return Shape(
        variable.name,
        grid,
        found.level,
        level,
        height,
        classes,
        linear,
        coords,
        where,
        masks,
        unused,
    )


class Scans:
    """The scans of one open file. If a `shape` is given, the file is checked against it."""

    def __init__(self, raw: Raw, options: RadarOptions, shape: Shape | None) -> None:
        self.shape = shape = shape or _shape_of(raw, options)
        if shape.name not in raw:
            raise OtherGridError(
                f"it has no {shape.name}, unlike the other files; process it separately"
            )
        variable = raw[shape.name]
        sizes = [variable.sizes.get(dim) for dim in shape.grid.dims]
        if sizes != [len(shape.grid.y), len(shape.grid.x)] or not all(
            dim in raw
            and raw[dim].shape == own.shape
            and np.allclose(raw[dim].values, own, 1e-5, 1e-4)
            for dim, own in shape.coords.items()
        ):
            raise OtherGridError("its grid is not that of the other files; process it separately")
        numbers, projection = _whereabouts(raw, variable, options)
        if projection != shape.whereabouts[1] or abs(numbers - shape.whereabouts[0]).max() > 0.02:
            raise OtherGridError(
                "its site, height or projection is not that of the other files; process it "
                "separately"
            )
        if shape.convective is None and variables.is_linear(variable, options) != shape.linear:
            raise OtherGridError(
                "its units are not those of the other files; process it separately"
            )
        if shape.convective not in (None, variables.convective_class(variable, options)):
            raise OtherGridError(
                "its classes are not those of the other files; process it separately"
            )
        timing = sample_times.find(raw, variable, options.reading)
        if len(timing.dims) > 1:
            raise InputError(
                f"{variable.name} has two time dimensions, {timing.dims}; save the scans along a "
                "single one"
            )
        self.times, self._dim = timing.times, next(iter(timing.dims), None)
        self._rows = np.arange(variable.sizes.get(self._dim, 1))[timing.taken]
        others = dict.fromkeys(set(variable.dims) - {self._dim, *shape.grid.dims}, 0)
        self._where = others | ({shape.level_dim: shape.level} if shape.level_dim else {})
        self._variable, self._mrms = variable, pixels.is_mrms(raw, variable)
        self._masks = [(mask, raw[mask.name]) for mask in shape.masks if mask.name in raw]
        flag = raw.usual(_EXISTS)
        self.exists: Array | None = None
        if flag is not None and flag.dims == timing.dims and flag.ndim:
            self.exists = values.numeric(flag).values[self._rows] > 0

    def _loaded(self, variable: xr.DataArray, rows: Any) -> xr.DataArray:
        """Load some scans of a variable at the chosen level, on (scan, y, x)."""
        where = self._where | {self._dim: self._rows[rows]}
        part = variable.isel(where, missing_dims="ignore").load()
        part = part.transpose(..., *self.shape.grid.dims)
        return part if part.ndim == 3 else part.expand_dims("scan")

    def read(self, rows: Any) -> Pixels:
        """Read some scans. A scan that the file says does not exist is wholly unseen."""
        shape = self.shape
        stored = self._loaded(self._variable, rows)
        found = pixels.decode(stored, shape.convective, shape.linear, self._mrms)
        unseen = found.unseen
        for mask, variable in self._masks:
            unseen = unseen | mask.hides(self._loaded(variable, rows)).values
        if self.exists is not None:
            unseen = unseen | ~self.exists[rows][:, None, None]
        return found._replace(values=np.where(unseen, np.nan, found.values), unseen=unseen)


@contextmanager
def opened(source: Any, options: RadarOptions, shape: Shape | None = None) -> Iterator[Scans]:
    """Open a file or an xarray object as `Scans`. If a `shape` is given, the file must match it."""
    with sources.opened(source, "reflectivity", None, shape.unused if shape else ()) as datasets:
        data = odim.read(datasets, options.name)
        data = max(datasets, key=lambda one: one.nbytes) if data is None else data
        yield Scans(Raw(data), options, shape)
