"""Stepping several closures through an array of omega."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..closure import Setup
from ..closure.backend import native
from ..kernel.layout import STATE_SIZE
from ..support.arrays import Floats
from ..support.errors import InputError


class Run(NamedTuple):
    """The results of several members, on (member, *omega's axes), and their final state."""

    y: Floats
    source: NDArray[np.int8]
    state: Floats
    factor: Floats  # empty unless it was asked for


def run_members(
    closures: Sequence[Setup],
    seconds: Floats,
    dt: Floats,
    ids: NDArray[np.int64],
    omega: Floats,
    state: Floats | None = None,
    report: Callable[[float], None] | None = None,
    places: Floats | None = None,
    factor: bool = False,
) -> Run:
    """Step each closure through `omega`, whose first axis is time, and return the results.

    `seconds` and `dt` give each step's time and length in seconds, and omega is in the closures'
    `omega_units`. `state` is that of an earlier Run, or None for a cold start. `places` has
    latitude and longitude (degrees) and area (m2) along its first axis, followed by the shape of
    `ids` or, for columns that move, the shape of `omega`.
    """
    flat = np.ascontiguousarray(omega, np.float64).reshape(len(seconds), ids.size)
    seconds, dt = np.asarray(seconds, np.float64), np.asarray(dt, np.float64)
    ids = np.ascontiguousarray(ids, np.int64).ravel()
    state = np.zeros((len(closures), STATE_SIZE, ids.size)) if state is None else state.copy()
    if places is None and any(closure.model == "multiscale" for closure in closures):
        raise InputError(
            "multiscale needs the columns' positions and areas; give a forcing that has them, "
            "or choose another model"
        )
    places = (
        np.empty((1, 3, 0)) if places is None else places.reshape(3, -1, ids.size).swapaxes(0, 1)
    )
    legs = [slice(None)] if len(places) == 1 else [slice(k, k + 1) for k in range(len(places))]
    places = np.ascontiguousarray(places, np.float64)
    y = np.empty((len(closures), *flat.shape))
    source, buffer = np.empty(y.shape, np.int8), np.empty(flat.shape, np.int32)
    factors = np.empty(y.shape if factor else (*y.shape[:2], 0))
    for member, closure in enumerate(closures):
        for leg, where in zip(legs, places, strict=True):
            native.run(
                closure.config,
                seconds[leg],
                dt[leg],
                ids,
                flat[leg],
                state[member],
                y[member, leg],
                buffer[leg],
                where,
                factors[member, leg],
            )
        source[member] = buffer
        if report:
            report((member + 1) / len(closures))
    shape = len(closures), *omega.shape
    return Run(
        y.reshape(shape), source.reshape(shape), state, factors.reshape(shape if factor else 0)
    )
