"""The compiled Fortran module, called from Python, so that one can see what a Fortran host sees.

The binding is available only if a Fortran compiler was found when stocaf was installed.
"""

import weakref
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


def _routine(name: str, dtype: np.dtype[Any] | None = None) -> Any:
    """Return f90wrap's wrapper of a routine of stocaf_binding.f90, for one precision if need be."""
    try:
        from ._binding import _core
    except ImportError as error:
        raise MissingDependencyError(
            "the Fortran binding is not available: install a Fortran compiler, then install stocaf "
            f"again ({error})"
        ) from error
    kind = "" if dtype is None else f"_real{8 * dtype.itemsize}"
    return getattr(_core, f"f90wrap_stocaf_binding__{name}{kind}")


class Closure(FrontEnd):
    """A closure that runs through the Fortran module, and behaves as it does in a host.

    The methods are those of `stocaf.Closure`, but omega is in Pa/s. An invalid column gives 0, and
    is reported in `stat` and `errmsg`. Any other failure raises an exception.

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
        A constant that is added to omega after averaging, in Pa/s.
    omega_average : float, str or timedelta, optional
        The time scale of the running mean of omega, in seconds or as text such as "3h". The default
        is the table's own, and 0 turns averaging off.
    variable : str
        The quantity that the table must hold, "caf" or "rain".
    memory : float, str or tuple, optional
        For copula only: time scales that replace the fitted persistence. Give one time scale, or
        (fast time scale, slow time scale, share of the variance in the slow one). Times are in
        seconds or text such as "6h".
    length : float or str, optional
        For multiscale only: the length scale of the large-scale random fields, in m or as text such
        as "800km". The default is the table's own.

    Attributes
    ----------
    stat : int
        The status of the latest Fortran call: 0 for success, or 1 if some columns were invalid.
    errmsg : str
        The message of the latest Fortran call.

    Raises
    ------
    MissingDependencyError
        If stocaf was installed without a Fortran compiler.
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
        setup = set_up(
            table, model, seed, member, omega_shift, omega_average, "Pa/s", variable, memory, length
        )
        super().__init__(setup)

    def _start(self) -> None:
        setup, self._handle = self._setup, _routine("closure_handle_initialise")()
        weakref.finalize(self, _routine("closure_handle_finalise"), self._handle)
        content = np.frombuffer(self.table.to_bytes(), np.int8)
        outcome = _routine("set_up")(
            self._handle,
            setup.model_number,
            setup.seed,
            setup.member,
            len(content),
            content,
            self.table.variable,
            setup.omega_shift,
            setup.omega_average,
            np.array(setup.memory, np.float64),
            setup.length,
        )
        self._record(*outcome)

    def _record(self, stat: int, errmsg: bytes) -> None:
        """Keep the status and message of a Fortran call, and raise if the call failed."""
        self.stat, self.errmsg = stat, errmsg.decode(errors="replace").strip()
        if stat > _INVALID_COLUMNS:
            raise (TableError if stat == _BAD_TABLE else InputError)(self.errmsg)

    @property
    def cpu_path(self) -> str:
        """The instruction set of the code that runs: "baseline", "avx2" or "avx512"."""
        return str(_routine("get_cpu_path")(self._handle).decode().strip())

    def _advance(self, time: float, dt: float, *arrays: Array) -> bool:
        ids, omega, state, result, mask, u, source, places, factor = arrays
        if not len(omega):  # f2py cannot pass empty arrays
            return False
        source = source if source.size else np.empty(len(omega), np.int32)
        work = np.asfortranarray(state)
        # Where an optional array was not given, another array of the right shape stands in for it.
        outcome = _routine("step", state.dtype)(
            self._handle,
            time,
            dt,
            len(omega),
            ids,
            omega,
            work,
            result,
            mask.size > 0,
            mask if mask.size else source,
            u.size > 0,
            u if u.size else omega,
            source,
            places.T if places.size else work[:, :3],
            factor.size > 0,
            factor if factor.size else result,
        )
        self._record(*outcome)
        state[...] = work
        return bool(self.stat == _INVALID_COLUMNS)


def _flux_loop(*arrays: Array) -> None:
    _routine("mass_flux", arrays[0].dtype)(arrays[0].size, *arrays)


def mass_flux(
    caf: ArrayLike, rho: ArrayLike, w: ArrayLike = 1.0, limit: ArrayLike | None = None
) -> Any:
    """Return the cloud-base mass flux, CAF * rho * w, from the Fortran `stocaf_mass_flux`.

    As in a host, a negative or NaN argument gives 0.

    Parameters
    ----------
    caf : array_like
        The convective area fraction, from 0 to 1.
    rho : array_like
        The air density at cloud base, in kg m-3 unless it carries other units.
    w : array_like
        The updraft speed at cloud base, in m/s unless it carries other units.
    limit : array_like, optional
        The largest flux to return, in kg m-2 s-1. By default there is no limit.

    Returns
    -------
    ndarray, scalar or DataArray
        The mass flux in kg m-2 s-1, in the shape to which the arguments broadcast (by dimension
        name if any is an xarray object). It is float32 if `caf` is, and otherwise float64.
    """
    return flux.apply(_flux_loop, caf, rho, w, limit)
