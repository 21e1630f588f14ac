"""The result of reading one source, and its conversion to a Dataset or to series for training."""

import json
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ...support import units
from . import sites
from .fields import Field, Layout
from .paired import Series

_LONG_NAMES = {"omega": "large-scale omega", "caf": "convective area fraction", "rain": "rain rate"}


@dataclass(frozen=True)
class Reading:
    """Everything that was read from one source.

    `groups` has an entry for each group of columns that share their times. The entry holds the
    field of omega and, if it was read, the field of y.
    """

    name: str
    layout: Layout
    groups: list[list[Field]]
    attrs: dict[str, dict[str, Any]]  # Each variable's attributes, in the order of a group's fields
    facts: dict[str, Any]
    fine: list[Field | None]  # for each group, y as it was read if that was finer than omega
    moving: dict[Hashable, xr.Variable]  # places and areas that change, on time and the columns

    def dataset(self) -> xr.Dataset:
        """Return the Dataset that `read_series` gives."""
        pieces = [
            (
                fields[0].times,
                fields[0].sites,
                dict(zip(self.attrs, (f.values for f in fields), strict=True)),
            )
            for fields in self.groups
        ]
        data = sites.pack(self.layout, pieces).assign_attrs(series_name=self.name)
        data = data.assign_coords(self.moving)
        for role, about in self.attrs.items():
            data[role].attrs = {"long_name": _LONG_NAMES[role], "units": units.UNITS[role]} | about
        return data

    def described(self) -> dict[str, Any]:
        """Return the attributes that record this forcing in a result: its name and level in hPa."""
        level = self.attrs["omega"].get("level_hPa")
        return {"forcing": self.name} | ({"level_hPa": level} if level else {})

    def series(self, source: int) -> list[Series]:
        """Return a `Series` for each group of columns. `source` is the number of their source."""
        about, variable = self.attrs["omega"], list(self.attrs)[1]
        level, predictor = about.get("level_hPa"), json.loads(about.get("predictor", "null"))
        none = np.empty(0)
        like = Series(
            self.name,
            source,
            variable,
            level,
            predictor,
            self.attrs[variable].get("area_m2"),
            none,
            none,
            none,
        )
        return [
            replace(like.holding(*fields), fine=fine)
            for fields, fine in zip(self.groups, self.fine, strict=True)
        ]
