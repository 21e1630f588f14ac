"""The multiscale model: CAF at an instant, in a box of any size.

    m   = Q(Z, omega)                  the CAF of a radar's domain around the column
    CAF = min(1, m G(z, N))            the CAF of the column's own box, if A <= A0
    CAF = min(1, k m + (1 - k) E[m | omega] G(z, A / A0 - 1))                if A > A0
    factor = CAF / E[m | omega]        a random number of mean 1

    omega   the running mean of omega, in hPa/h
    A, A0   the areas of the box and of the radar's domain, in m2
    Z, z    standard normal random fields (`random_fields`): the environment, and a local one
    Q       the table's quantiles of the domain's CAF, at each omega
    G       the quantiles of the total area of a Poisson number of clouds, N on average, scaled to
            a mean of 1. A box is therefore empty with probability exp(-N).
    k       the standard deviation of Z after averaging over A, relative to averaging over A0

The scale law gives N = 2 m / s, where m s is the variance of CAF among the boxes of one domain:

    s = min(1/2, (1 - A / A0) / (1 + (sqrt(A) / L) ** thinning)) (1 - m) ** 4
    L = cloud_size (m / 0.01) ** growth      the width of a cloud, in m

docs/explanation/multiscale.md explains how these are trained, and how they compare with radars.
"""

from typing import NamedTuple

from numpy import float32 as f32
from numpy import float64, int32

from ..clock import Clock, set_timestamps
from ..config import CONFIG
from ..layout import ENVIRONMENTS, LATTICES, MAX_VALUE, MOST_SPREAD, SCALES, TYPICAL_CAF
from ..numerics.lowlevel import (
    Pointer,
    Record,
    Single,
    apart,
    array_at,
    clip,
    inlined,
    keep_apart,
    keep_scalar,
    present,
    record_at,
    scratch,
    select,
    sqrt,
)
from ..numerics.real32 import exp2, log2
from ..tile import Places, Tile
from .quantiles import Nodes, look_up, surface
from .random_fields import Positions, Vectors, sample_field, to_vectors

_LEAST = 1e-6  # The lower bound on m and on N, whose logarithms are needed.


class _Variates(NamedTuple):
    environment: Pointer  # Z
    local: Pointer  # z


@apart
def sample_multiscale(
    memory: Pointer, clock: Clock, positions: Positions, tile: Tile, at: Places, factor: Pointer
) -> None:
    """Write each column's CAF and, unless `factor` is null, its factor."""
    keep_apart()
    config = record_at(memory, 0, CONFIG)
    scales, area = record_at(memory, config.scales, SCALES), scratch(f32)
    variates = _Variates(scratch(float64), scratch(float64))
    m, count = scratch(float64), scratch(float64)
    n_large = _take_areas(scales, tile, at, area)
    _draw_variates(memory, positions, tile, at, area, variates)
    look_up(memory, tile, variates.environment, m)
    _count_clouds(scales, tile.n, m, area, count)
    g = variates.environment
    surface(_box_nodes(memory), tile.n, count, variates.local, g)
    mean, kept = variates.local, count  # These and g reuse arrays that are no longer needed.
    if n_large or present(factor):
        _expected_caf(memory, tile, mean)
    if n_large:
        _share_kept(memory, tile.n, area, kept)
        for j in range(tile.n):
            large = _large_box(kept[j], m[j], mean[j], g[j])
            tile.y[j] = clip(select(area[j] > scales.domain_area, large, m[j] * g[j]), 0.0, 1.0)
    else:
        for j in range(tile.n):
            tile.y[j] = clip(m[j] * g[j], 0.0, 1.0)
    if present(factor):
        for j in range(tile.n):
            expected, caf = clip(mean[j], 0.0, 1.0), clip(m[j] * g[j], 0.0, 1.0)
            if n_large:
                # Not capped at 1: far into the tail the cap would take over 3% of the mean.
                large = _large_box(kept[j], m[j], expected, g[j])
                caf = select(area[j] > scales.domain_area, large, caf)
            factor[j] = select(expected > 0, clip(caf / expected, 0.0, MAX_VALUE), 1.0)
    set_timestamps(clock, tile)


@inlined
def _take_areas(scales: Record, tile: Tile, at: Places, area: Pointer) -> int:
    """Copy the areas in m2 as real32, and return how many boxes are larger than the domain."""
    domain, n_large = scales.domain_area, 0
    for j in range(tile.n):
        area[j] = select(tile.forcing[j] == tile.forcing[j], f32(at.area[j]), domain)
        n_large += area[j] > domain
    return n_large


@inlined
def _draw_variates(
    memory: Pointer,
    positions: Positions,
    tile: Tile,
    at: Places,
    area: Pointer,
    variates: _Variates,
) -> None:
    """Evaluate Z and z at each column.

    Z is a weighted sum of three fields. z blends a short-lived field with a longer-lived one, whose
    weight grows with the area of the box.
    """
    config = record_at(memory, 0, CONFIG)
    lattices, weights = (
        array_at(memory, config.lattices, f32),
        array_at(memory, config.weights, f32),
    )
    lasting_area = record_at(memory, config.scales, SCALES).lasting_area
    vectors: Vectors = scratch(f32), scratch(f32), scratch(f32)
    padded, field = to_vectors(tile.n, at, tile.forcing, vectors), scratch(f32)
    for number in range(LATTICES):
        keep_scalar()
        sample_field(padded, lattices, positions, number, vectors, field)
        if number < ENVIRONMENTS:
            for j in range(tile.n):
                before = select(number > 0, variates.environment[j], 0.0)
                variates.environment[j] = before + weights[number] * field[j]
        elif number == ENVIRONMENTS:
            for j in range(tile.n):
                variates.local[j] = field[j]
        else:
            for j in range(tile.n):
                lasting = area[j] / (area[j] + lasting_area)
                variates.local[j] = (
                    sqrt(f32(1) - lasting) * variates.local[j] + sqrt(lasting) * field[j]
                )


@inlined
def _spread(scales: Record, m: Single, area: Single) -> Single:
    """Return the scale law's s, for a domain's CAF m and a box's area in m2."""
    cloud = log2(scales.cloud_size) + scales.growth * log2(m * f32(1 / TYPICAL_CAF))
    widths = clip(scales.thinning * (f32(0.5) * log2(area) - cloud), f32(-60), f32(60))
    spread = (f32(1) - area / scales.domain_area) / (f32(1) + exp2(widths))
    clear_squared = (f32(1) - m) * (f32(1) - m)
    return clip(
        clip(spread, f32(0), f32(MOST_SPREAD)) * (clear_squared * clear_squared), f32(1e-30), f32(1)
    )


@inlined
def _count_clouds(scales: Record, n: int, m: Pointer, area: Pointer, count: Pointer) -> None:
    """Write log2 N. In a box larger than the domain, N counts the further domains that it holds."""
    for j in range(n):
        share = clip(f32(m[j]), f32(_LEAST), f32(1))
        within = f32(2) * share / _spread(scales, share, area[j])
        beyond = area[j] / scales.domain_area
        clouds = select(area[j] > scales.domain_area, beyond - f32(1), within)
        count[j] = log2(clip(clouds, f32(_LEAST), f32(1 / _LEAST)))


@inlined
def _box_nodes(memory: Pointer) -> Nodes:
    """Describe the table of G."""
    config = record_at(memory, 0, CONFIG)
    scales, values = record_at(memory, config.scales, SCALES), array_at(memory, config.factors, f32)
    rows, columns, limit = scales.n_count_nodes, scales.n_box_nodes, float64(scales.box_limit)
    return Nodes(
        values=values,
        rows=int(rows),
        columns=int(columns),
        first=float64(scales.count_first),
        per_x=1.0 / scales.count_step,
        limit=limit,
        per_variate=(columns - 1) / (2.0 * limit),
        slope=0.0,
        ceiling=1e9,
    )


@inlined
def _variance_left(memory: Pointer, area: Single) -> Single:
    """Return the share of Z's variance that is left after averaging over an area in m2."""
    config = record_at(memory, 0, CONFIG)
    weights, patches = array_at(memory, config.weights, f32), array_at(memory, config.patches, f32)
    left = f32(0)
    for k in range(ENVIRONMENTS):
        left += weights[k] * weights[k] * patches[k] / (patches[k] + area)
    return left


@inlined
def _share_kept(memory: Pointer, n: int, area: Pointer, kept: Pointer) -> None:
    """Write k, which is the weight of m in a box that is larger than the domain."""
    scales = record_at(memory, record_at(memory, 0, CONFIG).scales, SCALES)
    in_domain = _variance_left(memory, scales.domain_area)
    for j in range(n):
        kept[j] = sqrt(_variance_left(memory, area[j]) / in_domain)


@inlined
def _large_box(kept: float, m: float, mean: float, g: float) -> float:
    """The CAF of a box that is larger than the domain, before it is capped at 1."""
    return kept * m + (1.0 - kept) * mean * g


@inlined
def _expected_caf(memory: Pointer, tile: Tile, mean: Pointer) -> None:
    """E[CAF | omega]: the mean of Q at each column's forcing, with the tail. It may exceed 1."""
    config = record_at(memory, 0, CONFIG)
    means, last = array_at(memory, config.means, f32), float64(config.n_omega_nodes - 1)
    for j in range(tile.n):
        from_first = tile.forcing[j] - config.node_first
        x = clip(from_first * config.nodes_per_omega, 0.0, last)
        row = int32(select(x < last, x, last - 1.0))
        within = means[row] + (x - row) * (float64(means[row + 1]) - means[row])
        mean[j] = within + select(from_first < 0, config.tail_slope * from_first, 0.0)
