"""Bilinear interpolation in a table of quantiles, such as Q(z, omega) or multiscale's G(z, N).

Each row holds the quantiles for one value of x, which is omega in hPa/h for Q and log2 N for G.
Each column belongs to one value of the standard normal variate z.
"""

from typing import NamedTuple

from numpy import float32, float64, int32, int64, uint64

from ..config import CONFIG
from ..layout import SOURCE_TABLE, SOURCE_TAIL
from ..numerics.functions import normal
from ..numerics.lowlevel import (
    Pointer,
    Word,
    array_at,
    clip,
    from_bits32,
    inlined,
    keep_scalar,
    pair_at,
    present,
    record_at,
    scratch,
    select,
)
from ..tile import Tile

Corners = tuple[Pointer, Pointer]  # two neighbouring quantiles in one word, in each of two rows


class Nodes(NamedTuple):
    """A table of quantiles, and its evenly spaced axes."""

    values: Pointer  # real32, row by row
    rows: int
    columns: int
    first: float  # the x of the first row
    per_x: float  # rows per unit of x
    limit: float  # the columns run from z = -limit to z = limit
    per_variate: float  # columns per unit of z
    slope: float  # of the quantiles against x, below the first row
    ceiling: float  # the largest result


@inlined
def look_up(memory: Pointer, tile: Tile, variate: Pointer, y: Pointer) -> None:
    """Write y = Q(z, omega) and its source for each column. This overwrites `variate`, which holds
    z.

    If the host gave its own uniform numbers, z is their normal quantile instead.
    """
    config = record_at(memory, 0, CONFIG)
    nodes = Nodes(
        values=array_at(memory, config.values, float32),
        rows=config.n_omega_nodes,
        columns=config.n_score_nodes,
        first=config.node_first,
        per_x=config.nodes_per_omega,
        limit=config.score_limit,
        per_variate=config.nodes_per_variate,
        slope=config.tail_slope,
        ceiling=config.ceiling,
    )
    if present(tile.uniform):
        _take_uniform(tile, variate)
    surface(nodes, tile.n, tile.forcing, variate, y)
    if present(tile.source):
        for j in range(tile.n):
            tile.source[j] = select(tile.forcing[j] < config.node_first, SOURCE_TAIL, SOURCE_TABLE)


@inlined
def surface(nodes: Nodes, n: int, x: Pointer, variate: Pointer, y: Pointer) -> None:
    """Write the interpolated quantile at each x and variate. This overwrites `variate`."""
    across, corner = scratch(float64), scratch(int32)
    corners = scratch(uint64), scratch(uint64)
    _locate(nodes, n, x, variate, corner, across)
    _fetch(nodes, n, corner, corners)
    _interpolate(nodes, n, x, (across, variate), corners, y)


@inlined
def _take_uniform(tile: Tile, variate: Pointer) -> None:
    for j in range(tile.n):
        variate[j] = normal(uint64(int64(clip(tile.uniform[j] * 2.0**32, 0.0, 2.0**32 - 1))))


@inlined
def _locate(
    nodes: Nodes, n: int, at: Pointer, variate: Pointer, corner: Pointer, across: Pointer
) -> None:
    """Find each column's cell of the table. `across` and `variate` get its position in the cell."""
    last_row, last_column = float64(nodes.rows - 1), float64(nodes.columns - 1)
    for j in range(n):
        x = clip((at[j] - nodes.first) * nodes.per_x, 0.0, last_row)
        z = clip((variate[j] + nodes.limit) * nodes.per_variate, 0.0, last_column)
        row = float64(int32(select(x < last_row, x, last_row - 1.0)))
        column = float64(int32(select(z < last_column, z, last_column - 1.0)))
        corner[j] = int32(row * (last_column + 1.0) + column)
        across[j], variate[j] = x - row, z - column


@inlined
def _fetch(nodes: Nodes, n: int, corner: Pointer, corners: Corners) -> None:
    values, width = nodes.values, nodes.columns
    for j in range(n):
        keep_scalar()
        lower, upper = pair_at(values, corner[j]), pair_at(values, corner[j] + width)
        corners[0][j], corners[1][j] = lower, upper


@inlined
def _rising(pair: Word, share: float) -> float:
    """Interpolate between a pair of quantiles, so that rounding cannot make y fall as z grows."""
    low, high = float64(from_bits32(pair)), float64(from_bits32(pair >> uint64(32)))
    value = low + share * (high - low)
    return select(value < high, value, high)


@inlined
def _interpolate(
    nodes: Nodes, n: int, x: Pointer, within: tuple[Pointer, Pointer], corners: Corners, y: Pointer
) -> None:
    """Write y. Negative quantiles stand for 0, and below the first row all rise with one slope."""
    (across, along), (lower, upper) = within, corners
    for j in range(n):
        near, far = _rising(lower[j], along[j]), _rising(upper[j], along[j])
        value = clip((1.0 - across[j]) * near + across[j] * far, 0.0, nodes.ceiling)
        beyond = select(x[j] < nodes.first, nodes.slope * (x[j] - nodes.first), 0.0)
        y[j] = clip(value + beyond, 0.0, nodes.ceiling)
