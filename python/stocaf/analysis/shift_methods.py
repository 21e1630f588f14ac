"""The two estimates of a shift in the paper's section 2.3. Samples carry bootstrap weights."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import linprog

from ..support.arrays import Floats, Indices
from ..support.errors import InputError
from ..training.bins import bin_index


class Samples(NamedTuple):
    """One site's omega (hPa/h) and y, with each sample's weight in a bootstrap replicate."""

    omega: Floats
    y: Floats
    weight: Floats


def median_curve(site: Samples) -> Floats:
    """Return the coefficients, constant first, of the quadratic median regression of y on omega.

    The solution is exact: the coefficients are the dual variables of a linear programme.
    """
    x_scale, y_scale = abs(site.omega).max() or 1.0, site.y.mean() or 1.0
    solved = linprog(
        -site.y / y_scale,
        A_eq=polynomial.polyvander(site.omega / x_scale, 2).T,
        b_eq=np.zeros(3),
        bounds=np.column_stack([-site.weight, site.weight]),
        options={"presolve": False},
    )
    if not solved.success:
        raise InputError(
            f"the median regression failed: {solved.message}; check omega and y for fill values "
            "and outliers"
        )
    return -solved.eqlin.marginals * y_scale / x_scale ** np.arange(3)


def median_shift(a: Floats, b: Floats, site_b: Samples, limit: float) -> tuple[float, bool]:
    """Return the shift (hPa/h) that best lays curve a on curve b at site B's samples.

    The second result says whether the minimum is inside the range from -limit to limit. The
    differences are taken relative to the median itself, since the scatter grows with the median.
    Otherwise the few samples of strong ascent, where both curves are least certain, would decide
    the shift.
    """
    target = polynomial.polyval(site_b.omega, b)
    floor = max(float(np.median(site_b.y)), site_b.y.mean() / 4) or 1.0
    weight = site_b.weight / (np.maximum(target, 0) + floor) ** 2
    # The misfit at each sample is a quadratic in the shift, so their sum of squares is a quartic.
    terms = np.array(
        [
            polynomial.polyval(site_b.omega, a) - target,
            a[1] + 2 * a[2] * site_b.omega,
            np.full(len(target), a[2]),
        ]
    )
    shifts = np.linspace(-limit, limit, 2 * round(limit / 0.001) + 1)
    powers = polynomial.polyvander(shifts, 2)
    best = int(((powers @ ((terms * weight) @ terms.T)) * powers).sum(1).argmin())
    return float(shifts[best]), 0 < best < len(shifts) - 1


def kl_scan(a: Samples, b: Samples, shifts: Floats, omega_bin: float, y_bin: float) -> Floats:
    """Return the Kullback-Leibler distance KL(p_A || p_B), in nats, for each shift (hPa/h).

    Each value is the median over the omega bins in which the distance is finite, or NaN if there
    are none.
    """
    levels, y_index = np.unique(bin_index(np.concatenate([a.y, b.y]), y_bin), return_inverse=True)
    bins, a_index = np.unique(bin_index(a.omega, omega_bin), return_inverse=True)

    def conditional(index: Indices, y: Indices, weight: Floats) -> Floats:
        size = len(bins) * len(levels)
        counts = np.bincount(index * len(levels) + y, weight, size).reshape(len(bins), -1)
        return counts / np.maximum(counts.sum(1, keepdims=True), 1e-300)

    p = conditional(a_index, y_index[: len(a.y)], a.weight)
    distances = np.full(len(shifts), np.nan)
    for k, shift in enumerate(shifts):
        shifted = bin_index(b.omega + shift, omega_bin)
        index = np.minimum(np.searchsorted(bins, shifted), len(bins) - 1)
        q = conditional(index, y_index[len(a.y) :], b.weight * (bins[index] == shifted))
        finite = ((p == 0) | (q > 0)).all(1)
        if finite.any():
            ratio = np.where(p > 0, p, 1)[finite] / np.where(p > 0, q, 1)[finite]
            distances[k] = np.median((p[finite] * np.log(ratio)).sum(1))
    return distances


class Parabola(NamedTuple):
    """A quadratic fit of distance against shift, over the range of shifts between `ends`."""

    least_at: float
    interior: bool
    coefficients: Floats | None
    ends: Floats | None


def _parabola(shifts: Floats, distances: Floats) -> Parabola:
    if len(shifts) < 5:
        return Parabola(np.nan, False, None, None)
    fit, ends = polynomial.polyfit(shifts, distances, 2).astype(np.float64), shifts[[0, -1]]
    if fit[2] > 1e-12 and ends[0] < (vertex := -fit[1] / (2 * fit[2])) < ends[1]:
        return Parabola(float(vertex), True, fit, ends)
    return Parabola(float(ends[polynomial.polyval(ends, fit).argmin()]), False, fit, ends)


def kl_minimum(shifts: Floats, distances: Floats) -> Parabola:
    """Return a parabola that is fitted to the distances near their minimum.

    The first fit is to the whole scan. It is then repeated around the minimum, since a range that
    is not centred on the minimum would bias the estimate.
    """
    near, reach = np.isfinite(distances), 0.3 * np.ptp(shifts)
    for _ in range(4):
        found = _parabola(shifts[near], distances[near])
        near = np.isfinite(distances) & (abs(shifts - found.least_at) <= reach)
    return found
