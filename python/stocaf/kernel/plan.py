"""Turn a validated table and the user's settings into a plan: all that a step reads.

A plan is one block of memory without pointers, so a copy of it works. It is never saved, which
leaves its search structures free to change between releases.

A *row* is a discrete distribution: P(n|i) for an occupied bin, or a renormalised transition row.
Its *entries* hold cumulative probability, value and cell. Its *guide* splits 0 <= u < 1 into equal
slices and names the first entry that each slice can select. A row of few samples gets one slice
per sample, so the guide is already the answer. *Slots* map (previous cell + 1, omega bin) to a
row's guide, as `start << 8 | length`, with the fallbacks filled in. The copula needs only its
quantiles, which take the place of the values.
"""

import numpy as np
from numpy import float32, float64, int32, uint32

from .layout import (
    CAF,
    CELL,
    COPULA,
    HEADER,
    HPA_PER_HOUR,
    MARKOV,
    MAX_OMEGA,
    MAX_VALUE,
    SETTINGS,
    TRANSITION,
)
from .lowlevel import Pointer, Record, array_at, inlined, int64, record_at, select, sqrt
from .philox import stream_key

PLAN = np.dtype(
    [(name, "<i8") for name in ("model", "first_bin", "n_bins", "n_cells", "first_chain_slot")]
    + [(name, "<i8") for name in ("cumulative", "values", "cells", "slots", "guide")]  # offsets
    + [("n_omega_nodes", "<i8"), ("n_score_nodes", "<i8")]
    + [("coarse_guides", "<i8"), ("key", "<u8")]
    + [
        (name, "<f8")
        for name in (
            "omega_scale",
            "omega_shift",
            "omega_limit",
            "omega_average",
            "interval",
            "omega_bin",
            "tail_below",
            "tail_slope",
            "tail_intercept",
            "ceiling",
            "node_first",
            "nodes_per_omega",
            "score_limit",
            "nodes_per_score",
            "fast_time",
            "slow_time",
            "fast_weight",
            "slow_weight",
        )
    ],
    align=True,
)
_PLAN_BYTES, _HEADER_BYTES = PLAN.itemsize, HEADER.itemsize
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
    """How many entries, omega bins and slots a plan has."""
    n_cells = int64(record_at(table, 0, HEADER).n_cells)
    n_bins = int64(_cell(table, n_cells - 1).i) - _cell(table, int64(0)).i + 1
    return _n_entries(table, model), n_bins, n_bins * (1 + n_cells * (model == MARKOV))


@inlined
def plan_size(table: Pointer, model: int) -> int:
    """The bytes that `build_plan` fills: a multiple of 8."""
    if model == COPULA:
        header = record_at(table, 0, HEADER)
        return (_PLAN_BYTES + 4 * int64(header.n_omega_nodes) * header.n_score_nodes + 7) & -8
    n_entries, _, n_slots = _sizes(table, model)
    start, n_guide = int64(0), 0
    while start < n_entries:
        start, _, length = _row(table, start, n_entries)
        n_guide += length
    return (_PLAN_BYTES + 20 * n_entries + 4 * (n_slots + n_guide) + 7) & -8


@inlined
def _fill_rows(table: Pointer, memory: Pointer, n_entries: int) -> None:
    """Write entries and guides, and each row's own slot. Other slots are left at 0."""
    plan = record_at(memory, 0, PLAN)
    cumulative = array_at(memory, plan.cumulative, float64)
    values = array_at(memory, plan.values, float64)
    cells = array_at(memory, plan.cells, int32)
    slots = array_at(memory, plan.slots, uint32)
    guide = array_at(memory, plan.guide, uint32)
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
        column = _cell(table, cell).i - plan.first_bin
        slots[(previous + 1) * plan.n_bins + column] = used << 8 | length
        used += length
        plan.coarse_guides += end - start > 1 and length < total
        if previous < 0:
            plan.first_chain_slot = used << 8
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
def _plan_discrete(table: Pointer, model: int, memory: Pointer) -> None:
    header, plan = record_at(table, 0, HEADER), record_at(memory, 0, PLAN)
    n_entries, n_bins, n_slots = _sizes(table, model)
    plan.interval = header.interval
    plan.omega_bin = header.omega_bin
    plan.tail_below = header.tail_below
    plan.tail_slope = header.tail_slope
    plan.tail_intercept = header.tail_intercept
    plan.first_bin = _cell(table, int64(0)).i
    plan.n_bins = n_bins
    plan.n_cells = header.n_cells
    plan.cumulative = _PLAN_BYTES
    plan.values = plan.cumulative + 8 * n_entries
    plan.cells = plan.values + 8 * n_entries
    plan.slots = plan.cells + 4 * n_entries
    plan.guide = plan.slots + 4 * n_slots
    _fill_rows(table, memory, n_entries)
    _fill_fallbacks(array_at(memory, plan.slots, uint32), n_slots, n_bins)


@inlined
def _plan_copula(table: Pointer, settings: Record, memory: Pointer) -> None:
    header, plan = record_at(table, 0, HEADER), record_at(memory, 0, PLAN)
    own = settings.fast_time >= 0
    slow_share = select(own, settings.slow_share, header.slow_share)
    plan.fast_time = abs(select(own, settings.fast_time, header.fast_time))  # no -0.0
    plan.slow_time = abs(select(own, settings.slow_time, header.slow_time))
    plan.fast_weight, plan.slow_weight = sqrt(1.0 - slow_share), sqrt(slow_share)
    plan.n_omega_nodes, plan.n_score_nodes = header.n_omega_nodes, header.n_score_nodes
    plan.node_first, plan.nodes_per_omega = header.node_first, 1.0 / header.node_step
    plan.score_limit = header.score_limit
    plan.nodes_per_score = (plan.n_score_nodes - 1) / (2.0 * header.score_limit)
    plan.tail_slope = header.ascent_slope
    plan.values = _PLAN_BYTES
    start = _CELL_BYTES * int64(header.n_cells) + _TRANSITION_BYTES * int64(header.n_transitions)
    quantiles = array_at(table, _HEADER_BYTES + start, float32)
    for k in range(plan.n_omega_nodes * plan.n_score_nodes):
        array_at(memory, plan.values, float32)[k] = quantiles[k]


@inlined
def build_plan(table: Pointer, choices: Pointer, memory: Pointer) -> None:
    """Fill `plan_size` bytes of zeroed memory. `choices` points to a SETTINGS record."""
    header = record_at(table, 0, HEADER)
    settings = record_at(choices, 0, SETTINGS)
    plan = record_at(memory, 0, PLAN)
    plan.model = settings.model
    plan.key = stream_key(settings.seed, settings.member)
    plan.omega_scale = settings.omega_scale
    plan.omega_shift = settings.omega_shift
    plan.omega_limit = MAX_OMEGA * HPA_PER_HOUR / settings.omega_scale
    plan.omega_average = select(settings.omega_average < 0, header.interval, settings.omega_average)
    plan.ceiling = select(header.variable == CAF, 1.0, MAX_VALUE)
    if settings.model == COPULA:
        _plan_copula(table, settings, memory)
    else:
        _plan_discrete(table, settings.model, memory)
