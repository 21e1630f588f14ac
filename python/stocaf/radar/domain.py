"""The pixels that form the analysis domain, and the boxes into which the domain is cut."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..observations.contents import values
from ..observations.files import sources
from ..observations.space import tiles
from ..support.arrays import Array, Floats
from ..support.errors import InputError, MissingOptionError
from .grid import Grid
from .options import RadarOptions
from .scans import Shape
from .survey import Meaning, Survey


class Tiling(NamedTuple):
    """A regular array of boxes of one size.

    `shape` is a box's size in pixels along y and x, and `start` is the first pixel of the first
    box. `kept` is on (row of boxes, column of boxes), and is True for the boxes that are used.
    """

    shape: tuple[int, int]
    start: tuple[int, int]
    kept: Array

    def sums(self, pixels: Array) -> Floats:
        """Sum an array on (..., y, x) over each kept box, and return the sums on (..., box)."""
        j, i = self.start
        return tiles.sums(pixels[..., j:, i:], self.shape)[..., self.kept]


def _given_mask(mask: Any, grid: Grid, axes: dict[Hashable, Array]) -> Array:
    """Return the user's mask, from a file or an array, as booleans on the scans' (y, x)."""
    if sources.is_path(mask):
        with sources.opened(mask, "mask", None) as datasets:
            found = [
                v.squeeze().load() for v in datasets[0].data_vars.values() if v.squeeze().ndim == 2
            ]
        found = [one for one in found if "mask" in str(one.name).lower()] or found
        if len(found) != 1:
            raise InputError(
                f"{mask} must hold one field of two dimensions, or one called mask; save the mask "
                "alone, or under that name"
            )
        mask = values.numeric(found[0])
    if isinstance(mask, xr.DataArray) and set(mask.dims) == set(grid.dims):
        for dim in (dim for dim in grid.dims if dim in mask.coords and dim in axes):
            if mask.sizes[dim] == len(axes[dim]) and np.allclose(mask[dim][::-1], axes[dim]):
                mask = mask.isel({dim: slice(None, None, -1)})
            if mask.sizes[dim] == len(axes[dim]) and not np.allclose(mask[dim], axes[dim]):
                raise InputError(
                    f"the mask and the scans are on different grids along {dim}; regrid the mask "
                    "to the scans' grid"
                )
        mask = mask.transpose(*grid.dims)
    if np.shape(mask) != (len(grid.y), len(grid.x)):
        raise InputError(
            f"the mask has shape {np.shape(mask)}, but the scans have {len(grid.y), len(grid.x)}; "
            "regrid the mask to the scans' grid"
        )
    return np.nan_to_num(np.ma.filled(np.ma.asarray(mask, float), 0)) != 0


def _in_range(survey: Survey, meaning: Meaning, shape: Shape, chosen: bool) -> Array | None:
    """Return a map on (y, x) that is True within the radar's range, or None if that is unknown.

    `chosen` says that the user gave a radius or a mask. Then a pixel is in range if any scan saw
    it. Otherwise it must be seen at least half as often as the pixel that is seen most, so that a
    few scans of unusual range do not decide for the rest.
    """
    if meaning.missing_is_unseen:
        count = survey.valued + survey.minus_99 * meaning.minus_99_is_no_echo
    elif any(mask.gives_range for mask in shape.masks):
        count = survey.in_view
    else:
        return None
    return count > 0 if chosen else (count > 0) & (2 * count >= count.max())


def pixels(shape: Shape, survey: Survey, meaning: Meaning, options: RadarOptions) -> Array:
    """Return a map on (y, x) that is True in the domain."""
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
    """Return boxes about `size` metres wide that lie in the domain `inside`.

    Four tilings are tried: along each axis, either an edge or the middle of a box lies at the
    domain's middle. The tiling with the most boxes is returned.
    """
    h, w = (max(1, round(size / step)) for step in grid.spacing)
    middle = [round(float(index.mean())) for index in np.nonzero(inside)]
    trials = []
    for shift in np.ndindex(2, 2):
        j, i = ((at - k * (n // 2)) % n for at, k, n in zip(middle, shift, (h, w), strict=True))
        every = np.ones(((len(grid.y) - j) // h, (len(grid.x) - i) // w), bool)
        share = Tiling((h, w), (j, i), every).sums(inside).reshape(every.shape) / (h * w)
        trials.append(Tiling((h, w), (j, i), share >= tiles.COVERED))
    best = max(trials, key=lambda one: int(one.kept.sum()))
    if not best.kept.any():
        raise InputError(f"no box of {size / 1e3:g} km fits in the domain; give a smaller --box")
    return best
