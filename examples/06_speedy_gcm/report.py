"""The table and the figure that compare the runs."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

STYLES = [("black", "-"), ("#0072b2", "-"), ("#e69f00", "-"), ("#009e73", "-"), ("#009e73", "--")]


def _mean(field: xr.DataArray) -> xr.DataArray:
    area: Any = np.cos(np.radians(field["lat"]))
    return field.weighted(area).mean()


def omega_spread(run: xr.Dataset) -> float:
    """The standard deviation of omega at 500 hPa over all steps and tropical columns, in hPa/h."""
    return 36 * float(np.sqrt(_mean(run["omega_squared"]) - _mean(run["omega"]) ** 2))


def table(runs: xr.Dataset) -> str:
    lines = [
        "| run | rain, mm/day | convective | days under 1 mm | days over 50 mm "
        "| omega's spread, hPa/h | triggered | in the tail | at the limit |",
        "|---|" + "--:|" * 8,
    ]
    for name in runs["run"].values:
        run = runs.sel(run=name)
        rain, triggered = run["convective_rain"] + run["large_scale_rain"], _mean(run["triggered"])
        cells = (
            f"{_mean(rain):.2f}",
            f"{_mean(run['convective_rain']) / _mean(rain):.0%}",
            f"{_mean(rain < 1):.0%}",
            f"{_mean(rain > 50):.2%}",
            f"{omega_spread(run):.2f}",
            f"{triggered:.0%}",
            f"{_mean(run['in_tail']) / triggered:.3%}",
            f"{_mean(run['at_limit']) / triggered:.3%}",
        )
        lines.append(f"| {name} | {' | '.join(cells)} |")
    return "\n".join(lines)


def figure(runs: xr.Dataset) -> Figure:
    page = Figure((12, 7.2), layout="constrained")
    axes = page.subplot_mosaic("aaa;bbb;cde", height_ratios=(1, 1, 1.9))
    rain = runs["convective_rain"] + runs["large_scale_rain"]
    for key, name in (("a", "control"), ("b", "copula")):
        field = rain.sel(run=name).mean("day").T
        mesh = axes[key].pcolormesh(
            field["lon"], field["lat"], field, vmin=0, vmax=16, cmap="Blues"
        )
        axes[key].set(ylabel="latitude [°N]", title=f"SPEEDY, {name}")
    axes["b"].set_xlabel("longitude [°E]")
    page.colorbar(
        mesh, ax=[axes["a"], axes["b"]], label="mean rain [mm/day]", extend="max", pad=0.01
    )
    for name, (colour, line) in zip(runs["run"].values, STYLES, strict=True):
        style: dict[str, Any] = {"color": colour, "linestyle": line, "label": name}
        own = rain.sel(run=name)
        axes["c"].plot(own["lat"], own.mean(["day", "lon"]), **style)
        for key, values, edges in (
            ("d", own, np.arange(0, 151, 5.0)),
            ("e", 36 * runs["omega"].sel(run=name), np.arange(-30, 11, 1.0)),
        ):
            share = np.histogram(values, edges)[0] / values.size
            centres = (edges[1:] + edges[:-1]) / 2
            axes[key].semilogy(centres, np.where(share > 0, share, np.nan), **style)
    axes["c"].set(xlabel="latitude [°N]", ylabel="zonal mean rain [mm/day]")
    axes["d"].set(xlabel="daily rain [mm/day]", ylabel="share of tropical days")
    axes["e"].set(xlabel="daily mean ω at 500 hPa [hPa/h]", ylabel="share of tropical days")
    axes["d"].legend()
    return page
