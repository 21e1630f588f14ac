"""Arithmetic on a series' times: spacing, pairs one lag apart, and blocks of one interval."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Indices

JITTER = 60.0  # s


def tolerance(step: float) -> float:
    """The jitter allowed in times that are `step` apart."""
    return min(JITTER, step / 4)


def spacing(seconds: Floats) -> float:
    """The usual step of a series, whatever its gaps and jitter; infinite for a single time."""
    steps = np.sort(np.diff(seconds))
    if not len(steps):
        return np.inf
    # The commonest step, with near neighbours counted together and ties going to the shortest.
    ends = np.searchsorted(steps, steps + np.minimum(4 * JITTER, steps / 4), side="right")
    start = int(np.argmax(ends - np.arange(len(steps))))
    return float(steps[start : ends[start]].mean())


def pairs(seconds: Floats, lag: float) -> tuple[Indices, Indices]:
    """Indices of the earlier and the later sample of each pair that is one lag apart."""
    later = np.searchsorted(seconds, seconds + lag - tolerance(lag))
    earlier = np.flatnonzero(later < len(seconds))
    later = later[earlier]
    close = seconds[later] - seconds[earlier] <= lag + tolerance(lag)
    return earlier[close], later[close]


def containing(centres: Floats, length: float, seconds: Floats) -> Indices:
    """Which of some periods each time is in, or -1. A period holds its start, not its end."""
    if not len(centres):
        return np.full(len(seconds), -1)
    shifted = seconds + tolerance(length) / 2  # jitter must not carry a scan over an edge
    own = np.searchsorted(centres - length / 2, shifted, "right") - 1
    return np.where((own >= 0) & (shifted < centres[own] + length / 2), own, -1)


def is_finer(seconds: Floats, interval: float) -> bool:
    return spacing(seconds) < interval - 2 * tolerance(interval)


class Blocks(NamedTuple):
    """Complete blocks of a series: samples start[k] to end[k] - 1 lie around seconds[k]."""

    start: Indices
    end: Indices
    seconds: Floats

    def mean(self, values: Floats) -> Floats:
        """Average along the first axis. A block with a missing value is missing."""
        if not len(self.start):
            return values[:0]
        edges = np.union1d(self.start, self.end[self.end < len(values)])
        sums = np.add.reduceat(values, edges, axis=0)[np.searchsorted(edges, self.start)]
        return np.asarray((sums.T / (self.end - self.start)).T)


def blocks(seconds: Floats, interval: float, origin: float = 0.0) -> Blocks:
    """Group a finer series into periods that begin at whole intervals after `origin`."""
    step = spacing(seconds)
    slack = tolerance(step)
    label = np.floor((seconds - origin + slack) / interval)
    start = np.flatnonzero(np.diff(label, prepend=-np.inf))
    end = np.append(start[1:], len(seconds))
    opens = origin + label[start] * interval
    first, last, count = seconds[start] - opens, seconds[end - 1] - opens, end - start
    if abs(interval / round(interval / step) - step) <= slack / round(interval / step):
        complete = count >= round(interval / step)
    else:  # the step does not divide the interval, so look for room for a missing sample
        complete = (
            (first - step < -slack)
            & (last + step >= interval - slack)
            & (last - first < (count - 0.5) * step)
        )
    centre = float(np.median((first + last)[complete]) / 2) if complete.any() else 0.0
    return Blocks(start[complete], end[complete], opens[complete] + centre)
