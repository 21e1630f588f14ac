"""The paper's two models, as passes over one tile of columns.

Every pass but `_draw` is free of branches, so that it vectorises.

The chain's state is the cell (plus one; 0 for none) of the last call in the previous window, the
cell of the last call, and a stamp of that call's window.
"""

from numpy import float64, int32, int64, uint32, uint64

from . import binning
from .layout import MARKOV, SOURCE_CHAIN, SOURCE_TABLE, SOURCE_TAIL
from .lowlevel import (
    Pointer,
    Record,
    Word,
    array_at,
    clip,
    inlined,
    keep_scalar,
    present,
    record_at,
    scratch,
    select,
    to_bits,
)
from .philox import HALF, LOW, fraction, random_bits
from .plan import PLAN

_lift, _position = inlined(binning.lift), inlined(binning.position)

_STAMPS = 1 << 22  # windows are stamped modulo this, which real32 holds exactly
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_BELOW_ONE = 1.0 - 2.0**-53


@inlined
def _split_time(time: float, interval: float) -> tuple[Word, Word]:
    """Whole intervals since the origin, and the rest in units of 2**-32 intervals."""
    whole = int64(time / interval)
    whole -= time < whole * interval
    rest = (time - whole * interval) / interval
    return uint64(whole), uint64(int64(clip(rest * 2.0**32, 0.0, 2.0**32 - 1)))


@inlined
def _find_windows(
    time: float, interval: float, n: int, column_id: Pointer, ids: Pointer, windows: Pointer
) -> None:
    """Multiplying ids by irrational fractions spreads the windows' offsets evenly."""
    whole, phase = _split_time(time, interval)
    for j in range(n):
        ids[j] = column_id[j]
        offset = ids[j] * uint64(0x9E3779B9) + (ids[j] >> HALF) * uint64(0x6A09E667)
        windows[j] = whole + (((offset & LOW) + phase) >> HALF)


@inlined
def _to_fractions(n: int, words: Pointer, u: Pointer) -> None:
    for j in range(n):
        u[j] = fraction(words[j])


@inlined
def _take_uniform(n: int, uniform: Pointer, words: Pointer, u: Pointer) -> None:
    for j in range(n):
        u[j] = clip(float64(uniform[j]), 0.0, _BELOW_ONE)
        words[j] = int64(u[j] * 2.0**32)


@inlined
def _find_bins(plan: Record, n: int, forcing: Pointer, slot: Pointer) -> None:
    first, width = plan.first_bin, plan.omega_bin
    low, high = float64(first), float64(first + plan.n_bins - 1)
    for j in range(n):
        x = clip(_position(_lift(forcing[j]), width), low, high)
        rounded = x + _ROUNDER  # floor itself would be a call to libm on older CPUs
        slot[j] = int64(to_bits(rounded) & LOW) - (rounded - _ROUNDER > x) - first


@inlined
def _follow_chain(
    plan: Record,
    dt: float,
    n: int,
    windows: Pointer,
    forcing: Pointer,
    previous: Pointer,
    last: Pointer,
    stamps: Pointer,
    slot: Pointer,
) -> None:
    """Roll the state over at a window's edge, and move each slot to its previous cell's."""
    n_cells, n_bins = float64(plan.n_cells), float64(plan.n_bins)
    # A step of up to 1.5 intervals may pass over a window and still continue the chain.
    reach = select(dt > 1.5 * plan.interval, int32(-1), select(dt > plan.interval, 2, 1))
    for j in range(n):
        valid = forcing[j] == forcing[j]
        stamp = int32((windows[j] & uint64(_STAMPS - 1)) + uint64(1))
        old = float64(stamps[j])
        moved = int32((stamp - int32(clip(old, 0.0, float64(_STAMPS)))) & (_STAMPS - 1))
        cell = float64(select(moved == 0, previous[j], last[j]))
        known = (old >= 1.0) & (moved <= reach) & (cell >= 1.0) & (cell <= n_cells)
        cell = float64(int32(select(known, cell, 0.0)))
        slot[j] += int32(cell * n_bins)
        previous[j] = select(valid, cell, previous[j])
        stamps[j] = select(valid, float64(stamp), old)


@inlined
def _draw(
    memory: Pointer,
    n: int,
    slot: Pointer,
    words: Pointer,
    u: Pointer,
    drawn: Pointer,
    drawn_cell: Pointer,
    search: bool,
    chain: bool,
) -> None:
    """Take the first entry of each row whose cumulative probability exceeds u."""
    plan = record_at(memory, 0, PLAN)
    slots, guide = array_at(memory, plan.slots, uint32), array_at(memory, plan.guide, uint32)
    cumulative = array_at(memory, plan.cumulative, float64)
    values, cells = array_at(memory, plan.values, float64), array_at(memory, plan.cells, int32)
    for j in range(n):
        keep_scalar()
        row = uint64(slots[slot[j]])
        piece = ((words[j] & LOW) * (row & uint64(255))) >> HALF
        entry = uint64(guide[(row >> uint64(8)) + piece])
        while search and cumulative[entry] <= u[j]:
            entry += uint64(1)
        drawn[j] = values[entry]
        if chain:
            drawn_cell[j] = cells[entry]


@inlined
def _remember(plan: Record, n: int, forcing: Pointer, drawn_cell: Pointer, last: Pointer) -> None:
    below = plan.tail_below
    for j in range(n):
        cell = select(_lift(forcing[j]) < below, 0.0, float64(drawn_cell[j]))
        last[j] = select(forcing[j] == forcing[j], cell, last[j])


@inlined
def _apply_tail(plan: Record, n: int, forcing: Pointer, drawn: Pointer, y: Pointer) -> None:
    below, ceiling = plan.tail_below, plan.ceiling
    slope, intercept = plan.tail_slope, plan.tail_intercept
    for j in range(n):
        line = clip(slope * forcing[j] + intercept, 0.0, ceiling)
        y[j] = select(_lift(forcing[j]) < below, line, drawn[j])


@inlined
def _name_sources(
    memory: Pointer, n: int, forcing: Pointer, slot: Pointer, source: Pointer
) -> None:
    plan = record_at(memory, 0, PLAN)
    slots = array_at(memory, plan.slots, uint32)
    for j in range(n):
        drawn = select(slots[slot[j]] >= plan.first_chain_slot, SOURCE_CHAIN, SOURCE_TABLE)
        source[j] = select(_lift(forcing[j]) < plan.tail_below, SOURCE_TAIL, drawn)


@inlined
def sample_discrete(
    memory: Pointer,
    time: float,
    dt: float,
    n: int,
    column_id: Pointer,
    forcing: Pointer,
    previous: Pointer,
    last: Pointer,
    stamps: Pointer,
    uniform: Pointer,
    y: Pointer,
    source: Pointer,
) -> None:
    """Draw one tile. `uniform` and `source` may be null."""
    plan = record_at(memory, 0, PLAN)
    ids, windows, words = scratch(uint64), scratch(uint64), scratch(uint64)
    u, drawn = scratch(float64), scratch(float64)
    slot, drawn_cell = scratch(int32), scratch(int32)
    chain, search = plan.model == MARKOV, present(uniform) or plan.coarse_guides != 0
    _find_windows(time, plan.interval, n, column_id, ids, windows)
    if present(uniform):
        _take_uniform(n, uniform, words, u)
    else:
        random_bits(plan.key, n, ids, windows, words)
        if search:
            _to_fractions(n, words, u)
    _find_bins(plan, n, forcing, slot)
    if chain:
        _follow_chain(plan, dt, n, windows, forcing, previous, last, stamps, slot)
    # Constant flags give each case a loop of its own.
    if search:
        _draw(memory, n, slot, words, u, drawn, drawn_cell, True, True)
    elif chain:
        _draw(memory, n, slot, words, u, drawn, drawn_cell, False, True)
    else:
        _draw(memory, n, slot, words, u, drawn, drawn_cell, False, False)
    if chain:
        _remember(plan, n, forcing, drawn_cell, last)
    _apply_tail(plan, n, forcing, drawn, y)
    if present(source):
        _name_sources(memory, n, forcing, slot, source)
