"""A step's arguments and results when they carry labels, as xarray and pandas objects do."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..support import quantities
from ..support.arrays import Array
from ..support.errors import InputError, warn
from ..support.units import UNITS


def _labels(given: Any) -> dict[Any, pd.Index]:
    """Return an argument's one-dimensional coordinates as indexes, by coordinate name."""
    if isinstance(given, pd.Series):
        return {given.index.name: given.index}
    coords = given.coords if isinstance(given, xr.DataArray) else {}
    return {name: one.to_index() for name, one in coords.items() if one.ndim == 1}


def _is_reordered(one: pd.Index, other: pd.Index) -> bool:
    if len(one) != len(other) or one.equals(other):
        return False
    return bool(one.isin(other).all() and other.isin(one).all())


def check_order(arguments: dict[str, Any]) -> None:
    """Refuse two arguments that label the same columns, but list them in different orders."""
    labelled = [(name, one, found) for name, one in arguments.items() if (found := _labels(one))]
    for (name, one, own), (other_name, other, others) in combinations(labelled, 2):
        pairs = [(key, key) for key in own.keys() & others.keys()]
        if not pairs and len(own) == len(others) == one.ndim == other.ndim == 1:
            pairs = [(*own, *others)]  # the same labels may go by two names
        for key, other_key in pairs:
            if _is_reordered(own[key], others[other_key]):
                raise InputError(
                    f"{other_name} and {name} have different coordinates: they list "
                    f"{key or 'the columns'} in different orders. Put both in the order of the "
                    "state, as with reindex_like."
                )


def aligned(name: str, given: Any, omega: xr.DataArray) -> Any:
    """Return a DataArray broadcast to omega's dimensions, in omega's order.

    An argument that has no labels is returned unchanged.
    """
    if not quantities.is_labelled(given) or (given.ndim + omega.ndim <= 1):
        return given
    if given.ndim == omega.ndim == 1 and given.dims != omega.dims:
        if given.size > 1 and "dim_0" not in (*given.dims, *omega.dims):
            warn(
                f"{name} is on {given.dims}, but omega is on {omega.dims}, so their values are "
                "paired by position; give both one dimension to have their labels checked"
            )
        return given
    if not set(given.dims) <= set(omega.dims):
        raise InputError(
            f"{name} is on {given.dims}, but omega is on {omega.dims}; give it the dimensions of "
            "omega"
        )
    omega, given = (xr.DataArray(x) if isinstance(x, xr.Variable) else x for x in (omega, given))
    try:
        given = xr.align(omega, given, join="exact", copy=False)[1]
    except ValueError:
        raise InputError(
            f"{name} and omega have different coordinates; put both on the same ones, as with "
            "reindex_like"
        ) from None
    if name == "column_id" and given.ndim < omega.ndim:
        raise InputError(
            f"column_id is on {given.dims}, so some columns would share an id; give it all of "
            f"omega's dimensions, {omega.dims}"
        )
    return given.broadcast_like(omega).transpose(*omega.dims)


def to_fill(factor: Any, omega: Any) -> Any:
    """Return the numpy array that is to receive the factor, with its axes in omega's order."""
    if not quantities.is_labelled(factor):
        return factor
    if quantities.is_labelled(omega):
        if set(factor.dims) != set(omega.dims):
            raise InputError(
                f"factor is on {factor.dims}, but omega is on {omega.dims}; give it the "
                "dimensions of omega"
            )
        aligned("factor", factor, omega)
    if not isinstance(factor.data, np.ndarray):
        raise InputError(
            "factor must hold a numpy array, for the step to fill; call .load() on it first"
        )
    if "units" in factor.attrs:  # an array from zeros_like(omega) has omega's units
        factor.attrs = {"units": "1"}
    order = omega.dims if quantities.is_labelled(omega) else factor.dims
    return factor.data.transpose(factor.get_axis_num(order))


def like(omega: Any, result: Array, variable: str) -> xr.DataArray:
    """Return `result` as a DataArray with omega's coordinates and the units of `variable`."""
    dims = omega.dims if omega.ndim == result.ndim else ("column",)
    coords = getattr(omega, "coords", None)
    return xr.DataArray(result, coords, dims, variable, {"units": UNITS[variable]})
