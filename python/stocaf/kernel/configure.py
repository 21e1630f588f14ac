"""Building the run-time configuration (`config`) from a validated table and the user's settings."""

from numpy import float32, float64

from .config import CONFIG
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
from .models.discrete_tables import configure_rows, rows_size
from .models.random_fields import ORIENTATION_BYTES, configure_lattice
from .numerics.lowlevel import (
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
from .numerics.philox import stream_key

_CONFIG_BYTES, _HEADER_BYTES, _SCALES_BYTES = CONFIG.itemsize, HEADER.itemsize, SCALES.itemsize
_CELL_BYTES, _TRANSITION_BYTES = CELL.itemsize, TRANSITION.itemsize
_LATTICE_BYTES = LATTICE.itemsize
_PATCH = 2.0  # squared spacings: CAF averaged over this area keeps half a field's variance


@inlined
def _copula_part(table: Pointer) -> tuple[int, int]:
    """Return the offset of the copula's quantiles in a table, and their size, in bytes."""
    header = record_at(table, 0, HEADER)
    start = _CELL_BYTES * int64(header.n_cells) + _TRANSITION_BYTES * int64(header.n_transitions)
    return _HEADER_BYTES + start, 4 * int64(header.n_omega_nodes) * header.n_score_nodes


@inlined
def _multiscale_part(table: Pointer) -> tuple[int, int]:
    """Return the offset of multiscale's parts in a table, and their size, in bytes."""
    start, size = _copula_part(table)
    scales = record_at(table, start + size, SCALES)
    numbers = int64(scales.n_omega_nodes) * (int64(scales.n_score_nodes) + 1)
    numbers += int64(scales.n_count_nodes) * scales.n_box_nodes
    return start + size, _SCALES_BYTES + LATTICES * _LATTICE_BYTES + 4 * numbers


@inlined
def domain_area(table: Pointer) -> float:
    """Return the area of the radar's domain in m2, or 0 if the table lacks multiscale's parts."""
    if record_at(table, 0, HEADER).version < 2:
        return 0.0
    return record_at(table, _multiscale_part(table)[0], SCALES).domain_area


@inlined
def config_size(table: Pointer, model: int) -> int:
    """Return the number of bytes that `build_config` fills, which is a multiple of 8."""
    if model == MULTISCALE:
        size = LATTICES * ORIENTATION_BYTES + 8 * ENVIRONMENTS + _multiscale_part(table)[1]
    else:
        size = _copula_part(table)[1] if model == COPULA else rows_size(table, model)
    return (_CONFIG_BYTES + size + 7) & -8


@inlined
def _copy(table: Pointer, part: tuple[int, int], memory: Pointer, offset: int) -> None:
    for k in range(part[1] // 4):
        keep_scalar()
        array_at(memory, offset, float32)[k] = array_at(table, part[0], float32)[k]


@inlined
def _configure_quantiles(config: Record, nodes: Record) -> None:
    """Copy the axes of Q from a HEADER or a SCALES record, which give them the same names."""
    config.n_omega_nodes, config.n_score_nodes = nodes.n_omega_nodes, nodes.n_score_nodes
    config.node_first, config.nodes_per_omega = nodes.node_first, 1.0 / nodes.node_step
    config.score_limit = nodes.score_limit
    config.nodes_per_variate = (config.n_score_nodes - 1) / (2.0 * nodes.score_limit)
    config.tail_slope = nodes.ascent_slope


@inlined
def _configure_copula(table: Pointer, settings: Record, memory: Pointer) -> None:
    header, config = record_at(table, 0, HEADER), record_at(memory, 0, CONFIG)
    own = settings.fast_time >= 0
    slow_share = select(own, settings.slow_share, header.slow_share)
    config.fast_time = abs(select(own, settings.fast_time, header.fast_time))  # no -0.0
    config.slow_time = abs(select(own, settings.slow_time, header.slow_time))
    config.fast_weight, config.slow_weight = sqrt(1.0 - slow_share), sqrt(slow_share)
    _configure_quantiles(config, header)
    config.values = _CONFIG_BYTES
    _copy(table, _copula_part(table), memory, config.values)


@inlined
def _configure_multiscale(table: Pointer, settings: Record, memory: Pointer) -> None:
    config = record_at(memory, 0, CONFIG)
    config.lattices = _CONFIG_BYTES
    config.weights = config.lattices + LATTICES * ORIENTATION_BYTES
    config.patches = config.weights + 4 * ENVIRONMENTS
    config.scales = config.patches + 4 * ENVIRONMENTS
    _copy(table, _multiscale_part(table), memory, config.scales)
    scales, first = record_at(memory, config.scales, SCALES), config.scales + _SCALES_BYTES
    _configure_quantiles(config, scales)
    config.values = first + LATTICES * _LATTICE_BYTES
    config.means = config.values + 4 * config.n_omega_nodes * config.n_score_nodes
    config.factors = config.means + 4 * config.n_omega_nodes
    if settings.omega_average < 0:
        config.omega_average = scales.omega_average
    length = float64(record_at(memory, first + _LATTICE_BYTES, LATTICE).spacing)
    for number in range(LATTICES):
        keep_scalar()
        lattice = record_at(memory, first + number * _LATTICE_BYTES, LATTICE)
        spacing = float64(lattice.spacing)
        if number < ENVIRONMENTS:
            spacing *= select(settings.length > 0, settings.length / length, 1.0)
            array_at(memory, config.weights, float32)[number] = sqrt(lattice.share)
            array_at(memory, config.patches, float32)[number] = _PATCH * spacing * spacing
        at = array_at(memory, config.lattices + number * ORIENTATION_BYTES, float32)
        configure_lattice(config.key, number, spacing, float64(lattice.period), at)


@inlined
def build_config(table: Pointer, choices: Pointer, memory: Pointer) -> None:
    """Fill `config_size` bytes of zeroed memory. `choices` points to a SETTINGS record."""
    header = record_at(table, 0, HEADER)
    settings = record_at(choices, 0, SETTINGS)
    config = record_at(memory, 0, CONFIG)
    config.model = settings.model
    config.key = stream_key(settings.seed, settings.member)
    config.omega_scale = settings.omega_scale
    config.omega_shift = settings.omega_shift
    config.omega_limit = MAX_OMEGA * HPA_PER_HOUR / settings.omega_scale
    config.omega_average = select(
        settings.omega_average < 0, header.interval, settings.omega_average
    )
    config.ceiling = select(header.variable == CAF, 1.0, MAX_VALUE)
    if settings.model == COPULA:
        _configure_copula(table, settings, memory)
    elif settings.model == MULTISCALE:
        _configure_multiscale(table, settings, memory)
    else:
        configure_rows(table, settings.model, memory)
