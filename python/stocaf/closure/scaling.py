"""The safe factor, by which a host scales its convection scheme's tendencies from outside."""

from functools import partial
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernel.layout import MAX_FACTOR
from ..support import arguments, quantities
from ..support.errors import InputError
from . import columns
from .backend import native


def safe_factor(
    factor: ArrayLike, q_before: ArrayLike, q_after: ArrayLike, max_factor: float = MAX_FACTOR
) -> Any:
    """Return the factor s by which a host can safely scale all that its convection did to a column.

    The host then sets x = x_after + (s - 1) * (x_after - x_before) for the temperature, the winds
    and the tracers, and multiplies the rain by s. s is `factor`, except that a factor above 1 is
    lowered, to no less than 1, where it would exceed `max_factor` or make water vapour negative.

    Parameters
    ----------
    factor : array_like
        Each column's factor from `Closure.step`, for an area of at least `Closure.domain_area`.
    q_before, q_after : array_like
        The water vapour before and after the convection scheme, both in one unit, such as kg/kg.
        The levels lie along the last axis, in either vertical order.
    max_factor : float
        The largest result. It is at least 1, and may be infinite.

    Returns
    -------
    ndarray, scalar or DataArray
        s for each column, in the shape to which `factor` and the profiles' other axes broadcast (by
        dimension name for xarray objects). It is float32 if both profiles are, and otherwise
        float64. A column gets 1 if its factor is negative, or if any of its inputs is masked, NaN
        or beyond 1e15 in magnitude.

    Raises
    ------
    InputError
        If `max_factor` is below 1, or the shapes or units do not fit.

    Examples
    --------
    A scheme that removes half of a level's water vapour can be scaled by 2 at most.

    >>> import stocaf
    >>> stocaf.safe_factor([0.5, 2.5], [[0.016, 0.004]] * 2, [[0.015, 0.002]] * 2).round(3)
    array([0.5, 2. ])
    """
    cap = inf if max_factor == inf else arguments.number("max_factor", max_factor, 1)
    given: list[Any] = [factor, q_before, q_after]
    numbers = [quantities.magnitude("factor", factor, "1")]
    numbers += quantities.in_one_unit({"q_before": q_before, "q_after": q_after}, "1")
    single = all(getattr(q, "dtype", None) == np.float32 for q in given[1:])
    dtype = np.dtype(np.float32 if single else np.float64)
    profile = next(filter(quantities.is_labelled, given[1:]), None)
    if profile is None or not profile.ndim:
        return _plain(dtype, cap, *numbers)
    import xarray as xr

    levels = profile.dims[-1]
    if levels in getattr(factor, "dims", ()):
        raise InputError(
            f"the profiles' last dimension, {levels!r}, is one of the factor's too; transpose the "
            "profiles so that their levels come last"
        )
    arrays = (
        one.copy(deep=False, data=values) if quantities.is_labelled(one) else values
        for one, values in zip(given, numbers, strict=True)
    )
    safe = xr.apply_ufunc(
        partial(_plain, dtype, cap),
        *arrays,
        input_core_dims=[[], [levels], [levels]],
        dask="parallelized",
        dask_gufunc_kwargs={"allow_rechunk": True},
        output_dtypes=[dtype],
        keep_attrs=True,  # keeps the attributes of the coordinates
    )
    safe.attrs = {"units": "1", "long_name": "safe factor for the tendencies of convection"}
    return safe.rename("safe_factor")


def _plain(dtype: np.dtype[Any], cap: float, *given: Any) -> Any:
    """Return the safe factor for the unlabelled factor, q_before and q_after in `given`."""
    factor, before, after = (
        columns.reals(name, values, dtype, "1")
        for name, values in zip(("factor", "q_before", "q_after"), given, strict=True)
    )
    try:
        if not before.ndim or before.shape[-1:] != after.shape[-1:]:
            raise ValueError
        shape = np.broadcast_shapes(factor.shape, before.shape[:-1], after.shape[:-1])
    except ValueError:
        raise InputError(
            f"arrays of unequal length: factor is {factor.shape}, q_before {before.shape} and "
            f"q_after {after.shape}; give profiles of the factor's shape, with the levels last"
        ) from None
    result, nlev = np.empty(shape, dtype), before.shape[-1]
    profiles = (
        np.ascontiguousarray(np.broadcast_to(q, (*shape, nlev))).reshape(result.size, nlev)
        for q in (before, after)
    )
    factors = np.broadcast_to(factor, shape).reshape(-1)
    native.safe_factor(cap, factors, *profiles, result.reshape(-1))
    return result[()]
