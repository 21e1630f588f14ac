"""Rates over separate periods, from running totals and from amounts or means that overlap."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...support import epoch
from ...support.arrays import Array, Floats
from ...support.errors import InputError, warn
from ..contents import values
from ..notes import RainKind
from ..time import intervals
from .fields import Field, Record

_DAY, _HOUR = 86400.0, 3600.0
# Rain that is not a running total rises this many times in a row about once in a million.
_ENOUGH_RISES = 10
# A total can fall by these shares of its largest value, if it is rounded or is packed in 8 bits.
_ROUNDING, _PACKING = 1e-4, 1e-2
_FEW = 100  # So many columns may be sites, each with a gauge of its own.


def _separated(field: Field, start: Floats, end: Floats, amount: Floats, rounding: float) -> Field:
    """Return rates per hour, from amounts on (sample, column) between `start` and `end` in s.

    Where two periods start together, or end together, the shorter is taken out of the longer. A
    difference under `rounding` times the amount is 0. Of equal results, the most direct is kept.
    """
    reversals = 0
    while reversals % 2 or _are_nested(start, end) or not reversals:
        order = np.lexsort((end, start))
        start, end, amount = start[order], end[order], amount[order]
        length, k = end - start, np.flatnonzero(start[1:] == start[:-1]) + 1
        rest = amount[k] - amount[k - 1]
        amount[k], start[k] = np.where(abs(rest) < rounding * abs(amount[k]), 0, rest), end[k - 1]
        order = np.lexsort((length, end, start))
        order = order[(end > start)[order]]
        order = order[(np.diff([start[order], end[order]], prepend=-np.inf) != 0).any(0)]
        # With time reversed, the next round finds the periods that end together.
        start, end, amount, reversals = -end[order], -start[order], amount[order], reversals + 1
    order = np.argsort(start + end)
    start, end = start[order], end[order]
    rate = (amount[order] / ((end - start)[:, None] / _HOUR)).reshape(-1, *field.values.shape[1:])
    return Field(epoch.from_seconds((start + end) / 2, field.times), rate, field.sites, end - start)


def _flat(field: Field, rows: int | None = None) -> Floats:
    return np.asarray(field.values[:rows]).reshape(len(field.times[:rows]), -1)


def _without_falls(
    rates: Field, totals: Floats, packing: float, sure: Array | bool = False
) -> Field:
    """Return rates that are NaN where a total fell, or 0 if no column fell by over `packing`.

    `packing` is a share of the largest total. `sure` marks falls that packing cannot explain.
    """
    largest = np.nanmax(totals, initial=0)
    fall = -_flat(rates) * np.diff(_edges(rates), axis=0).T / _HOUR
    fell = (fall > _ROUNDING * largest) & ((fall > packing * largest).any(1, keepdims=True) | sure)
    if fell.any():
        warn(f"{fell.sum():,} value(s) are left out, since their total falls or starts again")
    rate = np.where(fell.reshape(rates.values.shape), np.nan, np.maximum(rates.values, 0))
    return replace(rates, values=rate)


def _edges(field: Field) -> Floats:
    """Return the starts and the ends of a field's periods in s, on (2, sample)."""
    half = 0 if field.periods is None else field.periods / 2
    return np.round([field.seconds - half, field.seconds + half], 3)


def _are_nested(start: Floats, end: Floats) -> bool:
    """Return whether two periods start together, or end together."""
    return any(not np.diff(np.sort(edge[end > start])).all() for edge in (start, end))


def _of_means(field: Field, role: str) -> Field:
    """Return means over separate periods. A field whose periods are not nested is unchanged."""
    start, end = _edges(field)
    if field.periods is None or not _are_nested(start, end):
        if (np.diff(end[np.argsort(start)]) < -intervals.JITTER).any():
            raise InputError(
                f"some periods of {role} lie inside others; keep those of one length, or correct "
                "the time bounds"
            )
        return field
    amount = _flat(field) * (field.periods[:, None] / _HOUR)
    rates = _separated(field, start, end, amount, 3e-7)
    return rates if role == "omega" else _without_falls(rates, amount, _PACKING)


def _changes(x: Floats) -> tuple[Array, Array]:
    """Return where values rise and where they fall in time, by more than rounding would explain."""
    step, noise = np.diff(x, axis=0), _ROUNDING * np.nanmax(abs(x), initial=0)
    return step > noise, step < -noise


def _due(seconds: Floats, falls: Array, wet: Array) -> Array:
    """Return True for the steps at a fixed time of day at which a total falls, if it has one."""
    for period in _DAY / np.array([1, 2, 4, 8]):
        phase = np.round(seconds[1:] % period / intervals.JITTER)
        if falls.sum() > 1 and period > intervals.spacing(seconds) and not np.ptp(phase[falls]):
            due = phase == phase[falls][0]
            return due & (falls.sum() >= 0.3 * (due & wet).sum())
    return np.zeros_like(falls)


def _restarts(seconds: Floats, x: Floats) -> Floats:
    """Return 1 on (step, column) where a total starts again at a fixed time of day, and else 0.

    A column that never falls at such a time goes on counting, if it passed enough of them with some
    rain in it. Otherwise it follows the majority of a grid. Among a few sites, its result is NaN.
    """
    falls, wet = _changes(x)[1], x[:-1] > 0
    due = _due(seconds, falls.sum(1) > 0, wet.sum(1) > 0)[:, None]
    fell, passed = (falls & due).any(0), (wet & due).sum(0)
    is_grid = fell.sum() > max(_FEW, (passed > 0).sum()) / 2
    follows = np.where(passed >= (8 if is_grid else 3), 0, 1 if is_grid else np.nan)
    found = np.where(due & (wet | fell | is_grid), np.where(fell, 1, follows), 0)
    for k in range(x.shape[1] * (1 < x.shape[1] <= _FEW)):  # Each site may have its own time.
        found[_due(seconds, falls[:, k], wet[:, k]), k] = 1
    return found


def of_total(field: Field) -> Field:
    """Return the rates between a running total's times, but none across a gap.

    Stated periods are believed instead if they are nested, or if the values are plainly no total.
    """
    (start, end), x = _edges(field), _flat(field)
    alone = len(end) < 2 or _are_nested(start, end)  # The periods then say all that is needed.
    if field.periods is not None and field.periods.all() and (alone or not _only_rises(field, 0)):
        if not alone:
            warn("--y-accumulated is not used, since the amounts have periods, and often drop")
        means = (field.values.T / (field.periods / _HOUR)).T
        return _of_means(replace(field, values=means), "rain")
    if len(end) < 2:
        raise InputError(
            "too few samples: a running total needs two times to give a rate; give a longer series"
        )
    restarts, steps, kept = _restarts(end, x), np.diff(end), ~intervals.gaps(end)
    if field.starts is not None:  # A new forecast's total may cover just the step before it.
        seams = abs(np.diff(field.starts)) > 0
        restarts[seams] = 1
        kept &= ~seams | (abs(field.starts[1:] - end[:-1]) <= intervals.SAME)
    amount = np.where(restarts == 1, x[1:], np.diff(x, axis=0) + restarts)
    rate = (amount / (steps[:, None] / _HOUR)).reshape(-1, *field.values.shape[1:])
    rates = Field(epoch.from_seconds(end[:-1] + steps / 2, field.times), rate, field.sites, steps)
    # Packing moves a total by a share of the largest, but does not empty one site's.
    emptied = (x[1:] < x[:-1] / 2)[kept] & (x.shape[1] <= _FEW)
    return _without_falls(rates.take(kept), x, _PACKING if x.shape[1] > 1 else _ROUNDING, emptied)


def _only_rises(field: Field, enough: int) -> bool:
    """Return whether rain almost only rises, apart from restarts, as a running total does."""
    x = _flat(field, 20_000)
    x = x[:, :: max(1, x.shape[1] // 200)]
    counting = ~(_restarts(field.seconds[: len(x)], x) == 1).any(1)
    rises, falls = (one[counting].sum() for one in _changes(x))
    return bool(rises >= enough and falls <= 0.08 * rises)


def _without_a_period(kind: RainKind, fields: list[Field]) -> InputError:
    """Return the error for amounts whose period the file does not state."""
    hours = np.concatenate([np.diff(one.seconds) for one in fields]) / _HOUR
    unit = kind.unit.replace(" ", ".")
    advice = ["if it is a running total, give --y-accumulated"]
    if len(hours) and np.ptp(hours) * _HOUR <= 2 * intervals.JITTER and not kind.named_total:
        each = f"{unit}/{hours.mean():g}h".replace("/1h", "/h")
        advice.insert(0, f"if it is the amount in each step, give --y-units {each}")
    else:
        advice.append("or else add time bounds, or give its fixed period with --y-units")
    if (kind.name, unit) == ("tp", "m") and len(hours) and 1 < np.median(hours) <= 24:
        advice.insert(
            0, "ERA5's tp is one hour's amount at any spacing, so for that give --y-units m/h"
        )
    return InputError(f"{kind.name} is an amount in {kind.unit}, not a rate; {'; '.join(advice)}")


def of(record: Record, role: str) -> Record:
    """Return a record with separate periods and, if it is of rain, with rates in mm/h.

    This is done after the files are joined and the sites separated, because a running total
    continues from one file to the next.
    """
    kind: RainKind | None = record.attrs.get("kind")
    is_total = kind is not None and kind.form == "total"
    if record.moving and (is_total or _are_nested(*_edges(record.fields[0]))):
        raise InputError(
            f"the grid moves with time, as a moving nest does, so the totals of {role} at two "
            "times are of different places; use a fixed domain, or give --at and --within with "
            "one time in each file"
        )
    fields = [of_total(one) if is_total else _of_means(one, role) for one in record.fields]
    if kind is None:
        return record._replace(fields=fields)
    # It takes a long series to show that stated periods are wrong.
    doubted = [one for one in fields[:20] if one.periods is None or len(one.times) > _ENOUGH_RISES]
    enough = 2 if kind.named_total else _ENOUGH_RISES
    if kind.may_be_total and any(_only_rises(one, enough) for one in doubted):
        raise InputError(
            f"{kind.name} is a running total, since it only rises or starts again; give "
            "--y-accumulated to take its differences, or --no-y-accumulated if it is not a total"
        )
    if kind.form == "amount":
        raise _without_a_period(kind, fields)
    check = partial(values.bounded, role="rain", name=kind.name)
    return record._replace(
        fields=[replace(f, values=values.blockwise(check, f.values)) for f in fields]
    )
