"""Accounting for each of a variable's dimensions and scalar coordinates: time, level or column."""

import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...support.errors import InputError
from ..contents import values
from ..contents.raw import Raw, description, is_in, is_text, squash, text_of
from ..options import Options
from ..space import places
from ..time import sample_times, timestamps
from ..vertical import pressures

_VERTICAL = re.compile(
    r"(?!e)\w*(?<!e)(lev|lvl|layer|height|altitude|isobaric|press|sigma|hybrid|vert(?!ex|ices))\w*"
    r"|n?[zk](m|t|w|h|f|c|u|full|half|lay|stag)?\d*|p|pa|pres|np|pfull|phalf|pmid|eta|alt|hgt|zlay|lay"
    r"|lv\w+|bottomtop\w*|depth\w*"
)
_LEVEL = re.compile(r"(p|pres|pressure|isobaric|model)?(lev|level|levels|levelist)\d*|isobaric\w*")
_HORIZONTAL = re.compile(
    r"n?[xyij](c|h|f|t|u|v|m|s|dim|axis)?\d*|(grid|box)?[xy]t?|r?l(at|on)\w*|n?(cells?|col(umn)?s?)"
    r"|(south|north|west|east)\w*|\w*(station|site|point|box|member|location)s?\w*|number|values"
)
_VERSIONS = "expver"  # ERA5 puts final and preliminary data side by side


class Axes(NamedTuple):
    """The meaning of each of a variable's dimensions."""

    timing: sample_times.Timing
    level: Hashable | None  # the vertical dimension
    versions: tuple[Hashable, ...]  # dimensions whose entries fill each other's gaps
    columns: tuple[Hashable, ...]


def is_level_name(name: Any) -> bool:
    return bool(_LEVEL.fullmatch(squash(name)))


def is_vertical_name(name: Any) -> bool:
    return bool(_VERTICAL.fullmatch(squash(name)))


def _is_profile(raw: Raw, variable: xr.DataArray, dim: Hashable) -> bool:
    """Return whether some pressure falls or rises steadily along a dimension.

    Pressure does so in a vertical profile, but not across a map.
    """
    for field in pressures.fields_along(raw, variable, dim):
        first = field.isel({other: 0 for other in field.dims if other != dim})
        p = values.numeric(first).dropna(dim).values
        if len(p) > 1 and abs(np.sign(np.diff(p)).sum()) == len(p) - 1:
            return bool(p.max() > 1.1 * p.min())
    return False


def _is_vertical(raw: Raw, variable: xr.DataArray, dim: Hashable, options: Options) -> bool:
    """Return whether a dimension is vertical.

    The criteria are tried in order, and the first that matches decides.
    """
    axis, name = raw.data[dim], squash(dim)
    positions = [one for one in raw.beside(variable) if dim in one.dims and places.kind_of(one)]
    evidence: list[tuple[Callable[[], Any], bool]] = [
        # The user's option.
        (lambda: squash(options.site_name) == name and options.site_name, False),
        (lambda: squash(options.pressure_name) == name and options.pressure_name, True),
        # CF attributes.
        (lambda: raw.declares(axis, "X", "Y", "latitude", "longitude"), False),
        (lambda: raw.declares(axis, "Z", "vertical") or text_of(axis, "formula_terms"), True),
        # Units, of the axis or of what lies along it.
        (lambda: is_in(axis, "hPa"), True),
        (lambda: positions and not _VERTICAL.fullmatch(name), False),
        (lambda: _HORIZONTAL.fullmatch(name) and not _VERTICAL.fullmatch(name), False),
        (lambda: is_in(axis, "m") or _is_profile(raw, variable, dim), True),
        # Names.
        (lambda: _VERTICAL.fullmatch(name), True),
        (lambda: re.search(r"level|height|altitude|layer|pressure", description(axis)), True),
    ]
    return next((is_vertical for matches, is_vertical in evidence if matches()), False)


def account_for(raw: Raw, variable: xr.DataArray, options: Options) -> Axes:
    """Sort a variable's dimensions into time, level, versions of the data, and columns."""
    timing = sample_times.find(raw, variable, options)
    rest = [dim for dim in variable.dims if dim not in timing.dims]
    for axis in (raw[dim] for dim in rest if dim in raw and variable.sizes[dim] > 1):
        if timestamps.has_origin(axis) or axis.dtype.kind == "m" or is_in(axis, "s"):
            raise InputError(
                f"{variable.name} has a second time dimension, {axis.name}, beside "
                f"{timing.source}; select one value of it, or save the data along a single time "
                "axis"
            )
    versions = tuple(dim for dim in rest if squash(dim) == _VERSIONS)
    vertical = [d for d in rest if d not in versions and _is_vertical(raw, variable, d, options)]
    if not vertical and (given := pressures.named(raw, options)) is not None:
        # The vertical dimension is the one along which the named pressure varies most.
        first = {
            dim: given.isel({d: 0 for d in given.dims if d != dim})
            for dim in rest
            if dim in given.dims
        }
        vertical = sorted(first, key=lambda dim: -float(first[dim].max() - first[dim].min()))[:1]
    vertical.sort(key=lambda dim: -variable.sizes[dim])
    if len(vertical) > 1 and variable.sizes[vertical[1]] > 1:
        raise InputError(
            f"{variable.name} has two dimensions that look vertical, {vertical[0]} and "
            f"{vertical[1]}; if one holds columns, name it with --site-name"
        )
    level = next(iter(vertical), None)
    columns = tuple(d for d in rest if d != level and d not in versions and variable.sizes[d] != 1)
    return Axes(timing, level, versions, columns)


def scalar_level(raw: Raw, variable: xr.DataArray) -> xr.DataArray | None:
    """Return the scalar coordinate that gives a variable's single level, or None."""
    own = text_of(variable, "coordinates").split()
    claimed = {name for one in raw.fields() for name in text_of(one, "coordinates").split()}
    found = []
    for one in raw.beside(variable):
        if one.ndim or is_text(one) or (one.name in claimed and one.name not in own):
            continue
        site = re.search(r"^(alt|elev|station|surface)", f"{squash(one.name)}") or re.search(
            "surface|altitude|sea", f"{text_of(one, 'standard_name')} {description(one)}"
        )
        vertical = raw.declares(one, "Z", "vertical") or _VERTICAL.fullmatch(squash(one.name))
        linked = one.name in variable.coords and (pressures.is_air_pressure(one) or vertical)
        if is_level_name(one.name) or (linked and not site):
            found.append(one)
    return max(found, key=lambda one: is_in(one, "hPa"), default=None)
