"""Cloud-base mass flux from CAF."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernel import jit
from ..support.errors import InputError
from . import columns


def mass_flux(
    caf: ArrayLike, rho: ArrayLike, w: ArrayLike = 1.0, limit: ArrayLike | None = None
) -> Any:
    """CAF * rho * w in kg m-2 s-1, and at most `limit`.

    rho is in kg m-3 and w in m/s. Arguments broadcast, by name if any is an xarray object. The
    result is float32 if `caf` is, and float64 otherwise. NaN gives NaN.
    """
    given = {"caf": caf, "rho": rho, "w": w, "limit": np.inf if limit is None else limit}
    dtype = columns.precision_of(caf)
    if any(hasattr(value, "dims") for value in given.values()):
        return _labelled(given, dtype)
    shape, flat = columns.broadcast(given, dtype)
    for name, array in zip(given, flat, strict=True):
        wrong = (array < 0) | (array > 1) if name == "caf" else array < 0
        if wrong.any():
            bounds = "from 0 to 1" if name == "caf" else "at least 0"
            raise InputError(f"{name} must be {bounds}, but one value is {array[wrong][0]:g}")
    result = np.empty(flat[0].shape, dtype)
    jit.flux_loop(dtype)(*flat, result)
    return result.reshape(shape)[()]


def _labelled(given: dict[str, Any], dtype: np.dtype[Any]) -> Any:
    import xarray as xr

    flux = xr.apply_ufunc(
        mass_flux, *given.values(), dask="parallelized", output_dtypes=[dtype], keep_attrs=False
    )
    return flux.rename("mass_flux").assign_attrs(
        units="kg m-2 s-1", long_name="cloud-base mass flux"
    )
