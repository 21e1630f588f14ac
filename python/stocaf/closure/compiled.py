"""The closure whose back end is the kernel's object code."""

from ..support.arrays import Array
from ..support.quantities import Duration
from ..table.memory import MemoryLike
from ..table.table import TableLike
from .backend import native
from .front import FrontEnd
from .setup import set_up


class Closure(FrontEnd):
    """A stochastic closure that draws CAF (or rain, from a rain table) for grid columns.

    Make a state with `new_state`, and then call `step` once in each time step. An invalid column
    gives NaN. The closure is read-only, so threads can share it.

    Parameters
    ----------
    table : Table, path or str
        The trained table, the path of its file, or the name of a shipped table ("darwin-caf" or
        "tropical-rain").
    model : str
        The method that draws values from the table: "multiscale", "copula", "instantaneous" or
        "markov".
    seed : int
        The seed of the random numbers, an integer of at most 64 bits.
    member : int
        The number of the ensemble member, an integer of at most 64 bits. Each pair of seed and
        member gives an independent stream of random numbers.
    omega_shift : float
        A constant that is added to omega after averaging, in `omega_units`.
    omega_average : float, str or timedelta, optional
        The time scale of the running mean of omega, in seconds or as text such as "3h". The default
        is the table's own, and 0 turns averaging off.
    omega_units : str
        The units of omega and of `omega_shift`, such as "Pa/s" or "hPa/h". A value that carries its
        own units is converted from those.
    variable : str, optional
        "caf" or "rain". If it is given, a table of the other quantity is refused.
    memory : float, str or tuple, optional
        For copula only: time scales that replace the fitted persistence. Give one time scale, or
        (fast time scale, slow time scale, share of the variance in the slow one). Times are in
        seconds or text such as "6h".
    length : float or str, optional
        For multiscale only: the length scale of the large-scale random fields, in m or as text such
        as "800km". The default is the table's own.

    Raises
    ------
    TableError
        If the table cannot be read, or does not support the model or the variable.
    InputError
        If another argument is invalid.

    Examples
    --------
    >>> import numpy as np, stocaf
    >>> closure = stocaf.Closure("darwin-caf", model="multiscale", seed=1)
    >>> state, factor = closure.new_state(2), np.empty(2)
    >>> where = {"latitude_deg": -12, "longitude_deg": [129, 131], "area": 4e10}
    >>> closure.step(0, 1200, [-0.3, -0.1], state, factor=factor, **where).round(4)
    array([0.0042, 0.0083])
    >>> factor.round(2)
    array([0.11, 0.49])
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
        setup = set_up(
            table,
            model,
            seed,
            member,
            omega_shift,
            omega_average,
            omega_units,
            variable,
            memory,
            length,
        )
        super().__init__(setup)

    def _start(self) -> None:
        self._config = self._setup.config

    def _advance(self, time: float, dt: float, *arrays: Array) -> bool:
        return native.step(self._config, time, dt, *arrays) > 0
