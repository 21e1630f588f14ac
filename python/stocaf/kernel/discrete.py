"""The paper's two models, as passes over one tile of columns.

Every pass but `_draw` is free of branches, so that it vectorises.

The chain's state is the cell (plus one; 0 for none) of the last call in the previous window, and
the cell of the last call. Its stamp holds the lowest two bits of that call's window.
"""

from typing import NamedTuple

from numpy import float64, int32, uint32, uint64

from . import binning
from .clock import KNOWN, Clock, content, is_within, moves_on, set_stamp, set_stamps
from .layout import MARKOV, SOURCE_CHAIN, SOURCE_TABLE, SOURCE_TAIL
from .lowlevel import (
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
from .philox import HALF, LOW, fraction, random_bits
from .plan import PLAN
from .stamps import MODEL_SHIFT
from .tile import Tile

_lift, _position = inlined(binning.lift), inlined(binning.position)

_UNTIMED_STAMPS = 1 << 22  # release 1.0 wrote 1 + the window modulo this
_FAR = 3  # windows; the chain never reaches that far back
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_BELOW_ONE = 1.0 - 2.0**-53


class _Draws(NamedTuple):
    """Scratch for each column: its row's slot, its random number in two forms, and the outcome."""

    slot: Pointer
    word: Pointer
    u: Pointer
    value: Pointer
    cell: Pointer


@inlined
def sample_discrete(memory: Pointer, clock: Clock, tile: Tile) -> None:
    plan = record_at(memory, 0, PLAN)
    ids, windows = scratch(uint64), scratch(uint64)
    draws = _Draws(
        scratch(int32), scratch(uint64), scratch(float64), scratch(float64), scratch(int32)
    )
    chain, search = plan.model == MARKOV, present(tile.uniform) or plan.coarse_guides != 0
    _find_windows(clock.time, plan.interval, tile, ids, windows)
    if present(tile.uniform):
        _take_uniform(tile, draws)
    else:
        random_bits(plan.key, tile.n, ids, windows, draws.word)
        if search:
            _to_fractions(tile.n, draws)
    _find_bins(plan, tile, draws.slot)
    if chain and tile.usual:
        _follow_chain(plan, clock, tile, windows, draws.slot, True)
    elif chain:
        _follow_chain(plan, clock, tile, windows, draws.slot, False)
    # Constant flags give each case a loop of its own.
    if search:
        _draw(memory, tile.n, draws, True, True)
    elif chain:
        _draw(memory, tile.n, draws, False, True)
    else:
        _draw(memory, tile.n, draws, False, False)
    if not chain:
        set_stamps(clock, tile)
    elif tile.usual:
        _remember(plan, clock, tile, windows, draws.cell, True)
    else:
        _remember(plan, clock, tile, windows, draws.cell, False)
    _apply_tail(plan, tile, draws.value)
    if present(tile.source):
        _name_sources(memory, tile, draws.slot)


@inlined
def _split_time(time: float, interval: float) -> tuple[Word, Word]:
    """Whole intervals since the origin, and the rest in units of 2**-32 intervals."""
    whole = int64(time / interval)
    whole -= time < whole * interval
    rest = (time - whole * interval) / interval
    return uint64(whole), uint64(int64(clip(rest * 2.0**32, 0.0, 2.0**32 - 1)))


@inlined
def _find_windows(time: float, interval: float, tile: Tile, ids: Pointer, windows: Pointer) -> None:
    """Multiplying ids by irrational fractions spreads the windows' offsets evenly."""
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
def _find_bins(plan: Record, tile: Tile, slot: Pointer) -> None:
    first, width = plan.first_bin, plan.omega_bin
    low, high = float64(first), float64(first + plan.n_bins - 1)
    for j in range(tile.n):
        x = clip(_position(_lift(tile.forcing[j]), width), low, high)
        rounded = x + _ROUNDER  # floor itself would be a call to libm on older CPUs
        slot[j] = int64(to_bits(rounded) & LOW) - (rounded - _ROUNDER > x) - first


@inlined
def _windows_passed(
    interval: float, clock: Clock, tile: Tile, j: int, window: int, usual: bool
) -> int:
    """How many windows have begun since column j's last call, or `_FAR`."""
    stamp = float64(tile.state.stamp[j])
    timed = (window - (content(clock, stamp) >> MODEL_SHIFT)) & 3
    if usual:
        return timed
    near = (tile.verdicts[j] & KNOWN != 0) & is_within(clock, stamp, 3 * interval, interval)
    old = int32(clip(stamp, 0.0, float64(_UNTIMED_STAMPS)))
    return select(stamp >= 1, (window + 1 - old) & (_UNTIMED_STAMPS - 1), select(near, timed, _FAR))


@inlined
def _follow_chain(
    plan: Record, clock: Clock, tile: Tile, windows: Pointer, slot: Pointer, usual: bool
) -> None:
    """Roll the state over at a window's edge, and move each slot to its previous cell's."""
    _, previous, last, _ = tile.state
    n_cells, n_bins, interval = float64(plan.n_cells), float64(plan.n_bins), plan.interval
    # A step of up to 1.5 intervals may pass over a window and still continue the chain.
    reach = select(clock.dt > 1.5 * interval, -1, select(clock.dt > interval, 2, 1))
    for j in range(tile.n):
        passed = _windows_passed(interval, clock, tile, j, int64(windows[j]), usual)
        cell = select(passed == 0, float64(previous[j]), float64(last[j]))
        known = (passed <= reach) & (cell >= 1.0) & (cell <= n_cells)
        cell = float64(int32(select(known, cell, 0.0)))
        slot[j] += int32(cell * n_bins)
        previous[j] = select(moves_on(tile, j, usual), cell, previous[j])


@inlined
def _draw(memory: Pointer, n: int, draws: _Draws, search: bool, chain: bool) -> None:
    """Take the first entry of each row whose cumulative probability exceeds u."""
    plan = record_at(memory, 0, PLAN)
    slots, guide = array_at(memory, plan.slots, uint32), array_at(memory, plan.guide, uint32)
    cumulative = array_at(memory, plan.cumulative, float64)
    values, cells = array_at(memory, plan.values, float64), array_at(memory, plan.cells, int32)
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
def _remember(
    plan: Record, clock: Clock, tile: Tile, windows: Pointer, drawn: Pointer, usual: bool
) -> None:
    below, (_, _, last, _) = plan.tail_below, tile.state
    for j in range(tile.n):
        cell = select(_lift(tile.forcing[j]) < below, 0.0, float64(drawn[j]))
        last[j] = select(moves_on(tile, j, usual), cell, last[j])
        set_stamp(clock, tile, j, (int64(windows[j]) & 3) << MODEL_SHIFT, usual)


@inlined
def _apply_tail(plan: Record, tile: Tile, drawn: Pointer) -> None:
    below, ceiling = plan.tail_below, plan.ceiling
    slope, intercept = plan.tail_slope, plan.tail_intercept
    for j in range(tile.n):
        line = clip(slope * tile.forcing[j] + intercept, 0.0, ceiling)
        tile.y[j] = select(_lift(tile.forcing[j]) < below, line, drawn[j])


@inlined
def _name_sources(memory: Pointer, tile: Tile, slot: Pointer) -> None:
    plan = record_at(memory, 0, PLAN)
    slots = array_at(memory, plan.slots, uint32)
    for j in range(tile.n):
        drawn = select(slots[slot[j]] >= plan.first_chain_slot, SOURCE_CHAIN, SOURCE_TABLE)
        tile.source[j] = select(_lift(tile.forcing[j]) < plan.tail_below, SOURCE_TAIL, drawn)
