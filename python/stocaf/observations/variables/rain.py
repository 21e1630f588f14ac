"""Taking rain as a rate in mm/h, from rates, from amounts or from running totals."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...support import epoch, units
from ...support.arrays import Array, Floats
from ...support.errors import InputError, warn
from .. import identify
from ..contents import values
from ..contents.raw import description, units_of
from ..series.fields import Field
from ..time import intervals
from .reader import Reader

_DAY = 86400.0
# Rain that is not a running total rises this many times in a row about once in a million.
_ENOUGH_RISES = 10


class Kind(NamedTuple):
    """What a rain variable's numbers are, as far as one file can tell."""

    name: str
    unit: str
    is_rate: bool  # If True, the numbers are in mm/h, and otherwise in mm.
    may_be_total: bool  # Neither the units nor the user say whether they are a running total.
    named_total: bool  # The name or the description suggests a running total.


def _measure(reader: Reader, variable: xr.DataArray) -> tuple[xr.DataArray, Kind]:
    """Return one rain variable in mm/h if it is a rate, or else in mm, and its `Kind`."""
    options, label = reader.options, units_of(variable)
    unit, accumulated = options.y_units or label, options.y_accumulated
    if accumulated and not units.factor(unit or "", "mm"):
        unit = label
        if not units.factor(unit or "", "mm"):
            raise InputError(
                f"a running total is an amount; give --y-units mm, or m, for {variable.name}"
            )
    is_rate = not units.factor(unit or "", "mm")
    unit = values.checked_unit(variable.name, "rain", unit) if is_rate else str(unit)
    wanted = "mm/h" if is_rate else "mm"
    reader.notes.took("rain", variable.name, unit, wanted)

    def convert(x: xr.DataArray) -> xr.DataArray:
        return values.converted(reader.numbers(x), unit, wanted, "rain" if is_rate else "")

    doubt = accumulated is None and not units.factor(label or "", "mm/h")
    named = str(variable.name).lower().startswith(("rainc", "rainnc"))
    named |= any(word in description(variable) for word in ("since", "running", "cumulative"))
    return reader.surface(variable, convert), Kind(str(variable.name), unit, is_rate, doubt, named)


def take(reader: Reader) -> xr.DataArray:
    """Return the total rain in mm/h or mm, with its `Kind` as the attribute `kind`.

    `as_rates` turns it into a rate once the files have been joined.
    """
    name = reader.options.y_name
    found = identify.rain(reader.raw) if name is None else reader.raw.summed(name, "--y-name")
    if name is None and len(found) == 1 and identify.part_of_rain(found[0]):
        warn(
            f"{found[0].name} is taken as all the rain, since there is no convective part; if "
            "other variables hold more of it, name their sum with --y-name"
        )
    reader = reader.picked(found[0])
    (total, kind), *others = (_measure(reader, reader.raw[variable.name]) for variable in found)
    for part, its in others:
        if its.is_rate != kind.is_rate or not part["time"].equals(total["time"]):
            raise InputError(
                f"{kind.name} and {its.name} differ in kind or times, so cannot be added; name "
                "only one with --y-name"
            )
        total, kind = total + part.variable, kind._replace(name=f"{kind.name}+{its.name}")
    if not kind.is_rate and "period" in total.coords and not reader.options.y_accumulated:
        total = total / (total["period"] / 3600)
        kind = kind._replace(is_rate=True)
        reader.notes.variables["rain"] += ", over each sample's bounds"
    return total.assign_attrs(kind=kind)


def _changes(x: Floats) -> tuple[Array, Array]:
    """Return where values rise and where they fall in time, by more than packing would explain."""
    step, noise = np.diff(x, axis=0), 1e-4 * np.nanmax(abs(x), initial=0)
    return step > noise, step < -noise


def _restarts(seconds: Floats, x: Floats) -> Array | None:
    """Return True for the steps in which a running total starts from 0 again.

    The result is None unless the total does so at fixed times of day.
    """
    falls, wet = _changes(x)[1].any(1), (x[:-1] > 0).any(1)
    for period in _DAY / np.array([1, 2, 4, 8]):
        phase = np.round(seconds[1:] % period / intervals.JITTER)
        if falls.sum() > 1 and period > intervals.spacing(seconds) and not np.ptp(phase[falls]):
            due = phase == phase[falls][0]
            return due if falls.sum() >= 0.3 * (due & wet).sum() else None
    return None


def _looks_accumulated(field: Field, kind: Kind) -> bool:
    """Return whether rain almost only rises, apart from restarts, as a running total does."""
    x = np.asarray(field.values[:20_000]).reshape(min(len(field.times), 20_000), -1)
    x = x[:, :: max(1, x.shape[1] // 200)]
    rises, falls = _changes(x)
    if (restarts := _restarts(field.seconds[: len(x)], x)) is not None:
        rises, falls = rises[~restarts], falls[~restarts]
    enough = 2 if kind.named_total else _ENOUGH_RISES
    return bool(rises.sum() >= enough and falls.sum() <= 0.08 * rises.sum())


def _differenced(field: Field) -> Field:
    """Return the rate in mm/h between successive times of a running total in mm.

    There is no rate across a gap, or where the total falls other than at a fixed time of day.
    """
    seconds, x = field.seconds, np.asarray(field.values).reshape(len(field.times), -1)
    if len(seconds) < 2:
        raise InputError(
            "too few samples: a running total needs two times to give a rate; give a longer series"
        )
    amount = np.where(_changes(x)[1], np.nan, np.maximum(np.diff(x, axis=0), 0))
    if (restarts := _restarts(seconds, x)) is not None:
        amount[restarts] = x[1:][restarts]
    steps = np.diff(seconds)
    kept = steps <= 1.5 * np.maximum(
        intervals.spacing(seconds), np.minimum(np.roll(steps, 1), np.roll(steps, -1))
    )
    rate = (amount / (steps[:, None] / 3600))[kept].reshape(-1, *field.values.shape[1:])
    middle = epoch.from_seconds((seconds[1:] - steps / 2)[kept], field.times)
    return replace(field, times=middle, values=rate)


def as_rates(fields: list[Field], kind: Kind, accumulated: bool | None) -> list[Field]:
    """Return rain as rates in mm/h, differenced if it is `accumulated`.

    This is done after the files are joined and the sites separated, because a running total
    continues from one file to the next. Amounts over an unknown period are refused.
    """
    if kind.may_be_total and any(_looks_accumulated(field, kind) for field in fields[:20]):
        raise InputError(
            f"{kind.name} is a running total, since it only rises or starts again; give "
            "--y-accumulated to take its differences, or --no-y-accumulated if it is not a total"
        )
    if accumulated:
        fields = [_differenced(field) for field in fields]
    elif not kind.is_rate:
        hours = intervals.spacing(fields[0].seconds) / 3600
        own = f"{kind.unit}/{hours:g}h" if 1 < hours < np.inf else f"{kind.unit}/h"
        each = f"if it is the amount in each step, give --y-units {own.replace(' ', '.')}"
        era5 = "ERA5's tp is one hour's amount at any spacing, so for that give --y-units m/h"
        advice = (era5, each) if kind.name == "tp" and kind.unit == "m" else (each,)
        raise InputError(
            f"{kind.name} is an amount in {kind.unit}, not a rate; {'; '.join(advice)}"
        )
    check = partial(values.bounded, role="rain", name=kind.name)
    return [replace(field, values=values.blockwise(check, field.values)) for field in fields]
