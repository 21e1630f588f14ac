"""The groups in which a step's arguments travel. They cost nothing once inlined."""

from typing import NamedTuple

from .lowlevel import Pointer


class State(NamedTuple):
    """The four numbers of each column. Each model names the middle two for itself."""

    mean_omega: Pointer
    first: Pointer
    second: Pointer
    stamp: Pointer


class Places(NamedTuple):
    """In degrees and m2. They may be null, except for multiscale."""

    latitude: Pointer
    longitude: Pointer
    area: Pointer


class Columns(NamedTuple):
    """The caller's arrays. Number k of column j's state is `state[j + k * stride]`."""

    n: int
    ids: Pointer
    omega: Pointer
    state: Pointer
    stride: int
    y: Pointer
    triggered: Pointer  # this and what follows may be null
    uniform: Pointer
    source: Pointer
    places: Places
    factor: Pointer


class Tile(NamedTuple):
    """Up to TILE columns, as the models see them."""

    n: int
    ids: Pointer
    forcing: Pointer  # averaged omega in hPa/h; NaN for an invalid column
    usual: bool  # whether every column is valid, and was last stepped dt ago
    verdicts: Pointer  # if not, what the clock did to each: see `clock`
    state: State
    y: Pointer
    uniform: Pointer  # this and the next may be null
    source: Pointer
