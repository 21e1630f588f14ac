"""Classifying pixels as convective, after Steiner, Houze and Yuter (1995).

A pixel is a convective core if it is intense, or if it stands out from the background, which is the
mean echo around it. A core makes the echo within 1 to 5 km of it convective. As in the classes from
which the table darwin-caf was trained, a core that lies within another core's radius does not
spread in its turn; otherwise the area would be a third larger. In those classes, the order in which
pixels are stored decides which core spreads. Here the stronger core spreads, so the grid's
orientation does not matter.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..support.arrays import Array, Floats
from ..support.compiling import compile_cached
from .options import Thresholds

# Radii are widened by this factor, so that a grid of 2.5001 km keeps the neighbours at 5 km.
_SLACK = 1.005
_WIDEST = 5000.0  # m. This is the largest radius of a core.


def _stencil(radius: float, dy: float, dx: float) -> tuple[Array, Floats]:
    """Return the offsets in pixels, on (n, 2), that lie within a radius, and their distances in m.

    The nearest come first. `radius` and the spacings `dy` and `dx` are in m.
    """
    rows, columns = (int(radius * _SLACK / step) for step in (dy, dx))
    j, i = np.mgrid[-rows : rows + 1, -columns : columns + 1].reshape(2, -1)
    distance = np.hypot(j * dy, i * dx) / _SLACK
    order = np.argsort(distance, kind="stable")[: (distance <= radius).sum()]
    return np.column_stack([j, i])[order], distance[order]


def _classify(
    dbz: Floats, around: Array, near: Array, distance: Floats, limits: Floats, found: Array
) -> None:
    """Set `found` to True at the convective pixels of one scan `dbz`. Both are on (y, x).

    `around` holds the offsets of the background's pixels. `near` and `distance` hold the offsets
    and distances in m of the pixels that a core can reach. `limits` holds the thresholds `intense`,
    `peakedness` and `wider_from`.
    """
    intense, peakedness, wider_from = limits
    ny, nx = dbz.shape
    linear = 10.0 ** (dbz / 10)
    cores = []
    for j in range(ny):
        for i in range(nx):
            if np.isnan(dbz[j, i]):
                continue
            total, count = 0.0, 0
            for k in range(len(around)):
                y, x = j + around[k, 0], i + around[k, 1]
                if 0 <= y < ny and 0 <= x < nx and not np.isnan(linear[y, x]):
                    total, count = total + linear[y, x], count + 1
            # The background is rounded so that rounding errors in the sum cannot decide a tie.
            background = np.round(10 * np.log10(total / count), 9)
            needed = max(peakedness - max(background, 0.0) ** 2 / 180, 0.0)
            if dbz[j, i] >= intense or dbz[j, i] - background >= needed:
                kilometres = min(max(np.floor((background - wider_from) / 5) + 2, 1.0), 5.0)
                cores.append((-dbz[j, i], j, i, 1000 * kilometres))
    cores.sort()
    claimed_by = np.full(dbz.shape, -np.inf)
    for _, j, i, radius in cores:
        if claimed_by[j, i] > dbz[j, i]:
            continue
        for k in range(np.searchsorted(distance, radius, side="right")):
            y, x = j + near[k, 0], i + near[k, 1]
            if 0 <= y < ny and 0 <= x < nx and not np.isnan(dbz[y, x]):
                found[y, x], claimed_by[y, x] = True, max(claimed_by[y, x], dbz[j, i])


@cache
def _compiled() -> Callable[..., None]:
    return compile_cached(
        _classify, "void(f8[:, ::1], i8[:, ::1], i8[:, ::1], f8[::1], f8[::1], b1[:, ::1])"
    )


def convective(dbz: Floats, dy: float, dx: float, thresholds: Thresholds) -> Array:
    """Return a boolean array on (scan, y, x) that is True at convective pixels.

    `dbz` is the reflectivity in dBZ on (scan, y, x), with NaN where there is no echo. `dy` and `dx`
    are the spacings of the pixels in m.
    """
    around = _stencil(thresholds.background_radius, dy, dx)[0]
    limits = np.array([thresholds.intense, thresholds.peakedness, thresholds.wider_from], float)
    near, distance = _stencil(_WIDEST, dy, dx)
    found = np.zeros(dbz.shape, bool)
    for scan, result in zip(dbz, found, strict=True):
        _compiled()(np.array(scan, np.float64, order="C"), around, near, distance, limits, result)
    return found
