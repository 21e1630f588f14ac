"""Q(z, omega): bilinear in a table of quantiles, whose nodes the plan describes."""

from numpy import float32, float64, int32, int64, uint64

from .functions import normal
from .layout import SOURCE_TABLE, SOURCE_TAIL
from .lowlevel import (
    Pointer,
    Record,
    array_at,
    clip,
    inlined,
    keep_scalar,
    present,
    record_at,
    scratch,
    select,
)
from .plan import PLAN
from .tile import Tile

Corners = tuple[Pointer, Pointer, Pointer, Pointer]


@inlined
def look_up(memory: Pointer, tile: Tile, score: Pointer, y: Pointer) -> None:
    """Write Q for each column's score, or for the host's u, and name the source. Spoils `score`."""
    plan = record_at(memory, 0, PLAN)
    across, corner = scratch(float64), scratch(int32)
    corners = scratch(float32), scratch(float32), scratch(float32), scratch(float32)
    if present(tile.uniform):
        _take_uniform(tile, score)
    _locate(plan, tile, score, corner, across)
    _fetch(array_at(memory, plan.values, float32), plan.n_score_nodes, tile.n, corner, corners)
    _interpolate(plan, tile, across, score, corners, y)
    if present(tile.source):
        for j in range(tile.n):
            tile.source[j] = select(tile.forcing[j] < plan.node_first, SOURCE_TAIL, SOURCE_TABLE)


@inlined
def _take_uniform(tile: Tile, score: Pointer) -> None:
    for j in range(tile.n):
        score[j] = normal(uint64(int64(clip(tile.uniform[j] * 2.0**32, 0.0, 2.0**32 - 1))))


@inlined
def _locate(plan: Record, tile: Tile, score: Pointer, corner: Pointer, across: Pointer) -> None:
    """Find each column's cell of the table. `score` becomes the position within it, as `across`."""
    first, per_omega, limit = plan.node_first, plan.nodes_per_omega, plan.score_limit
    last_row, last_column = float64(plan.n_omega_nodes - 1), float64(plan.n_score_nodes - 1)
    per_score = plan.nodes_per_score
    for j in range(tile.n):
        x = clip((tile.forcing[j] - first) * per_omega, 0.0, last_row)
        z = clip((score[j] + limit) * per_score, 0.0, last_column)
        row = float64(int32(select(x < last_row, x, last_row - 1.0)))
        column = float64(int32(select(z < last_column, z, last_column - 1.0)))
        corner[j] = int32(row * (last_column + 1.0) + column)
        across[j], score[j] = x - row, z - column


@inlined
def _fetch(values: Pointer, width: int, n: int, corner: Pointer, corners: Corners) -> None:
    a, b, c, d = corners
    for j in range(n):
        keep_scalar()
        at = corner[j]
        a[j], b[j] = values[at], values[at + 1]
        c[j], d[j] = values[at + width], values[at + width + 1]


@inlined
def _rising(low: float, high: float, share: float) -> float:
    """Interpolate so that no rounding can make y fall as u grows."""
    value = low + share * (high - low)
    return select(value < high, value, high)


@inlined
def _interpolate(
    plan: Record, tile: Tile, across: Pointer, along: Pointer, corners: Corners, y: Pointer
) -> None:
    """Negative quantiles stand for exactly 0. Past the first node, all of them rise in parallel."""
    first, slope, ceiling = plan.node_first, plan.tail_slope, plan.ceiling
    a, b, c, d = corners
    for j in range(tile.n):
        near = _rising(float64(a[j]), float64(b[j]), along[j])
        far = _rising(float64(c[j]), float64(d[j]), along[j])
        value = clip((1.0 - across[j]) * near + across[j] * far, 0.0, ceiling)
        beyond = select(tile.forcing[j] < first, slope * (tile.forcing[j] - first), 0.0)
        y[j] = clip(value + beyond, 0.0, ceiling)
