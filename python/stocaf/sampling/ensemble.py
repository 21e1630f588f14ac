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


def _column_ids(layout: Layout) -> Any:
    shape = tuple(layout.sizes.values())
    if "column_id" not in layout.coords:
        return np.arange(np.prod(shape, dtype=int), dtype=np.int64).reshape(shape)
    if layout.coords["column_id"].dtype.kind not in "iu":
        raise InputError("the coordinate column_id must hold integers")
    return layout.coords["column_id"].set_dims(layout.sizes).values.astype(np.int64)


def _without_our_names(layout: Layout) -> Layout:
    """A forcing may itself be an ensemble, or an earlier result."""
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
    """An ensemble of CAF or rain over a series or a grid, as a CF dataset.

    Member m is what `Closure(table, model, seed, m, omega_units="hPa/h")` gives when time counts
    from 1970. Columns are numbered in C order, unless there is a coordinate `column_id`. A forcing
    in dask chunks gives a lazy result, with the same bits for any chunking.

    Args:
        table: a Table, a path or a shipped table's name.
        forcing: what `read_series` returns or takes. Only omega is used.
        model: by default multiscale if the table has it and `memory` is not given, or else copula.
        seed, omega_average, memory, length: as for `Closure`.
        members: the size of the ensemble.
        dt: the time step; by default the forcing's own. Omega is interpolated linearly, but never
            across a gap.
        omega_shift: added to omega, in hPa/h.
        box: for multiscale, the width of every column, in m or as text such as "50km". By default
            areas come from the forcing's cell measures, its bounds or its spacing.
        factor: also give multiscale's `factor`, which is CAF over its mean at that omega.
        progress: show a bar on a terminal.
        **reading: passed to `read_series`; `chunks` reads a netCDF file lazily.
    """
    table = load_table(table)
    model = boxes.usual_model(table, memory) if model is None else model
    members = arguments.integer("members", members, 1, 1_000_000)
    make = partial(
        set_up,
        *(table, model, seed),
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
            omega, columns = (
                schedule.interpolate(field.values),
                ... if field.sites is None else field.sites,
            )
            own, where = ids[columns], None if places is None else places[:, columns]
            if found.moving and where is not None:
                where = where[:, schedule.nearest]
            if hasattr(omega, "dask"):
                from .chunked import run_chunked

                run = run_chunked(make, members, schedule, own, omega, where, factor)
            else:
                run = run_members(
                    [setups(m) for m in range(members)],
                    *(schedule.seconds, schedule.dt, own, omega),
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
            "no column is valid: wherever there is omega, the place or area is missing"
        )
    names = dict(zip(found.layout.sizes, layout.sizes, strict=True)) | {"time": "time"}
    for name, one in found.moving.items():
        result.coords[name] = [names[d] for d in one.dims], one.values[schedule.nearest], one.attrs
    result = result.assign_coords(member=np.arange(members, dtype=np.int32))
    return output.describe(result, table, settings | found.described())
