"""What a user can say about radar scans, checked and in SI."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..observations.options import Options
from ..support import arguments, quantities
from ..support.errors import InputError

# The background in dBZ from which a core's radius is 2 km. It grows by 1 km each 5 dB, to 5 km.
RADII = {"small": 30.0, "medium": 25.0, "large": 20.0}


class Thresholds(NamedTuple):
    intense: float  # dBZ
    peakedness: float  # dB above a weak background
    background_radius: float  # m
    wider_from: float  # dBZ


@dataclass(frozen=True)
class RadarOptions:
    """`read_radar` describes each."""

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
        """Return these options with some changed, of their own or of `reading`."""
        own = {key: value for key, value in given.items() if hasattr(self, key)}
        others = {key: value for key, value in given.items() if key not in own}
        return replace(self, **own, reading=replace(self.reading, **others))


def length(name: str, value: Any, least: float = 0.0) -> float:
    """Metres, from text with a unit, a quantity or a number of them."""
    metres = arguments.number(name, quantities.metres(name, value))
    if not least <= metres < np.inf:
        raise InputError(
            f"{name} is {metres:g} m, under {least:g} m; give a unit, as in {abs(metres):g}km"
        )
    return metres


def box_sizes(given: Any) -> tuple[float, ...]:
    several = given.split(",") if isinstance(given, str) else given
    sizes = [] if given is None else several if np.ndim(several) else [several]
    return tuple(sorted({length("box", size, 1000) for size in sizes}))
