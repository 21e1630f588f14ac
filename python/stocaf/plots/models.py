"""Figures that compare the models with observations, as in the paper's section 3."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..analysis import hosting
from ..analysis.evaluation import observed_for
from ..analysis.trial import choose_models
from ..closure import set_up
from ..sampling.members import run_members
from ..support import quantities
from ..table.table import TableLike, load_table
from .style import COLOURS, LABELS, broken_at_gaps, canvas, numbers

_SAMPLES_SHOWN, _STEPPED_SHOWN = 500, 40


def time_series(
    table: TableLike,
    observations: Any,
    *,
    models: Sequence[str] | None = None,
    seed: int = 0,
    omega_shift: float = 0.0,
    dt: quantities.Duration | None = None,
    omega_average: quantities.Duration | None = None,
    figure: Any = None,
    **reading: Any,
) -> Any:
    """Plot the observed series above one member of each model, in the longest unbroken season.

    Parameters
    ----------
    table : Table, path or str
        The trained table, the path of its file, or the name of a shipped table ("darwin-caf" or
        "tropical-rain").
    observations : path, Dataset or list
        Observed omega with CAF or rain: anything that `read_series` takes or returns, or a list of
        these.
    models : sequence of str, optional
        The names of the models to run. The default is all that the table supports, but multiscale
        only if `dt` is given.
    seed : int
        The seed of the random numbers, an integer of at most 64 bits.
    omega_shift : float
        A constant that is added to omega after averaging, in hPa/h, to use a table at another site
        than its own. `estimate_shift` estimates it.
    dt : float, str or timedelta, optional
        A host's time step, in seconds or as text such as "10min". If it is given, the models'
        single steps are drawn below the finest observations.
    omega_average : float, str or timedelta, optional
        The time scale of the running mean of omega, in seconds or as text such as "3h". It applies
        only with `dt`, and the default is the table's own.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.
    **reading
        Options for reading the files, which are passed to `read_series`.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    table = load_table(table)
    whole = max(observed_for(table, observations, reading), key=lambda one: one.valid.sum())
    breaks = np.flatnonzero(np.diff(whole.seconds) > 30 * 86400) + 1
    shown = whole.take(max(np.split(np.arange(len(whole.y)), breaks), key=len)[:_SAMPLES_SHOWN])
    column = int(shown.valid.sum(0).argmax())
    shown, names = shown.of_columns(slice(column, column + 1)), choose_models(table, models, dt)
    ids, seconds, omega = np.array([column]), shown.seconds, shown.omega
    gaps, observed = np.diff(seconds, prepend=seconds[0] - table.interval), shown
    if dt is not None:
        rows, step = slice(_STEPPED_SHOWN), quantities.seconds("dt", dt)
        seconds, gaps, omega, _ = hosting.steps_through(shown, rows, table.interval, step, None)
        observed = shown.take(rows).instants(table.interval)
    average = 0 if dt is None else omega_average
    setups = [set_up(table, model, seed, 0, omega_shift, average, "hPa/h") for model in names]
    places = hosting.places_for(table, shown, ids)
    drawn = run_members(setups, seconds, gaps, ids, omega, places=places)[0][..., 0]
    figure = canvas(figure, 11, 1.6 * (1 + len(names)))
    axes = figure.subplots(1 + len(names), sharex=True, sharey=True)
    lines = [(observed.seconds, observed.y[:, 0]), *((seconds, line) for line in drawn)]
    for ax, name, (times, line) in zip(axes, ("observed", *names), lines, strict=True):
        points = broken_at_gaps((times - seconds[0]) / 86400, line)
        ax.plot(
            *points, ".-", color=COLOURS[name], linewidth=0.8, markersize=2 if dt is None else 0
        )
        ax.text(0.005, 0.95, name, color=COLOURS[name], transform=ax.transAxes, va="top")
    axes[0].set_title(shown.name, fontsize="medium")
    axes[-1].set_xlabel("time since the first sample shown [days]")
    figure.supylabel(LABELS[table.variable], fontsize="medium")
    return figure


def _everyone(result: dict[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield the statistics and the line style of the observations, and then of each model."""
    for name, found in {"observed": result["observed"], **result["models"]}.items():
        yield found, {"color": COLOURS[name], "label": name, "marker": "o", "markersize": 3}


def distributions(result: dict[str, Any], *, figure: Any = None) -> Any:
    """Plot the histograms of CAF or rain in the observations and in each model.

    Parameters
    ----------
    result : dict
        A result of `evaluate`.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    figure = canvas(figure, 5, 3.8)
    ax = figure.subplots()
    for found, style in _everyone(result):
        share = numbers(found["histogram"])
        centres = (np.arange(len(share)) + 0.5) * result["histogram_bin"]
        ax.semilogy(centres, np.where(share > 0, share, np.nan), **style)
    ax.set(xlabel=LABELS[result["variable"]], ylabel="share of samples")
    ax.set_ylim(bottom=0.1 / result["samples"], top=1)
    ax.legend()
    return figure


def model_autocorrelation(result: dict[str, Any], *, figure: Any = None) -> Any:
    """Plot the autocorrelation of the observations and of each model against the lag in hours.

    Parameters
    ----------
    result : dict
        A result of `evaluate`.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    figure = canvas(figure, 5, 3.8)
    ax, hours = figure.subplots(), numbers([0, *result["lags_h"]])
    for found, style in _everyone(result):
        values = numbers([1, *found["autocorrelation"]])
        ax.plot(hours[np.isfinite(values)], values[np.isfinite(values)], **style)
    ax.set(xlabel="lag [h]", ylabel=f"autocorrelation of {result['variable']}")
    ax.legend()
    return figure


def rank_histogram(result: dict[str, Any], *, figure: Any = None) -> Any:
    """Plot the observations' ranks among the members. A reliable ensemble gives a flat line.

    Parameters
    ----------
    result : dict
        A result of `evaluate`.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    figure = canvas(figure, 5, 3.8)
    ax = figure.subplots()
    for name, found in result["models"].items():
        shares = found["rank_histogram"]
        edges = np.linspace(0, 1, len(shares) + 1)
        ax.stairs(shares, edges, baseline=None, color=COLOURS[name], label=name, linewidth=1.5)
    ax.axhline(1 / len(shares), color="grey", linestyle=":", label="reliable")
    ax.set(xlabel="rank of the observation [share of members below]", ylabel="share of samples")
    ax.set_ylim(bottom=0)
    ax.legend()
    return figure


def evaluation(
    result: dict[str, Any],
    table: TableLike,
    observations: Any,
    *,
    figure: Any = None,
    **options: Any,
) -> Any:
    """Draw the page of `stocaf evaluate --plot`.

    It holds `time_series`, `distributions`, `model_autocorrelation` and `rank_histogram`.

    Parameters
    ----------
    result : dict
        The result of `evaluate` for this table and these observations.
    table : Table, path or str
        The trained table, the path of its file, or the name of a shipped table ("darwin-caf" or
        "tropical-rain").
    observations : path, Dataset or list
        Observed omega with CAF or rain: anything that `read_series` takes or returns, or a list of
        these.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.
    **options
        Passed to `time_series`, such as `seed`, `omega_shift` and the options for reading.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    figure = canvas(figure, 13, 9.5)
    top, bottom = figure.subfigures(2, 1, height_ratios=(3, 2))
    time_series(
        table,
        observations,
        models=list(result["models"]),
        dt=result.get("dt_s"),
        figure=top,
        **options,
    )
    panels = distributions, model_autocorrelation, rank_histogram
    for draw, panel in zip(panels, bottom.subfigures(1, 3), strict=True):
        draw(result | result.get("instants", {}), figure=panel)
    return figure
