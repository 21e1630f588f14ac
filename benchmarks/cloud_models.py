"""What two runs of SAM say about darwin-caf, for docs/explanation/cloud-model-results.md.

Each run's directory holds SAM's 3-D files in `fields/`, its surface fields in `surface.nc`, and its
statistics in `statistics.nc`. The results of `stocaf.coarsen` are kept there for a second use.
"""

import argparse
import re
import warnings
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from pages import DOCS, markdown, publish

import stocaf
from stocaf import functional
from stocaf.kernel.layout import HPA_PER_HOUR, MAX_FACTOR

PAGE, STEP, FOLDS, PLACES = "explanation/cloud-model-results.md", 1800.0, 5, 144
SIZES, AVERAGES = (16e3, 32e3, 64e3, 96e3), (0, 1, 3, 6, 12)  # m, and h
DEFINITIONS: dict[str, dict[str, Any]] = {
    "w over 1 m/s, at 2.5 to 5 km": {"means": ["rain", "rh@850-700", "rh@700-500"]},
    "w over 0.5 m/s": {"updraught": 0.5},
    "w over 2 m/s": {"updraught": 2},
    "at 1 to 10 km": {"layer": (1e3, 1e4)},
}
Runs = dict[str, xr.Dataset]


def coarsened(directory: Path, number: int) -> xr.Dataset:
    """Return a run's boxes under one of the definitions, without the day in which it spins up."""
    options, kept = list(DEFINITIONS.values())[number], directory / f"boxes-{number}.nc"
    if not kept.exists():
        files = [directory / "fields", *([directory / "surface.nc"] if "means" in options else [])]
        options |= {"forcing": directory / "statistics.nc", "time_units": "days since 2000-01-01"}
        stocaf.coarsen(files, SIZES, workers=1, **options).to_netcdf(kept)
    return xr.load_dataset(kept).isel(time=slice(round(86400 / STEP), None))


def drawn(omega: Any, x: Any, y: Any, area: float, member: int = 0, **settings: Any) -> Any:
    """Return darwin-caf's CAF and factor on (2, box, time), for omega in hPa/h on (box, time)."""
    closure = stocaf.Closure("darwin-caf", "multiscale", 1, member, omega_units="hPa/h", **settings)
    state, found = closure.new_state(len(x)), np.empty((omega.shape[1], 2, len(x)))
    at = {"latitude_deg": y / 111.2e3, "longitude_deg": x / 111.2e3, "area": area}
    for k, now in enumerate(omega.T):
        found[k, 0] = closure.step(k * STEP, STEP, now, state, factor=found[k, 1], **at)
    return found.transpose(1, 2, 0)


def spread(boxes: Any) -> float:
    """The spread of boxes on (box, time), as docs/explanation/multiscale.md defines it."""
    m = boxes.mean(0)
    classes = ((m > low) & (m <= high) for low, high in pairwise((0.002, 0.008, 0.02, 0.05)))
    return float(np.mean([((boxes - m)[:, at] ** 2 / m[at]).mean() ** 0.5 for at in classes]))


def prediction_rows(directories: dict[str, Path]) -> Iterator[list[str]]:
    def cells(about: dict[str, float], boxes: Any) -> list[str]:
        return [f"{about['mean']:.4f}", f"{1e4 * about['variance']:.1f}", f"{spread(boxes):.2f}"]

    for (site, directory), (number, name) in product(directories.items(), enumerate(DEFINITIONS)):
        run = coarsened(directory, number)
        scores = stocaf.evaluate("darwin-caf", run, models=["multiscale"], dt=STEP, members=200)
        theirs, ours = scores["observed"], scores["models"]["multiscale"]
        boxes = run.isel(box=run["box_size"].values == 32e3).sel(level=500)
        if number == 0:
            omega = np.broadcast_to(boxes["omega"], boxes["box_caf"].shape)
            at = boxes["box_x"].values, boxes["box_y"].values, 32e3**2
            members = np.hstack([drawn(omega, *at, member)[0] for member in range(5)])
            yield [site, "darwin-caf", *cells(ours, members), "", ""]
        errors = (f"{1e3 * crps:.1f}" for crps in (ours["crps"], scores["climatology_crps"]))
        yield ["", name, *cells(theirs, boxes["box_caf"].values), *errors]


def shift_rows(runs: Runs) -> Iterator[list[str]]:
    for level in (500, 700):
        found = stocaf.estimate_shift(*runs.values(), level=level, max_shift=10, block="2d")
        one = found["median_regression"]
        yield [str(level), "{:+.1f} ({:+.1f} to {:+.1f})".format(one["shift"], *one["interval"])]


def moisture_rows(runs: Runs) -> Iterator[list[str]]:
    """Leave out each fifth of each run, fit the predictor's weight and a table, and score it."""
    means = [
        run.sel(level=500).drop_dims("box").resample(time="6h").mean() for run in runs.values()
    ]
    folds = [(k, f) for k, one in enumerate(means) for f in np.array_split(one["time"], FOLDS)]

    def crps(humidity: str | None, site: int, times: Any) -> float:
        left_out = means[site].sel(time=times.values)
        rest = [
            one.drop_sel(time=times.values) if k == site else one for k, one in enumerate(means)
        ]
        weights = None
        if humidity:
            omega, rh, caf = (
                np.hstack([one[v] for one in rest]) for v in ("omega", humidity, "caf")
            )
            slopes = np.linalg.lstsq(np.column_stack([omega, rh, 0 * rh + 1]), caf)[0]
            weight = slopes[1] / slopes[0]
            weights = {"omega": 1, humidity: weight, "constant": -weight * rh.mean()}
        table = stocaf.train(rest, predictor=weights)
        scores = stocaf.evaluate(table, left_out, models=["copula"], members=400)
        return float(scores["models"]["copula"]["crps"])

    alone = np.array([crps(None, *fold) for fold in folds])
    again = np.random.default_rng(0).integers(len(folds), size=(2000, len(folds)))
    for humidity in ("rh_850_700", "rh_700_500"):
        both = np.array([crps(humidity, *fold) for fold in folds])
        interval = np.percentile(both[again].sum(1) / alone[again].sum(1), [2.5, 97.5])
        change = "{:+.0%} ({:+.0%} to {:+.0%})".format(both.sum() / alone.sum() - 1, *interval - 1)
        yield [humidity[3:].replace("_", " to "), change]


def small_boxes(runs: Runs) -> dict[tuple[float, int], Any]:
    """For each size and averaging time: omega's spread, and the mean CAF and the factor under it.

    The first two are over their values under the domain's omega. The factor is that of the domain's
    area, capped as the safe factor is. Its mean and spread are over the boxes that convect in SAM.
    """
    model, found = functional.multiscale("darwin-caf"), {}
    both = xr.concat([run.sel(level=500) for run in runs.values()], "time", "minimal")
    for size, hours in product((0, *SIZES), AVERAGES):
        boxes = both.isel(box=both["box_size"].values == (size or 32e3))
        omega = np.broadcast_to(boxes["box_omega" if size else "omega"], boxes["box_caf"].shape)
        own, mean, averaged = model._replace(omega_average=3600.0 * hours), 0.0, []
        for now in omega.T / HPA_PER_HOUR:
            averaged.append(mean := functional.average_omega(own, STEP, now, mean))
        k = np.arange(PLACES)  # Every size gets the same places, far apart, and so the same noise.
        at = 3e6 * (k % 13), 7e5 * (k // 13 - 5), model.domain_area
        factor = drawn(omega[k % len(omega)], *at, omega_average=3600 * hours)[1]
        capped = np.minimum(factor, MAX_FACTOR)[boxes["box_caf"].values[k % len(omega)] > 0]
        caf = functional.mean_caf(model, np.array(averaged)).clip(0, 1).mean()
        found[size, hours] = np.array([np.std(averaged), caf, capped.mean(), capped.std()])
    usual = found[0, 1].copy()
    return {key: one / [*usual[:2], 1, 1] for key, one in found.items()}


def small_box_rows(found: dict[tuple[float, int], Any]) -> Iterator[list[str]]:
    for size in (*SIZES, 0):
        ratios = [f"{found[size, hours][1]:.2f}" for hours in AVERAGES]
        factors = [f"{moment:.2f}" for moment in found[size, 1][2:]]
        name = f"{size / 1e3:.0f} km" if size else "the domain"
        yield [name, f"{found[size, 0][0]:.1f}", *ratios, *factors]


def figure(runs: Runs, found: dict[tuple[float, int], Any]) -> Figure:
    picture, model = Figure((10, 3.8), layout="constrained"), functional.multiscale("darwin-caf")
    relation, sizes = picture.subplots(1, 2)
    for (site, run), colour in zip(runs.items(), ("#0072b2", "#d55e00"), strict=True):
        means = run[["omega", "caf"]].sel(level=500).resample(time="6h").mean()
        relation.plot(means["omega"], means["caf"], ".", color=colour, label=f"SAM, {site}")
    omega = np.linspace(*relation.get_xlim())
    relation.plot(omega, functional.mean_caf(model, omega / HPA_PER_HOUR), "k", label="darwin-caf")
    relation.set(xlabel="ω at 500 hPa [hPa/h]", ylabel="CAF", title="The domain's 6-hour means")
    for size in SIZES:
        ratios = [found[size, hours][1] for hours in AVERAGES]
        sizes.plot(AVERAGES, ratios, "o-", label=f"{size / 1e3:.0f} km")
    sizes.axhline(1, color="k", linewidth=0.5)
    sizes.set(xlabel="omega_average [h]", ylabel="mean CAF, over that under the domain's ω")
    sizes.set_title("darwin-caf under a small box's own ω")
    relation.legend()
    sizes.legend()
    return picture


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("twp_ice", type=Path, help="the directory of the run of TWP-ICE")
    parser.add_argument("kwajex", type=Path, help="the directory of the run of KWAJEX")
    parser.add_argument("--write", action="store_true", help="update the page and its figure")
    given = parser.parse_args()
    warnings.simplefilter("ignore", stocaf.StocafWarning)  # about thin data for the Markov chain
    directories = {"TWP-ICE": given.twp_ice, "KWAJEX": given.kwajex}
    runs = {site: coarsened(directory, 0) for site, directory in directories.items()}
    found = small_boxes(runs)
    scores = ["mean", "variance, 10⁻⁴", "spread among 32 km boxes"]
    scores += ["stocaf's CRPS, 10⁻³", "climatology's"]
    by_average = [f"CAF, {h} h" for h in AVERAGES] + ["factor's mean", "its deviation"]
    tables = {
        "prediction": markdown(["run", "CAF from", *scores], prediction_rows(directories), 2),
        "small boxes": markdown(["omega of", "its spread", *by_average], small_box_rows(found), 1),
    }
    for name, table in tables.items():
        publish(PAGE, name, re.sub(r"(?<=[ (])-(?=\d)", "−", table), given.write)
    # The page gives these two in its text.
    print(markdown(["level, hPa", "shift, hPa/h (95% interval)"], shift_rows(runs), 1))
    print(markdown(["layer, hPa", "change in CRPS (95% interval)"], moisture_rows(runs), 1))
    if given.write:
        figure(runs, found).savefig(DOCS / "figures" / "cloud-model.png", dpi=110)


if __name__ == "__main__":
    main()
