"""Counts, means and transitions in bins of omega and y, as in the paper's two appendices.

The index i numbers the omega bins and n the y bins. A cell is one occupied pair (i, n).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernel import layout
from ..kernel.numerics import binning
from ..observations.series.paired import Series
from ..observations.time import intervals
from ..support.arrays import Floats
from ..support.errors import InputError

Records = NDArray[np.void]


def bin_index(values: Any, width: float) -> Any:
    """Return floor(values / width) as floats, with the kernel's own rule at the bins' edges."""
    return np.floor(binning.position(binning.lift(values), width))


def in_tail(omega: Floats, below: float) -> NDArray[np.bool_]:
    """Return where omega is below the threshold of the tail. Both are in hPa/h."""
    return np.asarray(binning.lift(omega) < below)


class Grid:
    """The rectangle of (omega, y) bins that some samples span."""

    def __init__(self, omega: Floats, y: Floats, omega_bin: float, y_bin: float) -> None:
        self.omega_bin, self.y_bin = omega_bin, y_bin
        low, high = omega.min(), omega.max()
        self.first, last = int(bin_index(low, omega_bin)), int(bin_index(high, omega_bin))
        self.n_omega, self.n_y = last - self.first + 1, int(bin_index(y.max(), y_bin)) + 1
        if self.n_omega > layout.MAX_BINS or max(-self.first, last) > layout.MAX_BIN_INDEX:
            raise InputError(
                f"an omega bin of {omega_bin:g} hPa/h makes {self.n_omega:,} bins for omega from "
                f"{low:g} to {high:g}, and the limit is {layout.MAX_BINS:,}: widen --omega-bin, "
                "or check omega's units and fill values"
            )
        if self.n_y > layout.MAX_Y_BINS or self.n_omega * self.n_y > layout.MAX_CHAIN_SLOTS:
            raise InputError(
                f"a y bin of {y_bin:g} makes {self.n_y:,} bins for values up to {y.max():g}, too "
                f"many beside {self.n_omega:,} omega bins: widen --y-bin"
            )

    def place(self, omega: Floats, y: Floats) -> NDArray[np.intp]:
        """Return each sample's index in the flattened rectangle of bins."""
        row = bin_index(omega, self.omega_bin) - self.first
        return np.asarray(row * self.n_y + bin_index(y, self.y_bin)).astype(np.intp)

    def too_fine(self, what: str) -> InputError:
        """Return the error for bins so narrow that a table cannot hold them."""
        return InputError(
            f"bins of {self.omega_bin:g} by {self.y_bin:g} give {what}, more than a table can "
            "hold: widen --omega-bin or --y-bin"
        )


def count_cells(grid: Grid, omega: Floats, y: Floats) -> Records:
    """Return the occupied cells in order, each with its count of samples and its mean y."""
    places = grid.place(omega, y)
    counts = np.bincount(places)
    occupied = np.flatnonzero(counts)
    n_cells = len(occupied)
    if n_cells > layout.MAX_CELLS or (n_cells + 1) * grid.n_omega > layout.MAX_CHAIN_SLOTS:
        raise grid.too_fine(f"{n_cells:,} cells in {grid.n_omega:,} omega bins")
    cells = np.zeros(n_cells, layout.CELL)
    cells["i"], cells["n"] = occupied // grid.n_y + grid.first, occupied % grid.n_y
    cells["count"] = counts[occupied]
    cells["mean"] = np.bincount(places, y)[occupied] / counts[occupied]
    return cells


def count_transitions(
    grid: Grid, cells: Records, series: Sequence[Series], interval: float, below: float
) -> Records:
    """Count how often each cell was followed by each cell one `interval` (s) later.

    Samples in the tail, where omega is less than `below` (hPa/h), are left out.
    """
    cell_at = np.zeros(grid.n_omega * grid.n_y, np.int32)
    cell_at[(cells["i"] - grid.first) * grid.n_y + cells["n"]] = np.arange(len(cells))
    codes = []
    for one in series:
        binned = one.valid & ~in_tail(one.omega, below)
        cell = np.full(binned.shape, -1, np.int32)
        cell[binned] = cell_at[grid.place(one.omega[binned], one.y[binned])]
        before, after = (cell[rows] for rows in intervals.pairs(one.seconds, interval))
        both = (before >= 0) & (after >= 0)
        codes.append(before[both].astype(np.int64) * len(cells) + after[both])
    seen, counts = np.unique(np.concatenate(codes), return_counts=True)
    if len(seen) > layout.MAX_TRANSITIONS:
        raise grid.too_fine(f"{len(seen):,} distinct transitions")
    transitions = np.zeros(len(seen), layout.TRANSITION)
    transitions["previous"], transitions["current"] = np.divmod(seen, len(cells))
    transitions["count"] = counts
    return transitions
