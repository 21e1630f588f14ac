"""The pixels' spacing, and their distance from the radar."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..observations.contents import values
from ..observations.contents.raw import Raw, units_of
from ..observations.space import places, projections, regular
from ..observations.variables.axes import Axes
from ..support import units
from ..support.arrays import Array, Floats
from ..support.errors import InputError, MissingOptionError
from . import ground
from .ground import Ground, Place
from .options import RadarOptions

_UNEVEN = 0.05
_FINEST, _COARSEST = 50.0, 11e3  # m. A coarser pixel would be its own background.
_SAMPLED_PIXELS = 20_000  # These suffice for the mean width of a domain's pixels.


class Grid(NamedTuple):
    """The horizontal grid of the scans.

    `y` and `x` are in m from the radar, or from the grid's middle if the file locates no radar.
    They are distances on the map until `on_ground` has scaled them for a domain.
    """

    dims: tuple[Hashable, Hashable]
    y: Floats
    x: Floats
    ground: Ground | None = None
    radar: Place | None = None

    @property
    def spacing(self) -> tuple[float, float]:
        """The distances in m between neighbouring pixels, along y and along x."""
        dy, dx = (float(np.ptp(axis)) / (len(axis) - 1) for axis in (self.y, self.x))
        return dy, dx

    @property
    def pixel_area(self) -> float:
        """The area of one pixel in m2."""
        return float(np.prod(self.spacing))

    def distance(self, reach: float) -> Floats:
        """Return each pixel's distance from the radar in m, on (y, x).

        The distances are accurate to half a pixel out to `reach` metres.
        """
        on_map = np.hypot(self.y[:, None], self.x)
        if self.ground is None:
            return on_map
        j, i = np.unravel_index(on_map.argmin(), on_map.shape)
        true = self.ground.distance(self.radar or (self.ground.lat[j, i], self.ground.lon[j, i]))
        slack = max(self.spacing) / 2 + (0 if self.radar else on_map[j, i])
        return on_map if (abs(true - on_map)[true < reach] <= slack).all() else true

    def on_ground(self, domain: Array) -> "Grid":
        """Return the grid with the spacing that its pixels have on the ground, in a domain."""
        if self.ground is None:
            return self
        every = max(1, int(domain.sum()) // _SAMPLED_PIXELS)
        rows, columns = np.nonzero(domain)
        steps = self.ground.steps(rows[::every], columns[::every])
        if any(np.ptp(one) > 2 * _UNEVEN * one.mean() for one in steps):
            raise InputError(
                "the pixels' width on the ground changes by over a tenth across the domain; "
                "choose a smaller domain with --radius or --mask"
            )
        scales = [one.mean() / own for one, own in zip(steps, self.spacing, strict=True)]
        if max(abs(scale - 1) for scale in scales) <= self.ground.accuracy:
            scales = [1.0, 1.0]
        return _checked(Grid(self.dims, self.y * scales[0], self.x * scales[1]))


def in_metres(raw: Raw, dim: Hashable, options: RadarOptions) -> Floats | None:
    """Return the coordinate of a dimension in m, or None if it is not a length."""
    scale = units.factor(options.grid_units or units_of(raw.data[dim]) or "", "m")
    if dim not in raw or scale is None or places.kind_of(raw[dim]):
        return None
    return values.numeric(raw[dim]).values * scale


def _middle(axis: Floats) -> float:
    return float(axis[0] + axis[-1]) / 2


def _spans_zero(axis: Floats) -> bool:
    return bool(axis.min() < 0 < axis.max())


def _from_lengths(
    raw: Raw, variable: xr.DataArray, dims: list[Hashable], y: Floats, x: Floats, unit: str | None
) -> Grid:
    """Return the grid for axes `y` and `x` in m, shifted so that the radar is at 0."""
    radar, origin = ground.radar_site(raw), ground.origin(raw)
    located = ground.from_coordinates(raw, variable, dims)
    mapping = projections.mapping_of(raw, variable, unit)
    projection = ground.projection(mapping, origin) if located is None else None
    at = [0.0 if _spans_zero(axis) else _middle(axis) for axis in (y, x)]
    is_mosaic = raw.data.attrs.get("object") == "COMP"
    site = radar or origin
    if projection is not None and site:
        at = list(projection.locate(site))
    elif projection is not None and projection.is_radar_centred and not is_mosaic:
        at = [0.0, 0.0]
    elif located is not None and site:
        away = located.distance(site)
        j, i = np.unravel_index(away.argmin(), away.shape)
        at = [y[j], x[i]]
    elif mapping and (is_mosaic or not (_spans_zero(y) and _spans_zero(x))):
        at = [_middle(y), _middle(x)]
    if np.hypot(at[0], at[1]) <= 0.75 * max(abs(y[1] - y[0]), abs(x[1] - x[0])):
        at = [0.0, 0.0]  # The radar's position is often rounded.
    located = located if projection is None else projection.ground(y, x)
    return Grid((dims[0], dims[1]), y - at[0], x - at[1], located, site)


def _from_places(raw: Raw, variable: xr.DataArray, dims: list[Hashable]) -> Grid | None:
    """Return the grid for a file that gives latitudes and longitudes, or else None.

    The pixels are laid out on the plane that touches the globe at the radar.
    """
    if (located := ground.from_coordinates(raw, variable, dims)) is None:
        return None
    lat, lon = located.lat, located.lon
    j, i = (size // 2 for size in lat.shape)
    if np.ptp(lat[:, i]) < np.ptp(lat[j]):
        dims, lat, lon, j, i = dims[::-1], lat.T, lon.T, i, j
    if site := ground.radar_site(raw) or ground.origin(raw):
        away = places.distance(lat, lon, *site)
        j, i = np.unravel_index(away.argmin(), away.shape)
    axes = []
    for a, b, k, rising in ((lat[:, i], lon[:, i], j, lat[:, i]), (lat[j], lon[j], i, lon[j])):
        along = np.append(0, np.cumsum(places.distance(a[1:], b[1:], a[:-1], b[:-1])))
        along -= along[k] if site else along[-1] / 2
        axes.append(along * np.sign((rising[1] - rising[0] + 180) % 360 - 180))
    return Grid((dims[0], dims[1]), axes[0], axes[1], Ground(lat, lon), site)


def _unknown_spacing(raw: Raw, dims: list[Hashable]) -> MissingOptionError:
    """Return the error for a grid whose spacing the file does not give."""
    problem = f"the spacing of {dims[0]} and {dims[1]} is unknown"
    if not all(dim in raw and not units_of(raw[dim]) for dim in dims):
        return MissingOptionError(f"{problem}; give --spacing, such as 2km", spacing=2000.0)
    step = abs(float(raw[dims[1]][1]) - float(raw[dims[1]][0]))
    unit = "m" if step > _FINEST else "km"
    return MissingOptionError(
        f"{problem}; if its steps of {step:g} are lengths give --grid-units {unit}, or else give "
        "--spacing, such as 2km",
        grid_units=unit,
    )


def _checked(grid: Grid) -> Grid:
    """Return the grid, after checking that its spacing is even and can resolve convection."""
    for axis, step in zip((grid.y, grid.x), grid.spacing, strict=True):
        if not (abs(abs(np.diff(axis)) - step) <= _UNEVEN * step).all():
            raise InputError("the grid is not evenly spaced; regrid it first")
    if not _FINEST <= min(grid.spacing) <= max(grid.spacing) <= _COARSEST:
        raise MissingOptionError(
            f"pixels of {max(grid.spacing):g} m cannot resolve convection, or the grid's units are "
            "wrong; give --grid-units or --spacing",
            spacing=2000.0,
        )
    return grid


def find(raw: Raw, variable: xr.DataArray, axes: Axes, options: RadarOptions) -> Grid:
    """Return the horizontal grid of a variable.

    It comes from the first of these that is available: --spacing, the coordinates x and y,
    latitudes and longitudes, and WRF's attributes.
    """
    dims = list(axes.columns)
    if len(dims) != 2:
        raise InputError(
            f"{variable.name} must have two horizontal dimensions, but has {dims}; choose a "
            "gridded variable with --name"
        )
    if places.direction(dims[0], raw.data[dims[0]]) == "x":
        dims.reverse()
    steps = [options.spacing] * 2 if options.spacing else None
    if steps is None:
        y, x = (in_metres(raw, dim, options) for dim in dims)
        if y is not None and x is not None:
            _checked(Grid((dims[0], dims[1]), y, x))
            return _from_lengths(raw, variable, dims, y, x, options.grid_units)
        if (grid := _from_places(raw, variable, dims)) is not None:
            return _checked(grid)
    if (steps := steps or regular.stated_steps(raw.data.attrs)) is None:
        raise _unknown_spacing(raw, dims)
    even: list[Any] = [
        np.arange(variable.sizes[d]) * step for d, step in zip(dims, steps, strict=True)
    ]
    north, east = (axis - _middle(axis) for axis in even)
    return _checked(Grid((dims[0], dims[1]), north, east))
