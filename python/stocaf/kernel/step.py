"""One time step over any number of columns, in either precision."""

from numpy import float64, uint64

from .clock import judge, read_clock
from .copula import decay, sample_copula
from .discrete import sample_discrete
from .forcing import all_usual, average_omega, screen_places, screen_uniform
from .lattice import Moment, move_to
from .layout import COPULA, MARKOV, MULTISCALE, SOURCE_INVALID, SOURCE_UNTRIGGERED
from .lowlevel import (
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
from .multiscale import sample_multiscale
from .plan import PLAN
from .tile import Columns, Places, State, Tile

_CACHED_COLUMNS = 1 << 17


@inlined
def _from(optional: Pointer, start: int) -> Pointer:
    return select(present(optional), advance(optional, start), optional)


@inlined
def _state_from(columns: Columns, start: int) -> State:
    at, stride = advance(columns.state, start), columns.stride
    return State(at, advance(at, stride), advance(at, 2 * stride), advance(at, 3 * stride))


@inlined
def _prefetch(model: int, columns: Columns, start: int) -> None:
    """Or memory would idle while the passes compute."""
    state = _state_from(columns, start)
    prefetch_tile(advance(columns.ids, start))
    prefetch_tile(advance(columns.omega, start))
    prefetch_tile(advance(columns.y, start))
    prefetch_tile(state.mean_omega)
    prefetch_tile(state.stamp)
    if model in (MARKOV, COPULA):
        prefetch_tile(state.first)
        prefetch_tile(state.second)


@inlined
def _screen(
    model: int, n: int, omega: Pointer, uniform: Pointer, places: Places, screened: Pointer
) -> None:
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
    """Advance the columns, and return how many were invalid and so got `fill`."""
    plan = record_at(memory, 0, PLAN)
    clock = read_clock(plan.model, time, dt, columns.state)
    forcing, verdicts, screened = scratch(float64), scratch(int64), scratch(columns.omega)
    decays = (0.0, 1.0), (0.0, 1.0)
    if plan.model == COPULA:
        decays = decay(dt, plan.fast_time), decay(dt, plan.slow_time)
    moment = Moment(scratch(uint64), scratch(uint64))
    if plan.model == MULTISCALE:
        move_to(time, plan.key, array_at(memory, plan.lattices, float64), moment)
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
        if present(uniform) or plan.model == MULTISCALE:
            _screen(plan.model, n, omega, uniform, places, screened)
            omega = screened
        usual = all_usual(plan, clock, n, omega, state)
        if not usual:
            judge(clock, n, state, verdicts)
        tile = Tile(n, ids, forcing, usual, verdicts, state, y, uniform, source)

        invalid = average_omega(plan, dt, tile, omega)
        if streamed:
            _prefetch(plan.model, columns, start + n)
        if plan.model == COPULA:
            sample_copula(memory, clock, decays, tile)
        elif plan.model == MULTISCALE:
            sample_multiscale(memory, clock, moment, tile, places, factor)
        else:
            sample_discrete(memory, clock, tile)
        if present(columns.triggered):
            _mask_untriggered(tile, advance(columns.triggered, start))
        if invalid:
            _mask_invalid(tile, fill, factor)
            n_invalid += invalid
        start += n
    return n_invalid
