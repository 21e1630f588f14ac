"""Turn a caller's per-column arrays into the flat, contiguous ones that compiled code takes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..kernel import layout
from ..kernel.layout import STATE_SIZE
from ..support import arguments, quantities
from ..support.arrays import Array
from ..support.errors import InputError, warn

PRECISIONS = (np.dtype(np.float64), np.dtype(np.float32))
ABSENT: dict[Any, Array] = {
    kind: np.empty(0, kind) for kind in (np.uint8, np.int32, np.float32, np.float64)
}
NO_PLACES: dict[Any, Array] = {kind.type: np.empty((3, 0), kind) for kind in PRECISIONS}
_PLACES = {
    "latitude_deg": ("degree", -layout.MAX_LATITUDE, layout.MAX_LATITUDE),
    "longitude_deg": ("degree", layout.MIN_LONGITUDE, layout.MAX_LONGITUDE),
    "area": ("m2", layout.MIN_AREA, layout.MAX_AREA),
}
PLACE_NAMES = tuple(_PLACES)  # keywords of `step`, in the order of the rows of `places`


def new_state(ncol: int | tuple[int, ...], dtype: DTypeLike) -> Array:
    if dtype is None or dtype not in PRECISIONS:
        raise InputError(f"dtype is {dtype!r}; use float32 or float64")
    shape = [arguments.integer("ncol", n, 0) for n in (ncol if isinstance(ncol, tuple) else [ncol])]
    return np.moveaxis(np.zeros((STATE_SIZE, *shape), dtype), 0, -1)


def flat_state(state: Any) -> Array:
    """Return the state on (column, 4), with the columns adjacent in memory.

    The result is `state` itself or a view of it where possible, and otherwise a copy.
    """
    if not isinstance(state, np.ndarray) or state.dtype not in PRECISIONS:
        arguments.refuse_traced(state)
        raise InputError("state must be a float32 or float64 array, as new_state returns")
    if not state.ndim or state.shape[-1] != STATE_SIZE:
        raise InputError(
            f"state has shape {state.shape}; its last axis must have {STATE_SIZE} entries, as "
            "new_state returns"
        )
    if not state.flags.writeable:
        raise InputError("state is read-only, but a step must update it; pass a writable copy")
    flat = state if state.ndim == 2 else state.reshape(-1, STATE_SIZE)
    return flat if flat.strides[0] == flat.itemsize else np.asfortranarray(flat)


def reals(name: str, values: Any, dtype: np.dtype[Any], units: str) -> Array:
    """Return `values` as an array in the given units and precision.

    Masked values become NaN. Finite values that are too large for `dtype` are clipped, and so stay
    finite.
    """
    if type(values) is np.ndarray and values.dtype == dtype:
        return values
    if type(values) is list and dtype.itemsize == 8 and {float}.issuperset(map(type, values)):
        return np.array(values, dtype)
    arguments.refuse_traced(values)
    values = quantities.magnitude(name, values, units)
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


def shape_of(omega: Array, state: Array) -> tuple[int, ...]:
    """Return the shape of a step's result. A state of (ncol, 4) fits any omega of ncol values."""
    if state.ndim == 2 and omega.size == len(state):
        return omega.shape or (1,)
    if state.ndim == 2:
        raise InputError(
            f"arrays of unequal length: state has {len(state)} columns, but omega has "
            f"{omega.size}; give one value of omega for each column of the state"
        )
    if omega.shape != state.shape[:-1]:
        raise InputError(
            f"arrays of unequal length: omega has shape {omega.shape}, so state needs "
            f"{(*omega.shape, STATE_SIZE)}, not {state.shape}"
        )
    return omega.shape


def flat(name: str, array: Array, shape: tuple[int, ...], n: int) -> Array:
    """Return `array` flattened to n values. It must have omega's `shape`, or be flat already."""
    if array.size != n:
        raise InputError(
            f"arrays of unequal length: state has {n} columns, but {name} has {array.size}; give "
            "one value for each column"
        )
    if array.ndim > 1 and array.shape != shape:
        raise InputError(
            f"{name} has shape {array.shape}, but omega has {shape}; give both the same shape"
        )
    return array.ravel()


@lru_cache(maxsize=4)
def default_ids(n: int) -> Array:
    return np.arange(n, dtype=np.int64)


def ids(given: Any) -> Array:
    array = np.asarray(given)
    if (array.dtype.kind not in "iu" and array.size) or np.ma.is_masked(given):
        raise InputError("column_id must be integers of at most 64 bits")
    return array.astype(np.int64, copy=False)


def trigger_mask(given: Any) -> Array:
    """Return `triggered` as bytes of 0 and 1. A masked value counts as not triggered."""
    array = np.asarray(given.filled(0) if np.ma.isMaskedArray(given) else given)
    if array.dtype.kind not in "biu" and array.size:
        raise InputError("triggered must be booleans")
    return array.astype(bool, copy=False).view(np.uint8)


def uniforms(given: Any, dtype: np.dtype[Any]) -> Array:
    u = reals("uniform", given, dtype, "1")
    if u.size and not (u.min() >= 0 and u.max() <= 1):
        wrong = u[~((u >= 0) & (u <= 1))][0]
        raise InputError(f"uniform must be from 0 to 1, but one value is {wrong:g}")
    return u


def source_buffer(source: Any, shape: tuple[int, ...], n: int) -> Array:
    """Return `source` if compiled code can write to it, or else a buffer to copy from."""
    if not (
        isinstance(source, np.ndarray) and source.dtype.kind in "iu" and source.flags.writeable
    ):
        raise InputError("source must be a writable array of integers, for the step to fill")
    flat("source", source, shape, n)
    direct = source.ndim == 1 and source.dtype == np.int32 and source.flags.c_contiguous
    return source if direct else np.empty(n, np.int32)


def factor_buffer(factor: Any, shape: tuple[int, ...], state: Array, *inputs: Array) -> Array:
    """Return a flat view of `factor` if compiled code can write to it, or else a buffer."""
    plain = type(factor) is np.ndarray and factor.dtype is state.dtype and factor.flags.carray
    if plain and factor.base is None and factor.ndim == 1 and factor.shape == shape:
        # An array that owns its memory can overlap only itself and its own views.
        for one in (state, *inputs):
            if one is factor or not (one.base is None or one.base is state.base is not factor):
                break
        else:
            return factor
    if not (isinstance(factor, np.ndarray) and factor.dtype.kind == "f" and factor.flags.writeable):
        raise InputError("factor must be a writable array of floats, for the step to fill")
    if np.may_share_memory(factor, state) and np.shares_memory(factor, state):
        raise InputError("factor overlaps state; give it an array of its own")
    view = flat("factor", factor, shape, state.size // STATE_SIZE)
    direct = type(factor) is np.ndarray and factor.dtype == state.dtype and factor.flags.aligned
    if direct and not any(np.may_share_memory(view, one) for one in inputs):
        return view
    return np.empty(view.size, state.dtype)


def places(given: Sequence[Any], shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Return latitude and longitude in degrees and area in m2, as an array on (3, column)."""
    a, b, c = given
    plain = type(a) is type(b) is type(c) is np.ndarray and a.dtype is b.dtype is c.dtype is dtype
    if plain and a.shape == b.shape == c.shape == shape and len(shape) == 1:
        return np.array(given)
    found = np.empty((3, *shape), dtype)
    for k, values in enumerate(given):
        if type(values) in (float, int) and abs(values) < 1e30:  # spares a small call some µs
            found[k] = values
            continue
        name = PLACE_NAMES[k]
        if values is None:
            raise InputError(
                f"multiscale needs latitude_deg, longitude_deg and area, but {name} is missing; "
                "pass all three to step"
            )
        array = reals(name, values, dtype, _PLACES[name][0])
        if array.ndim == 1 < len(shape) and array.size == found[k].size:
            array = array.reshape(shape)
        elif array.ndim == 1 < len(shape) and shape.count(array.size) > 1:
            raise InputError(
                f"{name} could lie along several axes of {shape}; give it the full shape of omega"
            )
        try:
            found[k] = array
        except ValueError:
            raise InputError(
                f"arrays of unequal length: omega has shape {shape}, but {name} has "
                f"{array.shape}; give a shape that broadcasts to omega's"
            ) from None
    return found if len(shape) == 1 else found.reshape(3, -1)


def check_places(found: Array) -> None:
    """Check the result of `places`: raise if no column is valid, and warn if some are not."""
    for row, (name, (unit, low, high)) in zip(found, _PLACES.items(), strict=True):
        if not ((row >= low) & (row <= high)).any():
            raise InputError(
                f"no column is valid: {name} must be from {low:g} to {high:g} {unit}, but the "
                f"first is {row[0]:g}; check its units"
            )
    warn_of_places(found)


def warn_of_places(found: Array) -> None:
    """Warn of each column coordinate or area in `found`, on (3, column), that is out of range."""
    for row, (name, limits) in zip(found.astype(np.float64), _PLACES.items(), strict=True):
        unit, low, high = limits
        if (wrong := row[~((row >= low) & (row <= high))]).size:
            hint = ", and must be in m2, not km2" if name == "area" else ""
            warn(
                f"{wrong.size:,} column(s) are invalid, as where {name} is {wrong[0]:g}{hint}; "
                f"give {name} from {low:g} to {high:g} {unit}"
            )
