"""A checked series as plain arrays: what training and analysis work on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support import epoch
from ...support.arrays import Floats
from ..time import intervals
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
    fine: Field | None = None  # y as it was read, if that was finer
    forcing: Field | None = None  # likewise omega, once `at_interval` has averaged it

    def holding(self, *fields: Field) -> "Series":
        """With these as its omega and y."""
        seconds = fields[0].seconds
        omega, y = (np.asarray(f.values, np.float64) for f in fields)
        omega, y = (x.reshape(len(x), int(np.prod(x.shape[1:]))) for x in (omega, y))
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

    def of_columns(self, columns: slice) -> "Series":
        def cut(field: Field | None) -> Field | None:
            return field and replace(
                field, values=field.values.reshape(len(field.times), -1)[:, columns]
            )

        part = replace(self, omega=self.omega[:, columns], y=self.y[:, columns])
        return replace(part, fine=cut(self.fine), forcing=cut(self.forcing))

    def at_interval(self, interval: float) -> "Series":
        """The series itself or, if it is finer, its means over complete blocks."""
        if not intervals.is_finer(self.seconds, interval):
            return self
        blocks = intervals.blocks(self.seconds, interval)
        times = epoch.from_seconds(self.seconds, np.array([0], "timedelta64[s]"))
        return replace(
            self,
            seconds=blocks.seconds,
            omega=blocks.mean(self.omega),
            y=blocks.mean(self.y),
            fine=self.fine or Field(times, self.y),
            forcing=Field(times, self.omega),
        )

    def instants(self, interval: float) -> "Series":
        """The finest y within the intervals around these times, each with its interval's omega."""
        if self.fine is None:
            return self
        own = intervals.containing(self.seconds, interval, self.fine.seconds)
        rows = np.flatnonzero(own >= 0)
        y = np.asarray(self.fine.values[rows]).reshape(len(rows), self.y.shape[1])
        times = self.fine.times[rows]
        return self.holding(Field(times, self.omega[own[rows]]), Field(times, y))


def pool(series: Iterable[Series]) -> tuple[Floats, Floats]:
    """All valid pairs of omega and y, one column after another."""
    parts = [(one.omega.T[valid], one.y.T[valid]) for one in series for valid in [one.valid.T]]
    return np.concatenate([omega for omega, _ in parts]), np.concatenate([y for _, y in parts])


def by_source(series: Iterable[Series]) -> list[list[Series]]:
    found: dict[int, list[Series]] = {}
    for one in series:
        found.setdefault(one.source, []).append(one)
    return list(found.values())
