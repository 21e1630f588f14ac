"""The kernel's entry points for Python. Each compiles on first use and is then cached on disk."""

import hashlib
from collections.abc import Callable
from functools import cache
from inspect import signature
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from ..support.compiling import compile_cached
from . import configure, flux, step
from .numerics.lowlevel import data
from .safe_factor import safe_factor
from .tile import Columns, Places

Array = NDArray[Any]


def _source_digest() -> str:
    """Numba watches only an entry point's own file, so each one also closes over this digest."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _compile(function: Callable[..., Any], **arguments: Any) -> Callable[..., Any]:
    """Compile a function for the numba type of each of its arguments."""
    return compile_cached(
        function, tuple(arguments[name] for name in signature(function).parameters)
    )


def _input(scalar: Any, dimensions: int = 1) -> Any:
    return types.Array(scalar, dimensions, "C", readonly=True)


@numba.njit(inline="always")
def _rows(places: Array) -> Places:
    """Split an array on (3, column) into latitude, longitude and area. It may have no columns."""
    return Places(data(places[0]), data(places[1]), data(places[2]))


@cache
def configurer() -> Callable[..., Array]:
    """Return a function that builds the run-time configuration from a table and SETTINGS."""
    digest = _source_digest()

    def make_config(table: Array, settings: Array) -> Array:
        _ = digest
        memory = np.zeros(configure.config_size(data(table), settings[0]) // 8, np.int64)
        configure.build_config(data(table), data(settings), data(memory))
        return memory

    return _compile(make_config, table=_input(types.int64), settings=_input(types.int64))


@cache
def stepper(dtype: np.dtype[Any]) -> Callable[..., int]:
    """`step.step` on arrays of one precision. An empty array stands for an absent one."""
    digest = _source_digest()

    def step_arrays(
        memory: Array,
        time: float,
        dt: float,
        ids: Array,
        omega: Array,
        state: Array,
        y: Array,
        triggered: Array,
        uniform: Array,
        source: Array,
        places: Array,
        factor: Array,
    ) -> int:
        _ = digest
        stride = state.strides[1] // state.itemsize
        columns = Columns(
            n=omega.size,
            ids=data(ids),
            omega=data(omega),
            state=data(state),
            stride=stride,
            y=data(y),
            triggered=data(triggered),
            uniform=data(uniform),
            source=data(source),
            places=_rows(places),
            factor=data(factor),
        )
        return step.step(data(memory), time, dt, columns, np.nan)

    real = numba.from_dtype(dtype)
    return _compile(
        step_arrays,
        memory=_input(types.int64),
        time=types.float64,
        dt=types.float64,
        ids=_input(types.int64),
        omega=_input(real),
        state=real[:, :],
        y=real[::1],
        triggered=_input(types.uint8),
        uniform=_input(real),
        source=types.int32[::1],
        places=_input(real, 2),
        factor=real[::1],
    )


@cache
def runner() -> Callable[..., None]:
    """Many real64 steps in one call, on (time, column) arrays and a (4, column) state.

    A factor without columns stands for an absent one.
    """
    digest = _source_digest()

    def run(
        memory: Array,
        times: Array,
        dts: Array,
        ids: Array,
        omega: Array,
        state: Array,
        y: Array,
        source: Array,
        places: Array,
        factor: Array,
    ) -> None:
        _ = digest
        no_mask, no_uniform = np.empty(0, np.uint8), np.empty(0, np.float64)
        for k in range(times.size):
            columns = Columns(
                n=ids.size,
                ids=data(ids),
                omega=data(omega[k]),
                state=data(state),
                stride=ids.size,
                y=data(y[k]),
                triggered=data(no_mask),
                uniform=data(no_uniform),
                source=data(source[k]),
                places=_rows(places),
                factor=data(factor[k]),
            )
            step.step(data(memory), times[k], dts[k], columns, np.nan)

    real = types.float64
    return _compile(
        run,
        memory=_input(types.int64),
        times=_input(real),
        dts=_input(real),
        ids=_input(types.int64),
        omega=_input(real, 2),
        state=real[:, ::1],
        y=real[:, ::1],
        source=types.int32[:, ::1],
        places=_input(real, 2),
        factor=real[:, ::1],
    )


@cache
def flux_loop(dtype: np.dtype[Any]) -> Callable[..., None]:
    """`flux.mass_flux` over arrays of one precision and any stride."""
    digest = _source_digest()

    def fluxes(caf: Array, rho: Array, w: Array, limit: Array, result: Array) -> None:
        _ = digest
        for j in range(result.size):
            result[j] = flux.mass_flux(caf[j], rho[j], w[j], limit[j], np.nan)

    real = numba.from_dtype(dtype)
    strided = types.Array(real, 1, "A", readonly=True)
    return _compile(fluxes, caf=strided, rho=strided, w=strided, limit=strided, result=real[::1])


@cache
def safe_loop(dtype: np.dtype[Any]) -> Callable[..., None]:
    """`safe_factor` over columns of one precision, with profiles on (column, level)."""
    digest, epsilon = _source_digest(), float(np.finfo(dtype).eps)

    def safe_factors(factor: Array, before: Array, after: Array, cap: float, result: Array) -> None:
        _ = digest
        for j in range(result.size):
            result[j] = safe_factor(
                np.float64(factor[j]),
                before.shape[1],
                data(before[j]),
                data(after[j]),
                1,
                cap,
                epsilon,
            )

    real = numba.from_dtype(dtype)
    return _compile(
        safe_factors,
        factor=types.Array(real, 1, "A", readonly=True),
        before=_input(real, 2),
        after=_input(real, 2),
        cap=types.float64,
        result=real[::1],
    )
