"""A checked series as plain arrays: what training and analysis work on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Floats
from . import timeline
from .fields import Field


@dataclass(frozen=True)
class Series:
    """omega [hPa/h] and y on (time, column), with NaN in both where either is missing."""

    name: str
    source: int  # the sites of one table are several series, but one source
    variable: str
    level: float | None
    predictor: dict[str, Any] | None
    area: float | None  # m2, of what y is a mean over
    seconds: Floats
    omega: Floats
    y: Floats

    def holding(self, *fields: Field) -> "Series":
        """With these as its omega and y."""
        seconds = fields[0].seconds
        omega, y = (np.asarray(f.values, np.float64).reshape(len(seconds), -1) for f in fields)
        missing = ~(np.isfinite(omega) & np.isfinite(y))
        if missing.any():
            omega, y = np.where(missing, np.nan, omega), np.where(missing, np.nan, y)
        return replace(self, seconds=seconds, omega=omega, y=y)

    @property
    def valid(self) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.y))

    def take(self, rows: Any) -> "Series":
        """Some of the times."""
        return replace(self, seconds=self.seconds[rows], omega=self.omega[rows], y=self.y[rows])

    def at_interval(self, interval: float) -> "Series":
        """The series itself or, if it is finer, its means over complete blocks."""
        if not timeline.is_finer(self.seconds, interval):
            return self
        blocks = timeline.blocks(self.seconds, interval)
        return replace(
            self, seconds=blocks.seconds, omega=blocks.mean(self.omega), y=blocks.mean(self.y)
        )


def pool(series: Iterable[Series]) -> tuple[Floats, Floats]:
    """All valid pairs of omega and y, one column after another."""
    parts = [(one.omega.T[valid], one.y.T[valid]) for one in series for valid in [one.valid.T]]
    return np.concatenate([omega for omega, _ in parts]), np.concatenate([y for _, y in parts])


def by_source(series: Iterable[Series]) -> list[list[Series]]:
    found: dict[int, list[Series]] = {}
    for one in series:
        found.setdefault(one.source, []).append(one)
    return list(found.values())
