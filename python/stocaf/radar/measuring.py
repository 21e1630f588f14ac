"""The setup that all scans of an archive share, and the measurement of CAF with it.

The setup consists of the domain, its boxes and the meaning of missing pixels.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..observations.space import tiles
from ..support.arrays import Array, Floats
from ..support.errors import MissingOptionError
from . import domain, steiner
from . import survey as surveys
from .domain import Tiling
from .grid import Grid
from .options import RadarOptions
from .pixels import HIGHEST_DBZ, MRMS_NO_ECHO, Pixels
from .scans import Shape
from .survey import Meaning, Survey

_TOUCHING = np.ones((3, 3))


class Setup(NamedTuple):
    """Everything that is needed to measure a scan."""

    options: RadarOptions
    shape: Shape
    grid: Grid  # Its spacing is that on the ground.
    meaning: Meaning
    inside: Array  # True in the domain, on (y, x).
    tilings: list[Tiling]

    def measures_as(self, other: "Setup") -> bool:
        """Return whether another setup for the same `Shape` would give the same results."""
        same_meaning = self.meaning._replace(reason="") == other.meaning._replace(reason="")
        return same_meaning and np.array_equal(self.inside, other.inside)


class Measures(NamedTuple):
    """The results for each scan. `caf`, `cells` and `area` are NaN for a missing scan."""

    times: Array
    caf: Floats  # From 0 to 1.
    cells: Floats  # The number of connected convective regions.
    area: Floats  # m2. The part of the domain that the radar saw.
    boxes: Floats  # The CAF of each box, on (scan, box). NaN if too little of it was seen.
    blank: Array  # True for a scan that counts as missing only because it has no value at all.


def make(shape: Shape, survey: Survey, options: RadarOptions) -> Setup:
    """Decide the domain, its boxes and the meaning of missing pixels from a survey of the scans."""
    if survey.impossible > survey.scans_with_echo:
        wrong, other = ("linear Z", "dBZ") if shape.linear else ("dBZ", "mm6/m3")
        why = "is negative" if shape.linear else f"exceeds {HIGHEST_DBZ:g}"
        raise MissingOptionError(
            f"{shape.name} {why} in most scans, so it cannot be {wrong}; give --units {other}",
            units=other,
        )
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
    return Setup(options, shape.portable(), grid, meaning, inside, tilings)


def classify(setup: Setup, x: Floats) -> tuple[Array, Array]:
    """Return two boolean arrays on (scan, y, x): the pixels with echo, and the convective ones."""
    if setup.shape.convective is not None:
        convective = np.isin(x, setup.shape.convective)
        return (x > 0) | convective, convective
    echo = x > setup.meaning.floor
    dbz = np.where(echo, x, np.nan)
    return echo, steiner.convective(dbz, *setup.grid.spacing, setup.options.thresholds)


def measure(setup: Setup, pixels: Pixels, times: Array, listed: bool) -> tuple[Measures, Array]:
    """Return the `Measures` of some scans, and two maps of counts on (2, y, x).

    The maps count the scans in which each pixel was seen, and those in which it was convective.
    `listed` says that the file has a flag for the scans that exist.
    """
    x, meaning = pixels.values, setup.meaning
    missing = np.isnan(x) if meaning.minus_99_is_no_echo else np.isnan(x) | (x == MRMS_NO_ECHO)
    blank = np.zeros(len(x), bool)
    if meaning.missing_is_unseen:
        in_view = ~missing
    else:
        if not (listed if setup.options.blank is None else setup.options.blank == "clear"):
            blank = np.asarray(missing.all((1, 2)) & ~pixels.unseen.all((1, 2)))
        in_view = ~pixels.unseen & ~blank[:, None, None]
    convective = classify(setup, x)[1] & in_view
    seen, found = in_view & setup.inside, convective & setup.inside
    count = seen.sum((1, 2))
    caf = tiles.mean(found.sum((1, 2)), count, setup.inside.sum())
    cells = np.array([ndimage.label(scan, _TOUCHING)[1] for scan in found])
    boxes = [tiles.mean(t.sums(found), t.sums(seen), t.sums(setup.inside)) for t in setup.tilings]
    measures = Measures(
        times=times,
        caf=caf,
        cells=np.where(np.isnan(caf), np.nan, cells),
        area=np.where(np.isnan(caf), np.nan, count * setup.grid.pixel_area),
        boxes=np.concatenate([np.empty((len(x), 0)), *boxes], 1),
        blank=blank,
    )
    in_view = in_view if meaning.missing_is_unseen else seen
    return measures, np.stack([in_view, convective & in_view]).sum(1, np.int32)
