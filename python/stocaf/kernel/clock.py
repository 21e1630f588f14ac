"""What the host's clock has done since each column last moved on.

Nearly always it has advanced by dt, and one comparison a column shows that. Otherwise each column
gets a verdict: some of the flags below, together with the flags for its next stamp.

Passes that write the state take `usual` as a constant, so that the usual case has a loop of its own
without masked stores, which are slow on AMD's CPUs.
"""

from typing import NamedTuple

from numpy import float64

from . import stamps
from .layout import COPULA
from .lowlevel import Pointer, from_bits, inlined, int64, is_single, select, to_bits
from .stamps import BASE, LIMIT, MODEL_BITS, STARTED, TICKS
from .tile import State, Tile

KNOWN = 1  # the stamp is one of this model's
REPEATED = 2  # the column is at this time already, so its state stays as it is
BACKWARD = 4  # it was at a later time
NEVER_MOVED = 8  # repeated, and at the time of its cold start

_SIGN = -(1 << 63)
_tick, _is_ahead = inlined(stamps.tick), inlined(stamps.is_ahead)


class Clock(NamedTuple):
    time: float
    dt: float
    now: int  # `time` in ticks
    before: int  # and `time - dt`
    base: int  # the bits of this model's stamp for tick 0
    ignored: int  # the bits of a stamp that say nothing about the clock
    single: bool


@inlined
def read_clock(model: int, time: float, dt: float, state: Pointer) -> Clock:
    single, copula = is_single(state), model == COPULA
    now, before = _tick(time, single), _tick(time - dt, single)
    base, ignored = select(copula, BASE | _SIGN, BASE), select(copula, 0, MODEL_BITS)
    return Clock(time, dt, now, before, base, ignored, single)


@inlined
def content(clock: Clock, stamp: float) -> int:
    """A stamp's flags and tick."""
    return int64(to_bits(float64(stamp))) - clock.base


@inlined
def is_within(clock: Clock, stamp: float, before: float, after: float) -> bool:
    """Whether a stamp's time is less than so many seconds before or after the clock's."""
    age = (clock.now - content(clock, stamp)) & TICKS
    per_second = select(clock.single, 2.0**29, 1024.0)
    return (age < before * per_second) | (TICKS - age < after * per_second)


@inlined
def is_on_time(clock: Clock, stamp: float) -> bool:
    return content(clock, stamp) & ~clock.ignored == clock.before


@inlined
def judge(clock: Clock, n: int, state: State, verdicts: Pointer) -> None:
    for j in range(n):
        stamp = content(clock, state.stamp[j])
        known, tick = (stamp >= 0) & (stamp < LIMIT), stamp & TICKS
        odd = known & (tick != clock.before)
        repeated = odd & (tick == clock.now)
        verdicts[j] = (
            select(known, KNOWN, 0)
            | select(repeated, REPEATED, 0)
            | select(repeated & (stamp & STARTED != 0), NEVER_MOVED, 0)
            | select(odd & _is_ahead(tick, clock.now), BACKWARD, 0)
            | select(state.mean_omega[j] == 0, STARTED, 0)
        )


@inlined
def verdict_on(tile: Tile, j: int, usual: bool) -> int:
    return KNOWN if usual else tile.verdicts[j]


@inlined
def moves_on(tile: Tile, j: int, usual: bool) -> bool:
    """Whether this call changes column j's state."""
    return usual | ((tile.forcing[j] == tile.forcing[j]) & (tile.verdicts[j] & REPEATED == 0))


@inlined
def set_stamp(clock: Clock, tile: Tile, j: int, model_bits: int, usual: bool) -> None:
    flags = model_bits | verdict_on(tile, j, usual) & (STARTED | MODEL_BITS)
    stamp = from_bits(clock.base + clock.now + flags)
    tile.state.stamp[j] = select(moves_on(tile, j, usual), stamp, tile.state.stamp[j])


@inlined
def set_stamps(clock: Clock, tile: Tile) -> None:
    """For a model that keeps nothing else in the state."""
    if tile.usual:
        for j in range(tile.n):
            set_stamp(clock, tile, j, 0, True)
    else:
        for j in range(tile.n):
            set_stamp(clock, tile, j, 0, False)
