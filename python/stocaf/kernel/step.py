"""One time step over any number of columns, in real32 or real64.

The columns are taken a tile at a time. Each stage is a short loop over the tile, so that the
compiler can vectorise it and its temporary arrays stay in the fastest cache.
"""

from numpy import float64, uint64

from .clock import find_statuses, read_clock
from .config import CONFIG
from .forcing import all_regular, average_omega, screen_places, screen_uniform
from .layout import COPULA, MARKOV, MULTISCALE, SOURCE_INVALID, SOURCE_UNTRIGGERED
from .models.copula import decay, sample_copula
from .models.discrete import sample_discrete
from .models.multiscale import sample_multiscale
from .models.random_fields import Positions, move_to
from .numerics.lowlevel import (
    STREAMED_TILE,
    TILE,
    Pointer,
    advance,
    array_at,
    inlined,
    int64,
    prefetch_tile,
    present,
    record_at,
    scratch,
    select,
)
from .tile import Columns, Places, State, Tile

_CACHED_COLUMNS = 1 << 17  # More columns than this do not fit in the CPU's cache.


@inlined
def _from(optional: Pointer, start: int) -> Pointer:
    """Return an optional array from column `start` on, or null if it is absent."""
    return select(present(optional), advance(optional, start), optional)


@inlined
def _state_from(columns: Columns, start: int) -> State:
    at, stride = advance(columns.state, start), columns.stride
    return State(at, advance(at, stride), advance(at, 2 * stride), advance(at, 3 * stride))


@inlined
def _prefetch(model: int, columns: Columns, start: int) -> None:
    """Start loading the next tile from main memory, while the present one is being computed."""
    state = _state_from(columns, start)
    prefetch_tile(advance(columns.ids, start))
    prefetch_tile(advance(columns.omega, start))
    prefetch_tile(advance(columns.y, start))
    prefetch_tile(state.mean_omega)
    prefetch_tile(state.timestamp)
    if model in (MARKOV, COPULA):
        prefetch_tile(state.first)
        prefetch_tile(state.second)


@inlined
def _screen(
    model: int, n: int, omega: Pointer, uniform: Pointer, places: Places, screened: Pointer
) -> None:
    """Copy omega to `screened`, with NaN in each column of which another input is invalid."""
    for j in range(n):
        screened[j] = omega[j]
    if present(uniform):
        screen_uniform(n, uniform, screened)
    if model == MULTISCALE:
        screen_places(n, places, screened)


@inlined
def _mask_untriggered(tile: Tile, triggered: Pointer) -> None:
    for j in range(tile.n):
        tile.y[j] = select(triggered[j] != 0, tile.y[j], 0)
    if present(tile.source):
        for j in range(tile.n):
            tile.source[j] = select(triggered[j] != 0, tile.source[j], SOURCE_UNTRIGGERED)


@inlined
def _mask_invalid(tile: Tile, fill: float, factor: Pointer) -> None:
    for j in range(tile.n):
        if tile.forcing[j] != tile.forcing[j]:
            tile.y[j] = fill
            if present(tile.source):
                tile.source[j] = SOURCE_INVALID
            if present(factor):
                factor[j] = 1


@inlined
def step(memory: Pointer, time: float, dt: float, columns: Columns, fill: float) -> int:
    """Advance the columns by one step, and return how many of them were invalid.

    `memory` holds the run-time configuration. `time` counts seconds from a fixed origin, and `dt`
    is the step in seconds. An invalid column gets the result `fill`, and its state does not change.
    """
    config = record_at(memory, 0, CONFIG)
    clock = read_clock(config.model, time, dt, columns.state)
    forcing, statuses, screened = scratch(float64), scratch(int64), scratch(columns.omega)
    decays = (0.0, 1.0), (0.0, 1.0)
    if config.model == COPULA:
        decays = decay(dt, config.fast_time), decay(dt, config.slow_time)
    positions = Positions(scratch(uint64), scratch(uint64))
    if config.model == MULTISCALE:
        move_to(time, config.key, array_at(memory, config.lattices, float64), positions)
    streamed = columns.n > _CACHED_COLUMNS
    start = n_invalid = int64(0)
    while start < columns.n:
        n = min(select(streamed, STREAMED_TILE, TILE), columns.n - start)
        ids, y = advance(columns.ids, start), advance(columns.y, start)
        uniform, source = _from(columns.uniform, start), _from(columns.source, start)
        factor = _from(columns.factor, start)
        omega, state = advance(columns.omega, start), _state_from(columns, start)
        latitude, longitude, area = columns.places
        places = Places(_from(latitude, start), _from(longitude, start), _from(area, start))
        if present(uniform) or config.model == MULTISCALE:
            _screen(config.model, n, omega, uniform, places, screened)
            omega = screened
        regular = all_regular(config, clock, n, omega, state)
        if not regular:
            find_statuses(clock, n, state, statuses)
        tile = Tile(n, ids, forcing, regular, statuses, state, y, uniform, source)

        invalid = average_omega(config, clock, tile, omega)
        if streamed:
            _prefetch(config.model, columns, start + n)
        if config.model == COPULA:
            sample_copula(memory, clock, decays, tile)
        elif config.model == MULTISCALE:
            sample_multiscale(memory, clock, positions, tile, places, factor)
        else:
            sample_discrete(memory, clock, tile)
        if present(columns.triggered):
            _mask_untriggered(tile, advance(columns.triggered, start))
        if invalid:
            _mask_invalid(tile, fill, factor)
            n_invalid += invalid
        start += n
    return n_invalid
