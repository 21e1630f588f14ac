"""One raw dataset, and the variables that can be taken from it.

Each variable is returned with `time` first, and with its times in the file's order. Its columns are
its other dimensions or, in a long table, coordinates along time that have the attribute `site_key`.
"""

from collections.abc import Hashable
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np
import xarray as xr

from ...support import units
from ...support.errors import InputError
from ..contents import quality_flags, values
from ..contents.raw import Raw, is_in, text_of, units_of
from ..notes import Notes
from ..options import Options
from ..space import discs, picking
from ..space.discs import Disc
from ..vertical import levels, pressures
from . import axes, columns, long_tables
from .axes import Axes

_DEFAULT_LEVEL = 500.0


class Reader:
    """Takes variables from one raw dataset under the user's options, and notes what it took."""

    def __init__(
        self, data: xr.Dataset, options: Options, notes: Notes, disc: Disc | None = None
    ) -> None:
        self.raw, self.options, self.notes = Raw(data), options, notes
        self.disc = disc  # If there is one, every variable is averaged over it.
        self._axes: dict[Any, Axes] = {}

    def axes(self, variable: xr.DataArray) -> Axes:
        """Return which of a variable's dimensions are time, level and columns."""
        key = variable.dims, text_of(variable, "cell_methods"), is_in(variable, "mm")
        if key not in self._axes:
            self._axes[key] = axes.account_for(self.raw, variable, self.options)
        return self._axes[key]

    def is_flat(self, variable: xr.DataArray) -> bool:
        """Return whether a variable has one value in each column, as far as that can be told."""
        try:
            return variable.sizes.get(self.axes(variable).level, 1) == 1
        except InputError:  # The error comes again if the variable is chosen.
            return True

    def numbers(self, variable: xr.DataArray) -> xr.DataArray:
        """Return a variable or a part of it as floats, with NaN for what is declared missing."""
        if "missing_value" in self.raw.data.attrs and "missing_value" not in variable.attrs:
            variable = variable.assign_attrs(missing_value=self.raw.data.attrs["missing_value"])
        return values.numeric(variable)

    def _unflagged(self, variable: xr.DataArray) -> xr.DataArray:
        """Return a variable with NaN where its quality flags reject it, unless they are ignored."""
        good, ignored = self.options.good, self.options.ignore_flags
        if ignored or not (raised := quality_flags.rejected(self.raw, variable, good)):
            return variable
        x, bad = self.numbers(variable), reduce(or_, raised.values())
        if not x.chunks:
            self.notes.flagged += int((bad & x.variable.notnull()).sum())
            self.notes.flags |= {
                name for name, at in raised.items() if (at & x.variable.notnull()).any()
            }
        kept = x.copy(deep=False, data=x.variable.where(~bad).transpose(*x.dims).data)
        about = {
            key: text_of(variable, key) for key in ("long_name", "cell_methods", "coordinates")
        }
        return kept.assign_attrs(about)

    def _arranged(self, x: xr.DataArray, variable: xr.DataArray, found: Axes) -> xr.DataArray:
        """Return `x` with `time` first, and with the coordinates of its times and columns.

        `x` holds the values of `variable`, at one level or at all.
        """
        timing, data = found.timing, x.variable
        for dim in found.versions:
            layers = [data.isel({dim: k}) for k in np.argsort(self.raw.data[dim].values)]
            data = reduce(xr.Variable.fillna, layers)
        if self.disc is not None:
            data = self.disc.mean(data)
        kept = [
            dim
            for dim in data.dims
            if dim in (*found.columns, found.level) and data.sizes[dim] != 1
        ]
        data = data.isel(dict.fromkeys(set(data.dims) - {*timing.dims, *kept}, 0))
        flat = data.transpose(*timing.dims, *kept).data
        flat = flat.reshape(-1, *flat.shape[len(timing.dims) :]) if len(timing.dims) != 1 else flat
        coords: dict[Hashable, Any] = {"time": timing.times}
        if self.disc is not None:
            coords = self.disc.coords | coords
        else:
            fixed = columns.describe(self.raw, variable, found, self.options)
            coords = fixed | columns.moving(self.raw, variable, found, self.options) | coords
        if timing.dims and (timing.site_dims or not found.columns) and self.disc is None:
            coords |= long_tables.keys(self.raw, variable, timing, self.options)
        if timing.periods is not None:
            coords["period"] = ("time", timing.periods)
        self.notes.time = timing.source
        renamed = ["forcing_time" if dim == "time" else dim for dim in kept]
        names = ["time", *renamed]
        return xr.DataArray(flat[timing.taken], coords, names, variable.name, x.attrs)

    def picked(self, variable: xr.DataArray) -> "Reader":
        """Return a reader of only the column or the disc that the user chose.

        No values are loaded yet. If there is nothing to choose, the result is this reader.
        """
        found = self.axes(variable) if self.options.at is not None else None
        if found is None or not found.columns or self.disc is not None:
            return self
        if columns.moving(self.raw, variable, found, self.options):
            raise InputError(
                "the grid moves with time, so --at cannot pick one place on it; regrid the data "
                "to a fixed grid first"
            )
        coords = columns.describe(self.raw, variable, found, self.options)
        sizes = {dim: variable.sizes[dim] for dim in found.columns}
        if (radius := self.options.radius) is not None:
            disc = discs.around(coords, sizes, self.options.at, radius)
            self.notes.averaged = f"mean of {int((disc.weights > 0).sum()):,} columns"
            return Reader(self.raw.data.isel(disc.taken), self.options, self.notes, disc)
        where, number = picking.find(coords, sizes, self.options.at)
        own = {name: one.isel(where, missing_dims="ignore") for name, one in coords.items()}
        data = self.raw.data.isel(where).assign_coords(own | {"column_id": number})
        return Reader(data, self.options, self.notes)

    def surface(self, variable: xr.DataArray, convert: levels.Convert) -> xr.DataArray:
        """Return a variable that has no levels, passed through `convert`, with `time` first."""
        found = self.axes(variable)
        if not self.is_flat(variable):
            raise InputError(
                f"{variable.name} has levels ({found.level}), but must have one value per column; "
                f"if those are columns, give --site-name {found.level}"
            )
        x = convert(self._unflagged(variable))
        return self._arranged(x, variable, found)

    def profile(self, variable: xr.DataArray, wanted: str) -> xr.DataArray | None:
        """Return all the levels of a variable along `level`, in the units `wanted`.

        The coordinate `p` holds their pressures in hPa. The result is None without several levels
        of known pressure.
        """
        found = self.axes(variable)
        if found.level is None or variable.sizes[found.level] == 1:
            return None
        p = pressures.along(self.raw, variable, found.level, self.options)
        if p is None:
            return None
        x = values.quantity(self._unflagged(variable), wanted)
        p = x.copy(deep=False, data=p.variable.set_dims(x.sizes).transpose(*x.dims).data)
        x, p = (self._arranged(one, variable, found) for one in (x, p))
        return x.assign_coords(p=p.variable).rename({found.level: "level"})

    def _one_level(self, scalar: xr.DataArray, level: float | None) -> float:
        """Return the pressure in hPa that a scalar coordinate gives.

        A scalar without units can only confirm the wanted level.
        """
        value, wanted = float(values.numeric(scalar).max()), level or _DEFAULT_LEVEL
        if units_of(scalar) is None and not self.options.level_units and value <= pressures.HIGHEST:
            if value != wanted and value >= 10:
                raise InputError(
                    f"{scalar.name} is {value:g}, with no units; if that is hPa, give "
                    f"--level {value:g}"
                )
            if value == wanted:
                return wanted
        try:
            return float(pressures.in_hectopascals(scalar, self.options).max())
        except InputError as error:
            raise InputError(f"{error}; or state it, as in --pressure-name 500hPa") from None

    def at_level(
        self, variable: xr.DataArray, level: float | None, convert: levels.Convert
    ) -> xr.DataArray:
        """Return a variable at `level` in hPa, passed through `convert`, with `time` first.

        The default is the variable's only level, or else 500 hPa. The attributes `level_hPa` and
        `how` say which level was taken, and how.
        """
        found, whole = self.axes(variable), self._unflagged(variable)
        wanted, only, dim = level or _DEFAULT_LEVEL, None, found.level
        given, p = pressures.named(self.raw, self.options), None
        if dim is not None and (variable.sizes[dim] > 1 or dim not in self.raw):
            p = pressures.along(self.raw, variable, dim, self.options)
            if p is None and variable.sizes[dim] > 1:
                raise InputError(
                    f"{variable.name} has levels ({dim}), but the file lacks their pressures; name "
                    f"them with --pressure-name or, if those are columns, give --site-name {dim}"
                )
        elif given is not None and given.size == 1:
            only = float(given.max())
        elif (
            scalar := axes.scalar_level(self.raw, variable) if dim is None else self.raw[dim]
        ) is not None:
            only = self._one_level(scalar, level)
        elif variable.dims == found.timing.dims and variable.ndim == 1:
            column = long_tables.level_column(self.raw, variable, found.timing, self.options)
            if column is not None and len(np.unique(column.values.astype(str))) == 1:
                only = self._one_level(column[0], level) if given is None else float(given[0])
            elif column is not None:
                return self._from_rows(whole, column if given is None else given, wanted, convert)

        if p is not None:
            x, how = levels.at_level(whole, dim, p, wanted, convert)
            how += p.attrs.get("note", "")
        elif only is not None:
            wanted = level or only
            x, how = levels.between(variable.name, lambda _: convert(whole), [only], wanted)
        else:
            x, how = convert(whole), f"taken to be at {wanted:g} hPa"
        x = self._arranged(x, variable, found)
        return x.assign_attrs(level_hPa=wanted, how=how)

    def _from_rows(
        self, variable: xr.DataArray, column: xr.DataArray, level: float, convert: levels.Convert
    ) -> xr.DataArray:
        """Return a variable at `level` in hPa, from a table that has a row for each level."""
        found = self.axes(variable)
        if self.options.pressure_name is None:
            column = pressures.in_hectopascals(column, self.options)
        x = self._arranged(convert(variable), variable, found)
        x, p = long_tables.as_profiles(x, column.values[found.timing.taken])
        x, how = levels.at_level(x, "level", p.rename(column.name), level, lambda same: same)
        return x.assign_attrs(level_hPa=level, how=how)

    def converter(self, role: str, option: str | None) -> levels.Convert:
        """Return a function that converts stored numbers to omega in hPa/h, or to CAF.

        The function refuses impossible values. `option` names the option that can give the units.
        """

        def convert(variable: xr.DataArray) -> xr.DataArray:
            x = self.numbers(variable)
            unit = option and self.options.for_file(option, is_in(x, units.UNITS[role]))
            label = values.checked_unit(x.name, role, unit or units_of(x))
            self.notes.took(role, x.name, label, units.UNITS[role])
            x = values.converted(x, label, units.UNITS[role], role)
            check = partial(values.bounded, role=role, name=str(x.name))
            return x.copy(deep=False, data=values.blockwise(check, x.data))

        return convert
