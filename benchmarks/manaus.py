"""The shipped CAF table at Manaus, where the area of heavy rain stands in for CAF."""

from pathlib import Path

import numpy as np
import xarray as xr
from pages import markdown

import stocaf
from stocaf.analysis.scores import Skill
from stocaf.support.arrays import Floats

AREA = 38_000e6  # m2, within 110 km of the radar
MEMBERS, STEPS = 200, 9  # steps of 20 minutes in each 3-hour mean
RADARS = {"Manaus": "manaus_20140201_reflectivity.nc", "Darwin": "darwin_20170304_reflectivity.nc"}
FEWEST_PIXELS = 20  # The stand-in's source drops scans with fewer pixels of heavy rain.


def relative_variance(x: Floats) -> Floats:
    """Return the variance over the squared mean, along the last axis."""
    return x.var(-1) / x.mean(-1) ** 2


def crps(ensemble: Floats, observed: Floats) -> float:
    """Return the mean fair CRPS of an ensemble on (member, time)."""
    scores = Skill()
    scores.add(ensemble, observed)
    return scores.summary()["crps"]


def skill(data: Path) -> str:
    """Score 3-hour means. The first and last are left out, since omega covers only half of each."""
    site = stocaf.read_series(data / "manaus_3h.csv", y_name="heavy_rain_area")
    observed = site["caf"].values[1:-1]
    rows = [["observed", "", "", f"{relative_variance(observed):.2f}", ""]]
    for model in ("multiscale", "copula", "instantaneous"):
        box = AREA**0.5 if model == "multiscale" else None
        steps = stocaf.sample("darwin-caf", site, model=model, members=MEMBERS, dt="20min", box=box)
        first = STEPS // 2 + 1
        means = steps["caf"].values[:, first : first + STEPS * len(observed)]
        means = means.reshape(MEMBERS, -1, STEPS).mean(-1)
        scaled = observed * means.mean() / observed.mean()
        own, climatology = relative_variance(means), np.tile(scaled[:, None], len(scaled))
        rows.append(
            [
                model,
                f"{np.corrcoef(means.mean(0), observed)[0, 1]:.2f}",
                f"{crps(means, scaled) / crps(climatology, scaled):.2f}",
                "{:.2f} ({:.2f} to {:.2f})".format(own.mean(), *np.percentile(own, [5, 95])),
                f"{relative_variance(observed) / own.mean():.1f}",
            ]
        )
    header = [
        "",
        "correlation",
        "CRPS over climatology's",
        "relative variance",
        "the observed one over this model's",
    ]
    return markdown(header, rows, 1)


def stand_in(data: Path) -> str:
    """Compare the area of strong echo with CAF, in the scans that give both."""
    rows = []
    for name, file in RADARS.items():
        radar = stocaf.read_radar(data / "radar" / file, "110km", keep_scan=True)
        dbz = xr.load_dataset(data / "radar" / file)["reflectivity"].values
        dbz = dbz[:, radar["domain"].values > 0]
        scans = round(np.timedelta64(3, "h") / np.median(np.diff(radar["time"])))
        caf = radar["caf"].values.reshape(-1, scans).mean(1)
        for threshold in (40, 43.5):
            pixels = (dbz > threshold).sum(1)
            whole, cut = (
                one.reshape(-1, scans).mean(1) / dbz.shape[1]
                for one in (pixels, np.where(pixels < FEWEST_PIXELS, 0, pixels))
            )
            excess = (relative_variance(one) / relative_variance(caf) for one in (whole, cut))
            size = f"{caf.mean() / whole.mean():.0f}"
            rows.append([name, len(caf), threshold, size, *(f"{one:.1f}" for one in excess)])
    header = ["radar", "3-hour means", "threshold, dBZ", "CAF over that area"]
    return markdown([*header, "relative variance over CAF's", "with sparse scans as 0"], rows, 1)
