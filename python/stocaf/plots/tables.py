"""Pictures of a table, and of the evidence for its bins."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from ..table.table import TableLike, load_table
from .style import COLOURS, LABELS, canvas, omega_label


def table(table: TableLike, *, figure: Any = None) -> Any:
    """P(n|i) with its mean, the tail line and the copula, above the samples in each bin."""
    table = load_table(table)
    data, tail = table.to_xarray(), table.tail
    data = data.swap_dims(y="n").reindex(n=np.arange(int(data["n"].max()) + 1))
    omega_edges = np.append(data["i"], data["i"][-1] + 1) * table.omega_bin
    y_edges = np.arange(data.sizes["n"] + 1) * table.y_bin
    figure = canvas(figure, 8, 6)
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
    """CRPS out of sample for each pair of bin widths in a result of `cross_validate`."""
    trials = result["trials"]
    figure = canvas(figure, max(6, 2 + 0.7 * len(trials)), 4)
    ax = figure.subplots()
    widths = [f"{trial['omega_bin']:g}\n{trial['y_bin']:g}" for trial in trials]
    for model, marker in zip(trials[0]["models"], "ox+", strict=False):
        scores = [trial["models"][model]["crps"] for trial in trials]
        ax.plot(widths, scores, marker, color=COLOURS[model], label=model)
    y = LABELS[trials[0]["variable"]]
    ax.set(xlabel=f"bin widths: ω [hPa/h] over {y}", ylabel=f"CRPS of {y}")
    ax.set_title(f"{result['folds']} folds, by {result['by']}", fontsize="medium")
    ax.legend()
    return figure
