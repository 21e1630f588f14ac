"""The two models of Gottwald, Peters and Davies (2016), which draw from observed counts.

    instantaneous   n is drawn from P(n | i)
    markov          n is drawn from P(n | i, c), or from P(n | i) if that transition was never seen
    both            y is the mean of the observations in cell (i, n)
    the tail        y = slope * omega + intercept, where omega is below a threshold

    i, n    the bins of omega's running mean in hPa/h, and of y, which is CAF or rain in mm/h
    c       the column's cell in the previous window

A window is one of the table's intervals, usually 6 hours. A column keeps one uniform random number
u for a whole window, and each column's windows start at an offset of their own.

The chain's state holds c and the cell of the latest call, each plus one, with 0 for none. Its
timestamp also holds the lowest two bits of that call's window. Every loop but the one in `_draw` is
free of branches, so that it vectorises.
"""

from typing import NamedTuple

from numpy import float64, int32, uint32, uint64

from ..clock import KNOWN, Clock, advances, content, is_within, set_timestamp, set_timestamps
from ..config import CONFIG
from ..layout import MARKOV, SOURCE_CHAIN, SOURCE_TABLE, SOURCE_TAIL
from ..numerics import binning
from ..numerics.lowlevel import (
    Pointer,
    Record,
    Word,
    array_at,
    clip,
    inlined,
    int64,
    keep_scalar,
    present,
    record_at,
    scratch,
    select,
    to_bits,
)
from ..numerics.philox import HALF, LOW, fraction, random_bits
from ..tile import Tile
from ..timestamps import MODEL_SHIFT

_lift, _position = inlined(binning.lift), inlined(binning.position)

_UNTIMED_TIMESTAMPS = 1 << 22  # release 1.0 wrote 1 + the window modulo this
_FAR = 3  # windows; the chain never reaches that far back
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_BELOW_ONE = 1.0 - 2.0**-53


class _Draws(NamedTuple):
    """Temporary arrays for a tile: each column's row, its u as bits and as a fraction, and its
    draw.
    """

    slot: Pointer
    word: Pointer
    u: Pointer
    value: Pointer
    cell: Pointer


@inlined
def sample_discrete(memory: Pointer, clock: Clock, tile: Tile) -> None:
    """Write each column's y and its source, and for markov advance the chain."""
    config = record_at(memory, 0, CONFIG)
    ids, windows = scratch(uint64), scratch(uint64)
    draws = _Draws(
        scratch(int32), scratch(uint64), scratch(float64), scratch(float64), scratch(int32)
    )
    chain, search = config.model == MARKOV, present(tile.uniform) or config.coarse_guides != 0
    _find_windows(clock.time, config.interval, tile, ids, windows)
    if present(tile.uniform):
        _take_uniform(tile, draws)
    else:
        random_bits(config.key, tile.n, ids, windows, draws.word)
        if search:
            _to_fractions(tile.n, draws)
    _find_bins(config, tile, draws.slot)
    if chain and tile.regular:
        _follow_chain(config, clock, tile, windows, draws.slot, True)
    elif chain:
        _follow_chain(config, clock, tile, windows, draws.slot, False)
    # Constant flags give each case a loop of its own.
    if search:
        _draw(memory, tile.n, draws, True, True)
    elif chain:
        _draw(memory, tile.n, draws, False, True)
    else:
        _draw(memory, tile.n, draws, False, False)
    if not chain:
        set_timestamps(clock, tile)
    elif tile.regular:
        _store_cells(config, clock, tile, windows, draws.cell, True)
    else:
        _store_cells(config, clock, tile, windows, draws.cell, False)
    _apply_tail(config, tile, draws.value)
    if present(tile.source):
        _write_sources(memory, tile, draws.slot)


@inlined
def _split_time(time: float, interval: float) -> tuple[Word, Word]:
    """Return the whole intervals since the origin, and the rest in units of 2**-32 intervals."""
    whole = int64(time / interval)
    whole -= time < whole * interval
    rest = (time - whole * interval) / interval
    return uint64(whole), uint64(int64(clip(rest * 2.0**32, 0.0, 2.0**32 - 1)))


@inlined
def _find_windows(time: float, interval: float, tile: Tile, ids: Pointer, windows: Pointer) -> None:
    """Write each column's window. Multiplying ids by irrational fractions spreads the offsets."""
    whole, phase = _split_time(time, interval)
    for j in range(tile.n):
        ids[j] = tile.ids[j]
        offset = ids[j] * uint64(0x9E3779B9) + (ids[j] >> HALF) * uint64(0x6A09E667)
        windows[j] = whole + (((offset & LOW) + phase) >> HALF)


@inlined
def _to_fractions(n: int, draws: _Draws) -> None:
    for j in range(n):
        draws.u[j] = fraction(draws.word[j])


@inlined
def _take_uniform(tile: Tile, draws: _Draws) -> None:
    for j in range(tile.n):
        draws.u[j] = clip(float64(tile.uniform[j]), 0.0, _BELOW_ONE)
        draws.word[j] = int64(draws.u[j] * 2.0**32)


@inlined
def _find_bins(config: Record, tile: Tile, slot: Pointer) -> None:
    """Write each column's omega bin, counted from the table's first and kept within its range."""
    first, width = config.first_bin, config.omega_bin
    low, high = float64(first), float64(first + config.n_bins - 1)
    for j in range(tile.n):
        x = clip(_position(_lift(tile.forcing[j]), width), low, high)
        rounded = x + _ROUNDER  # floor itself would be a call to libm on older CPUs
        slot[j] = int64(to_bits(rounded) & LOW) - (rounded - _ROUNDER > x) - first


@inlined
def _windows_passed(
    interval: float, clock: Clock, tile: Tile, j: int, window: int, regular: bool
) -> int:
    """Return how many windows have begun since column j's last call, or `_FAR` if it is unknown."""
    timestamp = float64(tile.state.timestamp[j])
    timed = (window - (content(clock, timestamp) >> MODEL_SHIFT)) & 3
    if regular:
        return timed
    near = (tile.statuses[j] & KNOWN != 0) & is_within(clock, timestamp, 3 * interval, interval)
    old = int32(clip(timestamp, 0.0, float64(_UNTIMED_TIMESTAMPS)))
    return select(
        timestamp >= 1, (window + 1 - old) & (_UNTIMED_TIMESTAMPS - 1), select(near, timed, _FAR)
    )


@inlined
def _follow_chain(
    config: Record, clock: Clock, tile: Tile, windows: Pointer, slot: Pointer, regular: bool
) -> None:
    """Update c where a window has begun, and point each slot to the row for c and the omega bin."""
    _, previous, last, _ = tile.state
    n_cells, n_bins, interval = float64(config.n_cells), float64(config.n_bins), config.interval
    # A step of up to 1.5 intervals may pass over a window and still continue the chain.
    reach = select(clock.dt > 1.5 * interval, -1, select(clock.dt > interval, 2, 1))
    for j in range(tile.n):
        passed = _windows_passed(interval, clock, tile, j, int64(windows[j]), regular)
        cell = select(passed == 0, float64(previous[j]), float64(last[j]))
        known = (passed <= reach) & (cell >= 1.0) & (cell <= n_cells)
        cell = float64(int32(select(known, cell, 0.0)))
        slot[j] += int32(cell * n_bins)
        previous[j] = select(advances(tile, j, regular), cell, previous[j])


@inlined
def _draw(memory: Pointer, n: int, draws: _Draws, search: bool, chain: bool) -> None:
    """Take the first entry of each row whose cumulative probability exceeds u."""
    config = record_at(memory, 0, CONFIG)
    slots, guide = array_at(memory, config.slots, uint32), array_at(memory, config.guide, uint32)
    cumulative = array_at(memory, config.cumulative, float64)
    values, cells = array_at(memory, config.values, float64), array_at(memory, config.cells, int32)
    for j in range(n, (n + 3) & -4):  # so that the loop below can take four at a time
        keep_scalar()
        draws.slot[j], draws.word[j], draws.u[j] = 0, 0, 0.0
    for first in range((n + 3) >> 2):
        for k in range(4):
            keep_scalar()
            j = 4 * first + k
            row = uint64(slots[draws.slot[j]])
            piece = ((draws.word[j] & LOW) * (row & uint64(255))) >> HALF
            entry = uint64(guide[(row >> uint64(8)) + piece])
            while search and cumulative[entry] <= draws.u[j]:
                entry += uint64(1)
            draws.value[j] = values[entry]
            if chain:
                draws.cell[j] = cells[entry]


@inlined
def _store_cells(
    config: Record, clock: Clock, tile: Tile, windows: Pointer, drawn: Pointer, regular: bool
) -> None:
    """Keep each column's cell and window in its state. A value from the tail has no cell."""
    below, (_, _, last, _) = config.tail_below, tile.state
    for j in range(tile.n):
        cell = select(_lift(tile.forcing[j]) < below, 0.0, float64(drawn[j]))
        last[j] = select(advances(tile, j, regular), cell, last[j])
        set_timestamp(clock, tile, j, (int64(windows[j]) & 3) << MODEL_SHIFT, regular)


@inlined
def _apply_tail(config: Record, tile: Tile, drawn: Pointer) -> None:
    below, ceiling = config.tail_below, config.ceiling
    slope, intercept = config.tail_slope, config.tail_intercept
    for j in range(tile.n):
        line = clip(slope * tile.forcing[j] + intercept, 0.0, ceiling)
        tile.y[j] = select(_lift(tile.forcing[j]) < below, line, drawn[j])


@inlined
def _write_sources(memory: Pointer, tile: Tile, slot: Pointer) -> None:
    config = record_at(memory, 0, CONFIG)
    slots = array_at(memory, config.slots, uint32)
    for j in range(tile.n):
        drawn = select(slots[slot[j]] >= config.first_chain_slot, SOURCE_CHAIN, SOURCE_TABLE)
        tile.source[j] = select(_lift(tile.forcing[j]) < config.tail_below, SOURCE_TAIL, drawn)
