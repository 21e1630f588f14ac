"""What the figures share: colours, labels, a time axis and saving."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from ..observations.time import intervals
from ..support.arrays import Floats
from ..support.errors import InputError
from ..support.files import PathLike, atomic_path, check_writable

# Colour-blind readers can also tell these colours apart.
COLOURS = {
    "observed": "black",
    "instantaneous": "#0072b2",
    "markov": "#e69f00",
    "copula": "#009e73",
    "multiscale": "#cc79a7",
}
SITE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
LABELS = {"caf": "CAF [0 to 1]", "rain": "rain rate [mm/h]"}


def canvas(figure: Any, width: float, height: float) -> Any:
    """Return `figure` or, if it is None, a new figure of the given size in inches."""
    if figure is not None:
        return figure
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def draw_without_a_screen() -> None:
    matplotlib.use("agg")


def omega_label(level: float | None) -> str:
    return f"ω at {level:g} hPa [hPa/h]" if level else "predictor [hPa/h]"


def numbers(values: Any) -> Floats:
    """Return a list from a result as an array, with NaN for None."""
    return np.array(values, np.float64)


def broken_at_gaps(days: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return times (days) and values with NaN at each gap in time, so no line crosses a gap."""
    steps = np.diff(days)
    gaps = np.flatnonzero(steps > 1.5 * intervals.spacing(86400 * days) / 86400) + 1
    return np.insert(days, gaps, days[gaps]), np.insert(values, gaps, np.nan, axis=-1)


def check_output(path: PathLike) -> None:
    if Path(path).suffix.lower()[1:] not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot tell the format of {path}: end its name with .png, .pdf or .svg")
    check_writable(path)


def save(figure: Figure, path: PathLike) -> None:
    check_output(path)
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=110)
