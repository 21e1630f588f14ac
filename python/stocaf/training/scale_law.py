"""Fitting of the scale law, which gives the variance of boxes' CAF, and the table of G.

G is a box's CAF divided by its domain's CAF m. It is modelled as the total area of a Poisson number
of clouds, N on average, whose areas are exponentially distributed.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import least_squares
from scipy.special import gammaincc, ndtr
from scipy.stats import poisson

from ..observations.contents import netcdf
from ..observations.files import sources
from ..radar import read_radar
from ..support.arrays import Floats
from ..support.errors import InputError
from ..table.scales import ScaleLaw
from .quantiles import with_zeros

COUNTS = np.arange(-30, 25) / 3  # log2 N
BOX_VARIATES = np.linspace(-5, 5, 81)

_SIZES = ("10km", "25km", "50km", "100km")
_CLASSES = (0.0005, 0.002, 0.008, 0.02, 0.05, 1.0)  # edges of the classes of the domain's CAF
_SMALLEST = 9e3  # m; the law is capped for boxes narrower than about this
# The fewest scans that a class needs, and the number beyond which its weight stops growing, because
# consecutive scans are strongly correlated.
_LEAST_SCANS, _ENOUGH_SCANS = 5, 30
_PRIOR_WEIGHT = 1.0


@cache
def box_factors() -> Floats:
    """Return G on (COUNTS, BOX_VARIATES): quantiles of a Poisson sum of exponentials, of mean 1."""
    rows, fine = [], np.linspace(-6, 6, 2401)
    probability = np.exp(-(fine**2) / 2) / np.exp(-(fine**2) / 2).sum()
    for count in 2.0 ** COUNTS[:-1]:
        clouds = np.arange(1, int(count + 8 * count**0.5 + 12))
        total = np.linspace(0, (count + 9 * count**0.5 + 20) ** 0.5, 1500) ** 2
        beyond = (poisson.pmf(clouds, count) * gammaincc(clouds, total[:, None])).sum(1)
        row = np.interp(-np.log(ndtr(-BOX_VARIATES)), -np.log(beyond), total)
        row = with_zeros(row[None], np.exp([-count]), BOX_VARIATES)[0]
        # With a straight line below 0, interpolating between rows shifts the zero crossing.
        if first := int(np.argmax(row > 0)):
            row[:first] = row[first] - (row[first] - row[first - 1]) * np.arange(first, 0, -1)
        rows.append(row / (np.maximum(np.interp(fine, BOX_VARIATES, row), 0) * probability).sum())
    rows.append(np.ones(len(BOX_VARIATES)))  # G tends to 1 as the box becomes the domain
    return np.array([[float(f"{value:.5g}") for value in row] for row in rows])


def boxes_in(source: Any, mark: str = "box_caf") -> xr.Dataset | None:
    """Return the CAF in boxes that `stocaf radar` or `stocaf coarsen` wrote, or else None.

    Only files that have the variable `mark` count. Several domains follow one another in time.
    """
    found = []
    for part in sources.parts(source):
        if isinstance(part, xr.Dataset) or (sources.is_path(part) and netcdf.can_open(Path(part))):
            with sources.opened(part, "caf", None) as datasets:
                data = sources.filled(datasets)[0]
                if mark in data and data.sizes.get("box"):
                    data = data[["caf", "area", "box_caf", "box_size", "box_area"]].load()
                    several = range(data.sizes.get("domain", 1))
                    found += [
                        data.isel(domain=k, drop=True, missing_dims="ignore") for k in several
                    ]
    return xr.concat(found, "time", "minimal", "minimal", "override") if found else None


def read_boxes(source: Any) -> xr.Dataset:
    """Return CAF in boxes, from `stocaf radar --box` output or from scans that need no options."""
    if (found := boxes_in(source)) is not None:
        return found
    try:
        return read_radar(source, box=_SIZES)
    except InputError as error:
        raise InputError(
            f"--boxes takes what stocaf radar --box {','.join(_SIZES)} writes, or scans that need "
            f"no options of their own: {error}"
        ) from None


def _classes(boxes: xr.Dataset) -> Iterator[tuple[float, ...]]:
    """Yield statistics of the boxes, for each box size and each class of the domain's CAF m.

    They are the mean m, the box's area and the domain's area in m2, the variance of the boxes' CAF
    divided by m, and a weight for the fit.
    """
    m, domain = boxes["caf"].values, float(boxes["area"].median())
    for size in np.unique(boxes["box_size"]):
        own = boxes.isel(box=boxes["box_size"].values == size)
        values, area = own["box_caf"].transpose("box", "time").values, float(own["box_area"].mean())
        for low, high in pairwise(_CLASSES if size >= _SMALLEST and len(values) > 2 else ()):
            scans = (m > low) & (m <= high)
            if scans.sum() >= _LEAST_SCANS:
                spread = np.nanmean((values[:, scans] - m[scans]) ** 2 / m[scans])
                weight = min(scans.sum(), _ENOUGH_SCANS) ** 0.5
                yield float(m[scans].mean()), area, domain, float(spread), weight


def has_enough_scans(boxes: xr.Dataset) -> bool:
    """Return whether a radar's boxes vary in at least two of the groups of `_classes`."""
    return sum(row[3] > 0 for row in _classes(boxes)) >= 2


def fit_scale_law(radars: Sequence[xr.Dataset]) -> ScaleLaw:
    """Return the scale law that fits the variances of some radars' boxes.

    The fit minimises the gamma deviance, since the logarithms of noisy variances would be biased
    low. A weak prior fixes the parameters that a single box size cannot determine.
    """
    rows = np.array([row for boxes in radars for row in _classes(boxes) if row[3] > 0])
    if not any(map(has_enough_scans, radars)):
        raise InputError(
            "too few scans with convection, in boxes from 10 km to half the domain, for a scale "
            "law; give --boxes more scans, or leave it out to use the shipped law"
        )
    m, area, domain, spread, weight = rows.T
    start = np.array([np.log(7e3), 0.35, 1.4])

    def misfit(p: Floats) -> Floats:
        ratio = spread / ScaleLaw(np.exp(p[0]), *p[1:]).spread_squared(m, area, domain)
        deviance = np.sign(ratio - 1) * np.sqrt(2 * abs(ratio - 1 - np.log(ratio)))
        return np.append(weight * deviance, _PRIOR_WEIGHT * (p - start))

    found = least_squares(misfit, start, bounds=([np.log(100), 0, 0.1], [np.log(1e5), 1, 3])).x
    return ScaleLaw(*(float(f"{value:.3g}") for value in (np.exp(found[0]), *found[1:])))
