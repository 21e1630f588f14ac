"""Taking rain from one raw dataset: as a rate in mm/h, or as an amount or a running total in mm."""

import re

import numpy as np
import xarray as xr

from ...support import units
from ...support.errors import InputError, warn
from .. import identify
from ..contents import values
from ..contents.raw import description, is_in, squash, units_of
from ..notes import RainKind
from ..time import sample_times
from .reader import Reader

_WRF_TOTALS = ("rainc", "rainnc", "rainsh")


def _emptied(reader: Reader, variable: xr.DataArray) -> xr.Variable | float:
    """Return the mm that WRF or MPAS has moved from a running total into its count of buckets."""
    if (counter := reader.raw.find(f"I_{variable.name}")) is None:
        return 0.0
    size = values.bucket(reader.raw.data.attrs, variable.name)
    count = reader.surface(counter, reader.numbers).variable
    if size is None and count.any():
        raise InputError(
            f"{counter.name} counts buckets of {variable.name}, but their size is not given; "
            "restore the file's attribute BUCKET_MM"
        )
    return count * (size or 0)


def _measure(reader: Reader, variable: xr.DataArray) -> tuple[xr.DataArray, RainKind]:
    """Return one rain variable in mm/h if its rate is known, or else in mm, and its kind."""
    options, label, name = reader.options, units_of(variable) or "", str(variable.name)
    periods, is_rate = reader.axes(variable).timing.periods, is_in(variable, "mm/h")
    stated = periods if "GRIB_stepType" in variable.attrs else None  # These beat the user's period.
    accumulated, in_mm = options.y_accumulated, units.factor(label, "mm")
    unit = options.for_file("y_units", is_rate or bool(in_mm and periods is not None)) or label
    if in_mm and (as_rate := units.factor(unit, "mm/h")) and (accumulated or stated is not None):
        if stated is not None and not np.allclose(stated, 3600 * in_mm / as_rate):
            warn(f"--y-units {unit} is not used, since the headers of {name} state other periods")
        unit = label
    is_amount = bool(units.factor(unit, "mm"))
    if accumulated and not is_amount:
        raise InputError(f"a running total is an amount; give --y-units mm, or m, for {name}")
    unit = unit if is_amount else values.checked_unit(name, "rain", unit or None)
    wanted, role = ("mm", "") if is_amount else ("mm/h", "rain")
    reader.notes.took("rain", name, unit, wanted)
    x = reader.surface(variable, lambda x: values.converted(reader.numbers(x), unit, wanted, role))
    named = squash(name) in _WRF_TOTALS or bool(
        re.search("since|running|cumulative", description(variable))
    )
    kind = RainKind(name, unit, "rate", accumulated is None and not is_rate, named)
    if stated is not None and "run" in reader.raw:
        x = x.assign_coords(
            run=("time", reader.raw["run"].values[reader.axes(variable).timing.taken])
        )
    if accumulated:
        return x + _emptied(reader, variable), kind._replace(form="total")
    if is_amount and periods is not None:
        return x / (x["period"] / 3600), kind
    return x, kind._replace(form="amount") if is_amount else kind


def take(reader: Reader) -> xr.DataArray:
    """Return all the rain, with its `RainKind` as the attribute `kind`."""
    raw, name = reader.raw, reader.options.y_name
    found = identify.rain(raw, reader.is_flat) if name is None else raw.summed(name, "--y-name")
    if name is None and [squash(one.name) for one in found] == ["rainnc"]:
        warn(
            f"{found[0].name} is taken as all the rain, since there is no convective part; if "
            "other variables hold more of it, name their sum with --y-name"
        )
    reader = reader.picked(found[0])
    (total, kind), *others = (_measure(reader, reader.raw[variable.name]) for variable in found)
    for part, its in others:
        if its.form != kind.form or not part["time"].equals(total["time"]):
            raise InputError(
                f"{kind.name} and {its.name} differ in kind or times, so cannot be added; name "
                "only one with --y-name"
            )
        total, kind = total + part.variable, kind._replace(name=f"{kind.name}+{its.name}")
    if kind.form == "total":
        reader.notes.variables["rain"] += ", differenced"
        total.attrs["start"] = sample_times.start_of_run(raw.data.attrs, raw.variables.values())
    elif "period" in total.coords:
        reader.notes.variables["rain"] += ", over each sample's bounds"
    return total.assign_attrs(kind=kind)
