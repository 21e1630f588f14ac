"""Which pixels count, and the boxes that they are cut into."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..observations.contents import values
from ..observations.files import sources
from ..support.arrays import Array, Floats
from ..support.errors import InputError, MissingOptionError
from .grid import Grid
from .options import RadarOptions
from .scans import Shape
from .survey import Meaning, Survey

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


def _given_mask(mask: Any, grid: Grid, axes: dict[Hashable, Array]) -> Array:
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
        for dim in (dim for dim in grid.dims if dim in mask.coords and dim in axes):
            if mask.sizes[dim] == len(axes[dim]) and np.allclose(mask[dim][::-1], axes[dim]):
                mask = mask.isel({dim: slice(None, None, -1)})
            if mask.sizes[dim] == len(axes[dim]) and not np.allclose(mask[dim], axes[dim]):
                raise InputError(f"the mask and the scans are on different grids along {dim}")
        mask = mask.transpose(*grid.dims)
    if np.shape(mask) != (len(grid.y), len(grid.x)):
        raise InputError(
            f"the mask has shape {np.shape(mask)}, but the scans {len(grid.y), len(grid.x)}"
        )
    return np.nan_to_num(np.ma.filled(np.ma.asarray(mask, float), 0)) != 0


def _in_range(survey: Survey, meaning: Meaning, shape: Shape, chosen: bool) -> Array | None:
    """Return where the archive shows that the radar sees, or None if it does not show that.

    If the user has `chosen` a domain, one scan that saw a pixel is enough. Otherwise half of the
    scans must, so that a few of unusual range do not decide for the rest.
    """
    if meaning.missing_is_unseen:
        count = survey.valued + survey.minus_99 * meaning.minus_99_is_no_echo
    elif any(mask.gives_range for mask in shape.masks):
        count = survey.in_view
    else:
        return None
    return count > 0 if chosen else (count > 0) & (2 * count >= count.max())


def pixels(shape: Shape, survey: Survey, meaning: Meaning, options: RadarOptions) -> Array:
    """Return a map that is True in the domain."""
    grid, chosen = shape.grid, options.radius is not None or options.mask is not None
    in_range = _in_range(survey, meaning, shape, chosen)
    if in_range is None and not chosen:
        distance = grid.distance(np.inf)
        edge = min(distance[[0, -1]].min(), distance[:, [0, -1]].min()) + max(grid.spacing) / 2
        farthest = min(distance[survey.valued > 0].max(initial=0) or edge, edge)
        raise MissingOptionError(
            f"{shape.name} is missing both where there is no echo and out of range, so give the "
            f"radar's range: echo reaches about as far as --radius {farthest / 1e3:.0f}km",
            radius=farthest,
        )
    inside = survey.in_view > 0 if in_range is None else in_range
    if options.radius is not None or options.inner_radius:
        distance = grid.distance(options.radius or options.inner_radius)
        inside &= distance >= options.inner_radius
        if options.radius is not None:
            inside &= distance < options.radius * (1 - 1e-4)  # A pixel on the rim is half outside.
    if options.mask is not None:
        inside &= _given_mask(options.mask, grid, shape.coords)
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
