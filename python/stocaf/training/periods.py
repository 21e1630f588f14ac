"""Fitting of the periods and variance shares of multiscale's three large-scale random fields.

The fit is to the autocorrelation of CAF's departures, where a departure is CAF minus its mean at
that omega. If the model's standard normal variates at two times have a correlation r, its
departures have a correlation of the sum over k of r**k times the share of their variance in the
k-th Hermite polynomial.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import factorial

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy.optimize import least_squares

from ..observations.series.paired import Series
from ..observations.time import intervals
from ..support.arrays import Floats
from .quantiles import VARIATES, Quantiles, thin

_ORDERS = 12
_HOURS = np.array([1 / 6, 1 / 3, 0.5, 1, 1.5, 2, 3, 4, 5, 8, 12, 24, 48, 72, 96])
_BRIEF = 6 * 3600  # s; longer lags have less weight in the fit
_LEAST_PAIRS = 200
# Each field's period in s: its lower bound, its first guess and its upper bound.
_PERIODS = 3600 * np.array([[1 / 6, 0.5, 1.5], [1.5, 2.5, 8], [8, 40, 150]])
# First guesses of the briefest field's share, and of the slowest field's share of the rest.
_SHARES = np.array([0.1, 0.3])


def field_correlation(lag: Floats) -> Floats:
    """Return the autocorrelation of one random field, at lags in units of its period.

    It equals the correlation of a cosine window with a shifted copy of itself.
    """
    h = np.minimum(lag, 2.0)
    return (1 - h / 2) * np.cos(np.pi * h / 2) + np.sin(np.pi * h / 2) / np.pi


def row_means(values: Floats) -> Floats:
    """Return the mean of each row of quantiles, as the kernel interpolates and clips the row."""
    return _moments(values, 0)[0]


def _moments(values: Floats, orders: int) -> Floats:
    """Return each row's Hermite coefficients and then its mean square, on (orders + 2, row)."""
    z = np.linspace(-7, 7, 1401)
    probability = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    rows = np.maximum([np.interp(z, VARIATES, row) for row in values], 0)
    basis = hermite_e.hermevander(z, orders) / np.sqrt(
        [float(factorial(k)) for k in range(orders + 1)]
    )
    return np.array([(rows * probability * one).sum(1) for one in (*basis.T, rows)])


def _observed(series: Sequence[Series], quantiles: Quantiles) -> dict[float, tuple[float, int]]:
    """Return the departures' autocorrelation and the number of pairs, for each lag in seconds."""
    means = row_means(quantiles.values)
    sums: dict[float, Floats] = defaultdict(lambda: np.zeros(3))
    for one in series:
        beyond = quantiles.ascent_slope * np.minimum(one.omega - quantiles.nodes[0], 0)
        departure = one.y - np.interp(one.omega, quantiles.nodes, means) - beyond
        step = intervals.spacing(one.seconds)
        for lag in np.unique(np.round(np.maximum(np.round(3600 * _HOURS / step), 1) * step)):
            a, b = (departure[rows] for rows in intervals.pairs(one.seconds, lag))
            both = np.isfinite(a + b)
            sums[float(lag)] += both.sum(), (a * b)[both].sum(), (a * a + b * b)[both].sum() / 2
    return {
        lag: (product / square, int(count))
        for lag, (count, product, square) in sorted(sums.items())
        if count >= _LEAST_PAIRS and square > 0
    }


def fit_periods(
    series: Sequence[Series], omega: Floats, quantiles: Quantiles
) -> tuple[list[float], list[float], list[dict[str, float]]]:
    """Return the three fields' periods in seconds, their shares, and diagnostics of the fit.

    The shares are those of the variance of the standard normal variate. The diagnostics give the
    observed and fitted autocorrelation at each lag.
    """
    found = _observed(series, quantiles)
    lags, observed = np.array(list(found)), np.array([value for value, _ in found.values()])
    squares = _moments(quantiles.values, _ORDERS)
    squares[:-1] **= 2
    sample = omega[thin(len(omega), 20_000)]
    mean, *parts, total = (np.interp(sample, quantiles.nodes, row).mean() for row in squares)
    series_in_r = np.array([0, *parts, total - mean - sum(parts)]) / max(total - mean, 1e-300)

    def unpack(p: Floats) -> tuple[Floats, Floats]:
        return np.exp(p[:3]), np.array([p[3], (1 - p[3]) * (1 - p[4]), (1 - p[3]) * p[4]])

    def modelled(p: Floats) -> Floats:
        periods, shares = unpack(p)
        return polynomial.polyval(
            (shares * field_correlation(lags[:, None] / periods)).sum(1), series_in_r
        )

    start = np.append(np.log(_PERIODS[:, 1]), _SHARES)
    pairs = np.array([count for _, count in found.values()])
    # Lags of days count less: they carry the daily cycle and the season, which the model lacks.
    weights = np.sqrt(pairs / pairs.max(initial=1)) * np.where(lags > _BRIEF, 0.4, 1)

    def misfit(p: Floats) -> Floats:
        return np.append(weights * (modelled(p) - observed), 0.003 * (p - start))

    bounds = np.append(np.log(_PERIODS[:, 0]), [0, 0]), np.append(np.log(_PERIODS[:, 2]), [0.6, 1])
    best = least_squares(misfit, start, bounds=bounds).x
    periods, shares = unpack(best)
    brief, fast = (round(float(share), 3) for share in shares[:2])
    evidence = [
        {
            "lag_s": lag,
            "observed": round(float(value), 3),
            "fitted": round(float(fitted), 3),
            "pairs": count,
        }
        for (lag, (value, count)), fitted in zip(found.items(), modelled(best), strict=True)
    ]
    shares_kept = [brief, fast, max(round(1 - brief - fast, 3), 0.0)]
    return [float(f"{period:.3g}") for period in periods], shares_kept, evidence
