"""The search tables of the instantaneous and markov models, in the run-time configuration.

A *row* is one discrete distribution: P(n | i) for an occupied omega bin, or P(n | i, c) for an
observed transition. Each of its *entries* holds a cumulative probability, a value of y and a cell.

A row's *guide* (Chen and Asau's guide table) splits 0 <= u < 1 into equal slices, and names the
first entry that each slice can select. A row of few samples gets one slice for each sample, so that
no search is needed after it.

The *slots* map each (previous cell + 1, omega bin) to a row's guide, as `start << 8 | length`.
Pairs that were never observed point to the row that takes their place.
"""

from numpy import float64, int32, uint32

from ..config import CONFIG
from ..layout import CELL, HEADER, MARKOV, TRANSITION
from ..numerics.lowlevel import Pointer, Record, array_at, inlined, int64, record_at, select

_CONFIG_BYTES, _HEADER_BYTES = CONFIG.itemsize, HEADER.itemsize
_CELL_BYTES, _TRANSITION_BYTES = CELL.itemsize, TRANSITION.itemsize
_GUIDE_BUDGET = 1 << 22  # keeps a slot's start within 24 bits, also at one slice a row


@inlined
def _cell(table: Pointer, index: int) -> Record:
    return record_at(table, _HEADER_BYTES + index * _CELL_BYTES, CELL)


@inlined
def _entry(table: Pointer, index: int) -> tuple[int, int, int]:
    """Previous cell (-1 for none), cell and count of an entry: cells first, then transitions."""
    n_cells = int64(record_at(table, 0, HEADER).n_cells)
    if index < n_cells:
        return int64(-1), index, _cell(table, index).count
    offset = _HEADER_BYTES + n_cells * _CELL_BYTES + (index - n_cells) * _TRANSITION_BYTES
    transition = record_at(table, offset, TRANSITION)
    return int64(transition.previous), int64(transition.current), transition.count


@inlined
def _n_entries(table: Pointer, model: int) -> int:
    header = record_at(table, 0, HEADER)
    return int64(header.n_cells) + int64(header.n_transitions) * (model == MARKOV)


@inlined
def _row(table: Pointer, start: int, n_entries: int) -> tuple[int, int, int]:
    """The end, total count and guide length of the row that begins at entry `start`."""
    previous, cell, total = _entry(table, start)
    end = start + 1
    while end < n_entries:
        other_previous, other_cell, count = _entry(table, end)
        if other_previous != previous or _cell(table, other_cell).i != _cell(table, cell).i:
            break
        total += count
        end += 1
    affordable = (end - start) * (_GUIDE_BUDGET // n_entries)
    return end, total, select(end - start > 1, min(total, 255, affordable), 1)


@inlined
def _sizes(table: Pointer, model: int) -> tuple[int, int, int]:
    """How many entries, omega bins and slots the search tables have."""
    n_cells = int64(record_at(table, 0, HEADER).n_cells)
    n_bins = int64(_cell(table, n_cells - 1).i) - _cell(table, int64(0)).i + 1
    return _n_entries(table, model), n_bins, n_bins * (1 + n_cells * (model == MARKOV))


@inlined
def rows_size(table: Pointer, model: int) -> int:
    """Return the size of the search tables in bytes."""
    n_entries, _, n_slots = _sizes(table, model)
    start, n_guide = int64(0), 0
    while start < n_entries:
        start, _, length = _row(table, start, n_entries)
        n_guide += length
    return 20 * n_entries + 4 * (n_slots + n_guide)


@inlined
def _fill_rows(table: Pointer, memory: Pointer, n_entries: int) -> None:
    """Write entries and guides, and each row's own slot. Other slots are left at 0."""
    config = record_at(memory, 0, CONFIG)
    cumulative = array_at(memory, config.cumulative, float64)
    values = array_at(memory, config.values, float64)
    cells = array_at(memory, config.cells, int32)
    slots = array_at(memory, config.slots, uint32)
    guide = array_at(memory, config.guide, uint32)
    start, used = int64(0), 0
    while start < n_entries:
        end, total, length = _row(table, start, n_entries)
        running = 0
        for entry in range(start, end):
            previous, cell, count = _entry(table, entry)
            running += count
            cumulative[entry] = running / total
            values[entry] = _cell(table, cell).mean
            cells[entry] = cell + 1
        entry = start
        for piece in range(length):
            lowest_u = (((piece << 32) + length - 1) // length) * 2.0**-32
            while cumulative[entry] <= lowest_u:
                entry += 1
            guide[used + piece] = entry
        column = _cell(table, cell).i - config.first_bin
        slots[(previous + 1) * config.n_bins + column] = used << 8 | length
        used += length
        config.coarse_guides += end - start > 1 and length < total
        if previous < 0:
            config.first_chain_slot = used << 8
        start = end


@inlined
def _fill_fallbacks(slots: Pointer, n_slots: int, n_bins: int) -> None:
    """Send unseen transitions to P(n|i), and empty bins to the nearest occupied one."""
    base = n_slots
    while base > 0:  # backwards, because until the end the zeros of P(n|i) mark the empty bins
        base -= n_bins
        below = 0
        for column in range(n_bins):
            if slots[column] == 0:
                continue
            if slots[base + column] == 0:
                slots[base + column] = slots[column]
            for empty in range(below + 1, column):
                nearest = select(empty - below <= column - empty, below, column)
                slots[base + empty] = slots[base + nearest]
            below = column


@inlined
def configure_rows(table: Pointer, model: int, memory: Pointer) -> None:
    """Fill the run-time configuration for the instantaneous or the markov model."""
    header, config = record_at(table, 0, HEADER), record_at(memory, 0, CONFIG)
    n_entries, n_bins, n_slots = _sizes(table, model)
    config.interval = header.interval
    config.omega_bin = header.omega_bin
    config.tail_below = header.tail_below
    config.tail_slope = header.tail_slope
    config.tail_intercept = header.tail_intercept
    config.first_bin = _cell(table, int64(0)).i
    config.n_bins = n_bins
    config.n_cells = header.n_cells
    config.cumulative = _CONFIG_BYTES
    config.values = config.cumulative + 8 * n_entries
    config.cells = config.values + 8 * n_entries
    config.slots = config.cells + 4 * n_entries
    config.guide = config.slots + 4 * n_slots
    _fill_rows(table, memory, n_entries)
    _fill_fallbacks(array_at(memory, config.slots, uint32), n_slots, n_bins)
