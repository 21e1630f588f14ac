"""The run-time configuration: everything that a step reads besides its arguments.

It is one block of memory: the record below, followed by the arrays whose offsets the record holds.
The block has no pointers, so a copy of it works. It is never saved, so its search structures may
change between releases. `configure` builds it from a table and the user's settings.
"""

import numpy as np

CONFIG = np.dtype(
    [
        ("model", "<i8"),  # One of layout's model numbers.
        # The omega bins and cells of the instantaneous and markov models.
        ("first_bin", "<i8"),  # The index of the lowest occupied omega bin.
        ("n_bins", "<i8"),  # The number of bins from the lowest occupied one to the highest.
        ("n_cells", "<i8"),  # The number of occupied (omega, y) cells.
        ("first_chain_slot", "<i8"),  # Slots of at least this value refer to transition rows.
        # Offsets in bytes from the start of the block. See `discrete_tables` for the first five.
        ("cumulative", "<i8"),
        ("values", "<i8"),  # Values of y; for the copula and multiscale, the quantiles Q.
        ("cells", "<i8"),
        ("slots", "<i8"),
        ("guide", "<i8"),
        ("lattices", "<i8"),  # Multiscale's ORIENTATION records.
        ("scales", "<i8"),  # Multiscale's SCALES record.
        ("weights", "<i8"),  # The square root of each environment field's share of the variance.
        ("patches", "<i8"),  # The area in m2 over which averaging halves each field's variance.
        ("means", "<i8"),  # The mean of each row of Q.
        ("factors", "<i8"),  # The quantiles G.
        ("n_omega_nodes", "<i8"),  # The number of Q's rows.
        ("n_score_nodes", "<i8"),  # The number of Q's columns, along the normal variate.
        ("coarse_guides", "<i8"),  # The number of rows whose guide must be followed by a search.
        ("key", "<u8"),  # The random generator's key, from the seed and the member.
        ("omega_scale", "<f8"),  # hPa/h in one of the caller's units of omega.
        ("omega_shift", "<f8"),  # Added to omega, in the caller's units.
        ("omega_limit", "<f8"),  # The largest valid size of omega, in the caller's units.
        ("omega_average", "<f8"),  # The time scale of omega's running mean, in s.
        ("interval", "<f8"),  # The period of the table's samples, in s.
        ("omega_bin", "<f8"),  # The width of an omega bin, in hPa/h.
        ("tail_below", "<f8"),  # Below this omega in hPa/h, y follows a straight line,
        ("tail_slope", "<f8"),  # with this slope, in y's units per hPa/h,
        ("tail_intercept", "<f8"),  # and this value at an omega of 0.
        ("ceiling", "<f8"),  # The largest value of y, which is 1 for CAF.
        ("node_first", "<f8"),  # The omega of Q's first row, in hPa/h.
        ("nodes_per_omega", "<f8"),  # Q's rows per hPa/h.
        ("score_limit", "<f8"),  # Q's columns run from minus this normal variate to plus it.
        ("nodes_per_variate", "<f8"),  # Q's columns per unit of the normal variate.
        ("fast_time", "<f8"),  # The time scale of the copula's fast process, in s.
        ("slow_time", "<f8"),  # The time scale of its slow process, in s.
        ("fast_weight", "<f8"),  # The weights of the two processes, whose squares sum to 1.
        ("slow_weight", "<f8"),
    ],
    align=True,
)
