"""Turning the samples of a run into a CF dataset, and adding the ascent that was imposed on it."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from .. import __version__
from ..observations import read
from ..observations.files import saving, sources
from ..observations.options import Ledger
from ..observations.series import joining, rates
from ..observations.series.fields import Field
from ..observations.time import intervals
from ..support import epoch
from ..support.arrays import Array, Floats
from ..support.errors import AbsentError, InputError, StocafWarning, warn
from .measuring import Sample, Setup

# A periodic domain's mean w is under this share of its columns' w. It is not exactly 0 in a
# compressible model, or after packing.
_STILL = 5e-3
_LACKING = "over a tenth of the domain is under ground, or has no values"


def _series(samples: list[Sample], name: str, seconds: Floats) -> Floats:
    """Return one quantity at the given times, with time as its last axis. NaN fills its gaps."""
    own = [one for one in samples if name in one.values]
    if not own:
        raise AbsentError(f"no file holds {name}; name a variable that the files have")
    found = np.full((*own[0].values[name].shape, len(seconds)), np.nan)
    at = intervals.matches(seconds, epoch.to_seconds(np.array([one.time for one in own])))
    for one, k in zip(own, at, strict=True):
        if k >= 0:
            found[..., k] = one.values[name]
    return found


def _imposed(forcing: Any, times: Array, level: float, time_units: str | None) -> Floats:
    """Return the omega in hPa/h that a forcing imposes at a level in hPa, at the run's times."""
    with sources.naming(forcing), sources.opened(sources.parts(forcing)[0], "omega", None) as found:
        name = "WOBS" if "WOBS" in found[0] else None  # as SAM calls it
    # With this ledger, `time_units` yields to any dates that the forcing has of its own.
    options: dict[str, Any] = {
        "omega_name": name,
        "time_units": time_units,
        "ledger": Ledger(set()),
    }
    with warnings.catch_warnings(action="ignore", category=StocafWarning):
        omega = read(forcing, None, level, **options).dataset()["omega"]
    label, own = sources.label_of(forcing), omega["time"].values
    if omega.ndim > 1:
        raise InputError(f"{label} has several columns; give the forcing of the whole domain")
    if joining.calendar_of(own) != joining.calendar_of(times):
        raise InputError(
            f"{label} and the run count time differently; give both one calendar, or the origin "
            "of the undated one with --time-units"
        )
    at, seconds = epoch.to_seconds(own), epoch.to_seconds(times)
    imposed = intervals.interpolated(at, omega.values, seconds)
    if np.isnan(imposed).all():
        raise InputError(
            f"{label} does not cover any of the run's times, since it runs from {own[0]} to "
            f"{own[-1]} or has gaps there; give the run's own forcing"
        )
    if lacking := np.isnan(imposed).sum():
        warn(f"{label} does not cover {lacking:,} of the run's times, which get no omega")
    return imposed


def _is_still(moments: Floats) -> bool:
    """Return whether a grid has no mean ascent, from its means of w and of w squared, by time."""
    mean, square = moments[:, np.isfinite(moments).all(0)]
    return bool(len(mean) and (mean**2).sum() <= _STILL**2 * square.sum())


def _with_forcing(omega: Floats, times: Array, setup: Setup, forcing: Any, still: bool) -> Floats:
    """Return omega on (level, domain, 1 + box, time) with any imposed ascent added."""
    if forcing is None:
        if still:
            warn(
                "the domain's mean w is zero at all times, as in a periodic model, so its omega "
                "says nothing; give the ascent that was imposed on the run with --forcing"
            )
        return omega
    if not still:
        warn("the run has a mean ascent of its own, so --forcing may count the ascent twice")
    imposed = [_imposed(forcing, times, level, setup.time_units) for level in setup.levels]
    return omega + np.array(imposed)[:, None, None]


def _rate(total: Floats, times: Array, starts: Floats) -> Floats:
    """Return the rain in mm/h since the previous time, from a running total in mm on (..., time).

    `starts` has the time in s at which each time's total began, or NaN.
    """
    found = np.full(total.shape, np.nan)
    if len(times) > 1:
        rain = rates.of_total(Field(times, np.moveaxis(total, -1, 0), starts=starts))
        ends = intervals.matches(
            epoch.to_seconds(times), rain.seconds + np.asarray(rain.periods) / 2
        )
        found[..., ends] = np.moveaxis(rain.values, 0, -1)
    return found


def dataset(
    setup: Setup, samples: list[Sample], forcing: Any, coords: dict[str, Any], about: dict[str, Any]
) -> xr.Dataset:
    """Return the means of the domains and of their boxes, in order of time.

    `coords` holds their places and areas, and `about` the global attributes.
    """
    times = joining.concatenated([np.array([one.time]) for one in samples])
    times = times[["caf" in one.values for one in samples]]
    if len(sums := {one.units["condensate"] for one in samples if "caf" in one.values}) > 1:
        warn(f"the cloud is {' at some times, and '.join(sorted(sums))} at others")
    seconds, first = np.unique(epoch.to_seconds(times), return_index=True)
    if len(first) < len(times):
        warn(f"{len(times) - len(first):,} time(s) are in more than one file; the last file counts")
    times, caf = times[first], _series(samples, "caf", seconds)
    moves = (abs(np.diff(_series(samples, "corner", seconds))) > 0).any()
    still = _is_still(_series(samples, "moments of w", seconds))
    omega = _with_forcing(_series(samples, "omega", seconds), times, setup, forcing, still)
    for values, level in zip(omega, setup.levels, strict=True):
        if np.isnan(values[:, 0]).all():
            raise InputError(f"{_LACKING} at {level:g} hPa; choose another level")
    if np.isnan(caf[:, 0]).all():
        raise InputError(f"{_LACKING} in the layer that defines convection; change it with --layer")

    means = {"caf": (caf, "convective area fraction", "1"), "omega": (omega, "omega", "hPa/h")}
    for mean in setup.means:
        values = _series(samples, mean.name, seconds)
        unit = next(one.units[mean.name] for one in samples if mean.name in one.units)
        if mean.quantity == "rain" and unit == "mm":
            if moves:
                raise InputError(
                    "the grid moves with time, as a moving nest does, so the totals of rain at two "
                    "times are of different places; leave out the mean of rain"
                )
            starts = _series(samples, "start of the total", seconds)
            values, unit = _rate(values, times, starts), "mm/h"
        layer = " to ".join(f"{p:g}" for p in mean.pressures)
        if layer and np.isnan(values[:, 0]).all():
            warn(f"{mean.name} is missing, since {_LACKING} somewhere at {layer} hPa")
        means[mean.name] = (
            values,
            f"{mean.quantity} at {layer} hPa" if layer else mean.quantity,
            unit,
        )
    variables: dict[str, Any] = {}
    for name, (values, meaning, unit) in means.items():
        whole = xr.Variable(("level", "domain", "box", "time")[-values.ndim :], values)
        for key, box, where in ((name, 0, "domain"), (f"box_{name}", slice(1, None), "box")):
            variables[key] = whole.isel(box=box).transpose(
                ..., "time", "level", missing_dims="ignore"
            )
            variables[key].attrs = {"long_name": f"{meaning}, over the {where}", "units": unit}
    variables["omega"].attrs["standard_name"] = "lagrangian_tendency_of_air_pressure"
    variables["area"] = coords["area"]
    unknown = ("area", *("lat", "lon", "box_lat", "box_lon") * bool(moves))
    coords = {name: one for name, one in coords.items() if name not in unknown}
    axis = "level", list(setup.levels), {"standard_name": "air_pressure", "units": "hPa"}
    data = xr.Dataset(variables, {"time": times, "level": axis} | coords)
    if data.sizes["domain"] == 1:
        data = data.drop_vars(["domain_x", "domain_y"]).isel(domain=0)
    return saving.conforming(data).assign_attrs(
        about,
        Conventions=saving.CONVENTIONS,
        title="Omega and convective area fraction from a model, not from observations",
        history=f"made by stocaf {__version__} with the settings in these attributes",
    )
