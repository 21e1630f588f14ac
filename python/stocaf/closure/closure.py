"""The closure as Python sees it: argument checks in front of the kernel."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..kernel import jit, layout
from ..support import arguments, units
from ..support.errors import InputError, TableError
from ..table.memory import MemoryLike, for_closure
from ..table.table import TableLike, load_table
from . import columns


class Source(IntEnum):
    """Where a column's value came from."""

    TABLE = layout.SOURCE_TABLE
    CHAIN = layout.SOURCE_CHAIN
    TAIL = layout.SOURCE_TAIL
    UNTRIGGERED = layout.SOURCE_UNTRIGGERED
    INVALID = layout.SOURCE_INVALID


class Closure:
    """Draws CAF (or rain, from a rain table) for grid columns. Read-only, so threads can share it.

    Args:
        table: a Table, a path or a shipped table's name.
        model: "instantaneous", "markov" or "copula".
        seed, member: 64-bit integers. Each pair gives an independent stream.
        omega_shift: added to omega after averaging, in `omega_units`.
        omega_average: the time scale of the running mean of omega, in seconds or as text such as
            "3h". By default the table's interval; 0 turns averaging off.
        omega_units: the units of omega and of `omega_shift`.
        variable: if given, a table of another variable is refused.
        memory: replaces the copula's fitted memory: one time scale, or (fast, slow, slow's share).
    """

    def __init__(
        self,
        table: TableLike,
        model: str,
        seed: int,
        member: int = 0,
        omega_shift: float = 0.0,
        omega_average: units.Duration | None = None,
        omega_units: str = "Pa/s",
        *,
        variable: str | None = None,
        memory: MemoryLike | None = None,
    ) -> None:
        self.table = load_table(table)
        if variable is not None and variable != self.table.variable:
            raise TableError(f"the table holds {self.table.variable}, not {variable}")
        settings = np.zeros(1, layout.SETTINGS)
        settings["model"] = 1 + layout.MODELS.index(arguments.choice("model", model, layout.MODELS))
        settings["seed"] = arguments.int64("seed", seed)
        settings["member"] = arguments.int64("member", member)
        settings["omega_scale"] = (
            layout.HPA_PER_HOUR if omega_units == "Pa/s" else units.omega_factor(omega_units)
        )
        settings["omega_shift"] = arguments.number(
            "omega_shift", omega_shift, -layout.MAX_OMEGA, layout.MAX_OMEGA
        )
        settings["omega_average"] = -1
        if omega_average is not None:
            average = units.seconds("omega_average", omega_average)
            settings["omega_average"] = arguments.number(
                "omega_average", average, 0, layout.MAX_TIME
            )
        for name, value in for_closure(memory, model)._asdict().items():
            settings[name] = value
        content = self.table.to_bytes()
        words = np.frombuffer(content, np.int64, len(content) // 8).copy()
        self._plan = jit.planner()(words, settings.view(np.int64))
        self._settings = settings[0]

    @property
    def omega_scale(self) -> float:
        """hPa/h in one of the closure's units of omega."""
        return float(self._settings["omega_scale"])

    def provenance(self) -> dict[str, Any]:
        """What the closure was set up with, defaults filled in, as netCDF attributes."""
        chosen = self._settings
        average = float(chosen["omega_average"])
        own = tuple(float(chosen[name]) for name in self.table.memory._fields)
        used = self.table.memory if own[0] < 0 else own
        memory = dict(
            zip(("memory_fast_s", "memory_slow_s", "memory_slow_share"), used, strict=True)
        )
        return (memory if chosen["model"] == layout.COPULA else {}) | {
            "model": layout.MODELS[chosen["model"] - 1],
            "seed": int(chosen["seed"]),
            "omega_shift_hPa_per_h": float(chosen["omega_shift"] * chosen["omega_scale"]),
            "omega_average_s": self.table.interval if average < 0 else average,
        }

    def __repr__(self) -> str:
        return "<stocaf.Closure: {model}, seed {seed}>".format(**self.provenance())

    @staticmethod
    def new_state(ncol: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
        """A cold start: zeros of shape (ncol, 4). The dtype sets the precision of the steps."""
        return columns.new_state(ncol, dtype)

    def step(
        self,
        time: float,
        dt: float,
        omega: ArrayLike,
        state: NDArray[Any],
        column_id: ArrayLike | None = None,
        triggered: ArrayLike | None = None,
        uniform: ArrayLike | None = None,
        source: NDArray[Any] | None = None,
    ) -> NDArray[Any]:
        """Advance the columns to `time`, update `state` in place, and return their CAF.

        Args:
            time: seconds since any fixed origin.
            dt: seconds since the previous call.
            omega: one value a column. If it is not finite or is masked, the column gives NaN and
                keeps its state.
            state: from `new_state`, or some rows of it.
            column_id: global 64-bit ids; by default 0, 1, 2, ...
            triggered: booleans. An untriggered column gives 0, and its state moves on as usual.
            uniform: numbers from 0 to 1 that replace the library's own.
            source: an integer array that receives each column's `Source`.
        """
        time, dt = _check_times(time, dt)
        omega, ids, mask, u = columns.step_inputs(omega, state, column_id, triggered, uniform)
        n = len(omega)
        origin = columns.ABSENT[np.int32] if source is None else columns.source_buffer(source, n)
        work = state if state.strides[0] == state.itemsize else np.asfortranarray(state)
        result = np.empty(n, state.dtype)
        jit.stepper(state.dtype)(self._plan, time, dt, ids, omega, work, result, mask, u, origin)
        if work is not state:
            state[...] = work
        if source is not None and origin is not source:
            source[...] = origin
        return result

    def run(self, times: Any, dts: Any, ids: Any, omega: Any, state: Any, *results: Any) -> None:
        """Many unchecked real64 steps, as `jit.runner` takes them."""
        jit.runner()(self._plan, times, dts, ids, omega, state, *results)


def _check_times(time: float, dt: float) -> tuple[float, float]:
    time = arguments.number("time", time, -layout.MAX_TIME, layout.MAX_TIME)
    dt = arguments.number("dt", dt)
    if not 0 < dt <= layout.MAX_TIME:
        raise InputError(f"dt is {dt:g} s; it must be positive and at most {layout.MAX_TIME:g}")
    return time, dt
