"""The paper's kinds of figure. They need matplotlib.

Each function returns a Figure. Give it `figure=`, a Figure or a SubFigure, to draw there.
Keyword arguments that it does not name go to `read_series`.
"""

from ..support.extras import require

require("matplotlib")

from .columns import column
from .grids import animate, maps
from .models import distributions, evaluation, model_autocorrelation, rank_histogram, time_series
from .scans import radar
from .sites import autocorrelation, joint_histograms, kl_scan, median_regressions, shift
from .tables import cross_validation, table

__all__ = [
    "animate",
    "autocorrelation",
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
