"""The times of a variable's samples: the middle of the period that each stands for."""

import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...support import epoch, units
from ...support.arrays import Array, Floats
from ...support.errors import InputError, warn
from ..contents import values
from ..contents.raw import Labelled, Raw, is_in, is_text, listing, squash, text_of, units_of
from ..contents.slabs import Contents, Stored
from ..options import Ledger, Options
from . import date_strings, numeric_times, timestamps

_NAME = re.compile(
    r"(valid|obs|start|mid|unix|epoch|x)?(times?|date|datetime|timestamp|datum|zeit|fecha)"
    r"(utc|gmt)?|utc"
)
_REFERENCE = re.compile(r"(forecast)?(ref(erence)?|init(ial)?|analysis)time\d*(hours)?")
_LEAD = re.compile(r"step|lead(time)?(hours?)?|forecast(time|hour|period|step)\d*|fhr|fcsthr")


class Timing(NamedTuple):
    """The times of a variable's samples.

    Sample `taken[k]`, counting along `dims` in C order, is at `times[k]`.
    """

    dims: tuple[Hashable, ...]
    times: Array
    taken: Any  # indices, or a slice of all
    periods: Floats | None  # the length of each in seconds, if the file has bounds
    source: str  # Where the times came from, in words for the user.
    site_dims: tuple[Hashable, ...] = ()  # those of `dims` along which the site changes


def is_time_name(name: Any) -> bool:
    return bool(_NAME.fullmatch(squash(name)))


def _is_dated_text(variable: xr.DataArray) -> bool:
    first = variable.values.flat[0] if is_text(variable) else ""
    return date_strings.looks_like_time(
        first.decode("latin1") if isinstance(first, bytes) else str(first)
    )


def _is_reference(raw: Raw, variable: xr.DataArray) -> bool:
    """Return whether a variable is the start time of a forecast."""
    if standard := text_of(variable, "standard_name"):
        return standard == "forecast_reference_time"
    twin = squash(variable.name) == "time" and raw.usual("validtime") is not None
    return twin or bool(_REFERENCE.fullmatch(squash(variable.name)))


def is_lead(variable: Labelled) -> bool:
    """Return whether a variable is a lead time, which is the time since a forecast began."""
    named = text_of(variable, "standard_name") == "forecast_period"
    named |= bool(_LEAD.fullmatch(squash(variable.name)))
    return named and (variable.dtype.kind == "m" or is_in(variable, "s"))


def _rank(raw: Raw, variable: xr.DataArray) -> tuple[bool, ...]:
    """Return a sort key that is larger the more surely a variable is the time.

    Any variable with an origin outranks all that lack one. The key is empty if the variable is no
    time.
    """
    by_cf = text_of(variable, "standard_name") == "time" or variable.attrs.get("axis") == "T"
    by_units, by_name = timestamps.has_origin(variable), is_time_name(variable.name)
    dated = by_units or _is_dated_text(variable)
    if not (dated or by_cf or by_name):
        return ()
    own_axis, plain = variable.name in variable.dims, squash(variable.name) == "time"
    return dated, not _is_reference(raw, variable), by_cf, by_units, by_name, own_axis, plain


def dimensions(raw: Raw) -> set[Hashable]:
    """Return all the dimensions along which some time variable runs."""
    return {
        v.dims[0]
        for v in raw.variables.values()
        if v.ndim == 1
        and v.size
        and (_rank(raw, v) or re.fullmatch(timestamps.OFFSETS, squash(v.name)))
    }


def _choose(raw: Raw, variable: xr.DataArray, options: Options) -> xr.DataArray:
    """Return the times of a variable's samples, from one variable or assembled from several."""
    if options.time_name is not None:
        chosen = raw.named(options.time_name, "--time-name")
        return (
            _middle_of(raw, chosen, variable) if set(chosen.dims) - set(variable.dims) else chosen
        )
    beside = [one for one in raw.beside(variable) if one.size]
    near = Raw(xr.Dataset({one.name: one.variable for one in beside if one.ndim}))
    if not options.time_units and (joined := timestamps.from_date_and_clock(near)) is not None:
        return joined
    ranks = {one.name: _rank(raw, one) for one in beside if one.ndim in (1, 2)}
    name = max(ranks, key=lambda name: ranks[name], default=None)
    if ranks.get(name, ())[:1] != (True,) and not options.time_units:
        for assembled in (
            lambda: timestamps.from_base(raw, near),
            lambda: timestamps.from_parts(near),
        ):
            if (found := assembled()) is not None:
                return found
    if ranks.get(name):
        return raw[name]
    offset = near.usual(f"{timestamps.OFFSETS}|t|index")
    if (
        offset is not None
        and offset.ndim == 1
        and (timestamps.is_decoded(offset) or is_in(offset, "s"))
    ):
        return offset
    moments = [one for one in beside if not one.ndim and _rank(raw, one)[:1] == (True,)]
    if moments and not any(is_time_name(d) and n > 1 for d, n in variable.sizes.items()):
        return max(moments, key=lambda one: _rank(raw, one))
    raise InputError(
        f"found no times for {variable.name}; name them with --time-name, from: {listing(beside)}"
    )


def _middle_of(raw: Raw, bounds: xr.DataArray, variable: xr.DataArray) -> xr.DataArray:
    """Return the time axis, with the attribute `named_bounds` set to bounds that the user named."""
    axes = [one for one in raw.beside(variable) if one.dims == bounds.dims[:1] and _rank(raw, one)]
    if bounds.shape[1:] != (2,) or not axes:
        raise InputError(
            f"{variable.name} does not vary along {bounds.name}, so that is not its time; name "
            "another variable with --time-name"
        )
    return max(axes, key=lambda one: _rank(raw, one)).assign_attrs(named_bounds=bounds.name)


def _flat(variable: xr.DataArray, like: xr.DataArray | None = None) -> xr.DataArray:
    """Return a variable flattened, with the units and calendar of `like` unless it has its own."""
    if variable.ndim == 1:
        return variable
    inherited = (
        {key: text_of(like, key) for key in ("units", "calendar")} if like is not None else {}
    )
    own = {key: value for key, value in variable.attrs.items() if key != "units" or like is None}
    own |= {"units": units_of(variable)} if timestamps.has_origin(variable) else {}
    return xr.DataArray(variable.values.ravel(), name=variable.name, attrs=inherited | own)


def _bounds(raw: Raw, axis: xr.DataArray, variable: xr.DataArray) -> xr.DataArray | None:
    """Return the bounds of a time axis, or None if it has none or the variable is a snapshot.

    A variable is a snapshot if its cell method is "point", or if only other variables have a cell
    method in time.
    """
    if "named_bounds" in axis.attrs:
        return raw[axis.attrs["named_bounds"]]
    found = [b for b in raw.pointed_to(axis, "bounds") if b.shape == (*axis.shape, 2)]
    method = re.compile(rf"(time|{re.escape(str(axis.name))})\w*:\s*(\w+:\s*)*(\w+)")
    own = method.search(text_of(variable, "cell_methods"))
    others = any(method.search(text_of(one, "cell_methods")) for one in raw.fields())
    snapshot = own[3] == "point" if own else others
    return found[0] if found and not snapshot else None


def _with_lead(raw: Raw, axis: xr.DataArray, variable: xr.DataArray) -> xr.DataArray | None:
    """Return the lead time that must be added to `axis`, or None if there is none."""
    for lead in filter(is_lead, raw.beside(variable)):
        apart = not set(lead.dims) <= set(axis.dims) and text_of(axis, "standard_name") != "time"
        if lead.name != axis.name and (apart or _is_reference(raw, axis)):
            return lead
    return None


def _lead_seconds(lead: xr.DataArray) -> xr.Variable:
    if lead.dtype.kind == "m":
        return xr.Variable(lead.dims, epoch.to_seconds(lead.values))
    return values.numeric(lead).variable * (units.factor(units_of(lead) or "", "s") or np.nan)


def _are_periods(variable: xr.DataArray, start: Floats, end: Floats) -> bool:
    """Return whether bounds give each sample's period.

    Some models fill them with the run's start, so one shared start counts only for declared sums
    and means, and for amounts. An amount over no time is no sample.
    """
    lasting, is_amount = end > start, is_in(variable, "mm")
    declared = is_amount or "time" in text_of(variable, "cell_methods")
    if not lasting.any():
        return is_amount and "GRIB_stepType" in variable.attrs
    starts, count = len(np.unique((start + end * declared)[lasting])), lasting.sum()
    is_mean = 2 * starts + declared > count or starts > 1
    if not declared and starts < count and (is_mean or is_in(variable, "mm/h")):
        warn(
            f"the time bounds of {variable.name} nest inside one another, and it is taken as "
            f"{'means over them' if is_mean else 'values at an instant'}; to settle that, give it "
            'the attribute cell_methods, as "time: mean" or "time: point"'
        )
    return bool(is_mean)


def find(raw: Raw, variable: xr.DataArray, options: Options) -> Timing:
    """Return the `Timing` of a variable's samples, without options that this file does not need."""
    for name in filter(options.may_yield, ("time_name", "time_units", "date_order")):
        without, dated = options.without(name), False
        with suppress(InputError):
            dated = _timing(raw, variable, without).times.dtype.kind != "m"
        needless = raw.find(str(options.time_name)) is None if name == "time_name" else dated
        options = options if options.for_file(name, needless) else without
    return _timing(raw, variable, options)


def of_slabs(file: Contents, unit: str | None) -> tuple[Hashable | None, Array] | None:
    """Return the dimension of time and the times of a model's output, or None if it has none.

    `unit` serves for times that have no origin of their own.
    """
    found = {
        name: one
        for name, one in file.variables.items()
        if len(one.dims) < 2 + (one.dtype == "S1")
        and (is_time_name(name) or is_lead(one) or "time" in text_of(one, "standard_name"))
    } or {
        name: one
        for name, one in file.variables.items()
        if one.dims == (name,) and numeric_times.SINCE.search(one.unit)
    }
    found = {"Times": found["Times"]} if "Times" in found else found  # WRF's XTIME is less precise.
    if not found or not all(size for one in found.values() for size in one.sizes.values()):
        return (None, np.empty(0)) if found else None
    axis, *others = arrays = [one.first(one.dims) for one in found.values()]
    if others:
        sizes = {dim: size for one in arrays for dim, size in one.sizes.items()}
        like = xr.DataArray(np.broadcast_to(0, list(sizes.values())), dims=list(sizes))
        raw = Raw(xr.Dataset({one.name: one.variable for one in arrays}))
        timing = find(
            raw, like.rename("its fields"), Options(time_units=unit, ledger=Ledger(set()))
        )
        if len(timing.dims) > 1:
            raise InputError(f"it has two time dimensions, {timing.dims}; save it along one")
        return next(iter(timing.dims), None), timing.times
    if not (unit or units_of(axis)) and axis.dtype.kind in "fiu":
        raise InputError(f"{axis.name} has no units; give them with --time-units")
    unit = None if timestamps.has_origin(axis) else unit
    return next(iter(axis.dims), None), timestamps.decode(_flat(axis, axis), unit, None)


def start_of_run(attrs: Mapping[Any, Any], variables: Iterable[Any]) -> float:
    """Return the time in s at which a file's forecast began, or NaN unless it states one such time.

    That is WRF's start of the simulation, which a restart keeps, or CF's reference time.
    """
    stated = [xr.DataArray(attrs[key]) for key in {"SIMULATION_START_DATE"} & attrs.keys()]
    stated += [
        one.first(one.dims) if isinstance(one, Stored) else one
        for one in variables
        if text_of(one, "standard_name") == "forecast_reference_time"
    ]
    with suppress(InputError, IndexError):
        times = timestamps.decode(_flat(stated[0], stated[0]), None, None)
        return float(epoch.to_seconds(times)[0]) if len(set(times)) == 1 else np.nan
    return np.nan


def _timing(raw: Raw, variable: xr.DataArray, options: Options) -> Timing:
    """Return the `Timing` of a variable's samples, allowing for lead times and time bounds."""
    axis = _choose(raw, variable, options)
    flat, source = _flat(axis), str(axis.name)
    taken: Any = slice(None)
    if axis.ndim == 2 and not is_text(axis):  # stations with fewer samples are padded
        taken = np.flatnonzero(
            (flat if timestamps.is_decoded(flat) else values.numeric(flat)).notnull()
        )
    times = timestamps.decode(flat[taken], options.time_units, options.date_order)
    if (lead := _with_lead(raw, axis, variable)) is not None and len(times) == axis.size:
        start = xr.Variable(axis.dims, epoch.to_seconds(times).reshape(axis.shape))
        valid = start + _lead_seconds(lead)
        times = epoch.from_seconds(valid.values.ravel(), times)
        return Timing(valid.dims, times, slice(None), None, f"{source} plus {lead.name}")

    periods = None
    if (bounds := _bounds(raw, axis, variable)) is not None and len(times) == axis.size:
        edges = timestamps.decode(_flat(bounds, axis), options.time_units, options.date_order)
        start, end = np.sort(epoch.to_seconds(edges).reshape(-1, 2)).T
        if _are_periods(variable, start, end):
            taken = np.flatnonzero(end > start)  # a run's first record may cover no time at all
            times = epoch.from_seconds((start + end) / 2, times)[taken]
            periods, source = (end - start)[taken], f"the middle of {bounds.name}"
    elif not text_of(axis, "bounds"):
        loose = raw.usual(f"{squash(source)}bnds|{squash(source)}bounds")
        source += "" if loose is None else f" (--time-name {loose.name} would take those bounds)"
    forecast = any(is_lead(one) and one.ndim for one in raw.beside(variable))
    site_dims: tuple[Hashable, ...] = ()
    if axis.ndim == 2 and not forecast:  # time advances most along the dimension of samples
        site_dims = tuple(d for d in axis.dims if _holds_sites(raw, d)) or axis.dims[:1]
    return Timing(axis.dims, times, taken, periods, source, site_dims[:1])


def _holds_sites(raw: Raw, dim: Hashable) -> bool:
    along = [one for one in raw.variables.values() if one.dims == (dim,)]
    return any("cf_role" in one.attrs or raw.declares(one, "latitude") for one in along) or bool(
        re.search("station|site|col", squash(dim))
    )
