"""Putting variables on one ordered time axis."""

from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse
import xarray as xr

from ..support import epoch
from ..support.arrays import Floats
from ..support.errors import InputError, warn
from . import identify, timeline

_COLUMN_KEYS = (
    "column",
    "columnid",
    "col",
    "site",
    "station",
    "lat",
    "latitude",
    "lon",
    "longitude",
)


def column_labels(raw: xr.Dataset, times: xr.DataArray) -> Any:
    """In a long table of several columns or sites, the one that each row belongs to; else None."""
    keys = [v for n, v in raw.data_vars.items() if identify.squash(n) in _COLUMN_KEYS]
    keys = [v for v in keys if v.dims == times.dims == ("row",)]
    if not keys or not pd.Index(times.values).has_duplicates:
        return None
    labels, seen = pd.MultiIndex.from_arrays([key.values for key in keys]).factorize()
    return labels if len(seen) > 1 else None


def _in_order(data: xr.Dataset) -> xr.Dataset:
    seconds = epoch.to_seconds(data["time"].values)
    if (np.diff(seconds) > 0).all():
        return data
    order = np.argsort(seconds, kind="stable")
    repeated = np.flatnonzero(np.diff(seconds[order]) == 0)
    for name, variable in data.data_vars.items():
        a, b = (variable.isel(time=order[repeated + k]).values for k in (0, 1))
        differ = np.argwhere((a != b) & ~(np.isnan(a) & np.isnan(b)))
        if len(differ):
            at = tuple(differ[0])
            moment = data.indexes["time"][order[repeated[at[0]]]]
            raise InputError(
                f"the time {moment} appears twice with conflicting values of {name}, {a[at]:g} and "
                f"{b[at]:g}; remove the duplicate, or check that the times have their hours"
            )
    if len(repeated):
        warn(f"dropped {len(repeated):,} duplicate time(s) that repeat the same values")
    return data.isel(time=np.delete(order, repeated + 1))


def on_time(variable: xr.DataArray, times: xr.DataArray, labels: Any) -> xr.DataArray:
    """With time first, sorted and unique, and without dimensions of length 1."""
    (dim,) = times.dims
    if dim not in variable.dims:
        raise InputError(f"{variable.name} does not vary along the time dimension, {dim}")
    timed = [name for name in variable.coords if dim in variable[name].dims or name == "time"]
    variable = variable.drop_vars(timed)
    variable = variable if dim == "time" else variable.rename({dim: "time"})
    variable = variable.squeeze([d for d, n in variable.sizes.items() if n == 1 and d != "time"])
    data = variable.transpose("time", ...).assign_coords(time=times.values).to_dataset()
    if labels is None:
        return _in_order(data)[variable.name]
    columns = [
        _in_order(data.isel(time=rows))
        for rows in pd.Series(labels).groupby(labels).indices.values()
    ]
    return xr.concat(columns, "column", join="outer")[variable.name].transpose("time", ...)


def _overlaps(fine: Floats, coarse: Floats, period: float) -> Any:
    """Each fine sample's share in each coarse period, both being centred on their times."""
    step = min(timeline.spacing(fine), period)
    slack = timeline.tolerance(step)
    reach = (period + step) / 2 - slack
    first, end = (
        np.searchsorted(fine, coarse - reach, "right"),
        np.searchsorted(fine, coarse + reach),
    )
    rows = np.repeat(np.arange(len(coarse)), end - first)
    columns = np.arange(len(rows)) - np.repeat(np.cumsum(end - first) - end, end - first)
    overlap = np.minimum((period + step) / 2 - abs(fine[columns] - coarse[rows]), step)
    overlap = np.where(overlap >= step - slack, step, overlap)
    total = np.bincount(rows, overlap, len(coarse))
    weights = scipy.sparse.csr_array(
        (overlap / total[rows], (rows, columns)), (len(coarse), len(fine))
    )
    return weights, total >= period - 2 * slack


def match_columns(omega: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
    """y with omega's columns, in omega's order."""
    if set(omega.dims) == set(y.dims):
        y = y.transpose(*omega.dims)
    if omega.shape[1:] != y.shape[1:]:
        raise InputError(
            f"omega is on {dict(omega.sizes)} and {y.name} on {dict(y.sizes)}; they need the same "
            "columns, and omega's other dimensions must be pressure levels"
        )
    for ours, theirs in zip(omega.dims[1:], y.dims[1:], strict=True):
        if ours in omega.indexes and theirs in y.indexes:
            a, b = omega[ours].values, y[theirs].values
            order = np.argsort(b)[np.argsort(np.argsort(a))]
            if not (np.allclose(a, b[order]) if a.dtype.kind == "f" else (a == b[order]).all()):
                raise InputError(f"omega and {y.name} are on different grids along {ours}")
            y = y if (np.diff(order) == 1).all() else y.isel({theirs: order})
    return xr.DataArray(y.data, {"time": y["time"]}, omega.dims, y.name)


def match_times(omega: xr.DataArray, y: xr.DataArray) -> list[xr.DataArray]:
    """Both on the coarser one's times, where the finer one covers the whole period."""
    if omega.indexes["time"].equals(y.indexes["time"]):
        return [omega, y]
    kinds = [getattr(v.indexes["time"], "calendar", v["time"].dtype.kind) for v in (omega, y)]
    if kinds[0] != kinds[1]:
        raise InputError(f"omega and {y.name} have different calendars, or only one has an origin")
    pair = [omega, y]
    seconds = [epoch.to_seconds(v["time"].values) for v in pair]
    steps = [timeline.spacing(times) for times in seconds]
    if not np.isfinite(steps).all():
        raise InputError("too few samples: one of the two sources has a single time")
    fine = int(timeline.is_finer(seconds[1], steps[0]))
    weights, complete = _overlaps(seconds[fine], seconds[1 - fine], steps[1 - fine])
    if not complete.any():
        spans = [f"{v.name} from {v.indexes['time'][0]} to {v.indexes['time'][-1]}" for v in pair]
        raise InputError(f"the two sources do not overlap in time: {', '.join(spans)}")
    averaged = weights[complete] @ pair[fine].values.reshape(len(seconds[fine]), -1)
    coarse = pair[1 - fine].isel(time=complete)
    fixed = {name: c for name, c in pair[fine].coords.items() if "time" not in c.dims}
    pair[1 - fine] = coarse
    pair[fine] = xr.DataArray(
        averaged.reshape(coarse.shape), fixed | {"time": coarse["time"]}, coarse.dims
    )
    return pair


def averaged(data: xr.Dataset, interval: float) -> xr.Dataset:
    """Means over complete blocks of one interval, if the series is finer."""
    seconds = epoch.to_seconds(data["time"].values)
    if not timeline.is_finer(seconds, interval):
        return data
    blocks = timeline.blocks(seconds, interval)
    means = {name: blocks.mean(variable.values) for name, variable in data.data_vars.items()}
    times = epoch.from_seconds(blocks.seconds, data["time"].values)
    return data.isel(time=blocks.start).copy(data=means).assign_coords(time=times)
