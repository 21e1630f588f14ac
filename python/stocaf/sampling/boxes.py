"""Reading of a forcing, with the positions and areas of its columns for multiscale."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..closure.columns import check_places
from ..kernel.layout import MAX_AREA, MIN_AREA
from ..observations import read, reading_for
from ..observations.series.reading import Reading
from ..observations.space import areas, picking, places
from ..support import arguments, quantities
from ..support.arrays import Floats
from ..support.errors import InputError, warn
from ..support.resources import SHIPPED_TABLES
from ..table import Table, load_table

_TROPICS = 35.0  # degrees; a shipped table draws a warning beyond this latitude


def _warn_outside_tropics(found: Reading, table: Table) -> None:
    lat = places.positions(found.layout.coords | found.moving).get("latitude")
    outside = np.empty(0) if lat is None else abs(lat.values[abs(lat.values) > _TROPICS])
    if outside.size and any(table.metadata == load_table(n).metadata for n in SHIPPED_TABLES):
        warn(
            f"the shipped tables describe tropical convection, but the forcing reaches "
            f"{outside.max():.0f} degrees of latitude; do not rely on results beyond about 30"
        )


def _locate(found: Reading, box: Any, table: Table) -> Floats:
    """Return latitude and longitude (degrees) and area (m2), on (3, *the columns' dimensions).

    If the columns move, time is inserted as the second axis. `box`, if given, is the width of every
    column.
    """
    layout, coords = found.layout, found.layout.coords | found.moving
    where, single = places.positions(coords), not layout.sizes
    lat, lon = (where.get(kind, xr.Variable((), 0.0)) for kind in ("latitude", "longitude"))
    if not single and (len(where) < 2 or not (lat.ndim or lon.ndim)):
        raise InputError(
            f"multiscale needs the latitude and longitude of the columns {layout.sizes}, with "
            "units; if another file has them give --grid FILE, or for unrelated columns give "
            "--model copula"
        )
    area: Any = coords.get("cell_area")
    if box is not None:
        width = quantities.metres("box", box)
        area = xr.Variable(
            (), arguments.number("box in m", width, MIN_AREA**0.5, MAX_AREA**0.5) ** 2
        )
    elif area is None and single:
        area = xr.Variable((), table.info()["multiscale"]["domain_area_m2"])
        warn(
            f"the box is taken to be the radar's, {float(area) ** 0.5 / 1e3:.0f} km wide; give "
            "--box for another width"
        )
    elif area is None:
        raise InputError(
            "the forcing does not give its columns' areas, and their places do not form a mesh; "
            "give a width, as in --box 50km, or the file with the areas as --grid FILE"
        )
    sizes = ({"time": len(found.groups[0][0].times)} if found.moving else {}) | layout.sizes
    rows = np.array([one.set_dims(sizes).values for one in (lat, lon, area)], np.float64)
    check_places(rows.reshape(3, -1))
    if (
        np.prod(list(layout.sizes.values())) > 1
        and not np.ptp(rows[:2].reshape(2, -1), axis=1).any()
    ):
        warn(
            "all the columns have one latitude and longitude, as in an idealised run, so they "
            "share their random numbers; give each its own place, or give --model copula"
        )
    return rows


def read_forcing(
    forcing: Any, table: Table, model: str, box: Any, reading: dict[str, Any], single: bool = False
) -> tuple[Reading, Floats | None]:
    """Return the forcing's omega as the table needs it, and the columns' places.

    The places are those of `_locate` for multiscale, whose areas also become the coordinate
    `cell_area`. For other models they are None. With `single`, a forcing of several columns is
    refused.
    """
    placed = model == "multiscale"
    if box is not None and not placed:
        raise InputError(
            f"box applies only to multiscale, not to {model}; leave out box, or choose multiscale"
        )
    options: dict[str, Any] = reading_for(table) | {"variable": None, "cells": placed} | reading
    found = read(forcing, **options)
    if single and (sizes := found.layout.sizes):
        raise InputError(
            f"the forcing has columns, {sizes}; pick one, as with --at "
            f"{picking.example(found.layout.coords, sizes)}, or use sample"
        )
    _warn_outside_tropics(found, table)
    if not placed:
        return found, None
    where = _locate(found, box, table)
    if found.moving:
        area = xr.Variable(("time", *found.layout.sizes), where[2], areas.ATTRIBUTES)
        return replace(found, moving=found.moving | {"cell_area": area}), where
    area = xr.Variable(tuple(found.layout.sizes), where[2], areas.ATTRIBUTES)
    layout = found.layout._replace(coords=found.layout.coords | {"cell_area": area})
    return replace(found, layout=layout), where


def usual_model(table: Table, memory: Any) -> str:
    """Return the default model: copula if `memory` is given or the table lacks multiscale."""
    return "multiscale" if "multiscale" in table.models and memory is None else "copula"
