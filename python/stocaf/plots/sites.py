"""Figures that compare two sites, as in the paper's section 2."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, SymLogNorm
from numpy.polynomial.polynomial import polyval

from ..analysis.scores import LAGS, Statistics
from ..analysis.shift import read_sites
from ..observations import gather
from ..observations.series.paired import Series, by_source, pool
from ..support import quantities
from ..training.pipeline import DEFAULT_Y_BIN
from .style import LABELS, SITE_COLOURS, canvas, numbers, omega_label


def _name(site: list[Series]) -> str:
    return site[0].name + (" and others" if site[-1].source != site[0].source else "")


def _draw_histograms(figure: Any, sites: Sequence[list[Series]]) -> Any:
    first, samples = sites[0][0], [pool(site) for site in sites]
    edges = []
    for axis, width in enumerate((0.8, DEFAULT_Y_BIN[first.variable])):
        values = np.concatenate([pair[axis] for pair in samples])
        low, high = np.quantile(values, [0.0002, 0.9998], method="nearest")
        width *= np.ceil((high - low) / width / 80) or 1
        edges.append(width * np.arange(np.floor(low / width), np.floor(high / width) + 2))
    shares = [np.histogram2d(omega, y, edges)[0].T / len(y) for omega, y in samples]
    least, most = 1 / max(len(y) for _, y in samples), np.max(shares)
    figure = canvas(figure, 13, 3.8)
    axes = figure.subplots(1, 3, sharex=True, sharey=True)
    for ax, share, site, letter in zip(axes, shares, sites, "AB", strict=False):
        mesh = ax.pcolormesh(*edges, np.ma.masked_equal(share, 0), norm=LogNorm(least, most))
        ax.set_title(f"{letter}: {_name(site)}")
    figure.colorbar(mesh, ax=axes[:2], label="share of samples")
    difference = shares[0] - shares[1]
    reach = max(abs(difference).max(), 2 * least)
    norm = SymLogNorm(10 ** np.ceil(np.log10(least)), vmin=-reach, vmax=reach)
    mesh = axes[2].pcolormesh(*edges, difference, cmap="RdBu_r", norm=norm)
    figure.colorbar(mesh, ax=axes[2], label="difference in share")
    axes[2].set_title("A − B")
    axes[0].set_ylabel(LABELS[first.variable])
    for ax in axes:
        ax.set_xlabel(omega_label(first.level))
    return figure


def joint_histograms(
    a: Any, b: Any, *, interval: quantities.Duration = "6h", figure: Any = None, **reading: Any
) -> Any:
    """Plot the normalised histograms of omega and y at two sites, and their difference.

    Parameters
    ----------
    a, b : path, Dataset or list
        The observations at site A, where the table is trained, and at site B, where it is to be
        used. Each is anything that `read_series` takes or returns, or a list of these.
    interval : float, str or timedelta
        The period to which finer series are averaged, in seconds or as text such as "6h".
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.
    **reading
        Options for reading the files, which are passed to `read_series`.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    return _draw_histograms(figure, read_sites(a, b, interval, reading))


def _draw_autocorrelation(figure: Any, sites: Sequence[list[Series]], period: float) -> Any:
    figure = canvas(figure, 5, 3.8)
    ax = figure.subplots()
    for k, site in enumerate(sites):
        statistics = Statistics(period * np.arange(1.0, LAGS + 1), 1.0)
        for one in site:
            statistics.add(one.seconds, one.y[None], one.valid)
        found = numbers([1, *statistics.summary()["autocorrelation"]])
        hours, known = np.arange(LAGS + 1) * period / 3600, np.isfinite(found)
        colour = SITE_COLOURS[k % len(SITE_COLOURS)]
        ax.plot(hours[known], found[known], "o-", color=colour, label=_name(site))
    ax.axhline(0, color="grey", linewidth=0.5)
    ax.set(xlabel="lag [h]", ylabel=f"autocorrelation of {sites[0][0].variable}")
    ax.legend()
    return figure


def autocorrelation(
    series: Any, *, interval: quantities.Duration = "6h", figure: Any = None, **reading: Any
) -> Any:
    """Plot the observed autocorrelation of CAF or rain against the lag in hours.

    Parameters
    ----------
    series : path, Dataset or list
        Anything that `read_series` takes or returns, or a list of these, each of which gets a line.
    interval : float, str or timedelta
        The period to which finer series are averaged, in seconds or as text such as "6h".
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.
    **reading
        Options for reading the files, which are passed to `read_series`.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    period = quantities.seconds("interval", interval)
    sites = by_source(one.at_interval(period) for one in gather(series, **reading))
    return _draw_autocorrelation(figure, sites, period)


def _shift_title(estimate: dict[str, Any]) -> str:
    if estimate["shift"] is None:
        return "no interior minimum"
    spread = " ({:+.2f} to {:+.2f})".format(*estimate["interval"]) if estimate["interval"] else ""
    return f"shift {estimate['shift']:+.2f}{spread} hPa/h"


def kl_scan(result: dict[str, Any], *, figure: Any = None) -> Any:
    """Plot the Kullback-Leibler distance between two sites against the shift in hPa/h.

    Parameters
    ----------
    result : dict
        A result of `estimate_shift`.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    scan, figure = result["kullback_leibler"], canvas(figure, 5, 3.8)
    ax, shifts = figure.subplots(), numbers(scan["shifts"])
    ax.plot(shifts, numbers(scan["distances"]), "o", color="grey", markersize=4, label="scan")
    if scan["coefficients"]:
        near = np.linspace(scan["fitted_range"][0], scan["fitted_range"][1])
        ax.plot(near, polyval(near, scan["coefficients"]), "k", label="quadratic fit")
    if scan["shift"] is not None:
        ax.axvline(scan["shift"], color="k", linestyle=":")
    ax.set(xlabel="shift [hPa/h]", ylabel="median Kullback-Leibler distance [nat]")
    ax.set_title(_shift_title(scan), fontsize="medium")
    ax.legend()
    return figure


def _draw_medians(figure: Any, result: dict[str, Any], site_b: list[Series]) -> Any:
    fit = result["median_regression"]
    (omega, y), (curve_a, curve_b) = pool(site_b), fit["coefficients"]
    figure = canvas(figure, 5, 3.8)
    ax, x, every = figure.subplots(), np.linspace(omega.min(), omega.max(), 200), 1 + len(y) // 5000
    ax.plot(omega[::every], y[::every], ".", color="0.7", markersize=3, label="B's samples")
    ax.plot(x, polyval(x, curve_b), color=SITE_COLOURS[1], label="B's median")
    ax.plot(x, polyval(x, curve_a), ":", color=SITE_COLOURS[0], label="A's median")
    if fit["shift"] is not None:
        ax.plot(x, polyval(x + fit["shift"], curve_a), color=SITE_COLOURS[0], label="A's, shifted")
    ax.set(xlabel=omega_label(result["level_hPa"]), ylabel=LABELS[result["variable"]])
    ax.set_title(_shift_title(fit), fontsize="medium")
    ax.legend()
    return figure


def median_regressions(
    result: dict[str, Any],
    a: Any,
    b: Any,
    *,
    interval: quantities.Duration = "6h",
    figure: Any = None,
    **reading: Any,
) -> Any:
    """Plot site B's samples and median curve, and site A's curve before and after the shift.

    Parameters
    ----------
    result : dict
        The result of `estimate_shift` for these sites.
    a, b : path, Dataset or list
        The observations at site A, where the table is trained, and at site B, where it is to be
        used. Each is anything that `read_series` takes or returns, or a list of these.
    interval : float, str or timedelta
        The period to which finer series are averaged, in seconds or as text such as "6h".
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.
    **reading
        Options for reading the files, which are passed to `read_series`.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    return _draw_medians(figure, result, read_sites(a, b, interval, reading)[1])


def shift(
    result: dict[str, Any],
    a: Any,
    b: Any,
    *,
    interval: quantities.Duration = "6h",
    figure: Any = None,
    **reading: Any,
) -> Any:
    """Draw the page of `stocaf shift --plot`.

    It holds `joint_histograms`, `autocorrelation`, `kl_scan` and `median_regressions`.

    Parameters
    ----------
    result : dict
        The result of `estimate_shift` for these sites.
    a, b : path, Dataset or list
        The observations at site A, where the table is trained, and at site B, where it is to be
        used. Each is anything that `read_series` takes or returns, or a list of these.
    interval : float, str or timedelta
        The period to which finer series are averaged, in seconds or as text such as "6h".
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.
    **reading
        Options for reading the files, which are passed to `read_series`.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    figure = canvas(figure, 14, 8)
    top, bottom = figure.subfigures(2, 1)
    left, middle, right = bottom.subfigures(1, 3)
    sites = read_sites(a, b, interval, reading)
    _draw_histograms(top, sites)
    _draw_autocorrelation(left, sites, quantities.seconds("interval", interval))
    kl_scan(result, figure=middle)
    _draw_medians(right, result, sites[1])
    return figure
