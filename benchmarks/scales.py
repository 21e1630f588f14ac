"""Measure the tables of docs/explanation/multiscale.md: boxes of many sizes, against two radars."""

import argparse
import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from pages import DOCS, markdown, publish

import stocaf
from stocaf.plots.grids import caf_style

RADARS = {"Darwin": "darwin_20170304_classes.nc", "Manaus": "manaus_20140201_reflectivity.nc"}
DOMAIN = 61_250e6  # m2
CLASSES = (0.002, 0.008, 0.02, 0.05)  # of the domain's CAF
KM_PER_DEGREE = 111.195
Array = Any


class Boxes(NamedTuple):
    caf: Array  # on (time, ..., box)
    x: Array  # km
    y: Array
    step: float  # s

    def spread_and_empty(self) -> Array:
        """Within each class."""
        m = self.caf.mean(-1)
        classes = [(m > low) & (m <= high) for low, high in pairwise(CLASSES)]
        return np.array(
            [
                (np.sqrt((self.caf[k].var(-1) / m[k]).mean()), (self.caf[k] == 0).mean())
                for k in classes
            ]
        )

    def correlations(self, width: float) -> tuple[float, float]:
        """Of departures from the domain's CAF: after an hour, and between neighbours."""
        d, lag = self.caf - self.caf.mean(-1, keepdims=True), round(3600 / self.step)
        apart = np.hypot(self.x[:, None] - self.x, self.y[:, None] - self.y)
        a, b = np.nonzero(np.triu(abs(apart / width - 1) < 0.1))
        square = np.mean(d * d)
        return np.mean(d[lag:] * d[:-lag]) / square, np.mean(d[..., a] * d[..., b]) / square


def observed(radar: xr.Dataset, width: float) -> Boxes:
    size = radar.box_size.values[np.argmin(abs(radar.box_size.values - 1e3 * width))]
    own = radar.isel(box=radar.box_size.values == size)
    step = np.median(np.diff(own.time)) / np.timedelta64(1, "s")
    caf = own.box_caf.transpose("time", "box").fillna(0).values
    return Boxes(caf, own.box_x.values / 1e3, own.box_y.values / 1e3, step)


def modelled(table: Any, omega: Array, width: float, sites: int = 1500, steps: int = 13) -> Boxes:
    """Radar domains all over the tropics, each under one observed omega, in boxes of a width."""
    count = max(1, round(DOMAIN / (1e3 * width) ** 2))
    x, y = (one.ravel() * width for one in np.mgrid[-15:16, -15:16] + 0.5 * (count % 4 == 0))
    x, y = (one[np.argsort(np.hypot(x, y), kind="stable")[:count]] for one in (x, y))
    site = np.arange(sites)[:, None]
    latitude = 40 * (site * 0.7548777 % 1) - 20 + y / KM_PER_DEGREE
    longitude = site * 137.50776 % 360 + x / KM_PER_DEGREE / np.cos(np.radians(latitude))
    forcing = np.resize(omega, (sites, 1)) + 0 * latitude
    places = {"latitude_deg": latitude, "longitude_deg": longitude, "area": (1e3 * width) ** 2}
    runs = []
    for seed in range(4):
        closure = stocaf.Closure(table, "multiscale", seed, omega_units="hPa/h")
        state = closure.new_state(forcing.shape)
        runs.append(
            [closure.step(1200.0 * k, 1200.0, forcing, state, **places) for k in range(steps)]
        )
    return Boxes(np.concatenate(runs, 1), x, y, 1200.0)


def spreads(data: Path, radars: dict[str, xr.Dataset], omega: Array) -> Iterator[list[str]]:
    fine: dict[str, Any] = {"fine": data / "darwin_caf_10min.csv.gz", "area": DOMAIN}
    alone = {
        site: stocaf.train(data / "darwin_caf_daily.csv", boxes=radar, **fine)
        for site, radar in radars.items()
    }
    for width in (25, 50):
        shipped = modelled("darwin-caf", omega, width)
        for site, other in zip(radars, reversed(radars), strict=True):
            three = observed(radars[site], width), shipped, modelled(alone[other], omega, width)
            spread, empty = np.transpose([boxes.spread_and_empty().mean(0) for boxes in three])
            yield [f"{width} km", site, *map("{:.2f}".format, spread), *map("{:.0%}".format, empty)]


def coherence(radars: dict[str, xr.Dataset], omega: Array) -> Iterator[list[str]]:
    for width in (10, 25, 50, 100):
        found = [observed(radar, width) for radar in radars.values()]
        found.append(modelled("darwin-caf", omega, width, sites=200 if width < 25 else 1500))
        hour, beside = zip(*(boxes.correlations(width) for boxes in found), strict=True)
        yield [f"{width} km", *(f"{value:.2f}" for value in (*hour, *beside))]


def sizes(omega: Array) -> Iterator[list[str]]:
    """One box at each site, under many seeds, so that the means are known to about 1%."""
    closures = [stocaf.Closure("darwin-caf", "multiscale", seed) for seed in range(30)]
    site = np.arange(60 * len(omega))
    places = {
        "latitude_deg": 120 * (site * 0.7548777 % 1) - 60,
        "longitude_deg": site * 137.50776 % 360,
    }
    forcing = np.resize(omega / 36, site.shape)

    def draw(area: float) -> Array:
        return np.array(
            [
                c.step(0.0, 600.0, forcing, c.new_state(site.size), area=area, **places)
                for c in closures
            ]
        )

    domain = draw(DOMAIN)
    for width in (10, 25, 50, 100, 500, 1000):
        caf, summed = draw((1e3 * width) ** 2), ""
        if width in (25, 50):
            together = modelled("darwin-caf", omega, width, 4 * len(omega), 1).caf.mean(-1)
            one = modelled("darwin-caf", omega, DOMAIN**0.5 / 1e3, 4 * len(omega), 1).caf
            summed = f"{together.var() / one.var():.2f}"
        ratios = f"{caf.mean() / domain.mean():.3f}", f"{caf.var() / domain.var():.2f}"
        yield [f"{width} km", *ratios, f"{np.mean(caf == 0):.0%}", summed]


def picture() -> Figure:
    """Synthetic omega: a band of ascent with a wave along it."""
    page = Figure((8.9, 7.6), layout="constrained")
    axes = page.subplots(4, sharex=True, sharey=True)
    closure = stocaf.Closure("darwin-caf", "multiscale", 3, omega_units="hPa/h")
    for ax, width in zip(axes[1:], (200, 75, 25), strict=True):
        step = width / KM_PER_DEGREE
        lat, lon = np.mgrid[-9 + step / 2 : 9 : step, 135 + step / 2 : 225 : step]
        band = np.exp(-(((lat - 3 * np.sin(lon / 9)) / 4.5) ** 2))
        omega = 2 - band * (9 + 5 * np.sin(lon / 5))
        places: dict[str, Any] = {"latitude_deg": lat, "longitude_deg": lon}
        area = (1e3 * width) ** 2 * np.cos(np.radians(lat))
        caf = closure.step(0, 600, omega, closure.new_state(omega.shape), area=area, **places)
        mesh = ax.pcolormesh(lon, lat, caf, **caf_style(0.4))
        ax.set(title=f"CAF in {width} km boxes", ylabel="°N", aspect="equal")
    top = axes[0].pcolormesh(lon, lat, omega, cmap="BrBG_r", vmin=-12, vmax=12)
    axes[0].set(title="Synthetic ω at 500 hPa", ylabel="°N", aspect="equal")
    axes[-1].set(xlabel="°E", xlim=(135, 225), ylim=(-9, 9))
    page.colorbar(top, ax=axes[0], label="hPa/h", aspect=7, pad=0.01)
    page.colorbar(mesh, ax=axes[1:], label="CAF", extend="max", pad=0.01)
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("observations", type=Path)
    parser.add_argument("--write", action="store_true", help="update the page")
    arguments = parser.parse_args()
    data = arguments.observations
    warnings.simplefilter("ignore", stocaf.StocafWarning)
    boxes = ["10km", "25km", "50km", "100km"]
    radars = {
        site: stocaf.read_radar(data / "radar" / name, radius="140km", box=boxes)
        for site, name in RADARS.items()
    }
    omega = stocaf.read_series(data / "darwin_caf_daily.csv").omega.values.ravel()
    lags = [f"{lag}: {who}" for lag in ("1 h", "neighbours") for who in (*RADARS, "model")]
    models = "darwin-caf", "from the other radar alone"
    for name, header, rows, labels in (
        (
            "spread",
            ["box", "radar", "spread: observed", *models, "empty: observed", *models],
            spreads(data, radars, omega),
            2,
        ),
        ("coherence", ["box", *lags], coherence(radars, omega), 1),
        ("sizes", ["box", "mean", "variance", "empty", "variance of their sum"], sizes(omega), 1),
    ):
        publish("explanation/multiscale.md", name, markdown(header, rows, labels), arguments.write)
    if arguments.write:
        picture().savefig(DOCS / "figures" / "resolutions.png", dpi=100)


if __name__ == "__main__":
    main()
