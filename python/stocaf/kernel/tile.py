"""The arguments of a step, in named groups. The groups cost nothing once the code is inlined."""

from typing import NamedTuple

from .numerics.lowlevel import Pointer


class State(NamedTuple):
    """The four numbers that each column keeps from one step to the next."""

    mean_omega: Pointer  # Omega's running mean in the caller's units, or 0 at a cold start.
    first: Pointer  # The copula's fast process, or the chain's cell in the previous window.
    second: Pointer  # The copula's slow process, or the chain's latest cell.
    timestamp: Pointer  # See `timestamps`.


class Places(NamedTuple):
    """Where the columns are. Only multiscale needs this, so the pointers may otherwise be null."""

    latitude: Pointer  # degrees north
    longitude: Pointer  # degrees east
    area: Pointer  # m2


class Columns(NamedTuple):
    """The caller's arrays, each with one number for each of `n` columns."""

    n: int
    ids: Pointer  # Each column's number in the whole grid, which selects its random numbers.
    omega: Pointer  # In the caller's units.
    state: Pointer  # Number k of column j's state is `state[j + k * stride]`.
    stride: int
    y: Pointer  # The result: CAF from 0 to 1, or rain in mm/h.
    triggered: Pointer  # Optional. Where it is 0, the result is set to 0.
    uniform: Pointer  # Optional. The host's own random numbers, from 0 to 1.
    source: Pointer  # Optional output. One of layout's SOURCE codes.
    places: Places
    factor: Pointer  # Optional output. Multiscale's factor, a pure number of mean 1.


class Tile(NamedTuple):
    """Up to TILE columns, as the models see them. Fields that `Columns` has mean the same here."""

    n: int
    ids: Pointer
    forcing: Pointer  # Averaged and shifted omega in hPa/h, or NaN for an invalid column.
    regular: bool  # Whether every column is valid, and was last stepped exactly dt ago.
    statuses: Pointer  # If the tile is not regular, each column's status flags from `clock`.
    state: State
    y: Pointer
    uniform: Pointer
    source: Pointer
