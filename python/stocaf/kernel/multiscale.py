"""The multiscale model, as passes over one tile of columns.

    m = Q(Z, omega)           the CAF of a radar's domain around the column, at this instant
    CAF = min(1, m G(z, N))   that of the column's own box

Z and z are standard normal fields. G, of mean 1, is the quantile function of the area of a Poisson
number of clouds, N on average, so a box is empty with probability exp(-N). The scale law gives N.
A box larger than the domain has a share of m, and for the rest the mean of Q times G.

    factor = CAF / E[CAF | omega]   a random number of mean 1, by which a host multiplies its flux
"""

from typing import NamedTuple

from numpy import float32 as f32
from numpy import float64, int32

from .clock import Clock, set_stamps
from .lattice import Moment, Vectors, sample_field, to_vectors
from .layout import ENVIRONMENTS, LATTICES, MAX_VALUE, MOST_SPREAD, SCALES, TYPICAL_CAF
from .lowlevel import (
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
from .plan import PLAN
from .quantiles import Nodes, look_up, surface
from .single import exp2, log2
from .tile import Places, Tile

_LEAST = 1e-6  # of m and of N, whose logarithms are needed


class _Scores(NamedTuple):
    environment: Pointer  # Z
    local: Pointer  # z


@apart
def sample_multiscale(
    memory: Pointer, clock: Clock, moment: Moment, tile: Tile, at: Places, factor: Pointer
) -> None:
    """Write each column's CAF and, unless `factor` is null, its factor."""
    keep_apart()
    plan = record_at(memory, 0, PLAN)
    scales, area = record_at(memory, plan.scales, SCALES), scratch(f32)
    scores, m, count = (
        _Scores(scratch(float64), scratch(float64)),
        scratch(float64),
        scratch(float64),
    )
    n_large = _take_areas(scales, tile, at, area)
    _draw_scores(memory, moment, tile, at, area, scores)
    look_up(memory, tile, scores.environment, m)
    _count_clouds(scales, tile.n, m, area, count)
    g = scores.environment
    surface(_box_nodes(memory), tile.n, count, scores.local, g)
    mean, kept = scores.local, count  # these three reuse scratch that is no longer needed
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
    set_stamps(clock, tile)


@inlined
def _take_areas(scales: Record, tile: Tile, at: Places, area: Pointer) -> int:
    """Returns how many boxes are larger than the domain."""
    domain, n_large = scales.domain_area, 0
    for j in range(tile.n):
        area[j] = select(tile.forcing[j] == tile.forcing[j], f32(at.area[j]), domain)
        n_large += area[j] > domain
    return n_large


@inlined
def _draw_scores(
    memory: Pointer, moment: Moment, tile: Tile, at: Places, area: Pointer, scores: _Scores
) -> None:
    """Z sums three fields. z passes from a brief field to a lasting one as the box grows."""
    plan = record_at(memory, 0, PLAN)
    lattices, weights = array_at(memory, plan.lattices, f32), array_at(memory, plan.weights, f32)
    lasting_area = record_at(memory, plan.scales, SCALES).lasting_area
    vectors: Vectors = scratch(f32), scratch(f32), scratch(f32)
    padded, field = to_vectors(tile.n, at, tile.forcing, vectors), scratch(f32)
    for number in range(LATTICES):
        keep_scalar()
        sample_field(padded, lattices, moment, number, vectors, field)
        if number < ENVIRONMENTS:
            for j in range(tile.n):
                before = select(number > 0, scores.environment[j], 0.0)
                scores.environment[j] = before + weights[number] * field[j]
        elif number == ENVIRONMENTS:
            for j in range(tile.n):
                scores.local[j] = field[j]
        else:
            for j in range(tile.n):
                lasting = area[j] / (area[j] + lasting_area)
                scores.local[j] = (
                    sqrt(f32(1) - lasting) * scores.local[j] + sqrt(lasting) * field[j]
                )


@inlined
def _spread(scales: Record, m: Single, area: Single) -> Single:
    """The scale law: the variance of boxes within the domain, over m."""
    cloud = log2(scales.cloud_size) + scales.growth * log2(m * f32(1 / TYPICAL_CAF))
    widths = clip(scales.thinning * (f32(0.5) * log2(area) - cloud), f32(-60), f32(60))
    spread = (f32(1) - area / scales.domain_area) / (f32(1) + exp2(widths))
    room = (f32(1) - m) * (f32(1) - m)
    return clip(clip(spread, f32(0), f32(MOST_SPREAD)) * (room * room), f32(1e-30), f32(1))


@inlined
def _count_clouds(scales: Record, n: int, m: Pointer, area: Pointer, count: Pointer) -> None:
    """log2 N. Beyond the domain, N counts the further domains that the box holds."""
    for j in range(n):
        share = clip(f32(m[j]), f32(_LEAST), f32(1))
        within, beyond = (
            f32(2) * share / _spread(scales, share, area[j]),
            area[j] / scales.domain_area,
        )
        clouds = select(area[j] > scales.domain_area, beyond - f32(1), within)
        count[j] = log2(clip(clouds, f32(_LEAST), f32(1 / _LEAST)))


@inlined
def _box_nodes(memory: Pointer) -> Nodes:
    plan = record_at(memory, 0, PLAN)
    scales, values = record_at(memory, plan.scales, SCALES), array_at(memory, plan.factors, f32)
    rows, columns, limit = scales.n_count_nodes, scales.n_box_nodes, float64(scales.box_limit)
    along_rows = float64(scales.count_first), 1.0 / scales.count_step
    return Nodes(
        values, int(rows), int(columns), *along_rows, limit, (columns - 1) / (2.0 * limit), 0.0, 1e9
    )


@inlined
def _variance_left(memory: Pointer, area: Single) -> Single:
    """Of the environment's, after averaging over a box."""
    plan = record_at(memory, 0, PLAN)
    weights, patches = array_at(memory, plan.weights, f32), array_at(memory, plan.patches, f32)
    left = f32(0)
    for k in range(ENVIRONMENTS):
        left += weights[k] * weights[k] * patches[k] / (patches[k] + area)
    return left


@inlined
def _share_kept(memory: Pointer, n: int, area: Pointer, kept: Pointer) -> None:
    """The share of m in each box that is larger than the domain."""
    scales = record_at(memory, record_at(memory, 0, PLAN).scales, SCALES)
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
    plan = record_at(memory, 0, PLAN)
    means, last = array_at(memory, plan.means, f32), float64(plan.n_omega_nodes - 1)
    for j in range(tile.n):
        from_first = tile.forcing[j] - plan.node_first
        x = clip(from_first * plan.nodes_per_omega, 0.0, last)
        row = int32(select(x < last, x, last - 1.0))
        within = means[row] + (x - row) * (float64(means[row + 1]) - means[row])
        mean[j] = within + select(from_first < 0, plan.tail_slope * from_first, 0.0)
