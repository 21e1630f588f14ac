"""Turn a validated table and the user's settings into a plan."""

from numpy import float32, float64

from .lattice import PLANNED_BYTES, plan_lattice
from .layout import (
    CAF,
    CELL,
    COPULA,
    ENVIRONMENTS,
    HEADER,
    HPA_PER_HOUR,
    LATTICE,
    LATTICES,
    MAX_OMEGA,
    MAX_VALUE,
    MULTISCALE,
    SCALES,
    SETTINGS,
    TRANSITION,
)
from .lowlevel import (
    Pointer,
    Record,
    array_at,
    inlined,
    int64,
    keep_scalar,
    record_at,
    select,
    sqrt,
)
from .philox import stream_key
from .plan import PLAN
from .rows import plan_rows, rows_size

_PLAN_BYTES, _HEADER_BYTES, _SCALES_BYTES = PLAN.itemsize, HEADER.itemsize, SCALES.itemsize
_CELL_BYTES, _TRANSITION_BYTES = CELL.itemsize, TRANSITION.itemsize
_LATTICE_BYTES = LATTICE.itemsize
_PATCH = 2.0  # squared spacings: CAF averaged over this area keeps half a field's variance


@inlined
def _copula_part(table: Pointer) -> tuple[int, int]:
    """Where the copula's quantiles start, and their bytes."""
    header = record_at(table, 0, HEADER)
    start = _CELL_BYTES * int64(header.n_cells) + _TRANSITION_BYTES * int64(header.n_transitions)
    return _HEADER_BYTES + start, 4 * int64(header.n_omega_nodes) * header.n_score_nodes


@inlined
def _multiscale_part(table: Pointer) -> tuple[int, int]:
    start, size = _copula_part(table)
    scales = record_at(table, start + size, SCALES)
    numbers = int64(scales.n_omega_nodes) * (int64(scales.n_score_nodes) + 1)
    numbers += int64(scales.n_count_nodes) * scales.n_box_nodes
    return start + size, _SCALES_BYTES + LATTICES * _LATTICE_BYTES + 4 * numbers


@inlined
def plan_size(table: Pointer, model: int) -> int:
    """The bytes that `build_plan` fills: a multiple of 8."""
    if model == MULTISCALE:
        size = LATTICES * PLANNED_BYTES + 8 * ENVIRONMENTS + _multiscale_part(table)[1]
    else:
        size = _copula_part(table)[1] if model == COPULA else rows_size(table, model)
    return (_PLAN_BYTES + size + 7) & -8


@inlined
def _copy(table: Pointer, part: tuple[int, int], memory: Pointer, offset: int) -> None:
    for k in range(part[1] // 4):
        keep_scalar()
        array_at(memory, offset, float32)[k] = array_at(table, part[0], float32)[k]


@inlined
def _plan_quantiles(plan: Record, nodes: Record) -> None:
    """From the header or the scales, which name these alike."""
    plan.n_omega_nodes, plan.n_score_nodes = nodes.n_omega_nodes, nodes.n_score_nodes
    plan.node_first, plan.nodes_per_omega = nodes.node_first, 1.0 / nodes.node_step
    plan.score_limit = nodes.score_limit
    plan.nodes_per_score = (plan.n_score_nodes - 1) / (2.0 * nodes.score_limit)
    plan.tail_slope = nodes.ascent_slope


@inlined
def _plan_copula(table: Pointer, settings: Record, memory: Pointer) -> None:
    header, plan = record_at(table, 0, HEADER), record_at(memory, 0, PLAN)
    own = settings.fast_time >= 0
    slow_share = select(own, settings.slow_share, header.slow_share)
    plan.fast_time = abs(select(own, settings.fast_time, header.fast_time))  # no -0.0
    plan.slow_time = abs(select(own, settings.slow_time, header.slow_time))
    plan.fast_weight, plan.slow_weight = sqrt(1.0 - slow_share), sqrt(slow_share)
    _plan_quantiles(plan, header)
    plan.values = _PLAN_BYTES
    _copy(table, _copula_part(table), memory, plan.values)


@inlined
def _plan_multiscale(table: Pointer, settings: Record, memory: Pointer) -> None:
    plan = record_at(memory, 0, PLAN)
    plan.lattices = _PLAN_BYTES
    plan.weights = plan.lattices + LATTICES * PLANNED_BYTES
    plan.patches = plan.weights + 4 * ENVIRONMENTS
    plan.scales = plan.patches + 4 * ENVIRONMENTS
    _copy(table, _multiscale_part(table), memory, plan.scales)
    scales, first = record_at(memory, plan.scales, SCALES), plan.scales + _SCALES_BYTES
    _plan_quantiles(plan, scales)
    plan.values = first + LATTICES * _LATTICE_BYTES
    plan.means = plan.values + 4 * plan.n_omega_nodes * plan.n_score_nodes
    plan.factors = plan.means + 4 * plan.n_omega_nodes
    if settings.omega_average < 0:
        plan.omega_average = scales.omega_average
    length = float64(record_at(memory, first + _LATTICE_BYTES, LATTICE).spacing)
    for number in range(LATTICES):
        keep_scalar()
        lattice = record_at(memory, first + number * _LATTICE_BYTES, LATTICE)
        spacing = float64(lattice.spacing)
        if number < ENVIRONMENTS:
            spacing *= select(settings.length > 0, settings.length / length, 1.0)
            array_at(memory, plan.weights, float32)[number] = sqrt(lattice.share)
            array_at(memory, plan.patches, float32)[number] = _PATCH * spacing * spacing
        at = array_at(memory, plan.lattices + number * PLANNED_BYTES, float32)
        plan_lattice(plan.key, number, spacing, float64(lattice.period), at)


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
    elif settings.model == MULTISCALE:
        _plan_multiscale(table, settings, memory)
    else:
        plan_rows(table, settings.model, memory)
