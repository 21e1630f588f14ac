"""The domain and the meaning of pixels for a whole archive, and the CAF of scans under them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..support.arrays import Array, Floats
from ..support.errors import MissingOptionError
from . import domain, steiner
from . import survey as surveys
from .domain import COVERED, Tiling
from .grid import Grid
from .options import RadarOptions
from .pixels import MRMS_NO_ECHO, Pixels
from .scans import Shape
from .survey import Meaning, Survey

_TOUCHING = np.ones((3, 3))


class Plan(NamedTuple):
    """Everything that is needed to measure a scan."""

    options: RadarOptions
    shape: Shape
    grid: Grid  # Its spacing is that on the ground.
    meaning: Meaning
    inside: Array
    tilings: list[Tiling]

    def measures_as(self, other: "Plan") -> bool:
        """Whether another plan for the same shape would give the same results."""
        same_meaning = self.meaning._replace(reason="") == other.meaning._replace(reason="")
        return same_meaning and np.array_equal(self.inside, other.inside)


class Measures(NamedTuple):
    """The results for each scan. All but the times are NaN for a missing scan."""

    times: Array
    caf: Floats
    cells: Floats
    area: Floats
    boxes: Floats
    blank: Array  # True for a scan that counts as missing only because it has no value at all.


def make(shape: Shape, survey: Survey, options: RadarOptions) -> Plan:
    """Settle the domain and the meaning of missing pixels from a survey of the scans."""
    if shape.linear and 15 < survey.highest < 19 and not options.units:
        raise MissingOptionError(
            f"{shape.name} is labelled as linear Z, but stays under 80 as dBZ would; "
            "give --units dBZ, or --units mm6/m3 if the label is right",
            units="dBZ",
        )
    meaning = surveys.meaning(survey, shape.convective is not None)
    inside = domain.pixels(shape, survey, meaning, options)
    grid = shape.grid.on_ground(inside)
    tilings = [domain.tiling(grid, inside, size) for size in options.boxes]
    return Plan(options, shape.portable(), grid, meaning, inside, tilings)


def classify(plan: Plan, x: Floats) -> tuple[Array, Array]:
    """Return where scans have echo, and where that is convective."""
    if plan.shape.convective is not None:
        convective = np.isin(x, plan.shape.convective)
        return (x > 0) | convective, convective
    echo = x > plan.meaning.floor
    dbz = np.where(echo, x, np.nan)
    return echo, steiner.convective(dbz, *plan.grid.spacing, plan.options.thresholds)


def _share(part: Floats, seen: Floats, whole: Any) -> Floats:
    return np.where(seen >= COVERED * whole, part / np.maximum(seen, 1), np.nan)


def measure(plan: Plan, pixels: Pixels, times: Array, listed: bool) -> tuple[Measures, Array]:
    """Measure some scans. `listed` says that the file has a flag for the scans that exist.

    The second result is on (2, y, x). It counts the scans in which each pixel was seen, and those
    in which it was convective.
    """
    x, meaning = pixels.values, plan.meaning
    missing = np.isnan(x) if meaning.minus_99_is_no_echo else np.isnan(x) | (x == MRMS_NO_ECHO)
    blank = np.zeros(len(x), bool)
    if meaning.missing_is_unseen:
        in_view = ~missing
    else:
        if not (listed if plan.options.blank is None else plan.options.blank == "clear"):
            blank = np.asarray(missing.all((1, 2)) & ~pixels.unseen.all((1, 2)))
        in_view = ~pixels.unseen & ~blank[:, None, None]
    convective = classify(plan, x)[1] & in_view
    seen, found = in_view & plan.inside, convective & plan.inside
    count = seen.sum((1, 2))
    caf = _share(found.sum((1, 2)), count, plan.inside.sum())
    cells = np.array([ndimage.label(scan, _TOUCHING)[1] for scan in found])
    boxes = [_share(t.sums(found), t.sums(seen), t.sums(plan.inside)) for t in plan.tilings]
    measures = Measures(
        times=times,
        caf=caf,
        cells=np.where(np.isnan(caf), np.nan, cells),
        area=np.where(np.isnan(caf), np.nan, count * plan.grid.pixel_area),
        boxes=np.concatenate([np.empty((len(x), 0)), *boxes], 1),
        blank=blank,
    )
    in_view = in_view if meaning.missing_is_unseen else seen
    return measures, np.stack([in_view, convective & in_view]).sum(1, np.int32)
