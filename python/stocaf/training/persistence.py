"""Fitting of the copula's memory: the autocorrelation of its standard normal variate z.

At each lag there are two estimates of that autocorrelation. The first is the autocorrelation of the
observations after they are transformed to z. The second is the value at which the model gives y its
observed autocorrelation. The two agree if the model is exact. In nature y also depends on earlier
and later omega, so the first alone gives y too little persistence, and the second alone gives z too
much. The memory is fitted to their mean.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ..observations.series.paired import Series
from ..observations.time import intervals
from ..support.arrays import Floats
from ..table.memory import Memory
from .quantiles import NORMAL_WEIGHTS, VARIATES, Quantiles, thin

_SAMPLES = 300_000
_LONGEST_LAG = 16  # intervals
_LEAST_PAIRS = 10
_TIME_SCALES = 2.0 ** (np.arange(-40, 65) / 8)  # intervals
_SHARES = np.arange(1, 50) / 50
_LEAST_IMPROVEMENT = 4.0  # the fall in chi-squared that two more parameters must bring
_TRIED = np.linspace(-0.5, 1, 301)
# The estimate from y's autocorrelation is the noisier one. With this many pairs of samples it gets
# half of its full weight.
_HALF_WEIGHT_PAIRS = 100
_HERMITE = NORMAL_WEIGHTS * np.array(
    [
        VARIATES**0,
        VARIATES,
        (VARIATES**2 - 1) / np.sqrt(2),
        (VARIATES**3 - 3 * VARIATES) / np.sqrt(6),
    ]
)


def _variates(y: Floats, rows: Floats) -> Floats:
    """Return the standard normal variate z at which each row of quantiles gives its y."""
    above = np.clip((rows <= y[:, None]).sum(1), 1, len(VARIATES) - 1)
    low, high = rows[np.arange(len(y)), above - 1], rows[np.arange(len(y)), above]
    share = np.clip((y - low) / np.maximum(high - low, 1e-30), 0, 1)
    z = VARIATES[above - 1] + share * (VARIATES[above] - VARIATES[above - 1])
    # A y of 0 gives only an upper bound on z, so use the mean of the normal distribution below it.
    return np.where(y == 0, -np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / ndtr(z), z)


def _standardised(series: Series, quantiles: Quantiles) -> Floats:
    """Return standardised z, y and the Hermite coefficients of the model's y as a function of z.

    The result is on (field, time, column). If z at two times has a correlation r, the model's y has
    a correlation of the sum over k of r**k times the mean product of the k-th coefficients.
    """
    y, rows = series.y[series.valid], quantiles.at(series.omega[series.valid])
    model = np.array([(np.maximum(rows, 0) * polynomial).sum(1) for polynomial in _HERMITE])
    model[0] -= model[0].mean()
    fields = np.full((2 + len(model), *series.y.shape), np.nan)
    fields[:2, series.valid] = [(x - x.mean()) / (x.std() or 1) for x in (_variates(y, rows), y)]
    fields[2:, series.valid] = model / (np.sqrt((model**2).sum(0).mean()) or 1)
    return fields


def _combine(count: float, products: Floats) -> float:
    """Return the blend of the two estimates of z's autocorrelation at one lag.

    `products` holds the lagged products of the fields of `_standardised`, summed over `count`
    pairs.
    """
    of_variates, of_y, *model = products / count
    reachable = np.maximum.accumulate(np.polynomial.polynomial.polyval(_TRIED, model))
    matching = float(np.interp(of_y, reachable, _TRIED))
    return float(
        min(of_variates + count / (count + _HALF_WEIGHT_PAIRS) * (matching - of_variates) / 2, 1)
    )


def _part(series: Series, share: float) -> Series:
    """Return about `share` of a series: some of its columns, shortened if that is too much."""
    n_times, n_columns = series.y.shape
    columns = thin(n_columns, max(1, int(share * n_columns)))
    start = int(np.argmax(series.valid[:, columns].any(1))) if n_times else 0
    part = replace(series, omega=series.omega[:, columns], y=series.y[:, columns])
    return part.take(slice(start, start + max(1000, int(share * series.y.size / len(columns)))))


def _lags(series: Series, interval: float) -> list[float]:
    """Return the lags, in seconds, at which to measure a series' autocorrelation.

    They are multiples of `interval` for a series at that step or a coarser one, and lags shorter
    than `interval` for a finer series.
    """
    step = intervals.spacing(series.seconds)
    if intervals.is_finer(series.seconds, interval):
        lags = [step * 2**k for k in range(12) if step * 2**k < 0.9 * interval]
        return [float(round(lag)) for lag in lags[-3:] if lag >= 1]
    lags = [k * interval for k in range(1, _LONGEST_LAG + 1)]
    if np.isfinite(step) and min(step % interval, -step % interval) > intervals.JITTER:
        lags += [float(round(k * step)) for k in range(1, 5)]
    return lags


def correlations(
    series: Sequence[Series], quantiles: Quantiles, interval: float
) -> dict[float, tuple[float, int]]:
    """Return z's autocorrelation and the number of pairs, for each lag (s) with enough pairs."""
    share = min(1.0, _SAMPLES / sum(one.y.size for one in series))
    sums: dict[float, Floats] = defaultdict(lambda: np.zeros(3 + len(_HERMITE)))
    for one in (_part(whole, share) for whole in series):
        if one.valid.sum() < _LEAST_PAIRS:
            continue
        fields = _standardised(one, quantiles)
        for lag in _lags(one, interval):
            earlier, later = intervals.pairs(one.seconds, lag)
            products = (fields[:, earlier] * fields[:, later])[
                :, one.valid[earlier] & one.valid[later]
            ]
            sums[lag] += products.shape[1], *products.sum(1)
    return {
        lag: (_combine(total[0], total[1:]), int(total[0]))
        for lag, total in sorted(sums.items())
        if total[0] >= _LEAST_PAIRS
    }


def fit_memory(found: dict[float, tuple[float, int]], interval: float) -> Memory:
    """Fit exponential decay to the result of `correlations`, by weighted least squares on a grid.

    A second time scale is kept only if it lowers chi-squared by `_LEAST_IMPROVEMENT` or more.
    """
    if not found:
        return Memory(interval, interval, 0.0)
    lags, (observed, counts) = np.array(list(found)), np.array(list(found.values())).T
    # The errors at long lags are correlated, so each later lag gets less weight.
    weights = counts / np.maximum(1 - observed**2, 0.05) ** 2 / np.arange(1, len(lags) + 1)
    times = interval * _TIME_SCALES
    curves = np.exp(-lags / times[:, None])
    # Daily samples cannot tell one short time scale from another: prefer about an interval.
    preference = 0.1 * np.log(_TIME_SCALES) ** 2
    single = (weights * (curves - observed) ** 2).sum(1) + preference
    fast, slow = np.triu_indices(len(times), 8)
    mixed = curves[fast, None] + _SHARES[:, None] * (curves[slow] - curves[fast])[:, None]
    double = (weights * (mixed - observed) ** 2).sum(2) + preference[fast, None]
    if single.min() - double.min() < _LEAST_IMPROVEMENT:
        time = float(f"{times[single.argmin()]:.3g}")
        return Memory(time, time, 0.0)
    pair, share = np.unravel_index(double.argmin(), double.shape)
    fast_time, slow_time = (float(f"{times[index[pair]]:.3g}") for index in (fast, slow))
    return Memory(fast_time, slow_time, float(_SHARES[share]))
