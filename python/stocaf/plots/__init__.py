"""Figures of the kinds in the paper. They need matplotlib.

Each function but `animate` returns a Figure. Pass a Figure or a SubFigure as `figure=` to draw in
that one. Keyword arguments that a function does not name are passed to `read_series`.
"""

from ..support.extras import require

require("matplotlib")

from .cloud_models import cloud_model
from .columns import column
from .grids import animate, maps
from .models import distributions, evaluation, model_autocorrelation, rank_histogram, time_series
from .scans import radar
from .sites import autocorrelation, joint_histograms, kl_scan, median_regressions, shift
from .tables import cross_validation, table

__all__ = [
    "animate",
    "autocorrelation",
    "cloud_model",
    "column",
    "cross_validation",
    "distributions",
    "evaluation",
    "joint_histograms",
    "kl_scan",
    "maps",
    "median_regressions",
    "model_autocorrelation",
    "radar",
    "rank_histogram",
    "shift",
    "table",
    "time_series",
]
