"""The size of an ensemble: whether it can fit, and in which chunks dask should read its forcing."""

import os
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..observations.contents import netcdf
from ..observations.files import sources
from ..observations.notes import Notes
from ..observations.options import Options
from ..observations.time import intervals
from ..observations.variables.reader import Reader
from ..support import epoch, quantities
from ..support.errors import InputError

_IN_MEMORY = 1 << 25  # values
_A_CHUNK = 1 << 21
_MOST_VALUES = 10**12  # dask would take minutes merely to plan more


def check_size(shape: tuple[int, ...], factor: bool, lazy: bool) -> None:
    """Refuse an ensemble on (member, time, *columns) that is too large, before any is drawn."""
    size = prod(shape) * (17 if factor else 9)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if prod(shape) > _MOST_VALUES or (not lazy and size > memory):
        limit = f"the limit is {_MOST_VALUES:.0e} values"
        raise InputError(
            f"{shape[0]:,} member(s), {shape[1]:,} step(s) and {prod(shape[2:]):,} column(s) need "
            f"{size / 1e9:,.0f} GB, and {limit if lazy else f'the memory is {memory / 1e9:.0f} GB'}"
            "; give fewer members or a longer --dt"
            + ("" if lazy else ", or read a netCDF forcing with --chunks")
        )


def parse_chunks(text: str) -> dict[str, int]:
    """Return the chunk size of each dimension, from text such as time=10,lat=20."""
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(name.strip() and size.strip().isdigit() and int(size) for name, _, size in pairs):
        raise InputError(f"--chunks is {text!r}; give dimensions and sizes, as in time=10,lat=20")
    return {name.strip(): int(size) for name, _, size in pairs}


def choose_chunks(
    forcing: Any, members: int, dt: quantities.Duration | None, reading: dict[str, Any]
) -> dict[Any, int] | None:
    """Return chunks in time for a netCDF or Zarr forcing whose ensemble is large, or else None."""
    parts = sources.parts(forcing)
    if not all(netcdf.can_open(Path(part).expanduser()) for part in parts):
        return None
    try:
        with sources.opened(parts[0], "omega", None) as datasets:
            reader = Reader(datasets[0], Options.among(reading), Notes())
            largest = max(reader.raw.fields(), key=lambda v: v.size)
            axes = reader.axes(largest)
    except ValueError:  # the error is reported later, when the forcing is read
        return None
    columns = 1 if reading.get("at") else prod(largest.sizes[dim] for dim in axes.columns)
    spacing = intervals.spacing(np.sort(epoch.to_seconds(axes.timing.times)))
    step = quantities.seconds("dt", dt) if dt else spacing
    substeps = max(1.0, spacing / step) if 0 < step < spacing < np.inf else 1.0
    if columns * len(axes.timing.times) * len(parts) * substeps * members <= _IN_MEMORY:
        return None
    return (
        dict.fromkeys(largest.dims, -1)
        | dict.fromkeys([axes.level] if axes.level else [], 1)
        | dict.fromkeys(axes.timing.dims[:1], max(1, _A_CHUNK // columns))
    )
