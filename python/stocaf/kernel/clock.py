"""What the host's clock has done since each column last advanced.

Nearly always it has moved on by dt, and one comparison a column shows that. Such a tile is called
regular. Otherwise each column gets a status, made of the flags below and of the flags for its next
timestamp.

Loops that write the state take `regular` as a compile-time constant. The regular case then has a
loop of its own without masked stores, which are slow on AMD's CPUs.
"""

from typing import NamedTuple

from numpy import float32, float64

from . import timestamps
from .layout import COPULA
from .numerics.lowlevel import (
    Pointer,
    bits32,
    from_bits,
    from_bits32,
    inlined,
    int64,
    is_single,
    select,
    to_bits,
)
from .tile import State, Tile
from .timestamps import BASE, LIMIT, MODEL_BITS, STARTED, TICKS

KNOWN = 1  # the timestamp is one of this model's
REPEATED = 2  # the column is at this time already, so its state stays as it is
BACKWARD = 4  # the column was last stepped at a later time
NEVER_MOVED = 8  # the time is repeated, and is still that of the column's cold start

_SIGN = -(1 << 63)
_EXPONENT = 0xFF << 23  # the bits that hold it in a real32 number
_HOST_UNITS = 1.0, 60.0, 3600.0, 86400.0  # s; the units in which hosts count time
_tick, _is_ahead = inlined(timestamps.tick), inlined(timestamps.is_ahead)


class Clock(NamedTuple):
    """The time of a step, in the forms that are compared with timestamps."""

    time: float  # s
    dt: float  # s
    now: int  # `time` in ticks
    before: int  # `time - dt` in ticks
    base: int  # the bits of this model's timestamp for tick 0
    ignored: int  # the bits of a timestamp that say nothing about the clock
    single: bool  # whether the state is real32


@inlined
def read_clock(model: int, time: float, dt: float, state: Pointer) -> Clock:
    single, copula = is_single(state), model == COPULA
    now, before = _tick(time, single), _tick(time - dt, single)
    base, ignored = select(copula, BASE | _SIGN, BASE), select(copula, 0, MODEL_BITS)
    return Clock(time, dt, now, before, base, ignored, single)


@inlined
def content(clock: Clock, timestamp: float) -> int:
    """Return a timestamp's flags and tick as an integer."""
    return int64(to_bits(float64(timestamp))) - clock.base


@inlined
def is_within(clock: Clock, timestamp: float, before: float, after: float) -> bool:
    """Whether a timestamp is under `before` seconds earlier than now, or `after` seconds later."""
    age = (clock.now - content(clock, timestamp)) & TICKS
    per_second = select(clock.single, 2.0**29, 1024.0)
    return (age < before * per_second) | (TICKS - age < after * per_second)


@inlined
def coarse_jump(clock: Clock) -> float:
    """Return the seconds by which a host's real32 clock moves, or 0 if the clock is fine enough.

    Far from its origin, such a clock gives several steps one time, and then jumps by more than dt.
    It is known by a time that is exactly a real32 number of seconds, minutes, hours or days.
    """
    jump = 0.0
    for unit in _HOST_UNITS:
        count = float32(clock.time / unit)
        spacing = float64(from_bits32(bits32(count) & _EXPONENT)) * 2.0**-23 * unit
        jump = select((float64(count) * unit == clock.time) & (spacing > jump), spacing, jump)
    return select(jump > clock.dt, jump, 0.0)


@inlined
def elapsed(clock: Clock, jump: float, timestamp: float) -> float:
    """Return the seconds since a column last advanced: dt, or one jump of a coarse clock.

    `jump` is known only within a factor of 2, since a time may fit several units, and since a host
    may round its clock twice.
    """
    ticks = (clock.now - content(clock, timestamp)) & TICKS
    age = float64(ticks) * select(clock.single, 2.0**-29, 2.0**-10)
    jumped = (jump > 0) & (age > clock.dt) & (age >= jump / 2) & (age <= 2 * jump + 1)
    return select(jumped, age, clock.dt)


@inlined
def is_on_time(clock: Clock, timestamp: float) -> bool:
    """Whether a timestamp is exactly dt old."""
    return content(clock, timestamp) & ~clock.ignored == clock.before


@inlined
def find_statuses(clock: Clock, n: int, state: State, statuses: Pointer) -> None:
    """Write each column's status flags."""
    for j in range(n):
        timestamp = content(clock, state.timestamp[j])
        known, tick = (timestamp >= 0) & (timestamp < LIMIT), timestamp & TICKS
        odd = known & (tick != clock.before)
        repeated = odd & (tick == clock.now)
        statuses[j] = (
            select(known, KNOWN, 0)
            | select(repeated, REPEATED, 0)
            | select(repeated & (timestamp & STARTED != 0), NEVER_MOVED, 0)
            | select(odd & _is_ahead(tick, clock.now), BACKWARD, 0)
            | select(state.mean_omega[j] == 0, STARTED, 0)
        )


@inlined
def status_of(tile: Tile, j: int, regular: bool) -> int:
    return KNOWN if regular else tile.statuses[j]


@inlined
def advances(tile: Tile, j: int, regular: bool) -> bool:
    """Whether this call changes column j's state: the column is valid and the time is new."""
    return regular | ((tile.forcing[j] == tile.forcing[j]) & (tile.statuses[j] & REPEATED == 0))


@inlined
def set_timestamp(clock: Clock, tile: Tile, j: int, model_bits: int, regular: bool) -> None:
    flags = model_bits | status_of(tile, j, regular) & (STARTED | MODEL_BITS)
    timestamp = from_bits(clock.base + clock.now + flags)
    tile.state.timestamp[j] = select(advances(tile, j, regular), timestamp, tile.state.timestamp[j])


@inlined
def set_timestamps(clock: Clock, tile: Tile) -> None:
    """Write the timestamps for a model that keeps nothing of its own in the state."""
    if tile.regular:
        for j in range(tile.n):
            set_timestamp(clock, tile, j, 0, True)
    else:
        for j in range(tile.n):
            set_timestamp(clock, tile, j, 0, False)
