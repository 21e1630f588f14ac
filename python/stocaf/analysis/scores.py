"""Statistics and scores of an ensemble against observations, accumulated piece by piece."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..closure import Source
from ..observations.time import intervals
from ..support.arrays import Floats

LAGS = 12  # intervals
RANK_BINS = 10
HISTOGRAM_BINS = 40
_MIN_PAIRS = 10


def plain(value: Any) -> Any:
    """Return a number or an array as floats or lists that JSON can hold, with None for NaN."""
    if np.ndim(value):
        return [plain(item) for item in value]
    return float(value) if value is not None and np.isfinite(value) else None


class Statistics:
    """Moments, autocorrelation and histogram of each member. Observations are one member."""

    def __init__(self, lags: Iterable[float], bin_width: float) -> None:
        self.lags, self.bin_width = list(lags), bin_width
        self.within: Any = None  # the sum of squares about each group's mean, for each member
        self.powers: Any = 0.0  # (power 0 to 3, member)
        self.pairs: Any = 0.0  # (lag, sum, member)
        self.histogram = np.zeros(HISTOGRAM_BINS)
        self.zeros = self.total = 0

    def add(self, seconds: Floats, x: Floats, valid: NDArray[np.bool_], groups: Any = None) -> None:
        """Add the values of x, on (member, time, column), where `valid`, on (time, column).

        `seconds` holds the times. If the values are instantaneous, `groups` gives the number of the
        interval that each time is in.
        """
        flat = x[:, valid]
        squares = flat * flat
        count = np.full(len(x), flat.shape[1])
        self.powers += np.array([count, flat.sum(1), squares.sum(1), (squares * flat).sum(1)])
        self.zeros, self.total = self.zeros + int((flat == 0).sum()), self.total + flat.size
        bins = np.minimum(flat / self.bin_width, HISTOGRAM_BINS).astype(np.intp)
        self.histogram += np.bincount(bins.ravel(), minlength=HISTOGRAM_BINS)[:HISTOGRAM_BINS]
        if groups is not None and len(groups):
            starts = np.flatnonzero(np.diff(groups, prepend=-1))
            totals = np.add.reduceat(np.where(valid, x, 0), starts, axis=1)
            between = totals**2 / np.maximum(np.add.reduceat(1 * valid, starts), 1)
            self.within = (
                squares.sum(1) - between.sum((1, 2)) + (0 if self.within is None else self.within)
            )
        sums = np.zeros((len(self.lags), 6, len(x)))
        for lag, length in enumerate(self.lags):
            earlier, later = intervals.pairs(seconds, length)
            rows, columns = np.nonzero(valid[earlier] & valid[later])
            a, b = x[:, earlier[rows], columns], x[:, later[rows], columns]
            sums[lag, 0] = len(rows)
            sums[lag, 1:3] = a.sum(1), b.sum(1)
            sums[lag, 3:] = [np.einsum("mk,mk->m", p, q) for p, q in ((a, a), (b, b), (a, b))]
        self.pairs += sums

    def summary(self) -> dict[str, Any]:
        """Return the statistics, each computed for each member and then averaged over members."""
        with np.errstate(divide="ignore", invalid="ignore"):
            mean, second, third = self.powers[1:] / self.powers[0]
            variance = np.maximum(second - mean**2, 0)
            skewness = (third - 3 * mean * variance - mean**3) / variance**1.5
            n, a, b, aa, bb, ab = self.pairs.transpose(1, 0, 2)
            correlation = (n * ab - a * b) / np.sqrt((n * aa - a * a) * (n * bb - b * b))
            correlation = np.where(n >= _MIN_PAIRS, correlation, np.nan).mean(1)
            within = {}
            if self.within is not None:
                within["variance_within_intervals"] = plain((self.within / self.powers[0]).mean())
            return {
                "mean": plain(mean.mean()),
                "variance": plain(variance.mean()),
                "skewness": plain(skewness.mean()),
                "zero_share": self.zeros / self.total,
                "autocorrelation": plain(correlation),
                "histogram": plain(self.histogram / self.total),
            } | within


def half_spread(ordered: Floats) -> Floats:
    """Return half the mean distance between two different members, sorted along the last axis."""
    m = ordered.shape[-1]
    return (ordered * (2 * np.arange(m) - m + 1)).sum(-1) / (m * (m - 1))


class Skill:
    """An ensemble's fair CRPS and its spread over error, accumulated over pieces of data."""

    def __init__(self) -> None:
        self.samples, self.crps, self.variance, self.squared_error = 0, 0.0, 0.0, 0.0

    def add(self, x: Floats, y: Floats) -> None:
        """Add the ensemble x, on (member, sample), and the observed values y, on (sample,)."""
        self.samples += len(y)
        self.crps += float((abs(x - y).mean(0) - half_spread(np.sort(x.T))).sum())
        # The factor (m + 1) / m allows for the sampling error in the mean of m members.
        self.variance += float(x.var(0, ddof=1).sum()) * (len(x) + 1) / len(x)
        self.squared_error += float(((x.mean(0) - y) ** 2).sum())

    def summary(self) -> dict[str, Any]:
        """Return the CRPS and the spread over error.

        The spread over error is 1 if the observations behave like one more member.
        """
        ratio = (self.variance / self.squared_error) ** 0.5 if self.squared_error else None
        crps = self.crps / self.samples if self.samples else None
        return {"crps": plain(crps), "spread_over_error": plain(ratio)}


class Scores(Statistics):
    """An ensemble's statistics, with its skill, rank histogram and the sources of its values."""

    def __init__(self, lags: Iterable[float], bin_width: float) -> None:
        super().__init__(lags, bin_width)
        self.skill = Skill()
        self.ranks, self.sources = np.zeros(RANK_BINS), np.zeros(len(Source))
        self._ties = np.random.default_rng(0)

    def compare(self, x: Floats, source: NDArray[np.int8], y: Floats) -> None:
        """Score the ensemble x, on (member, sample), against the observed y, on (sample,).

        `source` holds the `Source` of each step that went into x.
        """
        self.skill.add(x, y)
        # Ties are broken at random, and a rank is spread evenly over the bins that it straddles.
        rank = (x < y).sum(0) + self._ties.random(len(y)) * ((x == y).sum(0) + 1)
        self.ranks += np.histogram(rank / (len(x) + 1), RANK_BINS, (0, 1))[0]
        self.sources += np.bincount(source.ravel(), minlength=len(Source))

    def summary(self) -> dict[str, Any]:
        return super().summary() | {
            "chain_share": plain(self.sources[Source.CHAIN] / self.sources.sum()),
            "tail_share": plain(self.sources[Source.TAIL] / self.sources.sum()),
            **self.skill.summary(),
            "rank_histogram": plain(self.ranks / self.ranks.sum()),
        }
