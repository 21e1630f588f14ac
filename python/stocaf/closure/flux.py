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
from .backend import native

_UNITS = {"caf": "1", "rho": "kg m-3", "w": "m/s", "limit": "kg m-2 s-1"}
Loop = Callable[..., None]  # takes the flat arrays caf, rho, w, limit and result


def mass_flux(
    caf: ArrayLike, rho: ArrayLike, w: ArrayLike = 1.0, limit: ArrayLike | None = None
) -> Any:
    """Return the cloud-base mass flux, CAF * rho * w. A NaN in `caf`, `rho` or `w` gives NaN.

    Parameters
    ----------
    caf : array_like
        The convective area fraction, from 0 to 1.
    rho : array_like
        The air density at cloud base, in kg m-3 unless it carries other units.
    w : array_like
        The updraft speed at cloud base, in m/s unless it carries other units.
    limit : array_like, optional
        The largest flux to return, in kg m-2 s-1. By default there is no limit.

    Returns
    -------
    ndarray, scalar or DataArray
        The mass flux in kg m-2 s-1, in the shape to which the arguments broadcast (by dimension
        name if any is an xarray object). It is float32 if `caf` is, and otherwise float64.

    Raises
    ------
    InputError
        If a value is negative, CAF exceeds 1, or the shapes or units do not fit.

    Examples
    --------
    >>> import stocaf
    >>> stocaf.mass_flux([0.01, 0.5], 1.1, w=2.0, limit=0.25)
    array([0.022, 0.25 ])
    """
    return apply(_compiled_loop, caf, rho, w, limit)


def _compiled_loop(*arrays: Array) -> None:
    for name, array in zip(_UNITS, arrays, strict=False):
        wrong = (array < 0) | (array > 1) if name == "caf" else array < 0
        if wrong.any():
            bounds = "from 0 to 1" if name == "caf" else "at least 0"
            raise InputError(f"{name} must be {bounds}, but one value is {array[wrong][0]:g}")
    native.mass_flux(*arrays)


def apply(loop: Loop, caf: Any, rho: Any, w: Any, limit: Any) -> Any:
    """Convert units, precision, shapes and labels, and compute the mass flux with `loop`.

    The direct and the Fortran back end share this function, and each passes its own loop.
    """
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
        keep_attrs=True,  # keeps the attributes of the coordinates
    )
    flux.attrs = {"units": _UNITS["limit"], "long_name": "cloud-base mass flux"}
    return flux.rename("mass_flux")


def _plain(loop: Loop, dtype: np.dtype[Any], *given: Any) -> Any:
    """Return the mass flux for unlabelled caf, rho, w and limit, which `given` holds in order."""
    arrays = {
        name: columns.reals(name, values, dtype, _UNITS[name])
        for name, values in zip(_UNITS, given, strict=True)
    }
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(
            f"arrays of unequal length: {shapes}; give shapes that broadcast together"
        ) from None
    result = np.empty(shape, dtype)
    if result.size:
        loop(*(np.broadcast_to(a, shape).reshape(-1) for a in arrays.values()), result.reshape(-1))
    return result[()]
