"""Run closures through a forcing, and label the result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .. import arguments, cf, units
from ..closure import Closure
from ..kernel import jit
from ..kernel.layout import STATE_SIZE
from ..observations import read_series
from ..table.table import TableLike, load_table
from ..timeline import Floats
from .schedule import make_schedule


def run_members(
    closures: Sequence[Closure],
    seconds: Floats,
    dt: Floats,
    ids: NDArray[np.int64],
    omega: Floats,
    state: Floats | None = None,
) -> tuple[Floats, NDArray[np.int8], Floats]:
    """Step through omega(time, column): y and source on (member, time, column), and the state."""
    omega = np.ascontiguousarray(omega, np.float64)
    state = np.zeros((len(closures), STATE_SIZE, len(ids))) if state is None else state.copy()
    y = np.empty((len(closures), *omega.shape))
    source, buffer = np.empty(y.shape, np.int8), np.empty(omega.shape, np.int32)
    for member, closure in enumerate(closures):
        jit.runner()(closure._plan, seconds, dt, ids, omega, state[member], y[member], buffer)
        source[member] = buffer
    return y, source, state


def sample(
    table: TableLike,
    forcing: Any,
    *,
    model: str,
    seed: int,
    members: int = 1,
    dt: units.Duration | None = None,
    omega_shift: float = 0.0,
    omega_average: units.Duration | None = None,
    **reading: Any,
) -> xr.Dataset:
    """An ensemble of CAF or rain over a forcing, as a CF dataset.

    Member m is what `Closure(table, model, seed, m, omega_units="hPa/h")` gives when time counts
    from 1970 and columns are numbered in C order.

    Args:
        table: a Table, a path or a shipped table's name.
        forcing: what `read_series` returns or takes. Only omega is used.
        model, seed, omega_average: as for `Closure`.
        members: the size of the ensemble.
        dt: the time step; by default the forcing's own. Omega is interpolated linearly, but never
            across a gap.
        omega_shift: added to omega, in hPa/h.
        **reading: passed to `read_series`.
    """
    table = load_table(table)
    closures = [
        Closure(table, model, seed, member, omega_shift, omega_average, "hPa/h")
        for member in range(arguments.integer("members", members, 1, 1_000_000))
    ]
    reading = {"variable": None, "level": table.level or 500} | reading
    data = read_series(forcing, **reading)
    schedule = make_schedule(data["time"], dt, table.interval)
    omega = schedule.interpolate(data["omega"])
    flat = omega.values.reshape(len(schedule.seconds), -1)
    ids = np.arange(flat.shape[1], dtype=np.int64)
    y, source, _ = run_members(closures, schedule.seconds, schedule.dt, ids, flat)
    dims, shape = ("member", *omega.dims), (members, *omega.shape)
    result = xr.Dataset(
        {
            "omega": omega,
            table.variable: (dims, y.reshape(shape)),
            "source": (dims, source.reshape(shape)),
        },
        {"member": np.arange(members, dtype=np.int32)},
    )
    average = table.interval if omega_average is None else units.seconds("", omega_average)
    settings = {
        "model": model,
        "seed": str(seed),
        "omega_shift_hPa_per_h": float(omega_shift),
        "omega_average_s": average,
        "forcing": data.attrs["source"],
    }
    return cf.describe(result, table, settings)
