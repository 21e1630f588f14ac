"""Bringing omega and y to the same times and columns."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import scipy  # which loads scipy.sparse only when it is used

from ...support.arrays import Floats
from ...support.errors import InputError, warn
from ..time import intervals
from . import joining
from .fields import Field, Layout, Record


def _spans(field: Field, step: float) -> tuple[Floats, Floats]:
    """Return the start and the length in s of the time that each sample stands for.

    That is its stated period, unless the periods leave gaps all along. Otherwise it is the usual
    time `step`, but less towards a much nearer neighbour, and more where the step is longer for a
    while, as in a radar's clear-air mode.
    """
    gaps, stated = np.diff(field.seconds), field.periods
    if stated is not None and stated.all():
        touching = stated[1:] + stated[:-1] >= 1.8 * gaps
        if 2 * touching.sum() >= len(gaps):
            return field.seconds - stated / 2, stated
    alike = np.pad(abs(np.diff(gaps)) < 0.1 * gaps[1:], 2)
    steady = (alike[1:] & alike[:-1])[: len(gaps) + 2]  # True for a gap between two like it
    steady = (steady[:-2] | steady[1:-1] | steady[2:]) & (gaps > 1.2 * step) & (gaps < 3.1 * step)
    halves = np.where(steady | (gaps < 0.6 * step), gaps, step) / 2
    before, after = np.append(step / 2, halves), np.append(halves, step / 2)
    return field.seconds - before, before + after


def _averaged(
    fine: Field, coarse: Field, steps: list[float], is_omega: bool, tally: Counter[str]
) -> list[Field]:
    """Return the means of `fine` over those periods of `coarse` that it covers.

    The result is a list of those means, and of `coarse` in those periods.

    A period needs 90% of its length, to the nearest sample: five samples of six suffice, but three
    of four do not. Omega at the end of a stated period suffices too, if it has no finer time step.
    """
    (start, length), (opens, period) = map(_spans, (fine, coarse), steps)
    end, closes, step = start + length, opens + period, steps[0]
    slack = intervals.tolerance(step)
    first = np.searchsorted(np.maximum.accumulate(end), opens + slack, "right")
    count = np.maximum(np.searchsorted(start, closes - slack) - first, 0)
    rows = np.repeat(np.arange(len(opens)), count)
    k = np.arange(len(rows)) - np.repeat(np.cumsum(count) - count - first, count)
    overlap = np.minimum(end[k], closes[rows]) - np.maximum(start[k], opens[rows])
    overlap = np.where(overlap >= length[k] - slack, length[k], np.maximum(overlap, 0))
    total = np.bincount(rows, overlap, len(opens))
    needed = np.maximum(0.9 * period - step / 2, period * 5 / 6) - 2 * slack
    if is_omega and coarse.periods is not None and fine.periods is None:
        at_end = np.isin(np.round(coarse.seconds + coarse.periods / 2), np.round(fine.seconds))
        needed = np.where(at_end & (count <= 2), slack, needed)
    weights = scipy.sparse.csr_array((overlap / total[rows], (rows, k)), (len(opens), len(start)))
    x, kept = np.asarray(fine.values).reshape(len(start), -1), total >= needed
    mean = weights[kept] @ np.nan_to_num(x)
    lost = weights[kept] @ np.isnan(x).astype(float)
    enough = (1 - lost) * total[kept, None] >= needed[kept, None]
    mean = np.divide(mean, 1 - lost, np.full_like(mean, np.nan), where=enough)
    outside = ~kept & ((opens < start[0] - slack) | (closes > end[-1] + slack))
    usable, beyond = int(enough.any(1).sum()), int(outside.sum())
    tally.update(kept=usable, outside=beyond, gaps=len(opens) - usable - beyond)
    coarse = coarse.take(kept)
    return [replace(coarse, values=mean.reshape(coarse.values.shape)), coarse]


def _match_times(omega: Field, y: Field, name: str, tally: Counter[str]) -> list[Field]:
    """Return omega and y at the times of whichever is coarser, and count its periods in `tally`."""
    if joining.calendar_of(omega.times) != joining.calendar_of(y.times):
        raise InputError(
            f"omega and {name} have different calendars, or only one has an origin for its times; "
            "convert them to one calendar"
        )
    if np.array_equal(omega.seconds, y.seconds):
        return [omega, y]
    steps = [intervals.spacing(one.seconds) for one in (omega, y)]
    if y.periods is not None:  # A single time then has a step too.
        steps = [step if step < np.inf else float(y.periods.min()) for step in steps]
    if not np.isfinite(steps).all():
        raise InputError(
            "too few samples: one of the two sources has a single time; give each at least two "
            "times, or give both the same times"
        )
    if steps[1] < steps[0] - 2 * intervals.tolerance(steps[0]):
        return _averaged(y, omega, steps[::-1], False, tally)[::-1]
    return _averaged(omega, y, [min(steps), steps[1]], True, tally)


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


def pair(
    omega: Record, y: Record, name: str, together: bool, tally: Counter[str]
) -> list[list[Field]]:
    """Return three fields for each group of columns: omega, y, and y as it was read.

    The first two are at the times of whichever is coarser. `together` says that omega and y are
    from one source. `tally` counts the periods that are kept, that lie outside the finer
    series, and that have gaps.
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
    matched = [[*_match_times(a, b, name, tally), b] for a, b in pairs]
    if tally["gaps"] and not tally["kept"]:
        raise InputError(
            f"nothing is usable: the finer of omega and {name} covers under 90% of each of "
            f"{tally['gaps']:,} periods of the other; check its gaps, fill values and quality flags"
        )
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
