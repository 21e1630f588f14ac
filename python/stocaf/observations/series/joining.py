"""Joining the files of a series into one record, in whatever order they are given."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ...support import epoch
from ...support.arrays import Array, Floats
from ...support.errors import InputError, warn
from ..options import Options
from ..space import picking, places
from . import sites
from .fields import Field, Layout, Record, in_order


def calendar_of(times: Array) -> str:
    """Return a name that tells calendars apart: cftime's own, or the kind of the numpy dtype."""
    return str(getattr(times[0], "calendar", times.dtype.kind))


def concatenated(times: Sequence[Array]) -> Array:
    """Return the times of several files one after another, if they are all of one kind."""
    if len(set(map(calendar_of, times))) > 1:
        raise InputError(
            "the files have different calendars, or only some have an origin for their times; "
            "convert them to one calendar, or read them separately"
        )
    return np.concatenate(times)


def layout_of(x: xr.DataArray) -> Layout:
    """Return the dimensions and fixed coordinates of the columns of an array with time first."""
    coords = {n: c.variable.to_base_variable() for n, c in x.coords.items() if "time" not in c.dims}
    return Layout({dim: x.sizes[dim] for dim in x.dims[1:]}, coords)


def _same(a: Array, b: Array) -> bool:
    if a.dtype.kind == "f" or b.dtype.kind == "f":
        return {a.dtype.kind, b.dtype.kind} <= set("fiu") and np.allclose(a, b, equal_nan=True)
    return bool((a.astype(str) == b.astype(str)).all())


def _labels(layout: Layout, dim: Hashable) -> Array | None:
    """Return the labels of the columns along a dimension, or None if they have none.

    The labels are the dimension's own coordinate, or else a coordinate of text.
    """
    along = [one for name, one in layout.coords.items() if one.dims == (dim,)]
    text = [one.values.astype(str) for one in along if one.dtype.kind in "OSUT"]
    return layout.coords[dim].values if dim in layout.coords else next(iter(text), None)


def to_layout(values: Array, theirs: Layout, ours: Layout, what: str) -> Array:
    """Return values on (time, columns...) rearranged from the layout `theirs` to `ours`.

    `what` names the two in error messages.
    """
    dims = list(ours.sizes) if set(ours.sizes) == set(theirs.sizes) else list(theirs.sizes)
    column_axes = [1 + list(theirs.sizes).index(dim) for dim in dims]
    values = values.transpose([0, *column_axes])
    if values.shape[1:] != tuple(ours.sizes.values()):
        hint = "; put them on the same grid or sites first"
        if ours.sizes and not theirs.sizes:
            hint = f"; pick one, as with --at {picking.example(ours.coords, ours.sizes)}"
            if len(places.positions(ours.coords)) == 2:
                hint = "; give your site's place as --at lat=LAT,lon=LON, and perhaps --within"
        raise InputError(
            f"{what} need the same columns, but have {ours.sizes or 'one'} and "
            f"{theirs.sizes or 'one'}{hint}"
        )
    for axis, (our_dim, their_dim) in enumerate(zip(ours.sizes, dims, strict=True), 1):
        a, b = _labels(ours, our_dim), _labels(theirs, their_dim)
        if a is not None and b is not None:
            order = np.argsort(b, kind="stable")[np.argsort(np.argsort(a, kind="stable"))]
            if not _same(a, b[order]):
                raise InputError(
                    f"{what} are on different grids along {our_dim}; put them on one grid first"
                )
            values = values if (np.diff(order) == 1).all() else np.take(values, order, axis)
    return values


def _check_alike(first: xr.DataArray, other: xr.DataArray) -> None:
    """Raise an error if two files differ in level, kind of rain or location."""
    if any(first.attrs.get(key) != other.attrs.get(key) for key in ("level_hPa", "predictor")):
        raise InputError(
            "the files differ in omega's level; choose one with --level, or read them separately"
        )
    if "kind" in first.attrs and first.attrs["kind"].form != other.attrs["kind"].form:
        raise InputError(
            "some of the files have a rate of rain, and others an amount; convert them to one "
            "kind, or read them separately"
        )
    here, there = (places.positions(layout_of(x).coords) for x in (first, other))
    for kind in here.keys() & there.keys():
        if not here[kind].ndim and not there[kind].ndim and abs(here[kind] - there[kind]) > 0.01:
            raise InputError(
                f"the files are of different places: their {kind}s differ; read them as separate "
                "series"
            )


def _check_runs(rows: Field, runs: Array) -> None:
    """Raise an error if periods of two forecasts overlap, since those must not be differenced."""
    order, half = np.argsort(runs, kind="stable"), np.asarray(rows.periods) / 2
    ended, starts = (
        np.maximum.accumulate((rows.seconds + half)[order]),
        (rows.seconds - half)[order],
    )
    earlier = np.searchsorted(runs[order], runs[order]) - 1
    if (starts < ended[earlier] - 1)[earlier >= 0].any():
        raise InputError(
            "the rain is from forecasts that overlap in time; keep one forecast for each time, as "
            "with ecCodes' grib_copy"
        )


def _moving(
    arrays: Sequence[xr.DataArray], layout: Layout, seconds: Floats
) -> dict[Hashable, xr.Variable]:
    """Return the places and areas that change within or between files, at the sorted times."""
    found = {}
    for name, first in arrays[0].coords.items():
        located = name == "cell_area" or (places.kind_of(first) and name not in first.dims)
        if not (located and set(first.dims) & set(layout.sizes)):
            continue
        each = [(x, x[name].variable) for x in arrays if name in x.coords]
        if len(each) < len(arrays) or all(
            "time" not in own.dims and own.equals(first.variable) for _, own in each
        ):
            continue
        blocks = [
            to_layout(own.set_dims(x.sizes).values, layout_of(x), layout, "the files")
            for x, own in each
        ]
        rows = np.concatenate(blocks)[np.unique(seconds, return_index=True)[1]]
        if not _same(rows, rows[:1]):
            found[name] = xr.Variable(("time", *layout.sizes), rows, first.attrs)
    return found


def moving_at(record: Record, seconds: Floats) -> dict[Hashable, xr.Variable]:
    """Return a record's moving coordinates at other times, each from the latest time not after."""
    rows = np.searchsorted(record.fields[0].seconds, seconds, side="right") - 1
    return {name: one[rows.clip(0)] for name, one in record.moving.items()}


def join(arrays: Sequence[xr.DataArray], name: str, options: Options) -> Record:
    """Return one `Record` of the quantity `name`, from the arrays that a `Reader` gave per file."""
    arrays = [x for x in arrays if x.sizes["time"]]
    if not arrays:
        raise InputError(f"{name} has no samples; give a file with at least one time")
    arrays.sort(key=lambda x: epoch.to_seconds(x["time"].values).min())
    first, layout, blocks = arrays[0], layout_of(arrays[0]), [arrays[0].data]
    for other in arrays[1:]:
        _check_alike(first, other)
        blocks.append(to_layout(other.data, layout_of(other), layout, "the files"))
    times = concatenated([x["time"].values for x in arrays])
    stated = [x["period"].values if "period" in x.coords else np.zeros(len(x)) for x in arrays]
    periods = np.concatenate(stated) if any(one.any() for one in stated) else None
    starts = np.repeat([x.attrs.get("start", np.nan) for x in arrays], list(map(len, arrays)))
    values = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
    rows = Field(times, values, None, periods, starts)
    if all("run" in x.coords and x["run"].dims == ("time",) for x in arrays):
        _check_runs(rows, np.concatenate([x["run"].values for x in arrays]))

    named = [{n: c for n, c in x.coords.items() if "site_key" in c.attrs} for x in arrays]
    if any(one.keys() != named[0].keys() for one in named):
        raise InputError(
            "the files differ in the columns that name their sites; give those columns the same "
            "names in every file"
        )
    keys = {
        key: xr.Variable.concat([one[key].variable for one in named], "time") for key in named[0]
    }
    codes = sites.site_codes(rows.seconds, keys) if keys else None
    if codes is None:
        rows, repeats = in_order(rows, name)
        fields = [rows]
    elif layout.sizes:
        raise InputError(
            f"{name} has sites with their own times, and also columns {layout.sizes}; save each "
            "site to a file of its own"
        )
    else:
        layout, fields, repeats = sites.split(rows, codes, keys, name)
    if repeats:
        warn(f"dropped {repeats:,} duplicate time(s) that repeat the same values")
    moving = _moving(arrays, layout, epoch.to_seconds(times)) if codes is None else {}
    layout = layout._replace(coords={n: c for n, c in layout.coords.items() if n not in moving})
    record = Record(layout, fields, dict(first.attrs), moving)
    if options.within is not None and layout.sizes:
        raise InputError(
            "--within averages over a grid, but this is a table of sites; leave it out, and pick "
            "one site with --at"
        )
    return _picked(record, options.at) if options.at is not None and layout.sizes else record


def each_site(record: Record) -> dict[int, Field]:
    """Split a record with one dimension of columns into a field for each site, by its index."""
    return {
        int(site): replace(field, values=field.values[:, k : k + 1], sites=np.array([site]))
        for field in record.fields
        for k, site in enumerate(
            range(field.values.shape[1]) if field.sites is None else field.sites
        )
    }


def _picked(record: Record, at: object) -> Record:
    """Return the record of the one site that `at` selects."""
    where, _ = picking.find(record.layout.coords, record.layout.sizes, at)
    field = each_site(record)[where["column"]]
    coords = {name: one.isel(where) for name, one in record.layout.coords.items()}
    return Record(
        Layout({}, coords), [replace(field, values=field.values[:, 0], sites=None)], record.attrs
    )
