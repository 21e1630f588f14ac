"""A step's arguments and result when omega is a DataArray."""

from typing import Any

import xarray as xr

from ..support import quantities
from ..support.arrays import Array
from ..support.errors import InputError
from ..support.units import UNITS


def aligned(name: str, given: Any, omega: xr.DataArray) -> Any:
    """Another DataArray with omega's dimensions, in omega's order. All else is left as it is."""
    if not quantities.is_labelled(given) or (given.ndim <= 1 and omega.ndim <= 1):
        return given
    if not set(given.dims) <= set(omega.dims):
        raise InputError(f"{name} is on {given.dims}, but omega is on {omega.dims}")
    try:
        given = xr.align(omega, given, join="exact", copy=False)[1]
    except ValueError:
        raise InputError(f"{name} and omega have different coordinates") from None
    if name == "column_id" and given.ndim < omega.ndim:
        raise InputError(f"column_id is on {given.dims}, so some columns would share an id")
    return given.broadcast_like(omega).transpose(*omega.dims)


def like(omega: Any, result: Array, variable: str) -> xr.DataArray:
    dims = omega.dims if omega.ndim == result.ndim else ("column",)
    coords = getattr(omega, "coords", None)
    return xr.DataArray(result, coords, dims, variable, {"units": UNITS[variable]})
