"""Pictures of a table, and of the evidence for its bins."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from ..table.scales import ScaleLaw
from ..table.table import Table, TableLike, load_table
from .style import COLOURS, LABELS, canvas, omega_label


def table(table: TableLike, *, figure: Any = None) -> Any:
    """Plot a table's probability of y given omega, above the number of samples in each omega bin.

    The bin means, the tail line and the copula's quantiles are drawn over the probabilities. If the
    table supports multiscale, that model's quantiles, autocorrelation and scale law are drawn
    beside them.

    Parameters
    ----------
    table : Table, path or str
        The trained table, the path of its file, or the name of a shipped table ("darwin-caf" or
        "tropical-rain").
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    table = load_table(table)
    if "multiscale" not in table.models:
        return _bins(table, canvas(figure, 8, 6))
    figure = canvas(figure, 14, 7.5)
    left, right = figure.subfigures(1, 2)
    _bins(table, left)
    _multiscale(table, right)
    return figure


def _multiscale(table: Table, figure: Any) -> None:
    about, data = table.info()["multiscale"], table.to_xarray()
    axes, colour = figure.subplot_mosaic("qq;tl"), COLOURS["multiscale"]
    quantiles = (
        data["multiscale_quantiles"].interp(multiscale_u=[0.1, 0.25, 0.5, 0.75, 0.9]).values.T
    )
    for k, label in ((0, "10% to 90%"), (1, "25% to 75%")):
        band = data["multiscale_omega"], quantiles[k], quantiles[-1 - k]
        axes["q"].fill_between(*band, color=colour, alpha=0.2 + 0.2 * k, linewidth=0, label=label)
    axes["q"].plot(data["multiscale_omega"], quantiles[2], color=colour, label="median")
    axes["q"].set(
        xlabel=omega_label(table.level),
        ylabel=LABELS["caf"],
        title="multiscale: the domain at an instant",
    )
    lags = table.metadata.get("multiscale_fit", {}).get("correlations", [])
    for key, style, own in (("observed", "o", "black"), ("fitted", "-", colour)):
        line = [one["lag_s"] / 3600 for one in lags], [one[key] for one in lags]
        axes["t"].semilogx(*line, style, color=own, markersize=4, label=key)
    axes["t"].set(xlabel="lag [h]", ylabel="autocorrelation given ω")
    law, domain = ScaleLaw(**about["scale_law"]), about["domain_area_m2"]
    widths = np.geomspace(5e3, domain**0.5, 80)
    for m in (0.003, 0.01, 0.03):
        spread = np.sqrt(law.spread_squared(m, widths**2, domain) / m)
        axes["l"].semilogx(widths / 1e3, spread, label=f"domain's CAF {m:g}")
    axes["l"].set(xlabel="width of a box [km]", ylabel="standard deviation / domain's CAF [1]")
    for ax in axes.values():
        ax.legend()


def _bins(table: Table, figure: Any) -> Any:
    data, tail = table.to_xarray(), table.tail
    data = data.swap_dims(y="n").reindex(n=np.arange(int(data["n"].max()) + 1))
    omega_edges = np.append(data["i"], data["i"][-1] + 1) * table.omega_bin
    y_edges = np.arange(data.sizes["n"] + 1) * table.y_bin
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    probability = data["probability"].where(data["probability"] > 0)
    norm = LogNorm(min(float(probability.min()), 0.1), 1)
    mesh = top.pcolormesh(omega_edges, y_edges, probability.T, norm=norm, cmap="Blues")
    figure.colorbar(mesh, ax=top, label="probability given ω")
    mean = (probability * data["bin_mean"]).sum("n", min_count=1)
    top.plot(data["omega"], mean, "k.-", linewidth=1, label="mean of each bin")
    ascent = tail.below - np.array([0.25 * np.ptp(omega_edges), 0])
    line = np.maximum(tail.slope * ascent + tail.intercept, 0)
    top.plot(ascent, line, color="#d55e00", label="tail line")
    for u, style, label in (
        (0.1, ":", "copula's 10% and 90%"),
        (0.5, "-", "copula's median"),
        (0.9, ":", None),
    ):
        curve = data["quantiles"].interp(u=u)
        top.plot(curve["omega_node"], curve, style, color=COLOURS["copula"], label=label)
    top.set_ylabel(LABELS[table.variable])
    top.legend()
    counts = data["count"].sum("n")
    bottom.bar(data["omega"], counts, table.omega_bin, color="grey", log=True)
    bottom.set(xlabel=omega_label(table.level), ylabel="samples", ylim=(0.5, None))
    return figure


def cross_validation(result: dict[str, Any], *, figure: Any = None) -> Any:
    """Plot each model's out-of-sample CRPS for each pair of bin widths.

    Parameters
    ----------
    result : dict
        A result of `cross_validate`.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    trials = result["trials"]
    figure = canvas(figure, max(6, 2 + 0.7 * len(trials)), 4)
    ax = figure.subplots()
    widths = [f"{trial['omega_bin']:g}\n{trial['y_bin']:g}" for trial in trials]
    for model, marker in zip(trials[0]["models"], "ox+s", strict=False):
        scores = [trial["models"][model]["crps"] for trial in trials]
        ax.plot(widths, scores, marker, color=COLOURS[model], label=model)
    y = LABELS[trials[0]["variable"]]
    ax.set(xlabel=f"bin widths: ω [hPa/h] over {y}", ylabel=f"CRPS of {y}")
    ax.set_title(f"{result['folds']} folds, by {result['by']}", fontsize="medium")
    ax.legend()
    return figure
