"""Fitting of the conditional quantiles Q(u|omega), with smoothing chosen by cross-validation.

Q is the value of y at cumulative probability u. It is stored at evenly spaced values of omega, the
nodes, and of the standard normal variate that corresponds to u.

At each node, y is 0 with a probability that comes from a local linear regression. Otherwise
y**(2/3) is a local linear location plus a local scale times the quantiles of nearby standardised
residuals. The power makes the scatter uniform enough that the residuals at neighbouring omega can
be pooled. The quantiles are then scaled to have the local linear mean of y itself.

Sums are used in place of matrix products throughout, so that the results do not depend on the BLAS
library.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr, ndtri

from ..support.arrays import Floats, Indices

VARIATE_LIMIT = 3.5
VARIATES = np.linspace(-VARIATE_LIMIT, VARIATE_LIMIT, 57)
_U = ndtr(VARIATES)
NORMAL_WEIGHTS = np.exp(-(VARIATES**2) / 2) / np.exp(-(VARIATES**2) / 2).sum()

_NODES, _TRIAL_NODES = 96, 48
# The most samples in the final fit, and in cross-validation. More would make no difference to a
# table of this size.
_SAMPLES, _TRIAL_SAMPLES = 100_000, 8_000
_FOLDS = 5
_SPANS = (0.02, 0.04, 0.08, 0.15, 0.3, 0.5, 0.7, 1.0)
# The width of the smoothing across nodes, as a fraction of their number. Without smoothing, an
# outlier would enter the extreme quantiles abruptly.
_BLUR = 0.02
# The location and scale are fitted to y raised to this power. A square root scores as well, but
# leaves too much variance in strong ascent.
_POWER = 2 / 3
_TIE = 0.003  # relative differences in loss below this mean little
_LEAST_NEIGHBOURS = 15
# The fewest samples for the slope in strong ascent. Hosts extrapolate along that slope, so it must
# not be noisy.
_SLOPE_NEIGHBOURS = 100


class Spans(NamedTuple):
    """The fraction of the samples in each local fit: of the mean, the shape and the zeros."""

    mean: float
    shape: float
    zeros: float


@dataclass(frozen=True)
class Quantiles:
    """A fitted Q: values[j, k] is y at omega nodes[j] (hPa/h) and normal variate VARIATES[k].

    A negative value stands for exactly 0. Below the first node, y changes by `ascent_slope` per
    hPa/h.
    """

    nodes: Floats
    values: Floats
    ascent_slope: float

    def at(self, omega: Floats) -> Floats:
        """Return one row of quantiles for each omega (hPa/h), as the kernel interpolates them."""
        x = np.interp(omega, self.nodes, np.arange(len(self.nodes)))
        row = np.minimum(x.astype(np.intp), len(self.nodes) - 2)
        share, beyond = (x - row)[:, None], np.minimum(omega - self.nodes[0], 0)[:, None]
        inside = (1 - share) * self.values[row] + share * self.values[row + 1]
        return np.where(beyond < 0, np.maximum(inside, 0) + self.ascent_slope * beyond, inside)


def thin(n: int, most: int) -> Indices:
    """Return about `most` of n indices, in order and evenly spread.

    The indices follow the golden ratio, so that they do not alias any period in the data.
    """
    if n <= most:
        return np.arange(n)
    return np.unique((np.arange(most) * 0.6180339887498949 % 1 * n).astype(np.intp))


def _weights(omega: Floats, nodes: Floats, span: float) -> Floats:
    """Return biweights on (node, sample), which sum to 1 over each node's nearest samples."""
    distance = abs(omega - nodes[:, None])
    count = min(max(int(span * len(omega)), _LEAST_NEIGHBOURS), len(omega) - 1)
    reach = np.partition(distance, count)[:, count, None] * 1.001 + 1e-9
    weights = np.maximum(1 - (distance / reach) ** 2, 0) ** 2
    return weights / weights.sum(1, keepdims=True)


def _local_line(
    omega: Floats, y: Floats, nodes: Floats, span: float, floor: float = 0.3
) -> tuple[Floats, Floats]:
    """Return the value and slope at each node of a local linear regression of y on omega.

    The value is kept at or above `floor` times the local average.
    """
    weights = _weights(omega, nodes, span)
    centre, average = (weights * omega).sum(1), (weights * y).sum(1)
    offset = omega - centre[:, None]
    weights *= offset
    spread = (weights * offset).sum(1) + 1e-4 * (nodes - centre) ** 2 + 1e-12
    slope = (weights * y).sum(1) / spread
    return np.clip(average + slope * (nodes - centre), floor * average, y.max()), slope


def _zero_probability(omega: Floats, y: Floats, nodes: Floats, span: float) -> Floats:
    """Return the probability that y is 0 at each node."""
    return _local_line(omega, 1.0 * (y == 0), nodes, span, floor=0)[0]


def _nodes(omega: Floats, count: int, repeats: float) -> Floats:
    """Return `count` evenly spaced omegas that span the data, but for a few samples at each end."""
    ordered, n = np.sort(omega), len(omega)
    first = ordered[min(max(int(3 * repeats), n // 1000), n // 10)]
    last = ordered[-1 - min(max(int(repeats), n // 2000), n // 10)]
    return np.linspace(first, max(last, first + 0.01), count)


def _positive_part(omega: Floats, y: Floats, nodes: Floats, spans: Spans, zeros: Floats) -> Floats:
    """Return quantiles on (node, variate) from the samples with y above 0.

    At each node they cover the range of u above `zeros`, the probability that y is 0.
    """
    root = y**_POWER
    location, slope = _local_line(omega, root, nodes, spans.mean)
    residual = root - np.interp(omega, nodes, location) - slope[0] * np.minimum(omega - nodes[0], 0)
    weights = _weights(omega, nodes, spans.shape)
    scale = (weights * abs(residual)).sum(1) + 1e-12
    residual /= np.interp(omega, nodes, scale)
    order = np.argsort(residual, kind="stable")
    residual, shapes = residual[order], np.empty((len(nodes), len(VARIATES)))
    for j, weight in enumerate(weights[:, order]):
        near = weight > 0
        below = np.cumsum(weight[near]) - weight[near] / 2
        shapes[j] = np.interp((_U - zeros[j]) / max(1 - zeros[j], 1e-9), below, residual[near])
    shapes = gaussian_filter1d(shapes, _BLUR * len(nodes), axis=0, mode="nearest")
    return np.clip(location[:, None] + scale[:, None] * shapes, root.min(), root.max()) ** (
        1 / _POWER
    )


def with_zeros(values: Floats, zeros: Floats, variates: Floats = VARIATES) -> Floats:
    """Change each row of quantiles in place, so that it is 0 or less with probability `zeros`.

    The row is interpolated linearly between `variates`, so the values below the crossing are made
    negative to put the crossing in the right place.
    """
    step = variates[1] - variates[0]
    for row, crossing in zip(values, ndtri(zeros), strict=True):
        above = int(np.searchsorted(variates, crossing + 0.05 * step))
        if above == len(variates):
            row[:] = 0
        elif above:
            gap = variates[above] - crossing
            row[:above] = row[above] * min(1 - step / gap, 0)
    return values


def _fit(
    omega: Floats, y: Floats, spans: Spans, n_nodes: int, ceiling: float, repeats: float
) -> Quantiles:
    nodes, wet = _nodes(omega, n_nodes, repeats), y > 0
    if not wet.any():
        return Quantiles(nodes, np.zeros((n_nodes, len(VARIATES))), 0.0)
    zeros = _zero_probability(omega, y, nodes, spans.zeros)
    values = with_zeros(_positive_part(omega[wet], y[wet], nodes, spans, zeros), zeros)
    mean, _ = _local_line(omega, y, nodes, spans.mean)
    _, slope = _local_line(
        omega, y, nodes[:1], max(spans.mean, _SLOPE_NEIGHBOURS * repeats / len(y))
    )
    own_mean = (np.maximum(values, 0) * NORMAL_WEIGHTS).sum(1)
    values *= np.clip(mean / np.maximum(own_mean, 1e-30), 0.1, 10)[:, None]
    values = np.maximum.accumulate(np.clip(values, -ceiling, ceiling), axis=1)
    return Quantiles(nodes, values, min(float(slope[0]), 0.0))


def _best(loss: Callable[[float], float], least: float) -> float:
    """Return the share of the samples that a local fit should use, which is its span.

    Spans below `least` are not tried. The result is a weighted geometric mean of those whose `loss`
    is near the smallest, because sampling noise partly decides which single one is best.
    """
    spans = [span for span in _SPANS if span >= min(least, 1.0)]
    losses = np.array([loss(span) for span in spans]) + 1e-300
    weights = np.exp((1 - losses / losses.min()) / _TIE)
    return round(float(np.exp((weights * np.log(spans)).sum() / weights.sum())), 2)


def _choose_spans(omega: Floats, y: Floats, ceiling: float, repeats: float) -> Spans:
    """Return the spans that score best in cross-validation.

    Each fold is an unbroken run of samples, since neighbours in time are not independent.
    """
    fold = np.arange(len(y)) * _FOLDS // len(y)
    splits = [(fold != k, fold == k) for k in range(_FOLDS)]

    def brier(span: float) -> float:
        total = 0.0
        for seen, held in splits:
            nodes = _nodes(omega[seen], _TRIAL_NODES, repeats)
            probability = np.interp(
                omega[held], nodes, _zero_probability(omega[seen], y[seen], nodes, span)
            )
            total += ((probability - (y[held] == 0)) ** 2).sum()
        return total

    def crps(spans: Spans) -> float:
        total = 0.0
        for seen, held in splits:
            fitted = _fit(omega[seen], y[seen], spans, _TRIAL_NODES, ceiling, repeats)
            error = np.maximum(fitted.at(omega[held]), 0) - y[held, None]
            total += (2 * ((error > 0) - _U) * error * NORMAL_WEIGHTS).sum()
        return total

    least = _LEAST_NEIGHBOURS * repeats / len(y) if repeats > 1 else 0.0
    spans = Spans(0.3, 0.5, _best(brier, least))
    spans = spans._replace(mean=_best(lambda span: crps(spans._replace(mean=span)), least))
    return spans._replace(shape=_best(lambda span: crps(spans._replace(shape=span)), least))


def fit_quantiles(
    omega: Floats, y: Floats, ceiling: float, repeats: int = 1
) -> tuple[Quantiles, Spans]:
    """Return Q(u|omega), and the spans with which it was fitted.

    `omega` (hPa/h) and `y` are one-dimensional, with neighbours in time adjacent. `ceiling` is the
    largest y allowed. `repeats` is the number of consecutive samples that share one omega, and
    which together count as one independent sample.
    """
    used, tried = thin(len(y), _SAMPLES), thin(len(y), _TRIAL_SAMPLES)
    in_used, in_tried = (max(1.0, repeats * len(kept) / len(y)) for kept in (used, tried))
    spans = Spans(1.0, 1.0, 1.0)
    if len(tried) > _LEAST_NEIGHBOURS:
        spans = _choose_spans(omega[tried], y[tried], ceiling, in_tried)
    # The best span falls as the fifth root of the number of samples.
    narrowing = (len(tried) / len(used) * in_used / in_tried) ** 0.2
    spans = Spans(*(round(span * narrowing, 3) for span in spans))
    return _fit(omega[used], y[used], spans, _NODES, ceiling, in_used), spans
