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
    """The columns: their dimensions, and whatever labels or locates them."""

    sizes: dict[Hashable, int]
    coords: dict[Hashable, xr.Variable]


@dataclass(frozen=True)
class Field:
    """Values on (time, ...) for all of a layout's columns or, of a table's sites, for some."""

    times: Array
    values: Any  # numpy or dask
    sites: Indices | None = None

    @cached_property
    def seconds(self) -> Floats:
        return epoch.to_seconds(self.times)

    def take(self, rows: Any) -> "Field":
        return replace(self, times=self.times[rows], values=self.values[rows])

    def averaged(self, interval: float) -> "Field":
        """Means over complete blocks of one interval, if the series is finer."""
        if not intervals.is_finer(self.seconds, interval):
            return self
        blocks = intervals.blocks(self.seconds, interval)
        times = epoch.from_seconds(blocks.seconds, self.times)
        return replace(self, times=times, values=blocks.mean(np.asarray(self.values)))


class Record(NamedTuple):
    """One quantity: a single field, or one for each group of sites that share their times."""

    layout: Layout
    fields: list[Field]
    attrs: dict[Any, Any]
    moving: Mapping[Hashable, xr.Variable] = {}  # places and areas on time and the columns


def in_order(field: Field, name: Any) -> tuple[Field, int]:
    """Sorted and with each time once, and how many repeats were dropped."""
    if (np.diff(field.seconds) > 0).all():
        return field, 0
    order = np.argsort(field.seconds, kind="stable")
    first = np.diff(field.seconds[order], prepend=-np.inf) > 0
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
