"""Run an ensemble through a forcing, and label the result."""

from functools import cache, partial
from typing import Any

import numpy as np
import xarray as xr

from ..closure import Source, set_up
from ..observations.series import sites
from ..observations.series.fields import Layout
from ..support import arguments, quantities
from ..support.errors import InputError
from ..support.progress import progress_bar
from ..table.memory import MemoryLike
from ..table.table import TableLike, load_table
from . import boxes, output
from .members import run_members
from .schedule import make_schedule
from .sizing import check_size


def _column_ids(layout: Layout) -> Any:
    """Return the columns' ids in their shape: the coordinate `column_id`, or else 0, 1, 2, ..."""
    shape = tuple(layout.sizes.values())
    if "column_id" not in layout.coords:
        return np.arange(np.prod(shape, dtype=int), dtype=np.int64).reshape(shape)
    if layout.coords["column_id"].dtype.kind not in "iu":
        raise InputError(
            "the coordinate column_id must hold integers; convert it, or drop it from the forcing"
        )
    return layout.coords["column_id"].set_dims(layout.sizes).values.astype(np.int64)


def _without_our_names(layout: Layout) -> Layout:
    """Rename or drop the forcing's `member` and `source`, since the result uses those names.

    A forcing has them if it is itself an ensemble, or an earlier result.
    """
    names = {dim: "forcing_member" if dim == "member" else dim for dim in layout.sizes}
    coords = {
        names.get(name, name): xr.Variable([names[dim] for dim in one.dims], one.data, one.attrs)
        for name, one in layout.coords.items()
        if name in names or name not in ("member", "source")
    }
    return Layout({names[dim]: size for dim, size in layout.sizes.items()}, coords)


def sample(
    table: TableLike,
    forcing: Any,
    *,
    model: str | None = None,
    seed: int = 1,
    members: int = 1,
    dt: quantities.Duration | None = None,
    omega_shift: float = 0.0,
    omega_average: quantities.Duration | None = None,
    memory: MemoryLike | None = None,
    box: float | str | None = None,
    length: float | str | None = None,
    factor: bool = False,
    progress: bool = True,
    **reading: Any,
) -> xr.Dataset:
    """Draw an ensemble of CAF or rain for a time series or a grid of omega.

    Member m is what `Closure(table, model, seed, m, omega_units="hPa/h")` gives when time counts
    from 1970. Columns are numbered in C order, unless the forcing has a coordinate `column_id`. A
    forcing in dask chunks gives a lazy result, with the same bits for any chunking.

    Parameters
    ----------
    table : Table, path or str
        The trained table, the path of its file, or the name of a shipped table ("darwin-caf" or
        "tropical-rain").
    forcing : path or Dataset
        The omega that drives the run: anything that `read_series` takes or returns.
    model : str, optional
        "multiscale", "copula", "instantaneous" or "markov". The default is multiscale if the table
        supports it and `memory` is not given, and otherwise copula.
    seed : int
        The seed of the random numbers, an integer of at most 64 bits.
    members : int
        The number of members in the ensemble.
    dt : float, str or timedelta, optional
        The time step, in seconds or as text such as "20min". The default is the forcing's own.
        Omega is interpolated linearly in time, but never across a gap.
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
        For multiscale only: the width of every column, in m or as text such as "50km". By default
        the areas come from the forcing's cell measures, its bounds or its spacing.
    length : float or str, optional
        For multiscale only: the length scale of the large-scale random fields, in m or as text such
        as "800km". The default is the table's own.
    factor : bool
        Whether also to return multiscale's `factor`, which is CAF divided by its mean at that
        omega.
    progress : bool
        Whether to show a progress bar on a terminal or in a notebook.
    **reading
        Options that are passed to `read_series`. With `chunks`, a netCDF file is read lazily.

    Returns
    -------
    xarray.Dataset
        A CF dataset with `caf` (0 to 1) or `rain` (mm/h), `source` and, if asked for, `factor`,
        each on member, time and the forcing's columns. It also holds `omega` (hPa/h), and its
        attributes record the settings.

    Raises
    ------
    InputError
        If the forcing cannot be read, has no valid column, or an option is invalid.

    Examples
    --------
    >>> import stocaf
    >>> forcing = {"time": ["2020-01-01 00:00", "2020-01-01 06:00"], "omega [hPa/h]": [-8, 2]}
    >>> ensemble = stocaf.sample("darwin-caf", forcing, model="copula", members=50, dt="1h")
    >>> dict(ensemble["caf"].sizes)
    {'member': 50, 'time': 7}
    """
    table = load_table(table)
    model = boxes.usual_model(table, memory) if model is None else model
    members = arguments.integer("members", members, 1, 1_000_000)
    make = partial(
        set_up,
        table,
        model,
        seed,
        omega_shift=omega_shift,
        omega_average=omega_average,
        omega_units="hPa/h",
        memory=memory,
        length=length,
    )
    settings = make(0).provenance()
    if factor:
        make(0).require_factor()
    found, places = boxes.read_forcing(forcing, table, model, box, reading)
    layout, setups = _without_our_names(found.layout), cache(make)
    ids, pieces = _column_ids(layout), []
    with progress_bar("Sampling", progress) as report:
        for k, (field,) in enumerate(found.groups):
            schedule = make_schedule(field.times, dt, table.interval)
            shape = members, len(schedule.seconds), *field.values.shape[1:]
            check_size(shape, factor, lazy=hasattr(field.values, "dask"))
            omega = schedule.interpolate(field.values)
            columns = ... if field.sites is None else field.sites
            own, where = ids[columns], None if places is None else places[:, columns]
            if found.moving and where is not None:
                where = where[:, schedule.nearest]
            if hasattr(omega, "dask"):
                from .chunked import run_chunked

                run = run_chunked(make, members, schedule, own, omega, where, factor)
            else:
                run = run_members(
                    [setups(m) for m in range(members)],
                    schedule.seconds,
                    schedule.dt,
                    own,
                    omega,
                    places=where,
                    factor=factor,
                    report=lambda done, k=k: report((k + done) / len(found.groups)),  # type: ignore[misc]
                )
            arrays = {"omega": omega, table.variable: run.y, "source": run.source}
            arrays |= {"factor": run.factor} if factor else {}
            pieces.append((schedule.times, field.sites, arrays))
    result = sites.pack(layout, pieces, "member")
    if "present" in result.coords:
        result["source"] = result["source"].where(result["present"], np.int8(Source.INVALID))
    if not result["source"].chunks and (result["source"] == Source.INVALID).all():
        raise InputError(
            "no column is valid: wherever there is omega, the place or area is missing; check "
            "the forcing's latitudes, longitudes and areas, or give --model copula"
        )
    names = dict(zip(found.layout.sizes, layout.sizes, strict=True)) | {"time": "time"}
    for name, one in found.moving.items():
        result.coords[name] = [names[d] for d in one.dims], one.values[schedule.nearest], one.attrs
    result = result.assign_coords(member=np.arange(members, dtype=np.int32))
    return output.describe(result, table, settings | found.described())
