"""Pairing the axes of xarray's arrays by name, before the equations pair them by position."""

import re
from collections.abc import Callable, Hashable
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar

from ..support.errors import InputError
from ..support.quantities import is_labelled

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_VERTICAL = re.compile("(?i)lev|lay|sigma|pres|height|bottom_top|pfull|^[zpk]$")
_PROFILES = "q_before", "q_after"  # These arguments have one more dimension, the levels.


def by_name(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Give a function's labelled arguments the order of the first one that has every dimension."""

    @wraps(function)
    def aligned(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        if not any(map(_has_dimensions, (*args, *kwargs.values()))):
            return function(*args, **kwargs)
        call = signature(function).bind(*args, **kwargs)
        call.arguments |= _aligned({k: x for k, x in call.arguments.items() if _has_dimensions(x)})
        return function(*call.args, **call.kwargs)

    return aligned


def _has_dimensions(value: Any) -> bool:
    return is_labelled(value) and bool(value.dims)


def _levels(profile: Any, columns: set[Hashable]) -> Hashable:
    """Return a profile's dimension that is called vertical, or else the last of its own."""
    own = [dim for dim in profile.dims if dim not in columns] or profile.dims
    return next((dim for dim in own if _VERTICAL.search(str(dim))), own[-1])


def _aligned(given: dict[str, Any]) -> dict[str, Any]:
    import xarray as xr

    shown = ", ".join(f"{name} on {x.dims}" for name, x in given.items())
    try:
        xr.align(*map(xr.DataArray, given.values()), join="exact", copy=False)
    except ValueError:
        raise InputError(f"the coordinates of {shown} differ; put them on one grid") from None
    columns = {dim for name, x in given.items() if name not in _PROFILES for dim in x.dims}
    levels = [_levels(given[name], columns) for name in _PROFILES if name in given][:1]
    every = {dim for x in given.values() for dim in x.dims}.difference(levels)
    order = next((x.dims for x in given.values() if every <= set(x.dims)), None)
    if order is None:
        raise InputError(f"none of {shown} has every dimension; first call xarray.broadcast")
    order = [dim for dim in order if dim in every]
    found = {}
    for name, x in given.items():
        dims = order + levels * (name in _PROFILES)
        missing = [dim for dim in dims if dim not in x.dims]
        if len(x.dims) + len(missing) > len(dims):
            raise InputError(f"{name} must not have the levels, {levels[0]}; take one of them")
        found[name] = xr.DataArray(x).expand_dims(missing).transpose(*dims)
    return found
