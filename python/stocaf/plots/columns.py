"""The figure of a single-column run."""

from typing import Any

import numpy as np
import xarray as xr

from ..analysis.column import read_observed
from ..closure import Source
from ..support import epoch
from .style import COLOURS, LABELS, broken_at_gaps, canvas, omega_label


def column(
    result: xr.Dataset, observations: Any = None, *, figure: Any = None, **reading: Any
) -> Any:
    """Plot omega, CAF, the mass flux and the source of each value in a single-column run.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `run_column`.
    observations : path or Dataset, optional
        Anything that `read_series` takes or returns. Its CAF is drawn with the run or, if it has
        none, its rain.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.
    **reading
        Options for reading the files, which are passed to `read_series`.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    level, colour = result.attrs.get("level_hPa"), COLOURS[result.attrs["model"]]
    observed, seconds = (
        read_observed(result, observations, ("caf", "rain"), reading),
        epoch.to_seconds(result["time"].values),
    )
    rainy = observed is not None and observed.name == "rain"
    figure = canvas(figure, 11, 9 if rainy else 7.5)
    *axes, strip = figure.subplots(4 + rainy, sharex=True, height_ratios=[3] * (3 + rainy) + [1])

    def line(ax: Any, times: Any, values: Any, **style: Any) -> None:
        ax.plot(*broken_at_gaps((times - seconds[0]) / 86400, values), linewidth=0.9, **style)

    line(axes[0], seconds, result["omega"].values, color="black")
    axes[0].set(ylabel=omega_label(level), title=result.attrs["forcing"])
    for ax, name, label in (
        (axes[1], "caf", LABELS["caf"]),
        (axes[2], "mass_flux", "mass flux [kg m⁻² s⁻¹]"),
    ):
        values = result[name].values
        if len(values) > 1:
            days, band = broken_at_gaps(
                (seconds - seconds[0]) / 86400, np.quantile(values, [0.1, 0.9], 0)
            )
            ax.fill_between(days, *band, color=colour, alpha=0.25, linewidth=0, label="10% to 90%")
        line(ax, seconds, values[0], color=colour, label=f"{result.attrs['model']}, member 0")
        ax.set_ylabel(label)
    if observed is not None:
        ax = axes[3 if rainy else 1]
        line(
            ax,
            epoch.to_seconds(observed["time"].values),
            observed.values,
            color="k",
            label="observed",
        )
        ax.set_ylabel(("observed " if rainy else "") + LABELS[str(observed.name)])
    axes[1].legend(loc="upper right")
    strip.plot((seconds - seconds[0]) / 86400, result["source"][0], "|", color=colour)
    strip.set_yticks(range(3), [source.name.lower() for source in Source][:3])
    start = str(result["time"].values[0])[:16].replace("T", " ")
    since = "the start" if result["time"].dtype.kind == "m" else f"{start} UTC"
    strip.set(xlabel=f"time since {since} [days]", ylabel="source", ylim=(-0.6, 2.6))
    return figure
