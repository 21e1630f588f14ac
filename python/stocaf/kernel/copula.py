"""The copula model, as passes over one tile of columns.

y = Q(z, omega), bilinear in a table of quantiles. The score z is a weighted sum of a fast and a
slow Ornstein-Uhlenbeck process, each of unit variance. The state is those and a stamp of -1.
"""

from numpy import float32, float64, int32, int64, uint64

from .functions import expm1, normal
from .layout import SOURCE_TABLE, SOURCE_TAIL
from .lowlevel import (
    Pointer,
    Record,
    array_at,
    clip,
    inlined,
    keep_scalar,
    present,
    record_at,
    scratch,
    select,
    sqrt,
    to_bits,
)
from .philox import HALF, random_bits
from .plan import PLAN

Decay = tuple[float, float]  # the shares of the old value, and of fresh noise, in the new one

_STAMP = -1.0
_MAX_SCORE = 12.0  # beyond any real one


@inlined
def decay(dt: float, time_scale: float) -> Decay:
    """The exact step of an Ornstein-Uhlenbeck process."""
    change = expm1(-dt / time_scale)
    return 1.0 + change, sqrt(-change * (2.0 + change))


@inlined
def _count(time: float, n: int, column_id: Pointer, ids: Pointer, ticks: Pointer) -> None:
    tick = to_bits(time + 0.0)  # -0.0 is the same time as 0.0
    for j in range(n):
        ids[j], ticks[j] = column_id[j], tick


@inlined
def _to_normals(n: int, words: Pointer, first: Pointer, second: Pointer) -> None:
    for j in range(n):
        first[j], second[j] = normal(words[j]), normal(words[j] >> HALF)


@inlined
def _advance(
    plan: Record,
    decays: tuple[Decay, Decay],
    n: int,
    forcing: Pointer,
    fast_noise: Pointer,
    slow_noise: Pointer,
    fast: Pointer,
    slow: Pointer,
    stamps: Pointer,
    score: Pointer,
) -> None:
    """From a cold start, each process is its noise alone: a draw from the stationary law."""
    (keep_fast, mix_fast), (keep_slow, mix_slow) = decays
    fast_weight, slow_weight = plan.fast_weight, plan.slow_weight
    for j in range(n):
        valid = forcing[j] == forcing[j]
        a, b = float64(fast[j]), float64(slow[j])
        warm = (stamps[j] == _STAMP) & (abs(a) < _MAX_SCORE) & (abs(b) < _MAX_SCORE)
        new_a = select(warm, keep_fast * a + mix_fast * fast_noise[j], fast_noise[j])
        new_b = select(warm, keep_slow * b + mix_slow * slow_noise[j], slow_noise[j])
        score[j] = fast_weight * new_a + slow_weight * new_b
        fast[j], slow[j] = select(valid, new_a, a), select(valid, new_b, b)
        stamps[j] = select(valid, _STAMP, stamps[j])


@inlined
def _take_uniform(n: int, uniform: Pointer, score: Pointer) -> None:
    for j in range(n):
        score[j] = normal(uint64(int64(clip(uniform[j] * 2.0**32, 0.0, 2.0**32 - 1))))


@inlined
def _locate(
    plan: Record, n: int, forcing: Pointer, score: Pointer, corner: Pointer, across: Pointer
) -> None:
    """Find each column's cell of the table. `score` becomes the position within it, as `across`."""
    first, per_omega, limit = plan.node_first, plan.nodes_per_omega, plan.score_limit
    last_row, last_column = float64(plan.n_omega_nodes - 1), float64(plan.n_score_nodes - 1)
    per_score = plan.nodes_per_score
    for j in range(n):
        x = clip((forcing[j] - first) * per_omega, 0.0, last_row)
        z = clip((score[j] + limit) * per_score, 0.0, last_column)
        row = float64(int32(select(x < last_row, x, last_row - 1.0)))
        column = float64(int32(select(z < last_column, z, last_column - 1.0)))
        corner[j] = int32(row * (last_column + 1.0) + column)
        across[j], score[j] = x - row, z - column


@inlined
def _fetch(
    memory: Pointer, n: int, corner: Pointer, a: Pointer, b: Pointer, c: Pointer, d: Pointer
) -> None:
    plan = record_at(memory, 0, PLAN)
    quantiles, width = array_at(memory, plan.values, float32), plan.n_score_nodes
    for j in range(n):
        keep_scalar()
        at = corner[j]
        a[j], b[j] = quantiles[at], quantiles[at + 1]
        c[j], d[j] = quantiles[at + width], quantiles[at + width + 1]


@inlined
def _rising(low: float, high: float, share: float) -> float:
    """Interpolate so that no rounding can make y fall as u grows."""
    value = low + share * (high - low)
    return select(value < high, value, high)


@inlined
def _interpolate(
    plan: Record,
    n: int,
    forcing: Pointer,
    across: Pointer,
    along: Pointer,
    corners: tuple[Pointer, Pointer, Pointer, Pointer],
    y: Pointer,
) -> None:
    """Negative quantiles stand for exactly 0. Past the first node, all of them rise in parallel."""
    first, slope, ceiling = plan.node_first, plan.tail_slope, plan.ceiling
    a, b, c, d = corners
    for j in range(n):
        near = _rising(float64(a[j]), float64(b[j]), along[j])
        far = _rising(float64(c[j]), float64(d[j]), along[j])
        value = clip((1.0 - across[j]) * near + across[j] * far, 0.0, ceiling)
        beyond = select(forcing[j] < first, slope * (forcing[j] - first), 0.0)
        y[j] = clip(value + beyond, 0.0, ceiling)


@inlined
def sample_copula(
    memory: Pointer,
    time: float,
    decays: tuple[Decay, Decay],
    n: int,
    column_id: Pointer,
    forcing: Pointer,
    fast: Pointer,
    slow: Pointer,
    stamps: Pointer,
    uniform: Pointer,
    y: Pointer,
    source: Pointer,
) -> None:
    """Draw one tile. `uniform` and `source` may be null."""
    plan = record_at(memory, 0, PLAN)
    ids, ticks, words = scratch(uint64), scratch(uint64), scratch(uint64)
    fast_noise, slow_noise = scratch(float64), scratch(float64)
    score, across, corner = scratch(float64), scratch(float64), scratch(int32)
    a, b, c, d = scratch(float32), scratch(float32), scratch(float32), scratch(float32)
    _count(time, n, column_id, ids, ticks)
    random_bits(plan.key, n, ids, ticks, words)
    _to_normals(n, words, fast_noise, slow_noise)
    _advance(plan, decays, n, forcing, fast_noise, slow_noise, fast, slow, stamps, score)
    if present(uniform):
        _take_uniform(n, uniform, score)
    _locate(plan, n, forcing, score, corner, across)
    _fetch(memory, n, corner, a, b, c, d)
    _interpolate(plan, n, forcing, across, score, (a, b, c, d), y)
    if present(source):
        for j in range(n):
            source[j] = select(forcing[j] < plan.node_first, SOURCE_TAIL, SOURCE_TABLE)
