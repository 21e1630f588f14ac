"""The front end that `stocaf.Closure` and `stocaf.fortran.Closure` share.

It checks and flattens the arguments before the compiled code runs, and shapes the results
afterwards.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..kernel.layout import MAX_TIME
from ..support import arguments, quantities
from ..support.arrays import Array
from ..support.errors import InputError
from . import columns
from .setup import Setup
from .watch import ClockWatch

_SECONDS = frozenset((float, int, np.float64))
_NO_MASK, _NO_SOURCE = columns.ABSENT[np.uint8], columns.ABSENT[np.int32]
# Arguments of these types carry no labels, so a step that gets only these need not import xarray.
_UNLABELLED = frozenset(
    (type(None), list, tuple, range, np.ndarray, np.ma.MaskedArray, *np.ScalarType)
)


class FrontEnd(ABC):
    """The base class of both closures. A subclass supplies the compiled back end.

    A copy or a pickle holds only the `Setup`, from which the back end is started again.
    """

    def __init__(self, setup: Setup) -> None:
        self.table, self.model, self.omega_units = setup.table, setup.model, setup.omega_units
        self._setup, self._watch = setup, ClockWatch()
        self._start()

    @abstractmethod
    def _start(self) -> None:
        """Make the back end ready for `self._setup`."""

    @abstractmethod
    def _advance(self, time: float, dt: float, *arrays: Array) -> bool:
        """Run one compiled step, and return whether any column was invalid.

        `time` and `dt` are in seconds. `arrays` are the flat ids, omega, state, result, triggered,
        uniform, source, places and factor. An optional array that was not given is empty.
        """

    def __getstate__(self) -> Setup:
        return self._setup

    def __setstate__(self, setup: Setup) -> None:
        FrontEnd.__init__(self, setup)

    def __repr__(self) -> str:
        return f"<stocaf.Closure: {self.model}, seed {self._setup.seed}>"

    @property
    def domain_area(self) -> float:
        """The area of the table's radar domain in m2, or 0 if the table has none.

        A host that scales its convection by the factor passes no smaller `area` than this one.
        """
        return self.table.domain_area or 0.0

    @staticmethod
    def new_state(ncol: int | tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
        """Return the state for a cold start, to be passed to each `step`.

        Parameters
        ----------
        ncol : int or tuple of int
            The number of columns, or the shape of omega.
        dtype : dtype
            float64 or float32. The state's dtype sets the precision of the steps.

        Returns
        -------
        ndarray
            Zeros of shape (ncol, 4), or of the shape `ncol` with a last axis of 4.
        """
        return columns.new_state(ncol, dtype)

    def step(
        self,
        time: Any,
        dt: Any,
        omega: ArrayLike,
        state: Array,
        column_id: ArrayLike | None = None,
        triggered: ArrayLike | None = None,
        uniform: ArrayLike | None = None,
        source: Array | None = None,
        *,
        latitude_deg: ArrayLike | None = None,
        longitude_deg: ArrayLike | None = None,
        area: ArrayLike | None = None,
        factor: Any = None,
    ) -> Any:
        """Advance the columns to `time`, update `state` in place, and return their CAF.

        Arguments that carry units (xarray, pint, dates and timedeltas) are converted.

        Parameters
        ----------
        time : float or date
            The time in seconds since any fixed origin. A second call at the same time leaves the
            state unchanged.
        dt : float or timedelta
            The time since the previous step, in seconds.
        omega : array_like
            The large-scale vertical velocity in the closure's `omega_units`, with one value for
            each column, in any shape. A column whose omega is masked, not finite or beyond 500 Pa/s
            in magnitude is invalid, and keeps its state.
        state : ndarray
            The array from `new_state`, or the part of it for these columns. Its shape is (ncol, 4),
            or omega's shape followed by 4.
        column_id : array_like of int, optional
            A 64-bit id for each column that is unique in the whole grid, in omega's shape. The
            default is 0, 1, 2, ... in C order.
        triggered : array_like of bool, optional
            Whether convection is triggered in each column, in omega's shape. An untriggered column
            gives 0, and its state advances as usual.
        uniform : array_like, optional
            Uniform random numbers from 0 to 1, in omega's shape. They replace the library's own
            random numbers, and so also the persistence of those numbers.
        source : ndarray of int, optional
            An output array of omega's shape, which receives each column's `Source`.
        latitude_deg, longitude_deg : array_like, optional
            The position of each column, in degrees north and east. They broadcast to omega's shape.
            Multiscale needs them, and the other models ignore them.
        area : array_like, optional
            The area of each column in m2. It broadcasts to omega's shape. Multiscale needs it, and
            the other models ignore it.
        factor : ndarray of float, optional
            An output array of omega's shape, which receives each column's factor: CAF divided by
            its mean at that omega, by which a host multiplies its own mass flux. The factor has a
            mean of 1, is 1 in an invalid column, and ignores `triggered`. Only multiscale gives it.

        Returns
        -------
        ndarray or DataArray
            CAF from 0 to 1, or rain in mm/h from a rain table, in omega's shape and the state's
            precision. It is a DataArray if omega is.

        Raises
        ------
        InputError
            If an argument has the wrong type, shape, units or range.
        """
        plain = type(time) in _SECONDS and type(dt) in _SECONDS
        if not (plain and abs(time) <= MAX_TIME and 0 < dt <= MAX_TIME):
            time, dt = _checked_times(time, dt)
        at: Any = (latitude_deg, longitude_deg, area) if self.model == "multiscale" else ()
        kinds = {type(omega), type(column_id), type(triggered), type(uniform), type(factor)}
        kinds.update((type(latitude_deg), type(longitude_deg), type(area)) if at else ())
        template: Any = None
        if not kinds <= _UNLABELLED:
            from . import labelled

            arguments.refuse_traced(omega, column_id, triggered, uniform, factor, *at)
            given = dict(zip(columns.PLACE_NAMES, at, strict=False))
            optional = {"column_id": column_id, "triggered": triggered, "uniform": uniform}
            labelled.check_order({"omega": omega, "factor": factor} | optional | given)
            factor = labelled.to_fill(factor, omega)
            if quantities.is_labelled(omega):
                template = omega
                at = [labelled.aligned(name, x, template) for name, x in given.items()]
                column_id, triggered, uniform = (
                    labelled.aligned(name, x, template) for name, x in optional.items()
                )

        work = columns.flat_state(state)
        n, dtype = len(work), work.dtype
        forcing = columns.reals("omega", omega, dtype, self.omega_units)
        shape = columns.shape_of(forcing, state)
        u = ratio = columns.ABSENT[dtype.type]
        mask, origin = _NO_MASK, _NO_SOURCE
        if column_id is None:
            ids = columns.default_ids(n)
        else:
            ids = columns.flat("column_id", columns.ids(column_id), shape, n)
        if triggered is not None:
            mask = columns.flat("triggered", columns.trigger_mask(triggered), shape, n)
        if uniform is not None:
            u = columns.flat("uniform", columns.uniforms(uniform, dtype), shape, n)
        if source is not None:
            origin = columns.source_buffer(source, shape, n)
        places = columns.places(at, shape, dtype) if at else columns.NO_PLACES[dtype.type]
        if factor is not None:
            self._setup.require_factor()
            ratio = columns.factor_buffer(factor, shape, state, forcing, u)
        if time > self._watch.time:
            self._watch.advance(time)
        else:
            self._watch.check(time, dt, work)

        result = np.empty(n, dtype)
        arrays = ids, forcing.ravel(), work, result, mask, u, origin, places, ratio
        if self._advance(time, dt, *arrays) and places.size:
            columns.warn_of_places(places)
        if work is not state and not np.may_share_memory(work, state):
            state[...] = work.reshape(state.shape)
        if source is not None and origin is not source:
            source[...] = origin.reshape(source.shape)
        if factor is not None and ratio is not factor and not np.may_share_memory(ratio, factor):
            factor[...] = ratio.reshape(factor.shape)
        if len(shape) != 1:
            result = result.reshape(shape)[()]
        return result if template is None else labelled.like(template, result, self.table.variable)


def _checked_times(time: Any, dt: Any) -> tuple[float, float]:
    """Return `time` and `dt` in seconds, or raise an InputError if either is out of range."""
    arguments.refuse_traced(time, dt)
    if type(time) not in _SECONDS:
        time = quantities.moment("time", _unquoted(time))
    if type(dt) not in _SECONDS:
        dt = quantities.seconds("dt", _unquoted(dt))
    time, dt = arguments.number("time", time, -MAX_TIME, MAX_TIME), arguments.number("dt", dt)
    if not 0 < dt <= MAX_TIME:
        raise InputError(f"dt is {dt:g} s; it must be positive and at most {MAX_TIME:g}")
    return time, dt


def _unquoted(value: Any) -> Any:
    """Return a number for text such as "600", as read from a settings file, and else `value`."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value
