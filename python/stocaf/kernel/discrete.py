"""The paper's two models, as passes over one tile of columns.

Every pass but `_draw` is free of branches, so that it vectorises. `_draw` stays scalar: plain
loads from the L1 cache beat gather instructions.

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
    present,
    record_at,
    scratch,
    select,
)
from .philox import HALF, LOW, fraction, philox
from .plan import PLAN

_lift, _position = inlined(binning.lift), inlined(binning.position)

_STAMPS = 1 << 22  # windows are stamped modulo this, which real32 holds exactly
_BELOW_ONE = 1.0 - 2.0**-53


@inlined
def split_time(time: float, interval: float) -> tuple[Word, Word]:
    """Whole intervals since the origin, and the rest in units of 2**-32 intervals."""
    whole = int64(time / interval)
    whole -= time < whole * interval
    rest = (time - whole * interval) / interval
    return uint64(whole), uint64(int64(clip(rest * 2.0**32, 0.0, 2.0**32 - 1)))


@inlined
def _window(column_id: Word, whole: Word, phase: Word) -> Word:
    """A column's window. Multiplying by irrational fractions spreads the offsets evenly."""
    offset = (column_id & LOW) * uint64(0x9E3779B9) + (column_id >> HALF) * uint64(0x6A09E667)
    return whole + (((offset & LOW) + phase) >> HALF)


@inlined
def _random(
    key: Word, whole: Word, phase: Word, n: int, ids: Pointer, words: Pointer, u: Pointer
) -> None:
    for j in range(n):
        column_id = uint64(ids[j])
        word, _, _, _ = philox(column_id, _window(column_id, whole, phase), key)
        words[j] = word
        u[j] = fraction(word)


@inlined
def _given(n: int, uniform: Pointer, words: Pointer, u: Pointer) -> None:
    for j in range(n):
        u[j] = clip(float64(uniform[j]), 0.0, _BELOW_ONE)
        words[j] = int64(u[j] * 2.0**32)


@inlined
def _find_bins(plan: Record, n: int, forcing: Pointer, slot: Pointer) -> None:
    first, width = plan.first_bin, plan.omega_bin
    low, high = float64(first), float64(first + plan.n_bins - 1)
    for j in range(n):
        x = clip(_position(_lift(forcing[j]), width), low, high)
        truncated = float64(int32(x))
        slot[j] = int32(truncated - select(truncated > x, low + 1.0, low))


@inlined
def _follow_chain(
    plan: Record,
    dt: float,
    whole: Word,
    phase: Word,
    n: int,
    ids: Pointer,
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
        stamp = int32((_window(uint64(ids[j]), whole, phase) & uint64(_STAMPS - 1)) + uint64(1))
        old = float64(stamps[j])
        moved = int32((stamp - int32(clip(old, 0.0, float64(_STAMPS)))) & (_STAMPS - 1))
        cell = float64(select(moved == 0, previous[j], last[j]))
        known = (old >= 1.0) & (moved <= reach) & (cell >= 1.0) & (cell <= n_cells)
        cell = float64(int32(select(known, cell, 0.0)))
        slot[j] += int32(cell * n_bins)
        previous[j] = select(valid, cell, previous[j])
        stamps[j] = select(valid, float64(stamp), old)


@inlined
def _draw(memory: Pointer, slot: int, word: Word, u: float) -> tuple[Word, Word]:
    """The slot's content, and the first entry of its row whose cumulative probability exceeds u."""
    plan = record_at(memory, 0, PLAN)
    row = uint64(array_at(memory, plan.slots, uint32)[slot])
    piece = (row >> uint64(8)) + ((word * (row & uint64(255))) >> HALF)
    entry = uint64(array_at(memory, plan.guide, uint32)[piece])
    while array_at(memory, plan.cumulative, float64)[entry] <= u:
        entry += uint64(1)
    return row, entry


@inlined
def _draw_values(
    memory: Pointer, n: int, slot: Pointer, words: Pointer, u: Pointer, drawn: Pointer
) -> None:
    values = array_at(memory, record_at(memory, 0, PLAN).values, float64)
    for j in range(n):
        drawn[j] = values[_draw(memory, slot[j], words[j], u[j])[1]]


@inlined
def _draw_cells(
    memory: Pointer,
    n: int,
    slot: Pointer,
    words: Pointer,
    u: Pointer,
    drawn: Pointer,
    drawn_cell: Pointer,
) -> None:
    plan = record_at(memory, 0, PLAN)
    values = array_at(memory, plan.values, float64)
    cells = array_at(memory, plan.cells, int32)
    for j in range(n):
        entry = _draw(memory, slot[j], words[j], u[j])[1]
        drawn[j] = values[entry]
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
    ids: Pointer,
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
    words, u, drawn = scratch(uint64), scratch(float64), scratch(float64)
    slot, drawn_cell = scratch(int32), scratch(int32)
    whole, phase = split_time(time, plan.interval)
    if present(uniform):
        _given(n, uniform, words, u)
    else:
        _random(plan.key, whole, phase, n, ids, words, u)
    _find_bins(plan, n, forcing, slot)
    if plan.model == MARKOV:
        _follow_chain(plan, dt, whole, phase, n, ids, forcing, previous, last, stamps, slot)
        _draw_cells(memory, n, slot, words, u, drawn, drawn_cell)
        _remember(plan, n, forcing, drawn_cell, last)
    else:
        _draw_values(memory, n, slot, words, u, drawn)
    _apply_tail(plan, n, forcing, drawn, y)
    if present(source):
        _name_sources(memory, n, forcing, slot, source)
