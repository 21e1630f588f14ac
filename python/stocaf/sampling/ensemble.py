"""Run an ensemble through a forcing, and label the result."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..closure import set_up
from ..observations import read_series, reading_for
from ..support import arguments, quantities
from ..support.errors import InputError
from ..support.progress import progress_bar
from ..table.memory import MemoryLike
from ..table.table import TableLike, load_table
from . import output
from .members import run_members
from .schedule import make_schedule


def _column_ids(omega: xr.DataArray) -> Any:
    columns = omega.isel(time=0, drop=True)
    if "column_id" not in omega.coords:
        return np.arange(columns.size, dtype=np.int64).reshape(columns.shape)
    if omega["column_id"].dtype.kind not in "iu":
        raise InputError("the coordinate column_id must hold integers")
    ids = omega["column_id"].broadcast_like(columns).transpose(*columns.dims)
    return ids.values.astype(np.int64)


def sample(
    table: TableLike,
    forcing: Any,
    *,
    model: str,
    seed: int,
    members: int = 1,
    dt: quantities.Duration | None = None,
    omega_shift: float = 0.0,
    omega_average: quantities.Duration | None = None,
    memory: MemoryLike | None = None,
    progress: bool = True,
    **reading: Any,
) -> xr.Dataset:
    """An ensemble of CAF or rain over a series or a grid, as a CF dataset.

    Member m is what `Closure(table, model, seed, m, omega_units="hPa/h")` gives when time counts
    from 1970. Columns are numbered in C order, unless there is a coordinate `column_id`. A forcing
    in dask chunks gives a lazy result, with the same bits for any chunking.

    Args:
        table: a Table, a path or a shipped table's name.
        forcing: what `read_series` returns or takes. Only omega is used.
        model, seed, omega_average, memory: as for `Closure`.
        members: the size of the ensemble.
        dt: the time step; by default the forcing's own. Omega is interpolated linearly, but never
            across a gap.
        omega_shift: added to omega, in hPa/h.
        progress: show a bar on a terminal.
        **reading: passed to `read_series`; `chunks` reads a netCDF file lazily.
    """
    table = load_table(table)
    members = arguments.integer("members", members, 1, 1_000_000)
    make = partial(
        set_up,
        *(table, model, seed),
        omega_shift=omega_shift,
        omega_average=omega_average,
        omega_units="hPa/h",
        memory=memory,
    )
    settings = make(0).provenance()
    data = read_series(forcing, **(reading_for(table) | {"variable": None} | reading))
    schedule = make_schedule(data["time"], dt, table.interval)
    omega = schedule.interpolate(data["omega"])
    if "member" in omega.dims:
        omega = omega.rename(member="forcing_member")
    omega = omega.drop_vars(["member", "source"], errors="ignore")
    if omega.chunks:
        from .chunked import run_chunked

        y, source = run_chunked(make, members, schedule, _column_ids(omega), omega.data)
    else:
        steps = schedule.seconds, schedule.dt, _column_ids(omega), omega.values
        with progress_bar("Sampling", progress) as report:
            y, source, _ = run_members([make(m) for m in range(members)], *steps, report=report)
    dims = ("member", *omega.dims)
    result = xr.Dataset(
        {"omega": omega, table.variable: (dims, y), "source": (dims, source)},
        {"member": np.arange(members, dtype=np.int32)},
    )
    return output.describe(result, table, settings | {"forcing": data.attrs["series_name"]})
