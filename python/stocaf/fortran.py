"""The compiled Fortran module, driven from Python: what a host sees.

It exists where a Fortran compiler was found when stocaf was installed.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .closure import columns
from .kernel.layout import MODELS
from .support import arguments, units
from .support.errors import InputError, MissingDependencyError, TableError
from .table.memory import MemoryLike, for_closure
from .table.table import TableLike, load_table

__all__ = ["Closure", "mass_flux"]

_INVALID_COLUMNS, _BAD_TABLE = 1, 3


def _module() -> Any:
    try:
        from ._binding.wrappers import stocaf_binding
    except ImportError as error:
        raise MissingDependencyError(
            "the Fortran binding is not available: install a Fortran compiler, then install stocaf "
            f"again ({error})"
        ) from error
    return stocaf_binding


def _routine(name: str, dtype: np.dtype[Any]) -> Any:
    return getattr(_module(), f"{name}_real{8 * dtype.itemsize}")


class Closure:
    """`stocaf.Closure`'s arguments with a host's behaviour.

    Omega and `omega_shift` are in Pa/s, and `variable` is "caf" unless given. An invalid column
    gives 0, and leaves its mark in `stat` and `errmsg`. Any other failure raises.
    """

    def __init__(
        self,
        table: TableLike,
        model: str,
        seed: int,
        member: int = 0,
        omega_shift: float = 0.0,
        omega_average: units.Duration | None = None,
        *,
        variable: str = "caf",
        memory: MemoryLike | None = None,
    ) -> None:
        self.table = load_table(table)
        self._handle = _module().closure_handle()
        content = np.frombuffer(self.table.to_bytes(), np.int8)
        outcome = _module().set_up(
            self._handle,
            1 + MODELS.index(arguments.choice("model", model, MODELS)),
            arguments.int64("seed", seed),
            arguments.int64("member", member),
            len(content),
            content,
            variable,
            arguments.number("omega_shift", omega_shift),
            self.table.interval
            if omega_average is None
            else units.seconds("omega_average", omega_average),
            np.array(for_closure(memory, model), np.float64),
        )
        self._record(*outcome)

    def _record(self, stat: int, errmsg: bytes) -> None:
        self.stat, self.errmsg = stat, errmsg.decode(errors="replace").strip()
        if stat > _INVALID_COLUMNS:
            raise (TableError if stat == _BAD_TABLE else InputError)(self.errmsg)

    @property
    def cpu_path(self) -> str:
        """The code that runs: "baseline", "avx2" or "avx512"."""
        return str(_module().get_cpu_path(self._handle).decode().strip())

    @staticmethod
    def new_state(ncol: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
        """A cold start."""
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
        """Call `stocaf_step` in the precision of `state`."""
        omega, ids, mask, u = columns.step_inputs(omega, state, column_id, triggered, uniform)
        n = len(omega)
        origin = np.empty(n, np.int32) if source is None else columns.source_buffer(source, n)
        work, result = np.asfortranarray(state), np.empty(n, state.dtype)
        if n == 0:  # f2py cannot pass empty arrays
            return result
        outcome = _routine("step", state.dtype)(
            *(self._handle, time, dt, n, ids, omega, work, result),
            *(mask.size > 0, mask if mask.size else origin, u.size > 0, u if u.size else omega),
            origin,
        )
        self._record(*outcome)
        state[...] = work
        if source is not None:
            source[...] = origin
        return result


def mass_flux(
    caf: ArrayLike, rho: ArrayLike, w: ArrayLike = 1.0, limit: ArrayLike | None = None
) -> Any:
    """Call `stocaf_mass_flux` in the precision of `caf`. A negative or NaN argument gives 0."""
    given = {"caf": caf, "rho": rho, "w": w, "limit": np.inf if limit is None else limit}
    shape, flat = columns.broadcast(given, columns.precision_of(caf))
    result = np.empty_like(flat[0])
    if result.size:
        _routine("mass_flux", result.dtype)(result.size, *flat, result)
    return result.reshape(shape)[()]
