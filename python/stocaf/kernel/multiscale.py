"""The multiscale model, as passes over one tile of columns.

    m = Q(Z, omega)           the CAF of a radar's domain around the column, at this instant
    CAF = min(1, m G(z, N))   that of the column's own box

Z and z are standard normal fields. G, of mean 1, is the quantile function of the area of a Poisson
number of clouds, N on average, so a box is empty with probability exp(-N). The scale law gives N.
A box larger than the domain has a share of m, and for the rest the mean of Q times G.
"""

from typing import NamedTuple

from numpy import float32 as f32
from numpy import float64

from .clock import Clock, set_stamps
from .lattice import Moment, Vectors, sample_field, to_vectors
from .layout import ENVIRONMENTS, LATTICES, MOST_SPREAD, SCALES, TYPICAL_CAF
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
    memory: Pointer, clock: Clock, moment: Moment, tile: Tile, at: Places
) -> None:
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
    factor = scores.environment
    surface(_box_nodes(memory), tile.n, count, scores.local, factor)
    if n_large:
        _fill_large_boxes(memory, tile, m, area, factor)
    else:
        for j in range(tile.n):
            tile.y[j] = clip(m[j] * factor[j], 0.0, 1.0)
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
def _fill_large_boxes(
    memory: Pointer, tile: Tile, m: Pointer, area: Pointer, factor: Pointer
) -> None:
    plan = record_at(memory, 0, PLAN)
    domain, means = (
        record_at(memory, plan.scales, SCALES).domain_area,
        array_at(memory, plan.means, f32),
    )
    last, in_domain = float64(plan.n_omega_nodes - 1), _variance_left(memory, domain)
    for j in range(tile.n):
        from_first = tile.forcing[j] - plan.node_first
        x = clip(from_first * plan.nodes_per_omega, 0.0, last)
        row = int(select(x < last, x, last - 1.0))
        mean = means[row] + (x - row) * (float64(means[row + 1]) - means[row])
        mean += select(from_first < 0, plan.tail_slope * from_first, 0.0)
        kept = sqrt(_variance_left(memory, area[j]) / in_domain)
        large = kept * m[j] + (1.0 - kept) * mean * factor[j]
        tile.y[j] = clip(select(area[j] > domain, large, m[j] * factor[j]), 0.0, 1.0)
