"""Which pixels count, and the boxes that they are cut into."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..observations.contents import values
from ..observations.files import sources
from ..support.arrays import Array, Floats
from ..support.errors import InputError, warn
from .grid import Grid
from .options import RadarOptions

COVERED = 0.9  # the share of a box or a domain that must be seen, for its CAF to count


class Tiling(NamedTuple):
    """Boxes of one size: `shape` pixels each, from the pixel `start` on, of which some are kept."""

    shape: tuple[int, int]
    start: tuple[int, int]
    kept: Array

    def sums(self, pixels: Array) -> Floats:
        """From (..., y, x) to (..., box)."""
        (h, w), (j, i), (rows, columns) = self.shape, self.start, self.kept.shape
        cut = pixels[..., j : j + rows * h, i : i + columns * w]
        blocks = cut.reshape(*cut.shape[:-2], rows, h, columns, w)
        return blocks.sum(-1, np.float64).sum(-2)[..., self.kept]


def _given_mask(mask: Any, grid: Grid, like: xr.DataArray) -> Array:
    if sources.is_path(mask):
        with sources.opened(mask, "mask", None) as datasets:
            found = [
                v.squeeze().load() for v in datasets[0].data_vars.values() if v.squeeze().ndim == 2
            ]
        found = [one for one in found if "mask" in str(one.name).lower()] or found
        if len(found) != 1:
            raise InputError(f"{mask} must hold one field of two dimensions, or one called mask")
        mask = values.numeric(found[0])
    if isinstance(mask, xr.DataArray) and set(mask.dims) == set(grid.dims):
        for dim in (dim for dim in grid.dims if dim in mask.coords and dim in like.coords):
            if mask.sizes[dim] == like.sizes[dim] and np.allclose(mask[dim][::-1], like[dim]):
                mask = mask.isel({dim: slice(None, None, -1)})
            if mask.sizes[dim] == like.sizes[dim] and not np.allclose(mask[dim], like[dim]):
                raise InputError(f"the mask and the scans are on different grids along {dim}")
        mask = mask.transpose(*grid.dims)
    if np.shape(mask) != (len(grid.y), len(grid.x)):
        raise InputError(
            f"the mask has shape {np.shape(mask)}, but the scans {len(grid.y), len(grid.x)}"
        )
    return np.nan_to_num(np.ma.filled(np.ma.asarray(mask, float), 0)) != 0


def pixels(
    grid: Grid, like: xr.DataArray, seen: Array, marked: bool, options: RadarOptions
) -> Array:
    """True in the domain. `seen` is where some scans have values.

    `marked` says that the file has a value for no echo, so that the rest is out of range.
    """
    distance = np.hypot(grid.y[:, None], grid.x)
    inside = (seen if marked else np.ones_like(seen)) & (distance >= options.inner_radius)
    reach = min(grid.y.max(), -grid.y.min(), grid.x.max(), -grid.x.min()) + max(grid.spacing) / 2
    if options.radius is not None:
        inside &= distance < options.radius * (1 - 1e-4)  # a pixel on the rim is half outside
        if options.radius > reach:
            warn(f"the grid ends {reach / 1e3:.0f} km from its centre, which cuts the domain")
    if options.mask is not None:
        inside &= _given_mask(options.mask, grid, like)
    elif options.radius is None and not marked:
        farthest = min(distance[seen].max(initial=0) or reach, reach)
        raise InputError(
            f"{like.name} is missing both where there is no echo and out of range, so give the "
            f"radar's range: echo reaches about as far as --radius {farthest / 1e3:.0f}km"
        )
    if not inside.any():
        raise InputError("no pixel is in the domain; check --radius, --inner-radius and --mask")
    return inside


def tiling(grid: Grid, inside: Array, size: float) -> Tiling:
    """Of the tilings with a corner or a box at the domain's middle, the one with the most boxes."""
    h, w = (max(1, round(size / step)) for step in grid.spacing)
    middle = [round(float(index.mean())) for index in np.nonzero(inside)]
    trials = []
    for shift in np.ndindex(2, 2):
        j, i = ((at - k * (n // 2)) % n for at, k, n in zip(middle, shift, (h, w), strict=True))
        every = np.ones(((len(grid.y) - j) // h, (len(grid.x) - i) // w), bool)
        share = Tiling((h, w), (j, i), every).sums(inside).reshape(every.shape) / (h * w)
        trials.append(Tiling((h, w), (j, i), share >= COVERED))
    best = max(trials, key=lambda one: int(one.kept.sum()))
    if not best.kept.any():
        raise InputError(f"no box of {size / 1e3:g} km fits in the domain; give a smaller --box")
    return best
