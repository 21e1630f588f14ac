"""The compiled Fortran module, driven from Python: what a host sees.

It exists where a Fortran compiler was found when stocaf was installed.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .closure import flux, set_up
from .closure.front import FrontEnd
from .support.arrays import Array
from .support.errors import InputError, MissingDependencyError, TableError
from .support.quantities import Duration
from .table.memory import MemoryLike
from .table.table import TableLike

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


class Closure(FrontEnd):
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
        omega_average: Duration | None = None,
        *,
        variable: str = "caf",
        memory: MemoryLike | None = None,
        length: float | str | None = None,
    ) -> None:
        settings = omega_shift, omega_average, "Pa/s", variable, memory, length
        super().__init__(set_up(table, model, seed, member, *settings))

    def _start(self) -> None:
        setup, self._handle = self._setup, _module().closure_handle()
        content = np.frombuffer(self.table.to_bytes(), np.int8)
        outcome = _module().set_up(
            *(self._handle, setup.model_number, setup.seed, setup.member, len(content), content),
            *(self.table.variable, setup.omega_shift, setup.omega_average),
            np.array(setup.memory, np.float64),
            setup.length,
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

    def _advance(self, time: float, dt: float, *arrays: Array) -> None:
        ids, omega, state, result, mask, u, source, places, factor = arrays
        if not len(omega):  # f2py cannot pass empty arrays
            return
        source = source if source.size else np.empty(len(omega), np.int32)
        work = np.asfortranarray(state)
        outcome = _routine("step", state.dtype)(
            *(self._handle, time, dt, len(omega), ids, omega, work, result),
            *(mask.size > 0, mask if mask.size else source, u.size > 0, u if u.size else omega),
            source,
            places.T if places.size else work[:, :3],
            *(factor.size > 0, factor if factor.size else result),
        )
        self._record(*outcome)
        state[...] = work

    def _had_invalid_columns(self, result: Array) -> bool:
        return bool(self.stat == _INVALID_COLUMNS)


def _flux_loop(*arrays: Array) -> None:
    _routine("mass_flux", arrays[0].dtype)(arrays[0].size, *arrays)


def mass_flux(
    caf: ArrayLike, rho: ArrayLike, w: ArrayLike = 1.0, limit: ArrayLike | None = None
) -> Any:
    """Call `stocaf_mass_flux` in the precision of `caf`. A negative or NaN argument gives 0."""
    return flux.apply(_flux_loop, caf, rho, w, limit)
