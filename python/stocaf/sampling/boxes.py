"""Where a forcing's columns are and how large, for multiscale."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..closure.columns import warn_of_places
from ..kernel.layout import MAX_AREA, MIN_AREA
from ..observations import read, reading_for
from ..observations.series.fields import Layout
from ..observations.series.reading import Reading
from ..observations.space import areas, picking, places
from ..support import arguments, quantities
from ..support.arrays import Floats
from ..support.errors import InputError, warn
from ..table import Table


def _locate(layout: Layout, box: Any, table: Table) -> Floats:
    """Latitude, longitude and area, and then the columns' shape. `box` is a width for them all."""
    where, single = places.positions(layout.coords), not layout.sizes
    lat, lon = (where.get(kind, xr.Variable((), 0.0)) for kind in ("latitude", "longitude"))
    if not single and (len(where) < 2 or not (lat.ndim or lon.ndim)):
        raise InputError(
            f"multiscale needs the latitude and longitude of the columns {layout.sizes}, with "
            "units; for unrelated columns give --model copula"
        )
    area: Any = layout.coords.get("cell_area")
    if box is not None:
        width = quantities.metres("box", box)
        area = xr.Variable(
            (), arguments.number("box in m", width, MIN_AREA**0.5, MAX_AREA**0.5) ** 2
        )
    elif area is None and single:
        area = xr.Variable((), table.info()["multiscale"]["domain_area_m2"])
        warn(
            f"the box is taken to be the radar's, {float(area) ** 0.5 / 1e3:.0f} km wide; see --box"
        )
    elif area is None:
        raise InputError(
            "the forcing does not give its columns' areas; give a width, as in --box 50km"
        )
    found = np.array([one.set_dims(layout.sizes).values for one in (lat, lon, area)], np.float64)
    warn_of_places(found.reshape(3, -1))
    return found


def read_forcing(
    forcing: Any, table: Table, model: str, box: Any, reading: dict[str, Any], single: bool = False
) -> tuple[Reading, Floats | None]:
    """Omega as the table needs it and, for multiscale, the places. Areas become a coordinate."""
    placed = model == "multiscale"
    if box is not None and not placed:
        raise InputError(f"box applies only to multiscale, not to {model}")
    options: dict[str, Any] = reading_for(table) | {"variable": None, "cells": placed} | reading
    found = read(forcing, **options)
    if single and (sizes := found.layout.sizes):
        raise InputError(
            f"the forcing has columns, {sizes}; pick one, as with --at "
            f"{picking.example(found.layout.coords, sizes)}, or use sample"
        )
    if not placed:
        return found, None
    where = _locate(found.layout, box, table)
    area = xr.Variable(tuple(found.layout.sizes), where[2], areas.ATTRIBUTES)
    layout = found.layout._replace(coords=found.layout.coords | {"cell_area": area})
    return replace(found, layout=layout), where
