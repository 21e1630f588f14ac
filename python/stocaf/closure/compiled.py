"""The closure whose back end is the kernel, compiled by numba."""

import math

from ..support.arrays import Array
from ..support.quantities import Duration
from ..table.memory import MemoryLike
from ..table.table import TableLike
from .front import FrontEnd
from .setup import set_up


class Closure(FrontEnd):
    """Draws CAF (or rain, from a rain table) for grid columns. Read-only, so threads can share it.

    An invalid column gives NaN.

    Args:
        table: a Table, a path or a shipped table's name.
        model: "multiscale", "copula", "instantaneous" or "markov".
        seed, member: 64-bit integers. Each pair gives an independent stream.
        omega_shift: added to omega after averaging, in `omega_units`.
        omega_average: the time scale of the running mean of omega, in seconds or as text such as
            "3h". By default the table's own; 0 turns averaging off.
        omega_units: the units of an omega, and of an `omega_shift`, that names none of its own.
        variable: if given, a table of another variable is refused.
        memory: replaces the copula's fitted memory: one time scale, or (fast, slow, slow's share).
        length: replaces the length of multiscale's large-scale weather: m, or text such as "800km".
    """

    def __init__(
        self,
        table: TableLike,
        model: str,
        seed: int,
        member: int = 0,
        omega_shift: float = 0.0,
        omega_average: Duration | None = None,
        omega_units: str = "Pa/s",
        *,
        variable: str | None = None,
        memory: MemoryLike | None = None,
        length: float | str | None = None,
    ) -> None:
        settings = omega_shift, omega_average, omega_units, variable, memory, length
        super().__init__(set_up(table, model, seed, member, *settings))

    def _start(self) -> None:
        from ..kernel import jit

        self._config, self._stepper = self._setup.config, jit.stepper

    def _advance(self, time: float, dt: float, *arrays: Array) -> None:
        self._stepper(arrays[1].dtype)(self._config, time, dt, *arrays)

    def _had_invalid_columns(self, result: Array) -> bool:
        return math.isnan(result.max())
