"""Arithmetic on a series' times: spacing, pairs one lag apart, and blocks of one interval."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, Floats, Indices

JITTER = 60.0  # s
SAME = 2.0  # s; days that are stored in single precision are only so precise


def tolerance(step: float) -> float:
    """Return the jitter in seconds that is allowed in times which are `step` seconds apart."""
    return min(JITTER, step / 4)


def spacing(seconds: Floats) -> float:
    """Return the usual time step of a series in seconds, whatever its gaps and jitter.

    The step of a single time is infinite.
    """
    steps = np.sort(np.diff(seconds))
    if not len(steps):
        return np.inf
    # Take the commonest step. Similar steps count together, and a tie goes to the shortest.
    ends = np.searchsorted(steps, steps + np.minimum(4 * JITTER, steps / 4), side="right")
    start = int(np.argmax(ends - np.arange(len(steps))))
    return float(steps[start : ends[start]].mean())


def gaps(seconds: Floats) -> Array:
    """Return True for each step that is far longer than the usual one, and than those beside it."""
    steps = np.diff(seconds)
    before, after = np.roll(steps, 1), np.roll(steps, -1)
    usual = steps <= 1.5 * np.maximum(spacing(seconds), np.minimum(before, after))
    return ~(usual | (steps == before) | (steps == after))


def interpolated(known: Floats, values: Floats, seconds: Floats) -> Floats:
    """Return a series at other times, linearly, and NaN in its gaps and beyond its ends.

    A value at an edge also serves for half a time step beyond it, as a mean over that step does.
    """
    k = np.searchsorted(known, seconds, side="right")
    apart = np.concatenate([[True], gaps(known), [True]])[k]
    edge = matches(known, seconds, spacing(known) / 2 + SAME if len(known) > 1 else SAME)
    at_edge = np.where(edge >= 0, values[edge], np.nan)
    return np.where(apart, at_edge, np.interp(seconds, known, values))


def matches(known: Floats, seconds: Floats, within: float = SAME) -> Indices:
    """Return the index of the nearest of the sorted `known` times, or -1 if it is not `within`."""
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, seconds)
    return np.where(abs(known[nearest] - seconds) <= within, nearest, -1)


def pairs(seconds: Floats, lag: float) -> tuple[Indices, Indices]:
    """Return the indices of the earlier and the later sample of each pair `lag` seconds apart."""
    later = np.searchsorted(seconds, seconds + lag - tolerance(lag))
    earlier = np.flatnonzero(later < len(seconds))
    later = later[earlier]
    close = seconds[later] - seconds[earlier] <= lag + tolerance(lag)
    return earlier[close], later[close]


def containing(centres: Floats, length: float, seconds: Floats) -> Indices:
    """Return the index of the period that each time lies in, or -1 if it lies in none.

    The periods are `length` long and centred on `centres`, all in seconds. A period includes its
    start but not its end.
    """
    if not len(centres):
        return np.full(len(seconds), -1)
    shifted = seconds + tolerance(length) / 2  # jitter must not carry a scan over an edge
    own = np.searchsorted(centres - length / 2, shifted, "right") - 1
    return np.where((own >= 0) & (shifted < centres[own] + length / 2), own, -1)


def is_finer(seconds: Floats, interval: float) -> bool:
    """Return whether a series' time step is shorter than `interval` seconds, beyond jitter."""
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
    """Group a finer series into periods of `interval` seconds, and return the complete ones.

    The periods begin at whole intervals after `origin`, which is in seconds too.
    """
    step = spacing(seconds)
    slack = tolerance(step)
    label = np.floor((seconds - origin + slack) / interval)
    start = np.flatnonzero(np.diff(label, prepend=-np.inf))
    end = np.append(start[1:], len(seconds))
    opens = origin + label[start] * interval
    first, last, count = seconds[start] - opens, seconds[end - 1] - opens, end - start
    if abs(interval / round(interval / step) - step) <= slack / round(interval / step):
        complete = count >= round(interval / step)
    else:  # The step does not divide the interval, so check that no gap could hold a sample.
        complete = (
            (first - step < -slack)
            & (last + step >= interval - slack)
            & (last - first < (count - 0.5) * step)
        )
    centre = float(np.median((first + last)[complete]) / 2) if complete.any() else 0.0
    return Blocks(start[complete], end[complete], opens[complete] + centre)


def kept(seconds: Floats, values: Floats, interval: float | None) -> int:
    """Count the samples that are not missing and, with an interval, lie in a complete block."""
    if interval is None or not is_finer(seconds, interval):
        return int(np.isfinite(values).sum())
    found = blocks(seconds, interval)
    return int(((found.end - found.start) * np.isfinite(found.mean(values)).T).sum())
