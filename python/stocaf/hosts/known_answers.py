"""The columns of the standalone source's self-test, and the kernel's answers for them."""

import warnings
from itertools import product

import numpy as np

from ..closure import Closure, safe_factor
from ..support.arrays import Array
from ..table.source import KnownAnswers
from ..table.table import Table

_SEED, _MEMBER = -7046029254386353131, 5
_TIME, _DT, _SHIFT, _AVERAGE, _LENGTH = 1790000123.0, 450.0, -0.03125, 7200.0, 1.3e6  # SI units
_OMEGAS = 0.01, -0.05, -0.15, -0.3, -0.6, -2.5  # Pa/s; the last is in the tail of any table
_AREAS = 0.004, 0.06, 0.6, 3.0, 40.0  # as multiples of the domain's area
# Omega, latitude, longitude and area. One of the four is out of range in each column.
_INVALID = (-9999, 5, 5, 1e10), (-0.3, 91, 5, 1e10), (-0.3, 5, 1e20, 1e10), (-0.3, 5, 5, 625)
_CANDIDATES = 4096
_NUDGE = 2e-5  # degrees; more than fast math's rounding can move a column


def _answers(table: Table, inputs: Array) -> Array:
    """Return CAF, the factor, the mean of omega and the safe factor, on (run, quantity, column).

    The first run has the default settings. The second has its own, and a time before the origin.
    """
    omega, latitude, longitude, area, mean, left = inputs
    before, after = np.ones((len(left), 2)), np.stack([np.full_like(left, 1.25), left], axis=1)
    plain = Closure(table, "multiscale", _SEED)
    tuned = Closure(table, "multiscale", _SEED, _MEMBER, _SHIFT, _AVERAGE, length=_LENGTH)
    runs = []
    for closure, time in ((plain, _TIME), (tuned, -_TIME)):
        state, factor = closure.new_state(len(omega)), np.empty(len(omega))
        state[:, 0] = mean
        with warnings.catch_warnings(action="ignore"):  # about the invalid columns
            at = {"latitude_deg": latitude, "longitude_deg": longitude, "area": area}
            caf = closure.step(time, _DT, omega, state, factor=factor, **at)
        runs.append([np.nan_to_num(caf), factor, state[:, 0], safe_factor(factor, before, after)])
    return np.array(runs)


def _column(table: Table, number: int, omega: float, area: float) -> Array:
    """Return the inputs of one column, at a place where its answers make a good test.

    There the box holds convection, and the answers hardly change if rounding moves the column.
    """
    k = number * _CANDIDATES + np.arange(_CANDIDATES)
    latitude, longitude = 178 * (k * 0.7548776662 % 1) - 89, 1060 * (k * 0.5698402910 % 1) - 350
    mean, left = 0.75 * omega * (number % 3 > 0), (0.9, 0.5, 0.1, -0.2)[number % 4]
    inputs = np.array(np.broadcast_arrays(omega, latitude, longitude, area, mean, left))
    inputs = inputs.astype(np.float32).astype(np.float64)
    factor = _answers(table, inputs)[:, 1]
    nudged = [_answers(table, inputs + _NUDGE * np.eye(6)[:, [row]])[:, 1] for row in (1, 2)]
    change = (abs(nudged - factor) / (factor + 1e-9)).max(axis=(0, 1))
    return inputs[:, np.argmin(np.maximum(change, 1e-4) + (factor < 0.3).sum(axis=0))]


def known_answers(table: Table) -> KnownAnswers:
    """Return the self-test's columns and answers, for a table that supports multiscale."""
    areas = np.clip(np.multiply(_AREAS, table.domain_area or 0.0), 1.1e6, 5e14)
    columns = [_column(table, n, *case) for n, case in enumerate(product(_OMEGAS, areas))]
    for at, column in enumerate(_INVALID):
        columns.insert(8 * at + 1, np.array([*column, -0.25, 0.5]))
    columns.append(columns[-1])  # Neighbours in one cell of a lattice share the work on it.
    inputs = np.transpose(columns).astype(np.float32).astype(np.float64)
    settings = _TIME, _DT, _SHIFT, _AVERAGE, _LENGTH
    return KnownAnswers(_SEED, _MEMBER, settings, inputs, _answers(table, inputs))
