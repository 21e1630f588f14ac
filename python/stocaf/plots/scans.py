"""The figure of a result of `read_radar`."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.patches import Rectangle

from ..support import epoch
from .style import LABELS, broken_at_gaps, canvas

_CLASS_COLOURS = ListedColormap(["white", "#a6cee3", "#d55e00"])


def _maps(figure: Any, series: xr.Dataset) -> None:
    """Map the reflectivity and the classes of the pixels in the most convective scan."""
    y, x, has_dbz = series["y"] / 1e3, series["x"] / 1e3, "scan_reflectivity" in series
    axes = figure.subplots(1, 1 + has_dbz, sharex=True, sharey=True, squeeze=False)[0]
    if has_dbz:
        mesh = axes[0].pcolormesh(
            x, y, series["scan_reflectivity"], vmin=0, vmax=55, cmap="viridis"
        )
        figure.colorbar(mesh, ax=axes[0], label="reflectivity [dBZ]", extend="both")
    classes = series["scan_class"]
    mesh = axes[-1].pcolormesh(x, y, classes, vmin=-0.5, vmax=2.5, cmap=_CLASS_COLOURS)
    bar = figure.colorbar(mesh, ax=axes[-1], label="class")
    bar.set_ticks(
        [0, 1, 2],
        labels=classes.attrs["flag_meanings"].replace(" ", ",").replace("_", " ").split(","),
    )
    for ax in axes:
        ax.contourf(x, y, series["domain"], [-1, 0.5], colors="grey", alpha=0.25)
        ax.set(xlabel="east [km]", ylabel="north [km]", aspect="equal")
    if "box" in series.dims:
        largest = series.isel(box=series["box_size"] == series["box_size"].max())
        sizes, easts, norths = (largest[f"box_{k}"].values / 1e3 for k in ("size", "x", "y"))
        for size, east, north in zip(sizes, easts, norths, strict=True):
            corner = east - size / 2, north - size / 2
            axes[-1].add_patch(Rectangle(corner, size, size, fill=False, linewidth=0.4))
    figure.suptitle(
        f"The most convective scan, {classes.attrs['time']}; grey is outside the domain"
        + (", and squares are the largest boxes" if "box" in series.dims else "")
    )


def _archive_maps(figure: Any, series: xr.Dataset) -> None:
    """Map how often each pixel was convective, and how often the radar saw it.

    Clutter is convective far too often. A blocked sector is convective too seldom, or is never
    seen.
    """
    y, x = series["y"] / 1e3, series["x"] / 1e3
    frequency, coverage = 100 * series["convective_frequency"], 100 * series["coverage"]
    top = float(np.nanpercentile(frequency, 99.5)) or 1.0
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    mesh = left.pcolormesh(x, y, frequency, vmin=0, vmax=top, cmap="magma_r")
    figure.colorbar(mesh, ax=left, label="convective frequency when seen [%]", extend="max")
    mesh = right.pcolormesh(x, y, coverage, vmin=0, vmax=100, cmap="Blues")
    figure.colorbar(mesh, ax=right, label="coverage: scans that saw the pixel [%]")
    for ax in (left, right):
        ax.set(xlabel="east [km]", ylabel="north [km]", aspect="equal")
    figure.suptitle(f"All {series.sizes['time']:,} scan(s)")


def radar(series: xr.Dataset, *, figure: Any = None) -> Any:
    """Plot a radar's series of CAF, below the scan and the maps that `keep_scan` adds.

    Parameters
    ----------
    series : xarray.Dataset
        A result of `read_radar`.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    has_scan = "scan_class" in series
    rows = ([_maps] if has_scan else []) + ([_archive_maps] if "coverage" in series else [])
    page = figure = canvas(figure, 11, 3 + 4.5 * len(rows))
    if rows:
        *tops, figure = page.subfigures(len(rows) + 1, 1, height_ratios=[2] * len(rows) + [1])
        for draw, top in zip(rows, tops, strict=True):
            draw(top, series)
    ax, seconds = figure.subplots(), epoch.to_seconds(series["time"].values)
    line = broken_at_gaps((seconds - seconds[0]) / 86400, series["caf"].values)
    ax.plot(*line, "k.-", linewidth=0.8, markersize=2 if len(seconds) > 1 else 8)
    start = str(np.atleast_1d(series["time"].values)[0])[:16].replace("T", " ")
    ax.set(xlabel=f"time since {start} [days]", ylabel=LABELS["caf"], ylim=(0, None))
    return page
