"""`read_series`, and reading many sources for training and analysis."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from ..kernel.layout import MIN_INTERVAL, VARIABLES
from ..support import arguments, quantities, units
from ..support.errors import InputError
from ..table import Table
from . import arranging, dates, sources
from .reader import Hints, open_source
from .series import Series

_LONG_NAMES = {"omega": "large-scale omega", "caf": "convective area fraction", "rain": "rain rate"}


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
) -> xr.Dataset:
    """Read omega [hPa/h], and caf (0 to 1) or rain [mm/h], on time and any column dimensions.

    Args:
        source: a netCDF, CSV or text file; an xarray or pandas object; or a mapping of arrays
            with time first, such as {"time": ..., "omega [Pa/s]": ..., "caf": ...}.
        variable: "caf", "rain", or None for omega alone.
        level: omega's pressure in hPa. None takes the only level there is, or else 500.
        y_source: where y is, if not in `source`. The finer of the two is averaged to the coarser.
        omega_name, y_name, time_name: which variables to take, if that is not clear.
        omega_units, y_units, time_units, level_units: for a source that has none, or wrong ones.
        date_order: "dmy", "mdy" or "ymd", for dates that could be read in several ways.
        predictor: weights, such as {"omega": 1, "rh@700": -0.1, "constant": 6}. Their sum, in
            hPa/h, takes omega's place.
        interval: average a finer series into complete blocks of this length, as training does.
        chunks: dask chunks for a netCDF file, which is then read lazily.
    """
    if variable is not None:
        arguments.choice("variable", variable, VARIABLES)
    if level is not None:
        level = arguments.number("level in hPa", level, 1, 1100)
    if date_order is not None:
        arguments.choice("date_order", date_order, dates.ORDERS)
    hints = Hints(time_name, time_units, date_order, level_units, chunks)
    with open_source(source, "omega", hints) as reader:
        found = [reader.predictor(predictor, level, omega_name, omega_units)]
        about = dict(found[0].attrs)
        if variable is not None and y_source is None:
            found.append(arranging.match_columns(found[0], reader.y(variable, y_name, y_units)))
    name = sources.name_of(source)
    if variable is not None and y_source is not None:
        with open_source(y_source, variable, hints) as reader:
            y = arranging.match_columns(found[0], reader.y(variable, y_name, y_units))
            found = arranging.match_times(found[0], y)
        name += f" + {sources.name_of(y_source)}"

    data = xr.Dataset(
        dict(zip(("omega", variable), found, strict=False)), attrs={"series_name": name}
    )
    if interval is not None:
        period = arguments.number(
            "interval", quantities.seconds("interval", interval), MIN_INTERVAL
        )
        data = arranging.averaged(data, period)
    for key in map(str, data.data_vars):
        data[key].attrs = {"long_name": _LONG_NAMES[key], "units": units.UNITS[key]}
    data["omega"].attrs |= {key: about[key] for key in ("level_hPa", "predictor") if key in about}
    return data


def reading_for(table: Table) -> dict[str, Any]:
    """The options under which `read_series` gives what a table was trained on."""
    predictor = None if table.level else table.metadata.get("predictor")
    return {"variable": table.variable, "level": table.level, "predictor": predictor}


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def gather(
    given: Any,
    variable: str | None = None,
    level: float | None = None,
    y_source: Any = None,
    **reading: Any,
) -> list[Series]:
    """Read one source or a list of them, as series of one variable and one predictor."""
    listed = _listed(given)
    partners = [None] * len(listed) if y_source is None else _listed(y_source)
    if not listed:
        raise InputError("too few samples: no series was given")
    if len(partners) != len(listed):
        raise InputError(f"{len(listed)} source(s) of omega need as many of y, not {len(partners)}")
    if variable is None:
        held = getattr(listed[0], "data_vars", ())
        variable = "rain" if "rain" in held and "caf" not in held else "caf"
    series: list[Series] = []
    for source, partner in zip(listed, partners, strict=True):
        wanted = 500 if level is None and sources.is_path(source) else level
        data = read_series(source, variable, wanted, y_source=partner, **reading)
        one = Series.from_dataset(data, variable)
        if series and (one.level, one.predictor) != (series[0].level, series[0].predictor):
            raise InputError(
                f"{one.name} and {series[0].name} differ in omega's level or predictor"
            )
        if one.predictor:  # later files must bring their variables to the first one's units
            reading["predictor"] = one.predictor
        series.append(one)
    return series
