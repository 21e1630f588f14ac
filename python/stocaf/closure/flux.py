"""Cloud-base mass flux from CAF."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import quantities
from ..support.arrays import Array
from ..support.errors import InputError
from . import columns

_UNITS = {"caf": "1", "rho": "kg m-3", "w": "m/s", "limit": "kg m-2 s-1"}
Loop = Callable[..., None]  # on flat caf, rho, w, limit and result


def mass_flux(
    caf: ArrayLike, rho: ArrayLike, w: ArrayLike = 1.0, limit: ArrayLike | None = None
) -> Any:
    """CAF * rho * w in kg m-2 s-1, and at most `limit`.

    rho is in kg m-3 and w in m/s, unless they carry other units. Arguments broadcast, by name if
    any is an xarray object. The result is float32 if `caf` is, or else float64. NaN gives NaN.
    """
    return apply(_compiled_loop, caf, rho, w, limit)


def _compiled_loop(*arrays: Array) -> None:
    from ..kernel import jit

    for name, array in zip(_UNITS, arrays, strict=False):
        wrong = (array < 0) | (array > 1) if name == "caf" else array < 0
        if wrong.any():
            bounds = "from 0 to 1" if name == "caf" else "at least 0"
            raise InputError(f"{name} must be {bounds}, but one value is {array[wrong][0]:g}")
    jit.flux_loop(arrays[0].dtype)(*arrays)


def apply(loop: Loop, caf: Any, rho: Any, w: Any, limit: Any) -> Any:
    """The front end of both back ends' mass flux: units, precision, shapes and labels."""
    limit = np.inf if limit is None else limit
    given: dict[str, Any] = {"caf": caf, "rho": rho, "w": w, "limit": limit}
    dtype = np.dtype(np.float32 if getattr(caf, "dtype", None) == np.float32 else np.float64)
    if not any(map(quantities.is_labelled, given.values())):
        return _plain(loop, dtype, *given.values())
    import xarray as xr

    for name, value in given.items():
        numbers = quantities.magnitude(name, value, _UNITS[name])
        labelled = quantities.is_labelled(value)
        given[name] = value.copy(deep=False, data=numbers) if labelled else numbers
    flux = xr.apply_ufunc(
        partial(_plain, loop, dtype),
        *given.values(),
        dask="parallelized",
        output_dtypes=[dtype],
        keep_attrs=True,  # of the coordinates
    )
    flux.attrs = {"units": _UNITS["limit"], "long_name": "cloud-base mass flux"}
    return flux.rename("mass_flux")


def _plain(loop: Loop, dtype: np.dtype[Any], *given: Any) -> Any:
    arrays = {
        name: columns.reals(name, values, dtype, _UNITS[name])
        for name, values in zip(_UNITS, given, strict=True)
    }
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"arrays of unequal length: {shapes}") from None
    result = np.empty(shape, dtype)
    if result.size:
        loop(*(np.broadcast_to(a, shape).reshape(-1) for a in arrays.values()), result.reshape(-1))
    return result[()]
