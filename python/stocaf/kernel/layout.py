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
MAX_PRESSURE = 2e5  # Pa; a larger pressure is a fill value
MAX_SHIFT = 1e6  # in the caller's units of omega
MAX_LATITUDE = 90.001  # degrees; a pole that came through radians may overshoot
MIN_LONGITUDE, MAX_LONGITUDE = -360.0, 720.0  # either convention, with a halo
MIN_AREA = 1e6  # m2; a smaller area is probably in km2
MAX_AREA = 5.2e14  # m2; the globe
MIN_LENGTH, MAX_LENGTH = 1e4, 1e7  # m; bounds on the setting `length`
MAX_AMOUNT = 1e15  # a larger factor or tracer, in any unit, is a fill value
MAX_FACTOR = 3.0  # the safe factor's default cap
GRAVITY = 9.80665  # m s-2
EARTH_RADIUS = 6.371e6  # m
MAX_VALUE = 1e9  # bounds rain, and every coefficient of a table
MIN_WIDTH = 1e-9  # of a bin, in its own units
MIN_INTERVAL = 1.0  # s

# The normal quantile of u, over 2u - 1, as a polynomial in sqrt(4 - log(4u(1 - u))) - 3.5, highest
# power first. It is a fit to scipy's ndtri at 400 Chebyshev points for roots from 2 to 5.05.
NORMAL_QUANTILE = (
    -3.35458547401e-04,
    4.04499491024e-04,
    2.60688561895e-03,
    -4.64631241895e-03,
    -4.20898293220e-03,
    1.67022905997e-02,
    -1.82893379733e-02,
    8.62543202860e-03,
    1.84505018712e-02,
    -9.15783407764e-02,
    1.72124656649e00,
    3.82574329392e00,
)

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
        ("checksum", "<u4"),  # CRC-32 of all bytes from CHECKSUM_START on
        ("variable", "<u4"),  # CAF, from 0 to 1, or RAIN, in mm/h; this is y
        ("n_cells", "<u4"),
        ("n_transitions", "<u4"),
        ("n_omega_nodes", "<u4"),  # rows of the copula's quantiles
        ("n_score_nodes", "<u4"),  # their columns, along the standard normal variate
        ("n_metadata", "<u4"),  # bytes of JSON
        ("level", "<f8"),  # omega's pressure in hPa, or 0 if it has none
        ("interval", "<f8"),  # the period of a sample, in s
        ("omega_bin", "<f8"),  # the width of an omega bin, in hPa/h
        ("y_bin", "<f8"),  # the width of a y bin, in y's units
        ("tail_below", "<f8"),  # below this omega in hPa/h, y follows a straight line
        ("tail_slope", "<f8"),  # in y's units per hPa/h
        ("tail_intercept", "<f8"),  # in y's units
        ("node_first", "<f8"),  # the omega of the first row of quantiles, in hPa/h
        ("node_step", "<f8"),  # between rows, in hPa/h
        ("score_limit", "<f8"),  # columns run from minus this normal variate to plus it
        ("ascent_slope", "<f8"),  # of y below the first row, in y's units per hPa/h
        ("fast_time", "<f8"),  # the time scale of the copula's fast process, in s
        ("slow_time", "<f8"),  # the time scale of its slow process, in s
        ("slow_share", "<f8"),  # the slow process's share of the variance, from 0 to 1
    ],
    align=True,
)
# A cell is omega bin i and y bin n, with its number of samples and their mean y.
CELL = np.dtype([("i", "<i4"), ("n", "<i4"), ("count", "<i8"), ("mean", "<f8")], align=True)
# How often the cell `current` followed the cell `previous` one interval later.
TRANSITION = np.dtype([("previous", "<i4"), ("current", "<i4"), ("count", "<i8")], align=True)
# Multiscale's parameters. `models.multiscale` defines Q, G, N and the scale law.
SCALES = np.dtype(
    [
        ("n_omega_nodes", "<u4"),  # rows of Q
        ("n_score_nodes", "<u4"),  # columns of Q, along the standard normal variate
        ("n_count_nodes", "<u4"),  # rows of G, along log2 N
        ("n_box_nodes", "<u4"),  # columns of G, along the standard normal variate
        ("node_first", "<f4"),  # the omega of Q's first row, in hPa/h
        ("node_step", "<f4"),  # between Q's rows, in hPa/h
        ("score_limit", "<f4"),  # Q's columns run from minus this variate to plus it
        ("ascent_slope", "<f4"),  # of CAF below Q's first row, per hPa/h
        ("count_first", "<f4"),  # log2 N of G's first row
        ("count_step", "<f4"),  # between G's rows, in log2 N
        ("box_limit", "<f4"),  # G's columns run from minus this variate to plus it
        ("domain_area", "<f4"),  # of the radar's domain, in m2
        ("cloud_size", "<f4"),  # the scale law's cloud width at TYPICAL_CAF, in m
        ("growth", "<f4"),  # the power of CAF with which that width grows
        ("thinning", "<f4"),  # the power of a box's width with which its variance falls
        ("lasting_area", "<f4"),  # at which the two local fields have equal weight, in m2
        ("omega_average", "<f4"),  # the default time scale of omega's running mean, in s
    ],
    align=True,
)
# One random field: its nodes' spacing in m, its period in s, and its share of the variance.
LATTICE = np.dtype([("spacing", "<f4"), ("period", "<f4"), ("share", "<f4")], align=True)
TYPICAL_CAF = 0.01  # at which the scale law's cloud size holds
# Clouds average at most half this share of a box. Larger ones would overflow it and lower the mean.
MOST_SPREAD = 0.5
# Of the five random fields, the first three make the environment and the others are local.
LATTICES, ENVIRONMENTS = 5, 3

# What a user chooses when setting up a closure. A negative time or length means "as in the table".
SETTINGS = np.dtype(
    [
        ("model", "<i8"),
        ("seed", "<i8"),
        ("member", "<i8"),
        ("omega_scale", "<f8"),  # hPa/h in one of the caller's units
        ("omega_shift", "<f8"),  # added to omega, in the caller's units
        ("omega_average", "<f8"),  # the time scale of omega's running mean, in s
        ("fast_time", "<f8"),  # the time scale of the copula's fast process, in s
        ("slow_time", "<f8"),  # the time scale of its slow process, in s
        ("slow_share", "<f8"),  # the slow process's share of the variance, from 0 to 1
        ("length", "<f8"),  # the spacing of multiscale's middle environment lattice, in m
    ],
    align=True,
)
