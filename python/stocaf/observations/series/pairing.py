"""Bringing omega and y to the same times and columns."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy  # which loads scipy.sparse only when it is used

from ...support.arrays import Floats
from ...support.errors import InputError, warn
from ..time import intervals
from . import joining
from .fields import Field, Layout, Record


def _overlaps(fine: Floats, coarse: Floats, period: float) -> Any:
    """Return weights that average a fine series to a coarse one, and the complete periods.

    The weights are a sparse matrix on (coarse, fine). The second result is True for each coarse
    period that the fine samples cover completely. Each sample covers a period centred on its time.
    The times and the coarse `period` are in seconds.
    """
    step = min(intervals.spacing(fine), period)
    slack = intervals.tolerance(step)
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


def match_times(omega: Field, y: Field, name: str) -> list[Field]:
    """Return omega and y at the times of whichever is coarser.

    The finer one is averaged, and only the periods that it covers completely are kept.
    """
    if joining.calendar_of(omega.times) != joining.calendar_of(y.times):
        raise InputError(
            f"omega and {name} have different calendars, or only one has an origin for its times; "
            "convert them to one calendar"
        )
    pair = [omega, y]
    if np.array_equal(omega.seconds, y.seconds):
        return pair
    steps = [intervals.spacing(field.seconds) for field in pair]
    if not np.isfinite(steps).all():
        raise InputError(
            "too few samples: one of the two sources has a single time; give each at least two "
            "times, or give both the same times"
        )
    fine = int(intervals.is_finer(y.seconds, steps[0]))
    weights, complete = _overlaps(pair[fine].seconds, pair[1 - fine].seconds, steps[1 - fine])
    averaged = weights[complete] @ np.asarray(pair[fine].values).reshape(weights.shape[1], -1)
    coarse = pair[1 - fine] = pair[1 - fine].take(complete)
    pair[fine] = replace(coarse, values=averaged.reshape(coarse.values.shape))
    return pair


def _site_names(layout: Layout, shared: list[Any]) -> list[Any]:
    """Return, for each site, a tuple of its values of the coordinates `shared` as text."""
    labels = [layout.coords[name].values.astype(str) for name in shared]
    return list(zip(*labels, strict=True))


def _by_label(omega: Record, y: Record, name: str) -> list[tuple[Field, Field]]:
    """Return omega and y for each site that has both, matched by label or else by position."""
    if len(omega.layout.sizes) != 1 or len(y.layout.sizes) != 1:
        raise InputError(
            f"omega and {name} need the same sites; give both as tables with a column that names "
            "the sites"
        )

    def names(layout: Layout) -> list[Any]:
        along = [str(n) for n, one in layout.coords.items() if one.ndim and n != "column_id"]
        return (
            [n for n in along if layout.coords[n].dtype.kind != "f"][:1]
            or sorted(along)
            or ["column_id"]
        )

    if not all(key in r.layout.coords for r in (omega, y) for key in names(r.layout)):
        raise InputError(
            f"omega and {name} need labels for their sites; add a column of names, and give it "
            "with --site-name"
        )
    ours, theirs = (_site_names(r.layout, names(r.layout)) for r in (omega, y))
    place, others = {label: k for k, label in enumerate(theirs)}, joining.each_site(y)
    pairs = [
        (field, replace(others[place[ours[site]]], sites=field.sites))
        for site, field in sorted(joining.each_site(omega).items())
        if ours[site] in place
    ]
    if not pairs:
        raise InputError(
            f"omega and {name} have no site in common: {ours[0]} is not in both; label the sites "
            "alike in both sources"
        )
    if len(pairs) < max(len(ours), len(theirs)):
        warn(f"only {len(pairs)} sites have both omega and {name}; the others are left out")
    return pairs


def pair(omega: Record, y: Record, name: str, together: bool) -> list[list[Field]]:
    """Return three fields for each group of columns: omega, y, and y as it was read.

    The first two are at the times of whichever is coarser. `together` says that omega and y are
    from one source.
    """
    alike = [np.array_equal(a.sites, b.sites) for a, b in zip(omega.fields, y.fields, strict=False)]  # type: ignore[arg-type]
    tables = (
        "column_id" in omega.layout.coords and "column" in omega.layout.sizes and y.layout.sizes
    )
    if together and tables and len(omega.fields) == len(y.fields) and all(alike):
        pairs = list(zip(omega.fields, y.fields, strict=True))
    elif omega.fields[0].sites is None and y.fields[0].sites is None:
        values = joining.to_layout(y.fields[0].values, y.layout, omega.layout, f"omega and {name}")
        pairs = [(omega.fields[0], replace(y.fields[0], values=values))]
    else:
        pairs = _by_label(omega, y, name)
    matched = [[*match_times(a, b, name), b] for a, b in pairs]
    if not any(len(fields[0].times) for fields in matched):
        spans = [
            f"{n} from {f.times[0]} to {f.times[-1]}"
            for n, f in zip(("omega", name), pairs[0], strict=True)
        ]
        raise InputError(
            f"the two sources do not overlap in time: {', '.join(spans)}; give files from the "
            "same period"
        )
    return [fields for fields in matched if len(fields[0].times)]
