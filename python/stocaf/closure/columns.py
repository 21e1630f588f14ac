"""Turn a caller's per-column arrays into the contiguous ones that compiled code takes."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..kernel.layout import STATE_SIZE
from ..support import arguments
from ..support.errors import InputError

Array = NDArray[Any]

PRECISIONS = (np.dtype(np.float64), np.dtype(np.float32))
ABSENT: dict[Any, Array] = {
    kind: np.empty(0, kind) for kind in (np.uint8, np.int32, np.float32, np.float64)
}


def new_state(ncol: int, dtype: DTypeLike) -> Array:
    if dtype is None or dtype not in PRECISIONS:
        raise InputError(f"dtype is {dtype!r}; use float32 or float64")
    return np.zeros((arguments.integer("ncol", ncol, 0), STATE_SIZE), dtype, order="F")


def reals(name: str, values: Any, dtype: np.dtype[Any]) -> Array:
    """Numbers in a given precision. Masked ones become NaN, and finite ones stay finite."""
    if type(values) is np.ndarray and values.dtype == dtype:
        return values
    try:
        array = np.asanyarray(values)
    except (TypeError, ValueError):
        array = None
    if array is None or array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be an array of real numbers")
    if array.dtype.kind == "f" and array.itemsize > dtype.itemsize:
        most = np.finfo(dtype).max
        array = np.ma.filled(array, np.nan)
        array = np.where(np.isinf(array), array, array.clip(-most, most))
    return np.asarray(np.ma.filled(array.astype(dtype, copy=False), np.nan))


def precision_of(values: Any) -> np.dtype[Any]:
    return np.dtype(np.float32 if getattr(values, "dtype", None) == np.float32 else np.float64)


def broadcast(given: dict[str, Any], dtype: np.dtype[Any]) -> tuple[tuple[int, ...], list[Array]]:
    """The common shape of some named arrays, and each one flattened from it."""
    arrays = {name: reals(name, values, dtype) for name, values in given.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"arrays of unequal length: {shapes}") from None
    return shape, [np.broadcast_to(array, shape).reshape(-1) for array in arrays.values()]


def _per_column(name: str, array: Array, n: int) -> Array:
    if array.ndim > 1:
        raise InputError(f"{name} has shape {array.shape}; flatten it to one value a column")
    if array.size != n:
        raise InputError(
            f"arrays of unequal length: state has {n} columns, but {name} has {array.size}"
        )
    return np.ascontiguousarray(array)


@lru_cache(maxsize=4)
def _default_ids(n: int) -> Array:
    return np.arange(n, dtype=np.int64)


def _check_state(state: Any) -> int:
    if not isinstance(state, np.ndarray) or state.dtype not in PRECISIONS:
        raise InputError("state must be a float32 or float64 array, as new_state returns")
    if state.ndim != 2 or state.shape[1] != STATE_SIZE:
        raise InputError(f"state has shape {state.shape}; it must be (ncol, {STATE_SIZE})")
    if not state.flags.writeable:
        raise InputError("state is read-only, but a step must update it")
    return len(state)


def step_inputs(
    omega: Any, state: Any, column_id: Any, triggered: Any, uniform: Any
) -> tuple[Array, Array, Array, Array]:
    """Omega, ids, trigger mask and u. An array that was not given comes back empty."""
    n = _check_state(state)
    omega = _per_column("omega", reals("omega", omega, state.dtype), n)
    if column_id is None:
        ids = _default_ids(n)
    else:
        ids = np.asarray(column_id)
        if ids.dtype.kind not in "iu" and ids.size:
            raise InputError("column_id must be integers of at most 64 bits")
        ids = _per_column("column_id", ids.astype(np.int64, copy=False), n)
    mask, u = ABSENT[np.uint8], ABSENT[state.dtype.type]
    if triggered is not None:
        mask = np.asarray(triggered)
        if mask.dtype.kind not in "biu" and mask.size:
            raise InputError("triggered must be booleans")
        mask = _per_column("triggered", mask.astype(bool, copy=False), n).view(np.uint8)
    if uniform is not None:
        u = _per_column("uniform", reals("uniform", uniform, state.dtype), n)
        if n and not (u.min() >= 0 and u.max() <= 1):
            wrong = u[~((u >= 0) & (u <= 1))][0]
            raise InputError(f"uniform must be from 0 to 1, but one value is {wrong:g}")
    return omega, ids, mask, u


def source_buffer(source: Any, n: int) -> Array:
    """`source` itself if compiled code can write to it, or else a buffer to copy from."""
    if not (
        isinstance(source, np.ndarray) and source.dtype.kind in "iu" and source.flags.writeable
    ):
        raise InputError("source must be a writable array of integers, for the step to fill")
    _per_column("source", source, n)
    direct = source.ndim == 1 and source.dtype == np.int32 and source.flags.c_contiguous
    return source if direct else np.empty(n, np.int32)
