"""Tables of quantiles, such as Q(z, omega), and interpolation in them."""

from typing import NamedTuple

from numpy import float32, float64, int32, int64, uint64

from .functions import normal
from .layout import SOURCE_TABLE, SOURCE_TAIL
from .lowlevel import (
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
from .plan import PLAN
from .tile import Tile

Corners = tuple[Pointer, Pointer]  # two neighbouring quantiles in one word, in each of two rows


class Nodes(NamedTuple):
    """Rows of quantiles, evenly along some x. Each has scores evenly from -limit to limit."""

    values: Pointer
    rows: int
    columns: int
    first: float
    per_x: float
    limit: float
    per_score: float
    slope: float  # below the first row
    ceiling: float


@inlined
def look_up(memory: Pointer, tile: Tile, score: Pointer, y: Pointer) -> None:
    """Write Q for each column's score, or for the host's u, and name the source. Spoils `score`."""
    plan = record_at(memory, 0, PLAN)
    nodes = Nodes(
        *(array_at(memory, plan.values, float32), plan.n_omega_nodes, plan.n_score_nodes),
        *(plan.node_first, plan.nodes_per_omega, plan.score_limit, plan.nodes_per_score),
        *(plan.tail_slope, plan.ceiling),
    )
    if present(tile.uniform):
        _take_uniform(tile, score)
    surface(nodes, tile.n, tile.forcing, score, y)
    if present(tile.source):
        for j in range(tile.n):
            tile.source[j] = select(tile.forcing[j] < plan.node_first, SOURCE_TAIL, SOURCE_TABLE)


@inlined
def surface(nodes: Nodes, n: int, x: Pointer, score: Pointer, y: Pointer) -> None:
    """Bilinear in x and the score, which is spoilt."""
    across, corner = scratch(float64), scratch(int32)
    corners = scratch(uint64), scratch(uint64)
    _locate(nodes, n, x, score, corner, across)
    _fetch(nodes, n, corner, corners)
    _interpolate(nodes, n, x, (across, score), corners, y)


@inlined
def _take_uniform(tile: Tile, score: Pointer) -> None:
    for j in range(tile.n):
        score[j] = normal(uint64(int64(clip(tile.uniform[j] * 2.0**32, 0.0, 2.0**32 - 1))))


@inlined
def _locate(
    nodes: Nodes, n: int, at: Pointer, score: Pointer, corner: Pointer, across: Pointer
) -> None:
    """Find each column's cell of the table. `score` becomes the position within it, as `across`."""
    last_row, last_column = float64(nodes.rows - 1), float64(nodes.columns - 1)
    for j in range(n):
        x = clip((at[j] - nodes.first) * nodes.per_x, 0.0, last_row)
        z = clip((score[j] + nodes.limit) * nodes.per_score, 0.0, last_column)
        row = float64(int32(select(x < last_row, x, last_row - 1.0)))
        column = float64(int32(select(z < last_column, z, last_column - 1.0)))
        corner[j] = int32(row * (last_column + 1.0) + column)
        across[j], score[j] = x - row, z - column


@inlined
def _fetch(nodes: Nodes, n: int, corner: Pointer, corners: Corners) -> None:
    values, width = nodes.values, nodes.columns
    for j in range(n):
        keep_scalar()
        corners[0][j], corners[1][j] = (
            pair_at(values, corner[j]),
            pair_at(values, corner[j] + width),
        )


@inlined
def _rising(pair: Word, share: float) -> float:
    """Interpolate so that no rounding can make y fall as u grows."""
    low, high = float64(from_bits32(pair)), float64(from_bits32(pair >> uint64(32)))
    value = low + share * (high - low)
    return select(value < high, value, high)


@inlined
def _interpolate(
    nodes: Nodes, n: int, x: Pointer, within: tuple[Pointer, Pointer], corners: Corners, y: Pointer
) -> None:
    """Negative quantiles stand for exactly 0. Past the first node, all of them rise in parallel."""
    (across, along), (lower, upper) = within, corners
    for j in range(n):
        near, far = _rising(lower[j], along[j]), _rising(upper[j], along[j])
        value = clip((1.0 - across[j]) * near + across[j] * far, 0.0, nodes.ceiling)
        beyond = select(x[j] < nodes.first, nodes.slope * (x[j] - nodes.first), 0.0)
        y[j] = clip(value + beyond, 0.0, nodes.ceiling)
