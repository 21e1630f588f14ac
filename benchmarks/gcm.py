"""Judge the runs of examples/06_speedy_gcm against GPCP's rain, for docs/explanation/hosts.md.

Another GCM can be judged too, with --runs and --host, if its files have the same names and fields.
"""

import argparse
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import spectra
import xarray as xr
from matplotlib.figure import Figure
from pages import DOCS, markdown, publish

COLOURS = {"control": "#d55e00", "closure": "#0072b2", "unfloored": "#009e73", "rival": "#cc79a7"}
FORMS = {
    "mean, mm/day": ".2f",
    "map error, mm/day": ".2f",
    "map correlation": ".2f",
    "days under 1 mm": ".1%",
    "days over 50 mm": ".2%",
    "next-day correlation": ".2f",
    "fast variance": ".0%",
}
UNFADED = 20  # degrees; nearer to the equator, the closure has its full strength
MONTHS = (6, 10)  # those of the daily observations


def overlaps(new: Any, old: Any, latitude: bool) -> Any:
    """The share of each new cell's area that lies in each old one."""

    def edges(middles: Any) -> Any:
        half = abs(np.gradient(middles.astype(float))) / 2
        return np.array([middles - half, middles + half])

    (low, high), (start, end) = edges(new)[..., None], edges(old)
    if latitude:
        low, high, start, end = (np.sin(np.radians(x)) for x in (low, high, start, end))
    turns = [0] if latitude else [-360, 0, 360]
    shared = np.sum(
        [(np.minimum(high, end + t) - np.maximum(low, start + t)).clip(0) for t in turns], 0
    )
    return shared / shared.sum(1, keepdims=True)


def regridded(rain: xr.DataArray, like: xr.Dataset) -> xr.DataArray:
    """Conserving the mean over areas."""
    lon, lat = (overlaps(like[x].values, rain[x].values, x == "lat") for x in ("lon", "lat"))
    values = lon @ rain.transpose("time", "lon", "lat").values @ lat.T
    return xr.DataArray(
        values, {"day": rain["time"].values, "lon": like["lon"], "lat": like["lat"]}
    )


def mean(field: Any) -> float:
    return float(field.astype(float).weighted(np.cos(np.radians(field["lat"]))).mean())


def in_months(rain: xr.DataArray) -> xr.DataArray:
    """A short trial run has none of the observed months, and is taken whole."""
    chosen = rain["day"].dt.month.isin(MONTHS)
    return rain.sel(day=chosen) if chosen.any() else rain


def persistence(daily: xr.DataArray) -> float:
    """Of departures from each cell's mean for the month."""
    months = [month - month.mean("day") for _, month in daily.groupby("day.month")]
    return sum(mean(x * x.shift(day=1)) for x in months) / sum(mean(x * x) for x in months)


def fast_share(daily: xr.DataArray) -> float:
    """The share of equatorial variance at periods under four days, in each month by itself."""
    months = (month.rename(day="time") for _, month in daily.groupby("day.month"))
    return float(np.mean([spectra.fast_share(spectra.spectrum(month)) for month in months]))


def scores(field: xr.DataArray, daily: xr.DataArray, observed: xr.DataArray) -> list[float]:
    """The figures that FORMS names, from a map of mean rain and from daily rain."""
    a, b = field - mean(field), observed - mean(observed)
    pattern = mean(a * b) / np.sqrt(mean(a * a) * mean(b * b))
    error = np.sqrt(mean((field - observed) ** 2))
    shares = mean(daily < 1), mean(daily > 50)
    return [mean(field), error, pattern, *shares, persistence(daily), fast_share(daily)]


def against_observations(found: dict[str, list[float]]) -> str:
    rows = []
    for name, figures in found.items():
        cells = [format(x, form) for x, form in zip(figures, FORMS.values(), strict=True)]
        if name == "GPCP":
            cells[1:3] = "", ""
        rows.append([name.replace("-", ", seed "), *cells])
    return markdown(["", *FORMS], rows, 1)


def workings(runs: list[xr.Dataset]) -> list[str]:
    """How a coupling behaved within UNFADED degrees of the equator, over all its seeds."""
    run = xr.concat(runs, "seed").sel(lat=slice(-UNFADED, UNFADED))
    if any(one.sizes["time"] / 4 + one.attrs["spin_up"] < one.attrs["days"] for one in runs):
        raise SystemExit("a run ended early, so its figures would mislead")
    bounds = [mean(run[f"at_{x}"]) / mean(run["triggered"]) for x in ("floor", "cap", "dry_limit")]
    shares = [f"{share:.0%}" for share in (1 - sum(bounds), *bounds)] if any(bounds) else [""] * 4
    return [
        f"{1e3 * mean(run['used_flux']):.2f}",
        f"{mean(run['convective_rain']) / mean(run['rain']):.1%}",
        f"{float(run['large_scale_rain'].max()) / 4:.0f}",
        *shares,
    ]


def workings_table(directory: Path) -> str:
    rows = []
    for grid, name in product(("coarse", "fine"), COLOURS):
        if runs := [load(path) for path in sorted(directory.glob(f"{grid}-{name}-*.nc"))]:
            rows.append([f"T{runs[0].attrs['truncation']} {name}", *workings(runs)])
    header = [
        "",
        "flux, g m⁻² s⁻¹",
        "convection's share of rain",
        "most grid-scale rain in 6 h, mm",
    ]
    return markdown(
        [*header, "unbounded", "at the floor", "at the cap", "at the dry limit"], rows, 1
    )


def figure(fields: dict[str, xr.DataArray], daily: dict[str, xr.DataArray]) -> Figure:
    page = Figure((12, 7.4), layout="constrained")
    axes = page.subplot_mosaic("ab;cd;ef", height_ratios=(1, 1, 1.7))
    for key, name in zip("abcd", ["GPCP", "control-1", "closure-1", "rival-1"], strict=True):
        field = fields[name].T
        mesh = axes[key].pcolormesh(
            field["lon"], field["lat"], field, vmin=0, vmax=14, cmap="Blues"
        )
        title = name if name == "GPCP" else f"jcm, {name[:-2]}"
        axes[key].set(title=title, xlabel="°E", ylabel="°N")
    page.colorbar(mesh, ax=[axes[key] for key in "abcd"], label="mean rain [mm/day]", extend="max")
    edges = np.arange(0, 121, 5.0)
    for name, field in fields.items():
        group, _, twin = name.partition("-")
        style: dict[str, Any] = {
            "color": COLOURS.get(group, "black"),
            "label": group * (twin != "2"),
        }
        axes["e"].plot(field["lat"], field.mean("lon"), **style)
        share = np.histogram(daily[name], edges)[0] / daily[name].size
        axes["f"].semilogy(edges[1:] - 2.5, np.where(share > 0, share, np.nan), **style)
    axes["e"].set(xlabel="latitude [°N]", ylabel="zonal mean rain [mm/day]")
    axes["f"].set(xlabel="daily rain in June and October [mm/day]", ylabel="share of days")
    axes["f"].legend()
    return page


def load(path: Path) -> xr.Dataset:
    run = xr.load_dataset(path).sortby("lat")
    run["rain"] = run["convective_rain"] + run["large_scale_rain"]
    return run.isel(time=slice(4 * run.attrs["spin_up"], None))


def daily_rain(run: xr.Dataset) -> xr.DataArray:
    days = run["rain"].coarsen(time=4, boundary="trim", coord_func="min").mean()
    return days.rename(time="day")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("observations", type=Path)
    parser.add_argument("--runs", type=Path, default=Path("build/gcm"))
    parser.add_argument("--host", default="jcm", help="the GCM's name, for tables and figures")
    parser.add_argument("--write", action="store_true", help="update the page and its figure")
    given = parser.parse_args()
    names = [f"{group}-{twin}" for group in COLOURS for twin in (1, 2)]
    runs = {name: load(given.runs / f"coarse-{name}.nc") for name in names}
    grid, directory = runs["control-1"], given.observations / "rain"
    months = xr.load_dataset(directory / "gpcp_monthly_climatology.nc", decode_times=False)
    lengths = xr.DataArray([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], dims="day")
    fields = {"GPCP": regridded(months["precip"], grid).weighted(lengths).mean("day")}
    daily = {"GPCP": regridded(xr.load_dataset(directory / "gpcp_daily.nc")["precip"], grid)}
    for name, run in runs.items():
        fields[name], daily[name] = run["rain"].mean("time"), in_months(daily_rain(run))
    found = {name: scores(fields[name], daily[name], fields["GPCP"]) for name in fields}
    page = "explanation/hosts.md"
    publish(page, f"{given.host} rain", against_observations(found), given.write)
    publish(page, f"{given.host} workings", workings_table(given.runs), given.write)
    figures = DOCS / "figures" if given.write else given.runs
    powers: dict[str, Any] = {
        group: sum(spectra.spectrum(runs[f"{group}-{twin}"]["rain"]) for twin in (1, 2)) / 2
        for group in COLOURS
    }
    title = f"Rain within 15° of the equator in {given.host}"
    spectra.figure(powers, title).savefig(figures / f"spectra-{given.host.replace('.', '-')}.png")
    if given.host == "jcm":
        figure(fields, daily).savefig(figures / "gcm.png")


if __name__ == "__main__":
    main()
