"""One time step over any number of columns, in either precision."""

from numpy import float64

from .copula import decay, sample_copula
from .discrete import sample_discrete
from .forcing import average_omega, screen_uniform
from .layout import COPULA, INSTANTANEOUS, SOURCE_INVALID, SOURCE_UNTRIGGERED, STATE_SIZE
from .lowlevel import (
    STREAMED_TILE,
    TILE,
    Pointer,
    advance,
    inlined,
    int64,
    prefetch_tile,
    present,
    record_at,
    scratch,
    select,
)
from .plan import PLAN

_CACHED_COLUMNS = 1 << 17


@inlined
def _tile_of(optional: Pointer, start: int) -> Pointer:
    return select(present(optional), advance(optional, start), optional)


@inlined
def _mask_untriggered(n: int, triggered: Pointer, y: Pointer, source: Pointer) -> None:
    for j in range(n):
        y[j] = select(triggered[j] != 0, y[j], 0)
    if present(source):
        for j in range(n):
            source[j] = select(triggered[j] != 0, source[j], SOURCE_UNTRIGGERED)


@inlined
def _mask_invalid(n: int, forcing: Pointer, fill: float, y: Pointer, source: Pointer) -> None:
    for j in range(n):
        if forcing[j] != forcing[j]:
            y[j] = fill
            if present(source):
                source[j] = SOURCE_INVALID


@inlined
def step(
    memory: Pointer,
    time: float,
    dt: float,
    ncol: int,
    column_id: Pointer,
    omega: Pointer,
    state: Pointer,
    stride: int,
    result: Pointer,
    triggered: Pointer,
    uniform: Pointer,
    source: Pointer,
    fill: float,
) -> int:
    """Advance `ncol` columns, and return how many were invalid and so got `fill`.

    Number k of column j's state is `state[j + k * stride]`. The last three arrays may be null.
    """
    plan = record_at(memory, 0, PLAN)
    forcing, screened = scratch(float64), scratch(omega)
    decays = (0.0, 1.0), (0.0, 1.0)
    if plan.model == COPULA:
        decays = decay(dt, plan.fast_time), decay(dt, plan.slow_time)
    streamed = ncol > _CACHED_COLUMNS
    start = n_invalid = int64(0)
    while start < ncol:
        n = min(select(streamed, STREAMED_TILE, TILE), ncol - start)
        ids, w, y = advance(column_id, start), advance(omega, start), advance(result, start)
        u, origin = _tile_of(uniform, start), _tile_of(source, start)
        mean = advance(state, start)
        a, b, stamps = advance(mean, stride), advance(mean, 2 * stride), advance(mean, 3 * stride)
        if present(u):
            screen_uniform(n, u, w, screened)
            w = screened
        invalid = average_omega(plan, dt, n, w, mean, forcing)
        if streamed:  # or memory would idle while the passes below compute
            prefetch_tile(advance(ids, n))
            prefetch_tile(advance(omega, start + n))
            prefetch_tile(advance(y, n))
            for k in range(select(plan.model == INSTANTANEOUS, 1, STATE_SIZE)):
                prefetch_tile(advance(mean, k * stride + n))
        if plan.model == COPULA:
            sample_copula(memory, time, decays, n, ids, forcing, a, b, stamps, u, y, origin)
        else:
            sample_discrete(memory, time, dt, n, ids, forcing, a, b, stamps, u, y, origin)
        if present(triggered):
            _mask_untriggered(n, advance(triggered, start), y, origin)
        if invalid:
            _mask_invalid(n, forcing, fill, y, origin)
            n_invalid += invalid
        start += n
    return n_invalid
