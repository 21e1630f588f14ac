"""The copula's memory.

Each lag offers two estimates of the score's correlation: that of the observations' normal scores,
and the one at which the model gives y its observed autocorrelation. They agree if the model is
exact. In nature y also follows the omega before and after it, so the first alone leaves y too
little memory, and the second alone overdoes the score's. The fit is to their mean.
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
from .quantiles import CHANCE, SCORES, Quantiles, thin

_SAMPLES = 300_000
_LONGEST_LAG = 16  # intervals
_LEAST_PAIRS = 10
_TIME_SCALES = 2.0 ** (np.arange(-40, 65) / 8)  # intervals
_SHARES = np.arange(1, 50) / 50
_EVIDENCE = 4.0  # the fall in chi-squared that two more parameters must bring
_TRIED = np.linspace(-0.5, 1, 301)
_SHY_BELOW = 100  # pairs; y's autocorrelation is the noisier estimate
_HERMITE = CHANCE * np.array(
    [SCORES**0, SCORES, (SCORES**2 - 1) / np.sqrt(2), (SCORES**3 - 3 * SCORES) / np.sqrt(6)]
)


def _scores(y: Floats, rows: Floats) -> Floats:
    """The z at which each row of quantiles gives its y."""
    above = np.clip((rows <= y[:, None]).sum(1), 1, len(SCORES) - 1)
    low, high = rows[np.arange(len(y)), above - 1], rows[np.arange(len(y)), above]
    share = np.clip((y - low) / np.maximum(high - low, 1e-30), 0, 1)
    z = SCORES[above - 1] + share * (SCORES[above] - SCORES[above - 1])
    # A zero says only that z lay below this; take the mean of that part of the normal.
    return np.where(y == 0, -np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / ndtr(z), z)


def _standardised(series: Series, quantiles: Quantiles) -> Floats:
    """On (field, time, column): the score, y, and the model's y in Hermite polynomials of z.

    If two scores correlate by r, the model's y correlate by the sum of r**k times the mean product
    of their k-th coefficients.
    """
    y, rows = series.y[series.valid], quantiles.at(series.omega[series.valid])
    model = np.array([(np.maximum(rows, 0) * polynomial).sum(1) for polynomial in _HERMITE])
    model[0] -= model[0].mean()
    fields = np.full((2 + len(model), *series.y.shape), np.nan)
    fields[:2, series.valid] = [(x - x.mean()) / (x.std() or 1) for x in (_scores(y, rows), y)]
    fields[2:, series.valid] = model / (np.sqrt((model**2).sum(0).mean()) or 1)
    return fields


def _combine(count: float, products: Floats) -> float:
    of_scores, of_y, *model = products / count
    reachable = np.maximum.accumulate(np.polynomial.polynomial.polyval(_TRIED, model))
    matching = float(np.interp(of_y, reachable, _TRIED))
    return float(min(of_scores + count / (count + _SHY_BELOW) * (matching - of_scores) / 2, 1))


def _part(series: Series, share: float) -> Series:
    """About that share of a series: some columns and, if one is too much, its start."""
    n_times, n_columns = series.y.shape
    columns = thin(n_columns, max(1, int(share * n_columns)))
    start = int(np.argmax(series.valid[:, columns].any(1))) if n_times else 0
    part = replace(series, omega=series.omega[:, columns], y=series.y[:, columns])
    return part.take(slice(start, start + max(1000, int(share * series.y.size / len(columns)))))


def _lags(series: Series, interval: float) -> list[float]:
    """Whole intervals for a series at that step or coarser; for a finer one, the lags below."""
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
    """The correlation and the number of pairs at each lag, in seconds, that the series offer."""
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
    """Weighted least squares over a grid, with a second time scale only if it earns its place."""
    if not found:
        return Memory(interval, interval, 0.0)
    lags, (observed, counts) = np.array(list(found)), np.array(list(found.values())).T
    # The errors at long lags move together, so each later lag adds less.
    weights = counts / np.maximum(1 - observed**2, 0.05) ** 2 / np.arange(1, len(lags) + 1)
    times = interval * _TIME_SCALES
    curves = np.exp(-lags / times[:, None])
    # Daily samples cannot tell one short time scale from another: prefer about an interval.
    preference = 0.1 * np.log(_TIME_SCALES) ** 2
    single = (weights * (curves - observed) ** 2).sum(1) + preference
    fast, slow = np.triu_indices(len(times), 8)
    mixed = curves[fast, None] + _SHARES[:, None] * (curves[slow] - curves[fast])[:, None]
    double = (weights * (mixed - observed) ** 2).sum(2) + preference[fast, None]
    if single.min() - double.min() < _EVIDENCE:
        time = float(f"{times[single.argmin()]:.3g}")
        return Memory(time, time, 0.0)
    pair, share = np.unravel_index(double.argmin(), double.shape)
    chosen = (float(f"{times[index[pair]]:.3g}") for index in (fast, slow))
    return Memory(next(chosen), next(chosen), float(_SHARES[share]))
