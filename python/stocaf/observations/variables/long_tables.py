"""The rows of a long table: which site and level each belongs to."""

import re
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...support import epoch
from ...support.arrays import Array
from ...support.errors import InputError
from ..contents import values
from ..contents.raw import Raw, is_text, squash, units_of
from ..options import Options
from ..space import places
from ..time.sample_times import Timing
from ..vertical import pressures
from . import axes

SITE = re.compile(
    r"(site|station|stn|column|col|location|loc|member|ensemble|realization|wmo)"
    r"(id|name|code|no|number|index)?"
)
# These, and positions, tell sites apart only if the rows that they separate overlap in time.
PERHAPS_SITE = re.compile(
    r"(name|id|label|campaign|radar|platform|buoy|gauge|box|cell|point|region|place|city|domain"
    r"|[xyij])(id|name|code)?"
)


def _labels(variable: xr.DataArray) -> Array:
    """Return a variable's labels as numbers if that is what they are, or else as stripped text."""
    if not is_text(variable):
        return variable.values
    codes, seen = pd.factorize(variable.values.ravel(), use_na_sentinel=False)
    cells = [
        cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell) for cell in seen
    ]
    cells = [re.sub(r"^'(?=[=+\-@])", "", cell.strip()) for cell in cells]
    labels = np.array(cells, object)
    if all(re.fullmatch(r"-?(0|[1-9]\d{0,17})", cell) for cell in cells):
        labels = labels.astype(np.int64)
    elif is_position(variable):
        with suppress(InputError):
            labels = values.numeric(xr.DataArray(labels, attrs=variable.attrs)).values
    return labels[codes].reshape(variable.shape)


def is_position(variable: xr.DataArray) -> bool:
    """Return whether a variable is a latitude or longitude, even if its numbers are still text."""
    return bool(places.kind_of(xr.DataArray(0.0, name=variable.name, attrs=variable.attrs)))


def _instances(raw: Raw, dim: Hashable) -> tuple[Hashable, Array] | None:
    """Return the dimension of sites in a CF ragged array, and each sample's index along it.

    The result is None if `dim` is not the sample dimension of a ragged array.
    """
    for one in raw.variables.values():
        if one.attrs.get("sample_dimension") == dim and one.ndim == 1:
            return one.dims[0], np.repeat(np.arange(one.size), one.values.astype(np.int64))
        if "instance_dimension" in one.attrs and one.dims == (dim,):
            return one.attrs["instance_dimension"], one.values.astype(np.int64)
    return None


def keys(
    raw: Raw, variable: xr.DataArray, timing: Timing, options: Options
) -> dict[Hashable, xr.Variable]:
    """Return the variables, along time, that may say which site each sample is from.

    The attribute `site_key` is True for those that certainly do.
    """
    dim, index = timing.dims[0], None
    if timing.site_dims:
        shape = [variable.sizes[one] for one in timing.dims]
        dim, index = timing.site_dims[0], np.indices(shape)[timing.dims.index(timing.site_dims[0])]
    elif len(timing.dims) > 1:
        return {}
    elif (ragged := _instances(raw, dim)) is not None:
        dim, index = ragged
    along = [one for one in raw.variables.values() if one.dims == (dim,)]
    chosen = None if options.site_name is None else raw.find(options.site_name)
    if options.site_name is not None and chosen is None and options.site_name not in raw.data.dims:
        raw.named(options.site_name, "--site-name")
    found: dict[Hashable, xr.Variable] = {}
    for one in along:
        name = squash(one.name)
        sure = one.attrs.get("cf_role") == "timeseries_id" or bool(SITE.fullmatch(name))
        sure = sure if chosen is None else one.name == chosen.name
        if sure or is_position(one) or PERHAPS_SITE.fullmatch(name):
            labels = _labels(one) if index is None else _labels(one)[index.ravel()]
            about: dict[str, Any] = {"units": units_of(one)} if units_of(one) else {}
            found[one.name] = xr.Variable("time", labels[timing.taken], about | {"site_key": sure})
    if index is not None and not any(one.attrs["site_key"] for one in found.values()):
        found["site"] = xr.Variable("time", index.ravel()[timing.taken], {"site_key": True})
    return found


def level_column(
    raw: Raw, variable: xr.DataArray, timing: Timing, options: Options
) -> xr.DataArray | None:
    """Return the column of pressures in a table that has a row for each level, or else None."""
    given = pressures.named(raw, options)
    if given is not None:
        return given if given.dims == variable.dims else None
    repeated = pd.Index(epoch.to_seconds(timing.times)).has_duplicates
    for one in (one for one in raw.beside(variable) if one.dims == variable.dims):
        if axes.is_level_name(one.name):
            return one
        # A column called pressure may be the surface's, unless it spans the atmosphere.
        if repeated and (pressures.is_air_pressure(one) or squash(one.name) in ("p", "pressure")):
            p = values.numeric(one)
            if p.max() > 1.2 * p.min():
                return one
    return None


def as_profiles(x: xr.DataArray, p: Array) -> tuple[xr.DataArray, xr.DataArray]:
    """Gather the rows of each time and site, and return values and pressures on (time, level)."""
    labels: list[Array] = [epoch.to_seconds(x["time"].values)]
    labels += [c.values for c in x.coords.values() if "site_key" in c.attrs]
    group = pd.MultiIndex.from_arrays(labels).factorize()[0]
    place = pd.Series(group).groupby(group).cumcount().to_numpy()
    if (group.max() + 1) * (place.max() + 1) > 20 * len(group) + 1000:
        raise InputError("the times have very unequal numbers of levels; check the level column")
    gathered = np.full((2, group.max() + 1, place.max() + 1), np.nan)
    gathered[:, group, place] = x.values, p
    ordered = np.argsort(gathered[1], axis=1)
    gathered = np.take_along_axis(gathered, ordered[None], 2)
    if ((np.diff(gathered[1]) == 0) & (np.diff(gathered[0]) != 0)).any():
        raise InputError(
            f"{x.name} has conflicting values at one time and level; if they are from several "
            "sites, name their column with --site-name"
        )
    first = x.isel(time=np.unique(group, return_index=True)[1])
    dims = ("time", "level")
    return xr.DataArray(gathered[0], first.coords, dims, x.name), xr.DataArray(
        gathered[1], dims=dims
    )
