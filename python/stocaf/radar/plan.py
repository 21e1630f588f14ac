"""What the first usable file settles for a whole archive, and measuring scans by it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..support.arrays import Array, Floats
from ..support.errors import InputError
from . import domain, scans, steiner
from .domain import COVERED, Tiling
from .options import RadarOptions
from .scans import Scans, Shape

_SAMPLE_PIXELS, _PIXELS_AT_ONCE = 1 << 21, 1 << 19
_WEAKEST = -20.0  # dBZ; a model's reflectivity goes far below what a radar sees
_TOUCHING = np.ones((3, 3))


class Plan(NamedTuple):
    options: RadarOptions
    shape: Shape
    inside: Array
    tilings: list[Tiling]
    marked: bool  # whether no echo has a value, so that what is missing is out of range
    floor: float  # dBZ; there is no echo at or below it


class Measures(NamedTuple):
    """For each scan. All but the times are NaN for a missing one."""

    times: Array
    caf: Floats
    cells: Floats
    area: Floats
    boxes: Floats
    blank: Array  # taken as missing only because it has no value at all


def _no_echo(sample: Floats, shape: Shape) -> tuple[bool, float]:
    """Whether some scans have a value for no echo, and the reflectivity up to which that goes."""
    sample = sample[~np.isnan(sample).all((1, 2))]
    known = ~np.isnan(sample)
    if not known.any():
        return False, _WEAKEST
    lowest = sample[known].min()
    plateau = lowest <= 0 and (sample == lowest).sum() >= 0.02 * known.sum()
    # Echo comes and goes, so a fixed pattern that fills most of the grid is the radar's range.
    fixed = len(sample) > 2 and known.mean() > 0.5 and (known == known[0]).all()
    floor = max(lowest if plateau and shape.convective is None else -np.inf, _WEAKEST)
    return bool(plateau or fixed or known.all()), floor


def make(source: Any, options: RadarOptions) -> Plan:
    with scans.opened(source, options) as file:
        grid, count = file.shape.grid, len(file.times)
        rows = np.arange(count) if file.exists is None else np.flatnonzero(file.exists)
        if not len(rows):
            raise InputError("it has no scans")
        most = max(3, _SAMPLE_PIXELS // (len(grid.y) * len(grid.x)))
        sample = file.read(rows[:: -(-len(rows) // most)])
        if file.shape.linear and 15 < np.nanmax(sample, initial=0) < 19 and not options.units:
            raise InputError(
                f"{file.shape.name} is labelled as linear Z, but stays under 80 as dBZ would; "
                "give --units dBZ, or --units mm6/m3 if the label is right"
            )
        marked, floor = _no_echo(sample, file.shape)
        seen = np.asarray(~np.isnan(sample).all(0))
        inside = domain.pixels(grid, file.variable, seen, marked, options)
    tilings = [domain.tiling(grid, inside, size) for size in options.boxes]
    return Plan(options, file.shape, inside, tilings, marked, floor)


def classify(plan: Plan, x: Floats) -> tuple[Array, Array]:
    """Where scans have echo, and where it is convective."""
    if plan.shape.convective is not None:
        return x > 0, np.isin(x, plan.shape.convective)
    echo = x > plan.floor
    dbz = np.where(echo, x, np.nan)
    return echo, steiner.convective(dbz, *plan.shape.grid.spacing, plan.options.thresholds)


def _share(part: Floats, seen: Floats, whole: Any) -> Floats:
    return np.where(seen >= COVERED * whole, part / np.maximum(seen, 1), np.nan)


def _measure(plan: Plan, file: Scans, rows: slice) -> Measures:
    x = file.read(rows)
    # A file of one scan would not have been written without that scan.
    blank_is_clear = file.exists is not None or len(file.times) == 1
    if plan.options.blank is not None:
        blank_is_clear = plan.options.blank == "clear"
    blank = np.asarray(np.isnan(x).all((1, 2))) & (not blank_is_clear) & (not plan.marked)
    exists = ~blank if file.exists is None else ~blank & file.exists[rows]
    seen = plan.inside & exists[:, None, None]
    seen = seen & ~np.isnan(x) if plan.marked else seen
    found = classify(plan, x)[1] & seen
    count = seen.sum((1, 2))
    caf = _share(found.sum((1, 2)), count, plan.inside.sum())
    cells = np.array([ndimage.label(scan, _TOUCHING)[1] for scan in found])
    boxes = [_share(t.sums(found), t.sums(seen), t.sums(plan.inside)) for t in plan.tilings]
    return Measures(
        *(file.times[rows], caf, cells + 0 * caf, count * plan.shape.grid.pixel_area + 0 * caf),
        *(np.concatenate([np.empty((len(x), 0)), *boxes], 1), blank),
    )


def measure(plan: Plan, source: Any, part: int, parts: int) -> Iterator[Measures]:
    """One of some equal parts of a file, in bounded memory."""
    step = max(1, _PIXELS_AT_ONCE // plan.inside.size)
    with scans.opened(source, plan.options, plan.shape) as file:
        first, end = (len(file.times) * k // parts for k in (part, part + 1))
        for start in range(first, end, step):
            yield _measure(plan, file, slice(start, min(start + step, end)))
