"""The steps from a source to a Dataset: open, take each variable, join, pair and average."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..kernel.layout import MIN_INTERVAL, VARIABLES
from ..support import arguments, quantities, units
from ..support.errors import AbsentError, InputError
from . import identify
from .files import sources
from .notes import Notes
from .options import Ledger, Options, settled
from .series import joining, pairing, rates, report
from .series.fields import Field, Record
from .series.reading import Reading
from .time import intervals
from .variables import caf, omega, rain
from .variables.reader import Reader

Take = Callable[[Reader], xr.DataArray]

_KEPT = ("level_hPa", "predictor", "area_m2")


def _holders(readers: list[Reader], role: str) -> list[Reader]:
    """Return the readers of one file's datasets, but for rain only those that have it best."""
    if role != "rain" or len(readers) == 1 or readers[0].options.y_name:
        return readers
    ranks = [identify.rain_rank(one.raw, one.is_flat) for one in readers]
    return [one for one, rank in zip(readers, ranks, strict=True) if rank == max(ranks)]


def records(
    source: Any, takes: Mapping[str, Take], options: Options, notes: dict[str, Notes]
) -> dict[str, Record]:
    """Read some quantities from all the files of a source, and return a `Record` for each role.

    `takes` maps each role to the function that takes it from one dataset. Each file must have at
    least one of the quantities. `notes` is filled in with what was read.
    """
    arrays: dict[str, list[xr.DataArray]] = {role: [] for role in takes}
    absent: dict[str, AbsentError] = {}
    for part in sources.parts(source):
        label, taken = sources.label_of(part), sum(map(len, arrays.values()))
        with (
            sources.naming(part),
            sources.opened(part, next(iter(takes)), options.chunks) as datasets,
        ):
            readers = [Reader(data, options, Notes()) for data in sources.filled(datasets)]
            for role, reader in ((key, one) for key in takes for one in _holders(readers, key)):
                reader.notes = notes.setdefault(role, Notes())
                try:
                    arrays[role].append(x := takes[role](reader))
                except AbsentError as error:
                    absent[role] = error.about(label)
                else:
                    x = x if x.chunks else x.load()
                    reader.notes.files += 1
                    reader.notes.samples += x.size
        if sum(map(len, arrays.values())) == taken:
            raise absent[next(iter(takes))]
    for role in (role for role in takes if not arrays[role]):
        raise absent[role]
    with sources.naming(source):
        return {role: rates.of(joining.join(arrays[role], role, options), role) for role in takes}


def _has_values(groups: list[list[Field]]) -> bool:
    """Return whether any sample has a value in every field of its group.

    The first time is checked first, so that a lazy array seldom needs to be read further.
    """
    for fields in groups:
        valid = np.isfinite(sum(field.values for field in fields))
        if len(valid) and (valid[0].any() or valid.any()):
            return True
    return False


def _if_finer(y: Field, like: Field) -> Field | None:
    """Return `y` if its time step is shorter than that of `like`, and otherwise None."""
    step = intervals.spacing(like.seconds)
    return y if step < np.inf and intervals.is_finer(y.seconds, step) else None


def read(
    source: Any,
    variable: str | None = "caf",
    level: float | None = 500,
    *,
    y_source: Any = None,
    predictor: str | Mapping[str, Any] | None = None,
    interval: quantities.Duration | None = None,
    averaged_later: float | None = None,
    ledger: Ledger | None = None,
    **hints: Any,
) -> Reading:
    """Read a source as `read_series` does, but return a `Reading` in place of a Dataset.

    `averaged_later` is an interval in s that the caller will average over, for the report's counts.
    Sources that are read with the same options share a `ledger`.
    """
    if ledger is None:
        hints |= {"y_source": y_source, "predictor": predictor, "interval": interval}
        several = y_source is not None or len(sources.parts(source)) > 1
        return settled(lambda one: read(source, variable, level, ledger=one, **hints), several)
    if variable is not None:
        arguments.choice("variable", variable, VARIABLES)
    if level is not None:
        level = arguments.number(
            "level in hPa", quantities.magnitude("level", level, "hPa"), 1, 1100
        )
    options, name = Options(ledger=ledger, **hints), sources.name_of(source)
    takes: dict[str, Take] = {"omega": lambda reader: omega.take(reader, predictor, level)}
    y: dict[str, Take] = (
        {variable: rain.take if variable == "rain" else caf.take} if variable else {}
    )
    notes: dict[str, Notes] = {}
    found = records(source, takes | (y if y_source is None else {}), options, notes)
    if y and y_source is not None:
        found |= records(y_source, y, options, notes)
        name += f" + {sources.name_of(y_source)}"

    forcing, tally = found["omega"], Counter[str]()
    with sources.naming(name):
        groups = [[field] for field in forcing.fields]
        fine: list[Field | None] = [None] * len(groups)
        if variable is not None:
            paired = pairing.pair(forcing, found[variable], variable, y_source is None, tally)
            groups = [fields[:2] for fields in paired]
            fine = [_if_finer(own, like) for like, _, own in paired]
        if not _has_values(groups):
            empty = [
                role for role, one in found.items() if not _has_values([[f] for f in one.fields])
            ]
            raise InputError(
                f"nothing is usable: every value of {empty[0]} is missing or flagged; check the "
                "file's fill values, and name further good quality flags with --good-flags"
                if empty
                else f"nothing is usable: no sample has both omega and {variable}; check that "
                "their values cover the same times"
            )
        period = interval and quantities.seconds("interval", interval)
        counts = report.counts(groups, period or averaged_later)
        if interval is not None:
            period = arguments.number("interval", period, MIN_INTERVAL)
            groups = [[field.averaged(period) for field in fields] for fields in groups]
            groups = [fields for fields in groups if len(fields[0].times)]
            fine = [None] * len(groups)
            if not _has_values(groups):
                raise InputError(
                    f"nothing is usable: no {units.format_duration(period)} are complete; every "
                    "period of that length has a gap, so give a longer or more complete series"
                )
    how = ", ".join(filter(None, [forcing.attrs.get("how"), notes["omega"].averaged]))
    facts = report.facts(name, notes, how, forcing.layout, groups) | counts
    facts |= {"periods": dict(tally)} if tally else {}
    ledger.lines.append(report.line(facts))
    attrs = {
        role: {key: one.attrs[key] for key in _KEPT if one.attrs.get(key) is not None}
        for role, one in found.items()
    }
    moving = joining.moving_at(forcing, groups[0][0].seconds)
    return Reading(name, forcing.layout, groups, attrs, facts, fine, moving)


def read_series(
    source: Any,
    variable: str | None = "caf",
    level: float | None = 500,
    *,
    y_source: Any = None,
    omega_name: str | None = None,
    y_name: str | None = None,
    time_name: str | None = None,
    omega_units: str | None = None,
    y_units: str | None = None,
    time_units: str | None = None,
    level_units: str | None = None,
    date_order: str | None = None,
    predictor: str | Mapping[str, Any] | None = None,
    interval: quantities.Duration | None = None,
    chunks: Any = None,
    pressure_name: str | None = None,
    site_name: str | None = None,
    y_accumulated: bool | None = None,
    ignore_flags: bool = False,
    good_flags: str | Sequence[str | int] | None = None,
    at: str | Mapping[str, Any] | None = None,
    within: float | str | None = None,
    grid: Any = None,
) -> xr.Dataset:
    """Read a time series of omega, together with convective area fraction (CAF) or rain.

    The second quantity, CAF or rain, is called y in the names of the parameters. A one-line summary
    of what was read is logged at level INFO of the logger "stocaf".

    Parameters
    ----------
    source : path, list, xarray or pandas object, or mapping
        A netCDF, GRIB, Zarr, CSV or text file; a list, a pattern or a directory of the files of one
        series; an xarray or pandas object; or a mapping of arrays with time first, such as
        ``{"time": ..., "omega [Pa/s]": ..., "caf": ...}``.
    variable : {"caf", "rain", None}, default "caf"
        The quantity y to read. With None, only omega is read.
    level : float or None, default 500
        The pressure in hPa at which omega is taken, interpolated between levels if necessary.
        None takes the source's only level, or 500 hPa if it has several.
    y_source : same types as `source`, optional
        The source of y, if y is not in `source`. Whichever of omega and y has the finer time step
        is averaged to the times of the other.
    omega_name, y_name, time_name : str, optional
        The names of the variables that hold omega, y and time, if they are not recognised or are
        ambiguous. Rain may be a sum, such as "RAINC+RAINNC".
    omega_units, y_units, time_units, level_units : str, optional
        The units of omega, y, time and the pressure levels, for a source that gives none or wrong
        ones. Examples are "Pa/s", "mm/day", "hours since 2006-01-01" and "hPa". If one of several
        files needs such an option, the others keep the units that they declare.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, for dates that could be read in several ways.
    predictor : str or mapping, optional
        Weights of variables, such as ``{"omega": 1, "rh@700": -0.1, "constant": 6}``, where "@700"
        means at 700 hPa. The weighted sum is taken to be in hPa/h, and replaces omega.
    interval : duration, optional
        Average a finer series into complete blocks of this length, such as "6h", as training does.
    chunks : int, str or mapping, optional
        Dask chunks for a netCDF file or a Zarr store, which is then read lazily.
    pressure_name : str, optional
        The variable that holds the pressure of omega's levels. It may also be a sum such as
        "P+PB", or a value such as "500hPa".
    site_name : str, optional
        The column of a text table, or the dimension, that tells sites apart.
    y_accumulated : bool, optional
        Whether rain is a running total, which is then differenced. By default, rain that looks
        like a running total is refused.
    ignore_flags : bool, default False
        Keep every sample, and not only those whose quality flags are known to mean good.
    good_flags : str or sequence, optional
        Further meanings or values of quality flags that count as good, such as "estimated".
    at : str or mapping, optional
        Take only one column, such as ``{"lat": -12.4, "lon": 131}`` or "site=Darwin".
    within : str or float, optional
        Average over the columns within this distance of `at`, which must then give a latitude and
        a longitude. The distance is text such as "140km", or a number of metres.
    grid : path, optional
        The file that holds the columns' latitudes, longitudes and areas, if `source` does not.

    Returns
    -------
    xarray.Dataset
        `omega` in hPa/h and, unless `variable` is None, `caf` from 0 to 1 or `rain` in mm/h. They
        are on (time, ...), where the other dimensions are those of the source's columns, if any.
        Missing values are NaN. The sites of a text table lie along `column`. Sites with times of
        their own are padded, and the coordinate `present` is False in the padding. If padding would
        take far more memory than the data, the samples lie along one dimension `sample` instead.

    Raises
    ------
    InputError
        If an argument is invalid, or if the source cannot be read, is ambiguous or has no usable
        sample.
    MissingDependencyError
        If GRIB, Zarr or `chunks` needs an optional package that is not installed.

    Examples
    --------
    >>> import stocaf
    >>> times = ["2020-01-01 03:00", "2020-01-01 09:00"]
    >>> given = {"time": times, "omega [Pa/s]": [-0.1, 0.05], "rain [mm/day]": [48, 0]}
    >>> series = stocaf.read_series(given, "rain")
    >>> series["omega"].values, series["rain"].values
    (array([-3.6,  1.8]), array([2., 0.]))
    """
    return read(**locals()).dataset()
