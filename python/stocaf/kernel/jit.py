"""The kernel's entry points for Python. Each compiles on first use and is then cached on disk."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from ..support.compiling import compile_cached
from . import flux, planning, step
from .lowlevel import data
from .tile import Columns, Places

Array = NDArray[Any]


def _source_digest() -> str:
    """Numba watches only an entry point's own file, so each one also closes over this digest."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _compile(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    return compile_cached(function, arguments)


def _input(scalar: Any) -> Any:
    return types.Array(scalar, 1, "C", readonly=True)


@numba.njit(inline="always")
def _rows(places: Array) -> Places:
    """Latitude, longitude and area, which may have no columns."""
    return Places(data(places[0]), data(places[1]), data(places[2]))


@cache
def planner() -> Callable[..., Array]:
    """(table words, settings words) -> plan words."""
    digest = _source_digest()

    def make_plan(table: Array, settings: Array) -> Array:
        _ = digest
        memory = np.zeros(planning.plan_size(data(table), settings[0]) // 8, np.int64)
        planning.build_plan(data(table), data(settings), data(memory))
        return memory

    return _compile(make_plan, _input(types.int64), _input(types.int64))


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
            *(omega.size, data(ids), data(omega), data(state), stride, data(y)),
            *(data(triggered), data(uniform), data(source), _rows(places), data(factor)),
        )
        return step.step(data(memory), time, dt, columns, np.nan)

    real = numba.from_dtype(dtype)
    words, time = _input(types.int64), types.float64
    return _compile(
        step_arrays,
        *(words, time, time, words, _input(real), real[:, :], real[::1]),
        *(
            _input(types.uint8),
            _input(real),
            types.int32[::1],
            types.Array(real, 2, "C", readonly=True),
            real[::1],
        ),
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
                *(ids.size, data(ids), data(omega[k]), data(state), ids.size, data(y[k])),
                *(data(no_mask), data(no_uniform), data(source[k]), _rows(places), data(factor[k])),
            )
            step.step(data(memory), times[k], dts[k], columns, np.nan)

    real, words = types.float64, _input(types.int64)
    return _compile(
        run,
        *(words, _input(real), _input(real), words, types.Array(real, 2, "C", readonly=True)),
        *(
            real[:, ::1],
            real[:, ::1],
            types.int32[:, ::1],
            types.Array(real, 2, "C", readonly=True),
            real[:, ::1],
        ),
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
    return _compile(fluxes, *[types.Array(real, 1, "A", readonly=True)] * 4, real[::1])
