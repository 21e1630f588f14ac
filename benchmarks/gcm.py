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

COLOURS = {"control": "#d55e00", "factor": "#0072b2", "caf": "#cc79a7"}
LABELS = {"control": "control", "factor": "factor", "caf": "CAF · ρ · w"}
FORMS = {
    "mean, mm/day": ".2f",
    "bias, mm/day": "+.2f",
    "error, mm/day": ".2f",
    "pattern correlation": ".3f",
    "days under 1 mm": ".1%",
    "days of 1 to 10 mm": ".1%",
    "days of 10 to 50 mm": ".1%",
    "days over 50 mm": ".2%",
    "correlation with the next day": ".2f",
    "daily means' variance at periods under 4 days": ".0%",
}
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
    a, b = field - mean(field), observed - mean(observed)
    pattern = mean(a * b) / np.sqrt(mean(a * a) * mean(b * b))
    shares = np.diff([0, *(mean(daily < edge) for edge in (1, 10, 50)), 1])
    error = mean(field - observed), np.sqrt(mean((field - observed) ** 2))
    return [mean(field), *error, pattern, *shares, persistence(daily), fast_share(daily)]


def against_observations(observed: list[float], found: dict[str, Any]) -> str:
    """A pair is marked if it is clear of both controls by more than any twins differ."""
    rows = []
    for k, (name, form) in enumerate(FORMS.items()):
        pairs = {group: both[:, k] for group, both in found.items()}
        control, noise = pairs["control"], max(map(np.ptp, pairs.values()))
        row = [name, "" if 1 <= k <= 3 else format(observed[k], form)]
        for pair in pairs.values():
            gap = max(pair.min() - control.max(), control.min() - pair.max())
            nearer = abs(pair.mean() - observed[k]) < abs(control.mean() - observed[k])
            verdict = (" **better**" if nearer else " **worse**") * bool(gap > noise)
            row.append(", ".join(format(value, form) for value in pair) + verdict)
        rows.append(row)
    return markdown(["", "GPCP", *map(LABELS.__getitem__, found)], rows, 1)


def _workings(run: xr.Dataset, group: str) -> list[str]:
    lasted = run.sizes["time"] / 4 + run.attrs["spin_up"]
    spread = 36 * np.sqrt(mean(run["omega_squared"]) - mean(run["omega"]) ** 2)
    lost = max(0, 1 - mean(run["used_flux"]) / mean(run["asked_flux"]))
    long_enough = run.sizes["time"] >= 4 * spectra.SEGMENT
    return [
        "yes" if lasted == run.attrs["days"] else f"to day {lasted:.0f}",
        f"{run.attrs['w']:.2f}" if group == "caf" else "",
        f"{1e3 * mean(run['used_flux']):.2f}",
        f"{lost:.1%}" if group != "control" else "",
        f"{mean(run['triggered']):.1%}",
        f"{spread:.2f}",
        f"{mean(run['rain']):.2f}",
        f"{spectra.fast_share(spectra.spectrum(run['rain'])):.0%}" if long_enough else "",
        f"{mean(run['rain'].var('time')) ** 0.5:.1f}",
    ]


def workings(directory: Path) -> str:
    """How each coupling behaved on each grid. A cell has both twins where they differ."""
    rows = []
    for grid, group in product(("coarse", "fine"), COLOURS):
        if twins := [load(path) for path in sorted(directory.glob(f"{grid}-{group}-*.nc"))]:
            cells = zip(*(_workings(run, group) for run in twins), strict=True)
            name = f"T{twins[0].attrs['truncation']} {LABELS[group]}"
            rows.append([name, *(", ".join(dict.fromkeys(cell)) for cell in cells)])
    header = ["run", "stable", "w, m/s", "flux, g m⁻² s⁻¹", "lost to the limit", "triggered"]
    header += ["omega's spread, hPa/h", "rain, mm/day", "variance under 4 days"]
    header += ["rain's spread, mm/day"]
    return markdown(header, rows, 2)


def figure(fields: dict[str, xr.DataArray], daily: dict[str, xr.DataArray]) -> Figure:
    page = Figure((12, 7.4), layout="constrained")
    axes = page.subplot_mosaic("ab;cd;ef", height_ratios=(1, 1, 1.7))
    for key, name in zip("abcd", ["GPCP", *(f"{group}-1" for group in COLOURS)], strict=True):
        field = fields[name].T
        mesh = axes[key].pcolormesh(
            field["lon"], field["lat"], field, vmin=0, vmax=14, cmap="Blues"
        )
        title = name if name == "GPCP" else f"jcm, {LABELS[name[:-2]]}"
        axes[key].set(title=title, xlabel="°E", ylabel="°N")
    page.colorbar(mesh, ax=[axes[key] for key in "abcd"], label="mean rain [mm/day]", extend="max")
    edges = np.arange(0, 121, 5.0)
    for name, field in fields.items():
        group, _, twin = name.partition("-")
        style: dict[str, Any] = {
            "color": COLOURS.get(group, "black"),
            "label": LABELS.get(group, group) * (twin != "2"),
        }
        axes["e"].plot(field["lat"], field.mean("lon"), **style)
        share = np.histogram(daily[name], edges)[0] / daily[name].size
        axes["f"].semilogy(edges[1:] - 2.5, np.where(share > 0, share, np.nan), **style)
    axes["e"].set(xlabel="latitude [°N]", ylabel="zonal mean rain [mm/day]")
    axes["f"].set(xlabel="daily rain in June and October [mm/day]", ylabel="share of days")
    axes["f"].legend()
    return page


def load(path: Path) -> xr.Dataset:
    run = xr.load_dataset(path)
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
    pairs = {group: np.array([found[f"{group}-{twin}"] for twin in (1, 2)]) for group in COLOURS}
    table = against_observations(found["GPCP"], pairs)
    publish("explanation/hosts.md", f"{given.host} rain", table, given.write)
    publish("explanation/hosts.md", f"{given.host} workings", workings(given.runs), given.write)
    figures = DOCS / "figures" if given.write else given.runs
    powers: dict[str, Any] = {
        LABELS[group]: sum(spectra.spectrum(runs[f"{group}-{twin}"]["rain"]) for twin in (1, 2)) / 2
        for group in COLOURS
    }
    title = f"Rain within 15° of the equator in {given.host}"
    spectra.figure(powers, title).savefig(figures / f"spectra-{given.host.replace('.', '-')}.png")
    if given.host == "jcm":
        figure(fields, daily).savefig(figures / "gcm.png")


if __name__ == "__main__":
    main()
