"""The mean over the columns within some distance of a place, as `--at` with `--within` asks."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...support.errors import InputError, warn
from . import areas, picking, places
from .tiles import COVERED


class Disc(NamedTuple):
    """The columns within a circle, and how to average over them.

    `taken` holds the indices to take along each dimension, `weights` the weight of each column
    taken, and `coords` the coordinates of the mean.
    """

    taken: dict[Hashable, Any]
    weights: xr.Variable
    coords: dict[Hashable, xr.Variable]

    def mean(self, x: xr.Variable) -> xr.Variable:
        """Average a variable that has already been cut down by `taken`."""
        weights = self.weights.isel(dict.fromkeys(set(self.weights.dims) - set(x.dims), 0))
        dims = list(weights.dims)
        present = (x.notnull() * weights).sum(dims)
        return (x * weights).sum(dims) / present.where(present >= COVERED * weights.sum())


def around(
    coords: Mapping[Hashable, xr.Variable], sizes: Mapping[Hashable, int], at: Any, radius: float
) -> Disc:
    """Return the `Disc` of columns whose middles are within `radius` metres of the place `at`.

    Columns are weighted by their areas if those are known, and otherwise equally.
    """
    lat, lon = picking.place(at)
    if len(where := places.positions(coords)) < 2:
        raise InputError(
            "--within needs the columns' latitudes and longitudes, with units; add them to the "
            "file, or name a file that has them with --grid"
        )
    distance = places.distance(where["latitude"], where["longitude"], lat, lon).set_dims(sizes)
    inside = distance <= radius
    if not inside.any():
        raise InputError(
            f"no column is within {radius / 1e3:g} km of --at; the nearest is "
            f"{float(distance.min()) / 1e3:.0f} km away, so check --at or give a larger --within"
        )
    about = {
        "lat": xr.Variable((), lat, {"units": "degrees_north"}),
        "lon": xr.Variable((), lon, {"units": "degrees_east"}),
    }
    weights = inside.astype(float)
    if "cell_area" in coords:
        weights = weights * coords["cell_area"].fillna(0)
        about["cell_area"] = xr.Variable((), float(weights.sum()), areas.ATTRIBUTES)
        # Cells stick out of the circle and into it, by at most about half their width.
        slack = 0.7 * float(weights.max()) ** 0.5
        if weights.sum() < COVERED * np.pi * max(radius - slack, 0) ** 2:
            share = float(weights.sum()) / (np.pi * radius**2)
            warn(
                f"the grid covers only {share:.0%} of the circle that --within gives; give a "
                "smaller distance, or a larger grid"
            )
    index = {
        dim: np.flatnonzero(inside.any([other for other in sizes if other != dim]).values)
        for dim in sizes
    }
    return Disc(index, weights.isel(index), dict(about.items()))
