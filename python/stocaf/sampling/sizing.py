"""Whether a forcing file should go through dask, and in which chunks."""

from math import prod
from typing import Any

import numpy as np

from ..observations import levels, sources, timeline
from ..observations.reader import Hints, open_source
from ..support import epoch, quantities
from ..support.errors import InputError

_IN_MEMORY = 1 << 25  # values
_A_CHUNK = 1 << 21


def parse_chunks(text: str) -> dict[str, int]:
    """A mapping from text such as time=10,lat=20."""
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(name.strip() and size.strip().isdigit() and int(size) for name, _, size in pairs):
        raise InputError(f"--chunks is {text!r}; give dimensions and sizes, as in time=10,lat=20")
    return {name.strip(): int(size) for name, _, size in pairs}


def choose_chunks(
    path: str, members: int, dt: quantities.Duration | None, reading: dict[str, Any]
) -> dict[Any, int] | None:
    """Slabs of time, if the ensemble over a netCDF file would be large; otherwise None."""
    if not sources.is_netcdf(path):
        return None
    with open_source(path, "omega", Hints.among(reading)) as reader:
        largest = max(reader.raw.data_vars.values(), key=lambda v: v.size, default=reader.times)
        layers = [d for d in largest.dims if levels.is_vertical_name(d)]
        columns = prod(n for d, n in largest.sizes.items() if d not in (reader.dim, *layers))
        spacing = timeline.spacing(np.sort(epoch.to_seconds(reader.times.values)))
        step = quantities.seconds("dt", dt) if dt else spacing
        substeps = max(1.0, spacing / step) if 0 < step < spacing < np.inf else 1.0
        if columns * reader.times.size * substeps * members <= _IN_MEMORY:
            return None
        return (
            dict.fromkeys(largest.dims, -1)
            | dict.fromkeys(layers, 1)
            | {reader.dim: max(1, _A_CHUNK // columns)}
        )
