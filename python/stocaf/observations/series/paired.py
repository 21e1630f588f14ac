"""A checked series of omega and y as plain arrays, on which training and analysis work."""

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
    """Omega and y on (time, column), with NaN in both where either is missing.

    Omega is in hPa/h. y is CAF from 0 to 1 or rain in mm/h, as `variable` says.
    """

    name: str
    source: int  # The source's number. The sites of one file may be several series of one source.
    variable: str
    level: float | None  # hPa
    predictor: dict[str, Any] | None
    area: float | None  # m2. This is the area over which y is a mean.
    seconds: Floats
    omega: Floats
    y: Floats
    fine: Field | None = None  # y as it was read, if that was finer
    forcing: Field | None = None  # omega as it was before `at_interval` averaged it

    def holding(self, *fields: Field) -> "Series":
        """Return a copy whose times, omega and y come from two fields, omega's first."""
        seconds = fields[0].seconds
        omega, y = (np.asarray(f.values, np.float64) for f in fields)
        omega, y = (x.reshape(len(x), int(np.prod(x.shape[1:]))) for x in (omega, y))
        missing = ~(np.isfinite(omega) & np.isfinite(y))
        if missing.any():
            omega, y = np.where(missing, np.nan, omega), np.where(missing, np.nan, y)
        return replace(self, seconds=seconds, omega=omega, y=y)

    @property
    def valid(self) -> NDArray[np.bool_]:
        """A boolean array on (time, column) that is True where both omega and y have values."""
        return np.asarray(np.isfinite(self.y))

    def take(self, rows: Any) -> "Series":
        """Return the series at the times that `rows` indexes."""
        return replace(self, seconds=self.seconds[rows], omega=self.omega[rows], y=self.y[rows])

    def of_columns(self, columns: slice) -> "Series":
        """Return the series for a slice of its columns."""

        def cut(field: Field | None) -> Field | None:
            return field and replace(
                field, values=field.values.reshape(len(field.times), -1)[:, columns]
            )

        part = replace(self, omega=self.omega[:, columns], y=self.y[:, columns])
        return replace(part, fine=cut(self.fine), forcing=cut(self.forcing))

    def at_interval(self, interval: float) -> "Series":
        """Return means over complete blocks of `interval` seconds.

        A series whose time step is not shorter than that is returned as it is.
        """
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
        """Return the finest available y, with each value paired with the omega of its period.

        The periods are `interval` seconds long, and centred on this series' times.
        """
        if self.fine is None:
            return self
        own = intervals.containing(self.seconds, interval, self.fine.seconds)
        rows = np.flatnonzero(own >= 0)
        y = np.asarray(self.fine.values[rows]).reshape(len(rows), self.y.shape[1])
        times = self.fine.times[rows]
        return self.holding(Field(times, self.omega[own[rows]]), Field(times, y))


def pool(series: Iterable[Series]) -> tuple[Floats, Floats]:
    """Return all valid pairs of omega and y as two flat arrays, one column after another."""
    parts = [(one.omega.T[valid], one.y.T[valid]) for one in series for valid in [one.valid.T]]
    return np.concatenate([omega for omega, _ in parts]), np.concatenate([y for _, y in parts])


def by_source(series: Iterable[Series]) -> list[list[Series]]:
    """Group series by the source that they were read from."""
    found: dict[int, list[Series]] = {}
    for one in series:
        found.setdefault(one.source, []).append(one)
    return list(found.values())
