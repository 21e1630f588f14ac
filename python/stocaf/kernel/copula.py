"""The copula model, as passes over one tile of columns.

y = Q(z, omega). The score z is a weighted sum of a fast and a slow Ornstein-Uhlenbeck process, each
of unit variance. They are the state's middle numbers.
"""

from numpy import float64, uint64

from .clock import BACKWARD, KNOWN, REPEATED, Clock, content, moves_on, set_stamp, verdict_on
from .functions import expm1, normals
from .lowlevel import Pointer, Record, inlined, record_at, scratch, select, sqrt, to_bits
from .philox import HALF, random_bits
from .plan import PLAN
from .quantiles import look_up
from .stamps import MODEL_SHIFT
from .tile import Tile

Decay = tuple[float, float]  # the shares of the old value, and of fresh noise, in the new one

_UNTIMED_STAMP = -1.0  # what release 1.0 wrote
_WENT_BACK = 1 << MODEL_SHIFT  # stays in the stamp once the clock has run backward
_MAX_SCORE = 12.0  # beyond any real one


@inlined
def sample_copula(memory: Pointer, clock: Clock, decays: tuple[Decay, Decay], tile: Tile) -> None:
    plan = record_at(memory, 0, PLAN)
    ids, ticks, words = scratch(uint64), scratch(uint64), scratch(uint64)
    noise, score = (scratch(float64), scratch(float64)), scratch(float64)
    _count(clock, tile, ids, ticks)
    if not tile.usual:
        _mend_counts(clock, tile, ticks)
    random_bits(plan.key, tile.n, ids, ticks, words)
    normals(tile.n, words, uint64(0), noise[0])
    normals(tile.n, words, HALF, noise[1])
    if tile.usual:
        _advance(plan, clock, decays, tile, noise, score, True)
    else:
        _advance(plan, clock, decays, tile, noise, score, False)
    look_up(memory, tile, score, tile.y)


@inlined
def decay(dt: float, time_scale: float) -> Decay:
    """The exact step of an Ornstein-Uhlenbeck process."""
    change = expm1(-dt / time_scale)
    return 1.0 + change, sqrt(-change * (2.0 + change))


@inlined
def _count(clock: Clock, tile: Tile, ids: Pointer, ticks: Pointer) -> None:
    tick = to_bits(clock.time + 0.0)  # -0.0 is the same time as 0.0
    for j in range(tile.n):
        ids[j], ticks[j] = tile.ids[j], tick


@inlined
def _mend_counts(clock: Clock, tile: Tile, ticks: Pointer) -> None:
    """A clock that has run backward offers its times again, and the same noise would pile up.

    From then on the column's own scores join the counter, and they never repeat.
    """
    _, fast, slow, stamp = tile.state
    for j in range(tile.n):
        verdict = tile.verdicts[j]
        marked = (verdict & KNOWN != 0) & (content(clock, stamp[j]) & _WENT_BACK != 0)
        marked |= verdict & BACKWARD != 0
        a, b = to_bits(float64(fast[j])), to_bits(float64(slow[j]))
        ticks[j] ^= select(marked, a ^ (b >> HALF), uint64(0))
        verdict |= select(stamp[j] == _UNTIMED_STAMP, KNOWN, 0)
        tile.verdicts[j] = verdict | select(marked, _WENT_BACK, 0)


@inlined
def _advance(
    plan: Record,
    clock: Clock,
    decays: tuple[Decay, Decay],
    tile: Tile,
    noise: tuple[Pointer, Pointer],
    score: Pointer,
    usual: bool,
) -> None:
    """From a cold start, each process is its noise alone: a draw from the stationary law."""
    (keep_fast, mix_fast), (keep_slow, mix_slow) = decays
    (fast_noise, slow_noise), (_, fast, slow, _) = noise, tile.state
    fast_weight, slow_weight = plan.fast_weight, plan.slow_weight
    for j in range(tile.n):
        a, b = float64(fast[j]), float64(slow[j])
        known = verdict_on(tile, j, usual) & KNOWN != 0
        warm = known & (abs(a) < _MAX_SCORE) & (abs(b) < _MAX_SCORE)
        new_a = select(warm, keep_fast * a + mix_fast * fast_noise[j], fast_noise[j])
        new_b = select(warm, keep_slow * b + mix_slow * slow_noise[j], slow_noise[j])
        score[j] = fast_weight * new_a + slow_weight * new_b
        moves = moves_on(tile, j, usual)
        fast[j], slow[j] = select(moves, new_a, a), select(moves, new_b, b)
        set_stamp(clock, tile, j, 0, usual)
    if not usual:
        for j in range(tile.n):
            held = fast_weight * float64(fast[j]) + slow_weight * float64(slow[j])
            score[j] = select(tile.verdicts[j] & REPEATED != 0, held, score[j])
