"""Long tables of several sites, each with its own times: splitting them, and packing them again."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...support import epoch
from ...support.arrays import Array, Floats, Indices
from ..contents.raw import squash
from ..time import intervals
from .fields import Field, Layout, in_order

_PADDING = 8  # An array of all times by all sites may have this many cells for each sample.
_SMALL = 1 << 18  # An array with up to this many cells is always allowed.

Piece = tuple[Array, Indices | None, Mapping[str, Any]]  # times, sites, arrays on (..., time, site)


def _codes(keys: Sequence[xr.Variable]) -> Indices:
    """Return a number for each row's combination of keys, in the order of first appearance."""
    codes = np.zeros(keys[0].size, np.intp)
    for key in keys:
        own, seen = pd.factorize(key.values, use_na_sentinel=False)
        codes = pd.factorize(codes * len(seen) + own)[0]
    return codes


def _overlap(seconds: Floats, codes: Indices) -> bool:
    """Return whether some groups of rows are side by side in time, and not one after another."""
    ends = pd.Series(seconds).groupby(codes).agg(["min", "max"]).sort_values("min").to_numpy()
    spans = ends[:, 1] - ends[:, 0]
    repeats = len(np.unique(seconds)) < len(seconds)
    if repeats and not pd.MultiIndex.from_arrays([codes, seconds]).has_duplicates:
        return True
    return bool(spans.sum() > 1.5 * np.ptp(seconds) and 2 * len(ends) <= len(seconds))


def site_codes(seconds: Floats, keys: Mapping[Hashable, xr.Variable]) -> Indices | None:
    """Return the index of each row's site, or None if all rows are from one site."""
    sure = [key for key in keys.values() if key.attrs["site_key"]]
    others = [key for key in keys.values() if not key.attrs["site_key"]]
    codes = _codes(sure) if sure else np.zeros(len(seconds), np.intp)
    if others and (not codes.any() or pd.MultiIndex.from_arrays([codes, seconds]).has_duplicates):
        # Labels are tried before positions, which change from row to row on a ship.
        labels = [key for key in others if key.dtype.kind != "f"]
        for trial in (_codes([*sure, *more]) for more in (labels, others) if more):
            if trial.any() and _overlap(seconds, trial):
                codes = trial
                if not pd.MultiIndex.from_arrays([codes, seconds]).has_duplicates:
                    break
    return codes if codes.any() else None


def _layout(codes: Indices, keys: Mapping[Hashable, xr.Variable]) -> Layout:
    """Return the layout of the sites along `column`, labelled by the keys of their first rows."""
    first = np.unique(codes, return_index=True)[1]
    coords: dict[Hashable, xr.Variable] = {
        "column_id": xr.Variable("column", np.arange(len(first)))
    }
    for name, key in keys.items():
        own = key.values[first]
        numbered = own.dtype.kind in "iu" and len(set(own)) == len(own)
        if squash(name) == "columnid" and numbered:
            name = "column_id"
        elif squash(name) in ("column", "columnid", "member"):
            name = f"{squash(name)}_label"
        about = {"units": key.attrs["units"]} if "units" in key.attrs else {}
        coords[str(name)] = xr.Variable("column", own, about)
    return Layout({"column": len(first)}, coords)


def _affordable(times: int, sites: int, samples: int) -> bool:
    """Return whether an array of all times by all sites would be small enough to pad."""
    return times * sites <= max(_PADDING * samples, _SMALL)


def split(
    rows: Field, codes: Indices, keys: Mapping[Hashable, xr.Variable], name: Any
) -> tuple[Layout, list[Field], int]:
    """Split a long table's rows by site.

    Return the sites' layout, their fields, and the number of repeated rows that were dropped.
    """
    order, rows = np.argsort(codes, kind="stable"), replace(rows, values=np.asarray(rows.values))
    groups: dict[bytes, list[tuple[int, Field]]] = {}
    repeats = 0
    for site, own in enumerate(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)):
        field, dropped = in_order(rows.take(own), name)
        groups.setdefault(field.seconds.tobytes(), []).append((site, field))
        repeats += dropped
    fields = [
        replace(
            group[0][1],
            values=np.stack([f.values for _, f in group], 1),
            sites=np.array([k for k, _ in group]),
        )
        for group in groups.values()
    ]
    layout, (everyone, first) = _layout(codes, keys), np.unique(rows.seconds, return_index=True)
    step = intervals.spacing(everyone)
    if _affordable(len(everyone), layout.sizes["column"], len(codes)) and all(
        abs(intervals.spacing(field.seconds) - step) <= intervals.tolerance(step)
        or len(fields) == 1
        for field in fields
    ):  # The sites share one time axis, and only lack some of its times.
        _, grid, _ = _on_a_grid([(f.times, f.sites, {"x": f.values}) for f in fields], layout)
        fields = [replace(rows.take(first), values=grid["x"])]
    return layout, fields, repeats


def _on_a_grid(pieces: Sequence[Piece], layout: Layout) -> tuple[Array, dict[str, Any], Array]:
    """Return all the times, the arrays padded to (..., time, site), and where samples exist."""
    every = np.concatenate([times for times, _, _ in pieces])
    seconds, first = np.unique(epoch.to_seconds(every), return_index=True)
    present = np.zeros((len(seconds), layout.sizes["column"]), bool)
    grids = {
        name: np.full(
            (*x.shape[:-2], *present.shape), np.nan if x.dtype.kind == "f" else -1, x.dtype
        )
        for name, x in pieces[0][2].items()
    }
    for times, sites, arrays in pieces:
        rows = np.searchsorted(seconds, epoch.to_seconds(times))[:, None]
        present[rows, sites] = True
        for name, x in arrays.items():
            grids[name][..., rows, sites] = x
    return every[first], grids, present


def pack(layout: Layout, pieces: Sequence[Piece], leading: str = "") -> xr.Dataset:
    """Return the pieces as one Dataset on time and the columns.

    An array may have one more dimension in front, which is named `leading`. Sites with times of
    their own are padded, and the coordinate `present` is False in the padding. If padding would
    take far more memory than the samples do, the sites follow one another along `sample` instead.
    """

    def dataset(arrays: Mapping[str, Any], dims: tuple[Any, ...], coords: Any) -> xr.Dataset:
        return xr.Dataset({n: ((leading, *dims)[-x.ndim :], x) for n, x in arrays.items()}, coords)

    dims = ("time", *layout.sizes)
    if pieces[0][1] is None:
        return dataset(pieces[0][2], dims, {"time": pieces[0][0]} | layout.coords)
    pieces = [piece for piece in pieces if len(piece[0])]
    site = np.concatenate([np.repeat(np.asarray(sites), len(times)) for times, sites, _ in pieces])
    times = np.concatenate([np.tile(times, np.asarray(sites).size) for times, sites, _ in pieces])
    if _affordable(len(np.unique(epoch.to_seconds(times))), layout.sizes["column"], len(site)):
        times, grids, present = _on_a_grid(pieces, layout)
        return dataset(grids, dims, {"time": times, "present": (dims, present)} | layout.coords)
    order = np.argsort(site, kind="stable")
    flat = {
        name: np.concatenate(
            [x[name].swapaxes(-1, -2).reshape(*x[name].shape[:-2], -1) for _, _, x in pieces], -1
        )[..., order]
        for name in pieces[0][2]
    }
    where = xr.Variable("sample", site[order])
    coords = {
        name: one.isel(column=where, missing_dims="ignore") for name, one in layout.coords.items()
    }
    return dataset(flat, ("sample",), {"time": ("sample", times[order])} | coords)
