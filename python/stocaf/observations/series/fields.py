"""Quantities on ordered time axes, after files are joined and before a Dataset is made of them."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...support import epoch
from ...support.arrays import Array, Floats, Indices
from ...support.errors import InputError
from ..time import intervals


class Layout(NamedTuple):
    """The dimensions of the columns, and the coordinates that label or locate them."""

    sizes: dict[Hashable, int]
    coords: dict[Hashable, xr.Variable]


@dataclass(frozen=True)
class Field:
    """The values of one quantity on (time, columns...).

    If `sites` is None, the field covers all the columns of a `Layout`. Otherwise `sites` holds the
    indices of those sites of a long table that it covers. Each time is the middle of a period,
    whose length in s is in `periods` if the file states it.
    """

    times: Array
    values: Any  # numpy or dask
    sites: Indices | None = None
    periods: Floats | None = None
    starts: Floats | None = None  # The time in s at which each sample's forecast began, or NaN.

    @cached_property
    def seconds(self) -> Floats:
        """The times as numbers of seconds."""
        return epoch.to_seconds(self.times)

    def take(self, rows: Any) -> "Field":
        periods, starts = (None if x is None else x[rows] for x in (self.periods, self.starts))
        return Field(self.times[rows], self.values[rows], self.sites, periods, starts)

    def averaged(self, interval: float) -> "Field":
        """Return means over complete blocks of `interval` seconds.

        A field whose time step is not shorter than that is returned as it is.
        """
        if not intervals.is_finer(self.seconds, interval):
            return self
        blocks = intervals.blocks(self.seconds, interval)
        times = epoch.from_seconds(blocks.seconds, self.times)
        return Field(times, blocks.mean(np.asarray(self.values)), self.sites)


class Record(NamedTuple):
    """One quantity from all the files of a source.

    It has a single field, or one field for each group of sites that share their times.
    """

    layout: Layout
    fields: list[Field]
    attrs: dict[Any, Any]
    # Positions and areas that change with time, on (time, columns...).
    moving: Mapping[Hashable, xr.Variable] = {}


def in_order(field: Field, name: Any) -> tuple[Field, int]:
    """Return the field sorted by time with each period once, and the number of repeats dropped.

    A time that is repeated with different values is an error.
    """
    if (np.diff(field.seconds) > 0).all():
        return field, 0
    keys = np.array([field.seconds if field.periods is None else field.periods, field.seconds])
    order = np.lexsort(keys)
    first = np.diff(keys[:, order], prepend=-np.inf).any(0)
    result = field.take(order[first])
    if first.all():
        return result, 0
    values, group = np.asarray(field.values[order]), np.flatnonzero(first)
    low, high = np.fmin.reduceat(values, group), np.fmax.reduceat(values, group)
    if len(differ := np.argwhere(low < high)):
        at = tuple(differ[0])
        moment = str(result.times[at[0]])[:19].replace("T", " ")
        raise InputError(
            f"the time {moment} appears twice with conflicting values of {name}, {low[at]:g} and "
            f"{high[at]:g}; remove one, check that the times have their hours, or name a column "
            "of sites with --site-name"
        )
    return replace(result, values=low), int((~first).sum())
