"""The offline single-column test."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .. import fortran
from ..closure import Source, mass_flux, set_up
from ..closure.columns import PLACE_NAMES
from ..kernel.layout import HPA_PER_HOUR
from ..observations.options import Options
from ..observations.pipeline import Take, records
from ..observations.time import intervals
from ..observations.variables import cloud_base
from ..support import arguments, quantities
from ..support.arrays import Floats
from ..support.errors import AbsentError, InputError, warn
from ..support.progress import progress_bar
from ..table.memory import MemoryLike
from ..table.table import TableLike, load_table
from . import boxes, output
from .members import Run, run_members
from .schedule import Schedule, make_schedule

_USUAL_DENSITY = 1.1  # kg m-3
_UNITS = {"rho": "kg m-3", "w": "m/s"}


def _through_fortran(
    closure: fortran.Closure,
    schedule: Schedule,
    column_id: Any,
    places: Any,
    omega: Floats,
    factor: bool,
) -> Run:
    """Return what `run_members` gives for one member and column, but from the Fortran module."""
    state, caf, factors = closure.new_state(1), np.empty(len(omega)), np.empty((len(omega), 1))
    source = np.empty((len(omega), 1), np.int32)
    where = {} if places is None else dict(zip(PLACE_NAMES, places, strict=True))
    for k, (time, dt) in enumerate(zip(schedule.seconds, schedule.dt, strict=True)):
        results = {"source": source[k], "factor": factors[k] if factor else None}
        (caf[k],) = closure.step(time, dt, omega[k : k + 1], state, column_id, **results, **where)
    return Run(caf[None], source.T.astype(np.int8), state, factors.T if factor else np.empty(0))


def _at_steps(name: str, given: Any, forcing: Any, hints: Options, schedule: Schedule) -> Floats:
    """Return the density (kg m-3) or the updraft speed (m/s) at each step.

    `given` is a number, a series or the name of a variable in the forcing. If it is None, the
    density is computed from the forcing's profiles.
    """
    if given is not None and not isinstance(given, str) and not np.ndim(given):
        number = quantities.magnitude(name, given, _UNITS[name])
        return np.full(len(schedule.seconds), arguments.number(name, number, 0))
    own = given is not None and not isinstance(given, str)
    take: Take = cloud_base.density
    if given is not None:
        label = name if own else given
        take = partial(cloud_base.named, name=label, option=f"--{name}", wanted=_UNITS[name])
    try:
        record = records(given if own else forcing, {name: take}, hints, {})[name]
    except AbsentError:
        if given is not None:
            raise
        warn(
            "the forcing has no profiles of temperature and humidity on the same levels and times, "
            f"so the density is {_USUAL_DENSITY} kg m-3; give --rho to use another density"
        )
        return np.full(len(schedule.seconds), _USUAL_DENSITY)
    series = record.fields[0]
    if record.layout.sizes or not np.isfinite(series.values).any():
        raise InputError(
            f"{name} must be one series in time, with some values; select one column of it, or "
            "give a number"
        )
    series = series.take(np.isfinite(np.asarray(series.values)))
    known = series.seconds
    reach = intervals.spacing(known)
    if own and (schedule.seconds[0] < known[0] - reach or schedule.seconds[-1] > known[-1] + reach):
        raise InputError(
            f"the series of {name} does not cover the forcing's times; give a longer series, or "
            "a number"
        )
    return np.interp(schedule.seconds, known, series.values)


def run_column(
    table: TableLike,
    forcing: Any,
    *,
    model: str | None = None,
    seed: int = 1,
    members: int = 1,
    dt: quantities.Duration = "20min",
    w: Any = 1.0,
    rho: Any = None,
    limit: float | None = None,
    through_fortran: bool = False,
    omega_shift: float = 0.0,
    omega_average: quantities.Duration | None = None,
    memory: MemoryLike | None = None,
    box: float | str | None = None,
    length: float | str | None = None,
    factor: bool = False,
    progress: bool = True,
    **reading: Any,
) -> xr.Dataset:
    """Step through one column's forcing as a host would, for CAF and the cloud-base mass flux.

    Parameters
    ----------
    table : Table, path or str
        A table of CAF, the path of its file, or the shipped "darwin-caf".
    forcing : path or Dataset
        The omega that drives the run: anything that `read_series` takes or returns.
    model : str, optional
        "multiscale", "copula", "instantaneous" or "markov". The default is multiscale if the table
        supports it and `memory` is not given, and otherwise copula.
    seed : int
        The seed of the random numbers, an integer of at most 64 bits.
    members : int
        The number of members in the ensemble.
    dt : float, str or timedelta
        The time step, in seconds or as text such as "20min". Omega is interpolated linearly in
        time, but never across a gap.
    w : float, str or DataArray
        The updraft speed at cloud base: a number in m/s, the name of a variable in the forcing, or
        a time series with units.
    rho : float, str or DataArray, optional
        The air density at cloud base: a number in kg m-3, the name of a variable in the forcing, or
        a time series with units. By default it is computed from the forcing's profiles of
        temperature and humidity, or is 1.1 kg m-3 if there are none.
    limit : float, optional
        The largest mass flux allowed, in kg m-2 s-1.
    through_fortran : bool
        Whether to use the compiled Fortran module, which gives the same bits.
    omega_shift : float
        A constant that is added to omega after averaging, in hPa/h, to use a table at another site
        than its own. `estimate_shift` estimates it.
    omega_average : float, str or timedelta, optional
        The time scale of the running mean of omega, in seconds or as text such as "3h". The default
        is the table's own, and 0 turns averaging off.
    memory : float, str or tuple, optional
        For copula only: time scales that replace the fitted persistence. Give one time scale, or
        (fast time scale, slow time scale, share of the variance in the slow one). Times are in
        seconds or text such as "6h".
    box : float or str, optional
        For multiscale only: the column's width, in m or as text such as "50km". The default is the
        size of the column's cell in the forcing's grid, or else of the radar's domain.
    length : float or str, optional
        For multiscale only: the length scale of the large-scale random fields, in m or as text such
        as "800km". The default is the table's own.
    factor : bool
        Whether also to return multiscale's `factor`, by which a host would multiply its own mass
        flux.
    progress : bool
        Whether to show a progress bar on a terminal or in a notebook.
    **reading
        Options for reading the files, which are passed to `read_series`.

    Returns
    -------
    xarray.Dataset
        `caf` (0 to 1), `mass_flux` (kg m-2 s-1), `source` and, if asked for, `factor` on (member,
        time), with `omega` (hPa/h), `rho` (kg m-3) and `w` (m/s) on time.

    Raises
    ------
    InputError
        If the forcing cannot be read or has several columns, or an option is invalid.

    Examples
    --------
    >>> import stocaf
    >>> forcing = {"time": ["2020-01-01 00:00", "2020-01-01 06:00"], "omega [hPa/h]": [-8, 2]}
    >>> run = stocaf.run_column("darwin-caf", forcing, box="100km", rho=1.1, w=2)
    >>> bool(abs(run["mass_flux"] - 2.2 * run["caf"]).max() < 1e-12)
    True
    """
    table = load_table(table)
    model = boxes.usual_model(table, memory) if model is None else model
    members = arguments.integer("members", members, 1, 1_000_000)
    if limit is not None:
        limit = arguments.number("limit", quantities.magnitude("limit", limit, "kg m-2 s-1"), 0)
    omega_shift = quantities.magnitude("omega_shift", omega_shift, "hPa/h")
    shift = arguments.number("omega_shift", omega_shift) / HPA_PER_HOUR
    options: dict[str, Any] = {"omega_shift": shift, "omega_average": omega_average}
    options |= {"memory": memory, "length": length, "variable": "caf"}
    setup = set_up(table, model, seed, **options)
    if factor:
        setup.require_factor()
    found, places = boxes.read_forcing(forcing, table, model, box, reading, single=True)
    coords = found.layout.coords
    hints, ((field,),) = Options.among(reading), found.groups
    schedule = make_schedule(field.times, dt, table.interval)
    omega = np.asarray(schedule.interpolate(field.values))
    column_id = np.array([coords.get("column_id", 0) if hints.at is not None else 0], np.int64)
    air = {
        name: _at_steps(name, x, forcing, hints, schedule) for name, x in (("rho", rho), ("w", w))
    }
    for name, values in air.items():
        arguments.number(name, values.min(), 0)

    in_si = omega / HPA_PER_HOUR
    runs = []
    with progress_bar("Stepping", progress) as report:
        for m in range(members):
            if through_fortran:
                compiled = fortran.Closure(table, model, seed, m, **options)
                runs.append(_through_fortran(compiled, schedule, column_id, places, in_si, factor))
            else:
                member = set_up(table, model, seed, m, **options)
                runs.append(
                    run_members(
                        [member],
                        schedule.seconds,
                        schedule.dt,
                        column_id,
                        in_si,
                        places=places,
                        factor=factor,
                    )
                )
            report((m + 1) / members)
    caf = np.concatenate([run.y for run in runs])
    source = np.concatenate([run.source for run in runs])
    flux = (fortran.mass_flux if through_fortran else mass_flux)(caf, air["rho"], air["w"], limit)
    caf[source == Source.INVALID] = flux[source == Source.INVALID] = np.nan

    dims = ("member", "time")
    result = xr.Dataset(
        {"omega": ("time", omega)}
        | {"caf": (dims, caf), "mass_flux": (dims, flux), "source": (dims, source)}
        | ({"factor": (dims, np.concatenate([run.factor for run in runs]))} if factor else {})
        | {name: ("time", values) for name, values in air.items()},
        {name: one for name, one in coords.items() if name not in ("member", "source")}
        | {"time": schedule.times, "member": np.arange(members, dtype=np.int32)},
    )
    settings = setup.provenance() | found.described() | {"dt_s": float(schedule.dt[0])}
    settings |= {"interface": "fortran" if through_fortran else "python"}
    return output.describe(
        result, table, settings | ({} if limit is None else {"flux_limit": limit})
    )
