"""Constants and record layouts. The build writes the C library's private header from these."""

import numpy as np

MODELS = ("instantaneous", "markov", "copula")
INSTANTANEOUS, MARKOV, COPULA = 1, 2, 3

VARIABLES = ("caf", "rain")
CAF, RAIN = 1, 2

SOURCE_TABLE, SOURCE_CHAIN, SOURCE_TAIL, SOURCE_UNTRIGGERED, SOURCE_INVALID = range(5)

STATE_SIZE = 4
HPA_PER_HOUR = 36.0  # in one Pa/s

MAX_TIME = 1e15  # s
MAX_OMEGA = 500.0  # Pa/s; beyond any atmosphere, so a fill value
MAX_PRESSURE = 2e5  # Pa; likewise
MAX_SHIFT = 1e6
MAX_VALUE = 1e9  # bounds rain, and every coefficient of a table
MIN_WIDTH = 1e-9
MIN_INTERVAL = 1.0  # s

MAGIC = b"\x89STOCAF\n"
FORMAT_VERSION = 1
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

# A table file is one HEADER, then the CELLs, TRANSITIONs, quantiles and JSON metadata.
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

# What a user chooses when setting up a closure. A negative time means "as in the table".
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
    ],
    align=True,
)
