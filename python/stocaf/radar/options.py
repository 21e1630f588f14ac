"""The user's options for reading radar scans, checked and converted to SI units."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..observations.options import Options
from ..support import arguments, quantities
from ..support.errors import InputError

# For each choice of core radii, the background reflectivity in dBZ from which a core's radius is
# 2 km. The radius is 1 km below that, and grows by 1 km for each 5 dB above it, up to 5 km.
RADII = {"small": 30.0, "medium": 25.0, "large": 20.0}


class Thresholds(NamedTuple):
    """The parameters of the classification in `steiner`."""

    intense: float  # dBZ. A pixel that reaches this reflectivity is a core.
    peakedness: float  # dB. A core exceeds a background of 0 dBZ or less by this much.
    background_radius: float  # m. The background is averaged over this radius.
    wider_from: float  # dBZ. From this background on, a core's radius is 2 km or more.


@dataclass(frozen=True)
class RadarOptions:
    """The checked options of `read_radar`, which describes each of them. Lengths are in m."""

    radius: float | None
    inner_radius: float
    mask: Any
    boxes: tuple[float, ...]
    height: float
    name: str | None
    units: str | None
    grid_units: str | None
    spacing: float | None
    convective_class: int | None
    blank: str | None
    thresholds: Thresholds
    reading: Options

    def trying(self, given: dict[str, Any]) -> "RadarOptions":
        """Return a copy with the given options changed, whether its own or those of `reading`."""
        own = {key: value for key, value in given.items() if hasattr(self, key)}
        others = {key: value for key, value in given.items() if key not in own}
        return replace(self, **own, reading=replace(self.reading, **others))


def length(name: str, value: Any, least: float = 0.0) -> float:
    """Return a length in m, from text with a unit, a quantity or a number of metres.

    A length under `least` metres is refused.
    """
    metres = arguments.number(name, quantities.metres(name, value))
    if not least <= metres < np.inf:
        raise InputError(
            f"{name} is {metres:g} m, under {least:g} m; give a unit, as in {abs(metres):g}km"
        )
    return metres


def box_sizes(given: Any) -> tuple[float, ...]:
    """Return the distinct box widths in m, sorted, from one length, a list or "50km,100km"."""
    several = given.split(",") if isinstance(given, str) else given
    sizes = [] if given is None else several if np.ndim(several) else [several]
    return tuple(sorted({length("box", size, 1000) for size in sizes}))
