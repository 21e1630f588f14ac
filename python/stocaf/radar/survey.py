"""What all the scans of an archive show together about the meaning of a missing pixel.

Many files use one fill value both for no echo and for out of range. Others have a value for no
echo, so that a missing pixel was not seen. A `Survey` holds the counts that tell these apart. Each
is a sum or an extreme over scans, so neither their order nor their division into files matters.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ..support.arrays import Array
from .pixels import MRMS_NO_ECHO, Pixels

WEAKEST_ECHO = -20.0  # dBZ. A model's reflectivity goes far below what a radar can detect.
_FLOOR_SHARE = 0.02  # A value for no echo is at least this share of all values,
_FLOOR_EXCESS = 5  # and this many times as common as the next higher value.


class Meaning(NamedTuple):
    """The meaning of missing and weak pixels in one archive."""

    missing_is_unseen: bool  # If False, a missing pixel in the domain has no echo.
    minus_99_is_no_echo: bool  # If False, -99 is a missing value like any other.
    floor: float  # dBZ. There is no echo at or below it.
    reason: str  # How this was decided, in words for the user.


class Survey(NamedTuple):
    """Counts over some scans.

    The first three fields are maps on (y, x). For each pixel, they count the scans in which the
    condition beside the field holds.
    """

    valued: Array  # The pixel has a value, or is declared to have no echo.
    minus_99: Array  # The pixel holds -99.
    in_view: Array  # No mask or code of the file hides the pixel.
    scan_sizes: Counter[int]  # For each number of pixels with a value, how many scans have it.
    scans_with_codes: int  # Scans that hold a value or -99.
    unexplained: int  # Missing pixels that nothing in the file explains, except in blank scans.
    second_code: bool  # Whether a code other than -99 also marks missing pixels.
    lowest: dict[float, int]  # The two lowest values, and how often each occurs.
    highest: float
    impossible: int  # Scans with many values that contradict the units.
    strays: int  # Such values in the other scans.
    scans_with_echo: int  # The other scans that have a value above 0.

    def merged(self, other: "Survey") -> "Survey":
        """Return the survey of these scans and the other survey's scans together."""
        counts = Counter(self.lowest) + Counter(other.lowest)
        return Survey(
            self.valued + other.valued,
            self.minus_99 + other.minus_99,
            self.in_view + other.in_view,
            self.scan_sizes + other.scan_sizes,
            self.scans_with_codes + other.scans_with_codes,
            self.unexplained + other.unexplained,
            self.second_code or other.second_code,
            dict(sorted(counts.items())[:2]),
            max(self.highest, other.highest),
            self.impossible + other.impossible,
            self.strays + other.strays,
            self.scans_with_echo + other.scans_with_echo,
        )


def of(pixels: Pixels) -> Survey:
    """Return the `Survey` of some decoded scans."""
    minus_99 = pixels.values == MRMS_NO_ECHO
    valued = ~np.isnan(pixels.values) & ~minus_99
    sizes, x = valued.sum((1, 2)), pixels.values[valued]
    lowest: dict[float, int] = {}
    highest = float(x.max(initial=-np.inf))
    while x.size and len(lowest) < 2:
        least = x.min()
        lowest[float(least)], x = int((x == least).sum()), x[x > least]
    with_codes = (valued | minus_99).any((1, 2))
    return Survey(
        valued.sum(0, np.int32),
        minus_99.sum(0, np.int32),
        (~pixels.unseen).sum(0, np.int32),
        Counter(sizes[sizes > 0].tolist()),
        int(with_codes.sum()),
        int((~valued & ~pixels.unseen)[with_codes].sum()),
        pixels.second_code,
        lowest,
        highest,
        pixels.impossible,
        pixels.strays,
        int((pixels.values > 0).any((1, 2)).sum()),
    )


def _floor(survey: Survey, is_classes: bool) -> float | None:
    """Return the lowest value, if it is so common that it must stand for no echo."""
    if not survey.lowest:
        return None
    (value, count), *higher = survey.lowest.items()
    stands_out = is_classes or not higher or count >= _FLOOR_EXCESS * higher[0][1]
    common = count >= _FLOOR_SHARE * survey.valued.sum(dtype=np.int64)
    return value if value <= 0 and common and stands_out else None


def _is_solid(region: Array) -> bool:
    """Return whether a region is large and nearly convex, like a radar's range but not storms."""
    rows = np.flatnonzero(region.any(1))
    west, east = region.argmax(1)[rows], region.shape[1] - 1 - region[:, ::-1].argmax(1)[rows]
    try:
        hull = ConvexHull(np.column_stack([np.tile(rows, 2), np.concatenate([west, east])]))
    except (QhullError, ValueError):
        return False
    return bool(region.sum() >= max(0.75 * hull.volume, 0.1 * region.size))


def _has_fixed_range(survey: Survey, has_floor: bool) -> bool:
    """Return whether nearly the same pixels have values in most scans.

    Those pixels then show the radar's range, because echo comes and goes.
    """
    ever = survey.valued > 0
    filled = np.array(list(survey.scan_sizes.elements())) / ever.sum()
    usual = float(np.median(filled)) if len(filled) > 2 else 0.0
    if has_floor:
        return usual >= 0.9 or (filled.max() >= 0.9 and _is_solid(ever))
    return usual >= 0.999 and ever.mean() > 0.5


def meaning(survey: Survey, is_classes: bool) -> Meaning:
    """Decide what a missing pixel means in a whole archive."""
    value = _floor(survey, is_classes)
    floor = WEAKEST_ECHO if value is None or is_classes else max(value, WEAKEST_ECHO)
    if survey.minus_99.any() and survey.second_code:
        return Meaning(True, True, floor, "-99 is no echo, and other missing pixels were not seen")
    if survey.scan_sizes and not survey.unexplained:
        return Meaning(True, False, floor, "the file says of each pixel whether it was seen")
    if survey.scan_sizes and _has_fixed_range(survey, value is not None):
        reason = "missing pixels are taken as not seen, because values fill a fixed range"
        return Meaning(True, False, floor, reason)
    return Meaning(False, False, floor, "missing pixels in the domain are taken as no echo")
