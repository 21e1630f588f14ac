"""Constants and record layouts. The build writes the C library's private header from these."""

import numpy as np

MODELS = ("instantaneous", "markov", "copula", "multiscale")
INSTANTANEOUS, MARKOV, COPULA, MULTISCALE = 1, 2, 3, 4

VARIABLES = ("caf", "rain")
CAF, RAIN = 1, 2

SOURCE_TABLE, SOURCE_CHAIN, SOURCE_TAIL, SOURCE_UNTRIGGERED, SOURCE_INVALID = range(5)

STATE_SIZE = 4
HPA_PER_HOUR = 36.0  # in one Pa/s

MAX_TIME = 1e15  # s
MAX_OMEGA = 500.0  # Pa/s; beyond any atmosphere, so a fill value
MAX_PRESSURE = 2e5  # Pa; likewise
MAX_SHIFT = 1e6
MAX_LATITUDE = 90.001  # degrees; a pole that came through radians may overshoot
MIN_LONGITUDE, MAX_LONGITUDE = -360.0, 720.0  # either convention, with a halo
MIN_AREA, MAX_AREA = (
    1e6,
    5.2e14,
)  # m2; a smaller one is probably in km2, and the larger is the globe
MIN_LENGTH, MAX_LENGTH = 1e4, 1e7  # m, of the environment
GRAVITY = 9.80665  # m s-2
EARTH_RADIUS = 6.371e6  # m
MAX_VALUE = 1e9  # bounds rain, and every coefficient of a table
MIN_WIDTH = 1e-9
MIN_INTERVAL = 1.0  # s

MAGIC = b"\x89STOCAF\n"
FORMAT_VERSION = 2  # a table without the parts for multiscale is still written as 1
CHECKSUM_START = 16

MAX_TABLE_BYTES = 64 << 20
MAX_BINS = 4096  # omega bins from the lowest occupied one to the highest
MAX_Y_BINS = 1 << 16  # a limit of training only
MAX_BIN_INDEX = 1 << 30
MAX_CELLS = 1 << 20
MAX_CHAIN_SLOTS = 1 << 25  # (cells + 1) x bins
MAX_TRANSITIONS = 1 << 21
MAX_COUNT = 1 << 40
MAX_NODES = 1024  # along either axis of the copula's quantiles

# A table file is one HEADER, then the CELLs, TRANSITIONs, quantiles and JSON metadata. In
# version 2, these come before the metadata: SCALES, the LATTICEs, and Q, its means and G as real32.
HEADER = np.dtype(
    [
        ("magic", "<u8"),
        ("version", "<u4"),
        ("checksum", "<u4"),
        ("variable", "<u4"),
        ("n_cells", "<u4"),
        ("n_transitions", "<u4"),
        ("n_omega_nodes", "<u4"),
        ("n_score_nodes", "<u4"),
        ("n_metadata", "<u4"),
        ("level", "<f8"),
        ("interval", "<f8"),
        ("omega_bin", "<f8"),
        ("y_bin", "<f8"),
        ("tail_below", "<f8"),
        ("tail_slope", "<f8"),
        ("tail_intercept", "<f8"),
        ("node_first", "<f8"),
        ("node_step", "<f8"),
        ("score_limit", "<f8"),
        ("ascent_slope", "<f8"),
        ("fast_time", "<f8"),
        ("slow_time", "<f8"),
        ("slow_share", "<f8"),
    ],
    align=True,
)
CELL = np.dtype([("i", "<i4"), ("n", "<i4"), ("count", "<i8"), ("mean", "<f8")], align=True)
TRANSITION = np.dtype([("previous", "<i4"), ("current", "<i4"), ("count", "<i8")], align=True)
SCALES = np.dtype(
    [(name, "<u4") for name in ("n_omega_nodes", "n_score_nodes", "n_count_nodes", "n_box_nodes")]
    + [(name, "<f4") for name in ("node_first", "node_step", "score_limit", "ascent_slope")]  # Q
    + [(name, "<f4") for name in ("count_first", "count_step", "box_limit")]  # G, along log2 N
    + [(name, "<f4") for name in ("domain_area", "cloud_size", "growth", "thinning")]  # the law
    + [("lasting_area", "<f4"), ("omega_average", "<f4")],
    align=True,
)
LATTICE = np.dtype([("spacing", "<f4"), ("period", "<f4"), ("share", "<f4")], align=True)
TYPICAL_CAF = 0.01  # at which the scale law's cloud size holds
# Clouds average at most half this share of a box. Larger ones would overflow it and lower the mean.
MOST_SPREAD = 0.5
LATTICES, ENVIRONMENTS = 5, 3  # the environment's come first, and the middle one has its length

# What a user chooses when setting up a closure. A negative time or length means "as in the table".
SETTINGS = np.dtype(
    [
        ("model", "<i8"),
        ("seed", "<i8"),
        ("member", "<i8"),
        ("omega_scale", "<f8"),  # hPa/h in one of the caller's units
        ("omega_shift", "<f8"),
        ("omega_average", "<f8"),
        ("fast_time", "<f8"),
        ("slow_time", "<f8"),
        ("slow_share", "<f8"),
        ("length", "<f8"),
    ],
    align=True,
)
