"""A plan is all that a step reads: this record, and the arrays at the offsets that it holds.

It is one block of memory without pointers, so a copy of it works. It is never saved, which leaves
its search structures free to change between releases. `planning` makes it.
"""

import numpy as np

PLAN = np.dtype(
    [(name, "<i8") for name in ("model", "first_bin", "n_bins", "n_cells", "first_chain_slot")]
    + [(name, "<i8") for name in ("cumulative", "values", "cells", "slots", "guide")]
    + [(name, "<i8") for name in ("lattices", "scales", "weights", "patches", "means", "factors")]
    + [("n_omega_nodes", "<i8"), ("n_score_nodes", "<i8")]
    + [("coarse_guides", "<i8"), ("key", "<u8")]
    + [
        (name, "<f8")
        for name in (
            "omega_scale",
            "omega_shift",
            "omega_limit",
            "omega_average",
            "interval",
            "omega_bin",
            "tail_below",
            "tail_slope",
            "tail_intercept",
            "ceiling",
            "node_first",
            "nodes_per_omega",
            "score_limit",
            "nodes_per_score",
            "fast_time",
            "slow_time",
            "fast_weight",
            "slow_weight",
        )
    ],
    align=True,
)
