"""The copula model: a period's mean CAF or rain, with memory.

y = Q(z, omega)
z = sqrt(1 - s) z1 + sqrt(s) z2
zk <- r zk + sqrt(1 - r**2) e,  with r = exp(-dt / Tk)

y       CAF from 0 to 1, or rain in mm/h
omega   the running mean of omega, in hPa/h
Q       the table's quantiles of y at each omega, as a function of a standard normal variate
z1, z2  a fast and a slow Ornstein-Uhlenbeck process of unit variance, kept in the state
T1, T2  their time scales in s, and s the slow one's share of the variance
e       a standard normal number, which depends only on the seed, member, column and time
"""

from numpy import float64, uint64

from ..clock import BACKWARD, KNOWN, REPEATED, Clock, advances, content, set_timestamp, status_of
from ..config import CONFIG
from ..numerics.functions import expm1, normals
from ..numerics.lowlevel import Pointer, Record, inlined, record_at, scratch, select, sqrt, to_bits
from ..numerics.philox import HALF, random_bits
from ..tile import Tile
from ..timestamps import MODEL_SHIFT
from .quantiles import look_up

Decay = tuple[float, float]  # the shares of the old value, and of fresh noise, in the new one

_UNTIMED_TIMESTAMP = -1.0  # what release 1.0 wrote
_WENT_BACK = 1 << MODEL_SHIFT  # stays in the timestamp once the clock has run backward
_MAX_VARIATE = 12.0  # A larger z1 or z2 can only come from a damaged state.


@inlined
def sample_copula(memory: Pointer, clock: Clock, decays: tuple[Decay, Decay], tile: Tile) -> None:
    """Advance both processes, and write each column's y."""
    config = record_at(memory, 0, CONFIG)
    ids, ticks, words = scratch(uint64), scratch(uint64), scratch(uint64)
    noise, variate = (scratch(float64), scratch(float64)), scratch(float64)
    _set_counters(clock, tile, ids, ticks)
    if not tile.regular:
        _avoid_repeated_noise(clock, tile, ticks)
    random_bits(config.key, tile.n, ids, ticks, words)
    normals(tile.n, words, uint64(0), noise[0])
    normals(tile.n, words, HALF, noise[1])
    if tile.regular:
        _advance(config, clock, decays, tile, noise, variate, True)
    else:
        _advance(config, clock, decays, tile, noise, variate, False)
    look_up(memory, tile, variate, tile.y)


@inlined
def decay(dt: float, time_scale: float) -> Decay:
    """Return r and sqrt(1 - r**2) for a step and a time scale in s."""
    change = expm1(-dt / time_scale)
    return 1.0 + change, sqrt(-change * (2.0 + change))


@inlined
def _set_counters(clock: Clock, tile: Tile, ids: Pointer, ticks: Pointer) -> None:
    """Write the random generator's counters: each column's id, and the bits of the time."""
    tick = to_bits(clock.time + 0.0)  # -0.0 is the same time as 0.0
    for j in range(tile.n):
        ids[j], ticks[j] = tile.ids[j], tick


@inlined
def _avoid_repeated_noise(clock: Clock, tile: Tile, ticks: Pointer) -> None:
    """Change the counters of columns whose clock has ever run backward.

    Such a clock repeats its times, and the same noise would pile up in the state. So the column's
    own z1 and z2, which never repeat, are mixed into its counter.
    """
    _, fast, slow, timestamp = tile.state
    for j in range(tile.n):
        status = tile.statuses[j]
        marked = (status & KNOWN != 0) & (content(clock, timestamp[j]) & _WENT_BACK != 0)
        marked |= status & BACKWARD != 0
        a, b = to_bits(float64(fast[j])), to_bits(float64(slow[j]))
        ticks[j] ^= select(marked, a ^ (b >> HALF), uint64(0))
        status |= select(timestamp[j] == _UNTIMED_TIMESTAMP, KNOWN, 0)
        tile.statuses[j] = status | select(marked, _WENT_BACK, 0)


@inlined
def _advance(
    config: Record,
    clock: Clock,
    decays: tuple[Decay, Decay],
    tile: Tile,
    noise: tuple[Pointer, Pointer],
    variate: Pointer,
    regular: bool,
) -> None:
    """Step z1 and z2, and write z. At a cold start they are drawn from their stationary law."""
    (keep_fast, mix_fast), (keep_slow, mix_slow) = decays
    (fast_noise, slow_noise), (_, fast, slow, _) = noise, tile.state
    fast_weight, slow_weight = config.fast_weight, config.slow_weight
    for j in range(tile.n):
        a, b = float64(fast[j]), float64(slow[j])
        known = status_of(tile, j, regular) & KNOWN != 0
        warm = known & (abs(a) < _MAX_VARIATE) & (abs(b) < _MAX_VARIATE)
        new_a = select(warm, keep_fast * a + mix_fast * fast_noise[j], fast_noise[j])
        new_b = select(warm, keep_slow * b + mix_slow * slow_noise[j], slow_noise[j])
        variate[j] = fast_weight * new_a + slow_weight * new_b
        moves = advances(tile, j, regular)
        fast[j], slow[j] = select(moves, new_a, a), select(moves, new_b, b)
        set_timestamp(clock, tile, j, 0, regular)
    if not regular:
        for j in range(tile.n):
            held = fast_weight * float64(fast[j]) + slow_weight * float64(slow[j])
            variate[j] = select(tile.statuses[j] & REPEATED != 0, held, variate[j])
