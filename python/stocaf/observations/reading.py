"""`read_series`, and reading many sources for training and analysis."""

import json
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ..kernel.layout import MIN_INTERVAL, VARIABLES
from ..support import arguments, quantities, units
from ..support.errors import InputError, warn
from ..table import Table
from . import account, caf, joining, omega, pairing, rain, sites, sources, timeline
from .account import Notes
from .fields import Field, Layout, Record
from .options import Options
from .raw import Absent
from .reader import Reader
from .series import Series

Take = Callable[[Reader], xr.DataArray]

_LONG_NAMES = {"omega": "large-scale omega", "caf": "convective area fraction", "rain": "rain rate"}
_KEPT = ("level_hPa", "predictor", "area_m2")
_LOG = logging.getLogger("stocaf")


@dataclass(frozen=True)
class Reading:
    """All that was read: for each group of columns that share their times, omega and perhaps y."""

    name: str
    layout: Layout
    groups: list[list[Field]]
    attrs: dict[str, dict[str, Any]]  # of each variable, in the order of a group's fields
    facts: dict[str, Any]
    fine: list[Field | None]  # for each group, y as it was read if that was finer than omega

    def dataset(self) -> xr.Dataset:
        pieces = [
            (
                fields[0].times,
                fields[0].sites,
                dict(zip(self.attrs, (f.values for f in fields), strict=True)),
            )
            for fields in self.groups
        ]
        data = sites.pack(self.layout, pieces).assign_attrs(series_name=self.name)
        for role, about in self.attrs.items():
            data[role].attrs = {"long_name": _LONG_NAMES[role], "units": units.UNITS[role]} | about
        return data

    def described(self) -> dict[str, Any]:
        """For the attributes of a result that this forced."""
        level = self.attrs["omega"].get("level_hPa")
        return {"forcing": self.name} | ({"level_hPa": level} if level else {})

    def series(self, source: int) -> list[Series]:
        about, variable = self.attrs["omega"], list(self.attrs)[1]
        level, predictor = about.get("level_hPa"), json.loads(about.get("predictor", "null"))
        none = np.empty(0)
        like = Series(
            self.name,
            source,
            variable,
            level,
            predictor,
            self.attrs[variable].get("area_m2"),
            none,
            none,
            none,
        )
        return [
            replace(like.holding(*fields), fine=fine)
            for fields, fine in zip(self.groups, self.fine, strict=True)
        ]


@contextmanager
def _naming(name: Any) -> Iterator[None]:
    """Errors in the block come out with the source's name in front."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__


def records(
    source: Any, takes: Mapping[str, Take], options: Options, notes: dict[str, Notes]
) -> dict[str, Record]:
    """Some quantities from all the files of a source. Each file must have at least one of them."""
    arrays: dict[str, list[xr.DataArray]] = {role: [] for role in takes}
    absent: dict[str, Absent] = {}
    for part in sources.parts(source):
        label, taken = sources.label_of(part), sum(map(len, arrays.values()))
        with _naming(label), sources.opened(part, next(iter(takes)), options.chunks) as datasets:
            readers = [Reader(data, options, Notes()) for data in datasets]
            for role, reader in ((role, reader) for role in takes for reader in readers):
                reader.notes = notes.setdefault(role, Notes())
                try:
                    arrays[role].append(x := takes[role](reader))
                except Absent as error:
                    absent[role] = Absent(f"{label}: {error}")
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
    step = timeline.spacing(like.seconds)
    return y if step < np.inf and timeline.is_finer(y.seconds, step) else None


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
    facts = account.facts(name, notes, forcing.attrs.get("how", ""), forcing.layout, groups)
    _LOG.info(account.line(facts))
    attrs = {
        role: {key: one.attrs[key] for key in _KEPT if one.attrs.get(key) is not None}
        for role, one in found.items()
    }
    return Reading(name, forcing.layout, groups, attrs, facts, fine)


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
        predictor: weights, such as {"omega": 1, "rh@700": -0.1, "constant": 6}. Their sum, in
            hPa/h, takes omega's place.
        interval: average a finer series into complete blocks of this length, as training does.
        chunks: dask chunks for netCDF or Zarr, which is then read lazily.
    """
    return read(**locals()).dataset()


def reading_for(table: Table) -> dict[str, Any]:
    """The options under which `read_series` gives what a table was trained on."""
    predictor = None if table.level else table.metadata.get("predictor")
    return {"variable": table.variable, "level": table.level, "predictor": predictor}


def listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _follows(one: Series, other: Series) -> bool:
    """Whether a series starts just where another ends."""
    step, gap = timeline.spacing(other.seconds), one.seconds[0] - other.seconds[-1]
    return abs(gap - step) <= timeline.tolerance(step) or (np.isinf(step) and len(one.seconds) == 1)


def gather(
    given: Any,
    variable: str | None = None,
    level: float | None = None,
    y_source: Any = None,
    join: bool = False,
    fine: Any = None,
    **reading: Any,
) -> list[Series]:
    """Read one source or a list of them, as series of one variable and one predictor.

    With `join`, or with one source of y for several of omega, they are all parts of one series.
    `fine` is a source of finer CAF, which serves for instants wherever a series has omega.
    """
    each = listed(given)
    partners = [None] * len(each) if y_source is None else listed(y_source)
    if not each:
        raise InputError("too few samples: no series was given")
    if variable is None:
        held = getattr(each[0], "data_vars", ())
        variable = "rain" if "rain" in held and "caf" not in held else "caf"
    if join or (len(partners) != len(each) and 1 in (len(partners), len(each))):
        each, partners = [each], [None if y_source is None else partners]
    if len(partners) != len(each):
        raise InputError(f"{len(each)} source(s) of omega need as many of y, not {len(partners)}")
    series: list[Series] = []
    for number, (source, partner) in enumerate(zip(each, partners, strict=True)):
        wanted = 500 if level is None and sources.is_path(listed(source)[0]) else level
        found = read(source, variable, wanted, y_source=partner, **reading).series(number)
        one = found[0]
        if series and (one.level, one.predictor) != (series[0].level, series[0].predictor):
            raise InputError(
                f"{one.name} and {series[0].name} differ in omega's level or predictor"
            )
        if one.predictor:  # later files must bring their variables to the first one's units
            reading["predictor"] = one.predictor
        series += found
    if len(series) == len(each) > 1 and all(map(sources.is_path, each)):
        ordered = sorted(series, key=lambda one: one.seconds[0])
        if all(map(_follows, ordered[1:], ordered)):
            warn("each file counts as a series, though each follows another; for one, give --join")
    return series if fine is None else _with_fine(series, fine, Options.among(reading))


def _with_fine(series: list[Series], source: Any, options: Options) -> list[Series]:
    plain = Options(time_units=options.time_units, date_order=options.date_order)
    record = records(source, {"caf": caf.take}, plain, {})["caf"]
    (field, *others), area = record.fields, record.attrs.get("area_m2")
    if others or record.layout.sizes or any(one.y.shape[1] > 1 for one in series):
        raise InputError("--fine takes one column; give several with --y-file, or beside omega")
    if series[0].variable != "caf":
        raise InputError("--fine is for CAF, not for rain")
    first, last = field.seconds[[0, -1]]
    if not any(((one.seconds >= first) & (one.seconds <= last)).any() for one in series):
        raise InputError(f"{sources.label_of(source)} and omega do not overlap in time")
    return [replace(one, fine=field, area=one.area or area) for one in series]
