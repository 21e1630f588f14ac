"""The steps from a source to a Dataset: open, take each variable, join, pair and average."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from ..kernel.layout import MIN_INTERVAL, VARIABLES
from ..support import arguments, quantities, units
from ..support.errors import AbsentError, InputError
from .files import sources
from .options import Options
from .series import joining, pairing, report
from .series.fields import Field, Record
from .series.reading import Reading
from .series.report import Notes
from .time import intervals
from .variables import caf, omega, rain
from .variables.reader import Reader

Take = Callable[[Reader], xr.DataArray]

_KEPT = ("level_hPa", "predictor", "area_m2")
_LOG = logging.getLogger("stocaf")


@contextmanager
def _naming(name: Any) -> Iterator[None]:
    """Errors in the block come out with the source's name in front."""
    try:
        yield
    except InputError as error:
        raise error.about(name) from error.__cause__


def records(
    source: Any, takes: Mapping[str, Take], options: Options, notes: dict[str, Notes]
) -> dict[str, Record]:
    """Some quantities from all the files of a source. Each file must have at least one of them."""
    arrays: dict[str, list[xr.DataArray]] = {role: [] for role in takes}
    absent: dict[str, AbsentError] = {}
    for part in sources.parts(source):
        label, taken = sources.label_of(part), sum(map(len, arrays.values()))
        with _naming(label), sources.opened(part, next(iter(takes)), options.chunks) as datasets:
            readers = [Reader(data, options, Notes()) for data in sources.filled(datasets)]
            for role, reader in ((role, reader) for role in takes for reader in readers):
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
    with _naming(sources.label_of(source)):
        found = {role: joining.join(arrays[role], role, options) for role in takes}
        if "rain" in found:
            fields = rain.as_rates(
                found["rain"].fields, found["rain"].attrs["kind"], options.y_accumulated
            )
            found["rain"] = found["rain"]._replace(fields=fields)
            notes["rain"].variables["rain"] += ", differenced" * bool(options.y_accumulated)
    return found


def _has_values(groups: list[list[Field]]) -> bool:
    """Lazy arrays are searched from the start, and seldom beyond their first time."""
    for fields in groups:
        valid = np.isfinite(sum(field.values for field in fields))
        if len(valid) and (valid[0].any() or valid.any()):
            return True
    return False


def _if_finer(y: Field, like: Field) -> Field | None:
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
    **hints: Any,
) -> Reading:
    """`read_series`, before its result is packed."""
    if variable is not None:
        arguments.choice("variable", variable, VARIABLES)
    if level is not None:
        level = arguments.number(
            "level in hPa", quantities.magnitude("level", level, "hPa"), 1, 1100
        )
    options, name = Options(**hints), sources.name_of(source)
    takes: dict[str, Take] = {"omega": lambda reader: omega.take(reader, predictor, level)}
    y: dict[str, Take] = (
        {variable: rain.take if variable == "rain" else caf.take} if variable else {}
    )
    notes: dict[str, Notes] = {}
    found = records(source, takes | (y if y_source is None else {}), options, notes)
    if y and y_source is not None:
        found |= records(y_source, y, options, notes)
        name += f" + {sources.name_of(y_source)}"

    forcing = found["omega"]
    with _naming(name):
        groups = [[field] for field in forcing.fields]
        fine: list[Field | None] = [None] * len(groups)
        if variable is not None:
            paired = pairing.pair(forcing, found[variable], variable, y_source is None)
            groups = [fields[:2] for fields in paired]
            fine = [_if_finer(own, like) for like, _, own in paired]
        if not _has_values(groups):
            empty = [
                role for role, one in found.items() if not _has_values([[f] for f in one.fields])
            ]
            raise InputError(
                f"nothing is usable: every value of {empty[0]} is missing or flagged"
                if empty
                else f"nothing is usable: no sample has both omega and {variable}"
            )
        if interval is not None:
            period = arguments.number(
                "interval", quantities.seconds("interval", interval), MIN_INTERVAL
            )
            groups = [[field.averaged(period) for field in fields] for fields in groups]
            groups = [fields for fields in groups if len(fields[0].times)]
            fine = [None] * len(groups)
            if not _has_values(groups):
                raise InputError(
                    f"nothing is usable: no {units.format_duration(period)} are complete"
                )
    how = ", ".join(filter(None, [forcing.attrs.get("how"), notes["omega"].averaged]))
    facts = report.facts(name, notes, how, forcing.layout, groups)
    _LOG.info(report.line(facts))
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
    at: str | Mapping[str, Any] | None = None,
    within: float | str | None = None,
    grid: Any = None,
) -> xr.Dataset:
    """Read omega [hPa/h], and caf (0 to 1) or rain [mm/h], on time and any column dimensions.

    What was taken is logged in a line, at level INFO of the logger "stocaf".

    Args:
        source: a netCDF, GRIB, Zarr, CSV or text file; a list or a pattern of the files of one
            series; an xarray or pandas object; or a mapping of arrays with time first, such as
            {"time": ..., "omega [Pa/s]": ..., "caf": ...}.
        variable: "caf", "rain", or None for omega alone.
        level: omega's pressure in hPa. None takes the only level there is, or else 500.
        y_source: where y is, if not in `source`. The finer of the two is averaged to the coarser.
        omega_name, y_name, time_name, pressure_name: which variables to take, if that is not
            clear. Rain and pressure may be sums, such as "P+PB".
        site_name: a table's column, or a dimension, that tells sites apart.
        omega_units, y_units, time_units, level_units: for a source that has none, or wrong ones.
        date_order: "dmy", "mdy" or "ymd", for dates that could be read in several ways.
        y_accumulated: whether rain is a running total. By default one that looks so is refused.
        ignore_flags: keep samples that quality flags call bad or doubtful.
        at: take one column, as in {"lat": -12.4, "lon": 131} or "site=Darwin".
        within: with `at`, average over the columns within this distance, such as "140km".
        grid: the file that holds the columns' places and areas, if `source` does not.
        predictor: weights, such as {"omega": 1, "rh@700": -0.1, "constant": 6}. Their sum, in
            hPa/h, takes omega's place.
        interval: average a finer series into complete blocks of this length, as training does.
        chunks: dask chunks for netCDF or Zarr, which is then read lazily.
    """
    return read(**locals()).dataset()
