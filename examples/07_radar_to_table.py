"""From radar scans and a reanalysis to a table in a host. Both inputs here are SYNTHETIC.

usage: 07_radar_to_table.py DIRECTORY      docs/how-to/radar.md describes each step
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter, gaussian_filter1d

import stocaf

DAYS, SCANS_A_DAY, PIXELS = 15, 72, 61  # in each of two seasons


def make_season(directory: Path, year: int) -> xr.DataArray:
    """Write a file of scans for each day, with more storms under ascent. Return hourly omega."""
    rng = np.random.default_rng(year)
    hours = pd.date_range(f"{year}-01-01", periods=24 * DAYS + 1, freq="h")
    ascent = gaussian_filter1d(rng.standard_normal(len(hours)), 5)
    ascent /= ascent.std()
    omega = 0.06 - 0.08 * np.exp(0.6 * ascent)
    levels = xr.DataArray([400.0, 600], dims="level", attrs={"units": "hPa"})
    steps = 0.25 * np.arange(7)  # degrees
    grid = {"level": levels, "latitude": -13 + steps, "longitude": 130.25 + steps}
    w = xr.DataArray(omega, {"time": hours}, name="w", attrs={"units": "Pa s**-1"})

    count = DAYS * SCANS_A_DAY
    field = gaussian_filter(rng.standard_normal((count, PIXELS, PIXELS)), (2, 2, 2))
    forced = np.interp(np.arange(count) * 24 / SCANS_A_DAY, np.arange(len(hours)), ascent)
    dbz = 16 * (field / field.std() + 0.3 * forced[:, None, None] - 0.8)
    across = 2.5 * (np.arange(PIXELS) - PIXELS // 2)
    scans = xr.DataArray(
        np.where(dbz > 10, dbz, np.nan).astype(np.float32),
        {
            "time": hours[0] + pd.to_timedelta(np.arange(count) * 24 / SCANS_A_DAY, "h").round("s"),
            "y": ("y", across, {"units": "km"}),
            "x": ("x", across, {"units": "km"}),
        },
        name="reflectivity",
        attrs={"units": "dBZ", "comment": "SYNTHETIC"},
    )
    for day, own in scans.groupby("time.dayofyear"):
        own.to_netcdf(directory / "scans" / f"{year}_{day:02}.nc")
    return w.expand_dims(grid).assign_coords(level=levels)


def main(directory: Path) -> None:
    (directory / "scans").mkdir(parents=True, exist_ok=True)
    seasons = [make_season(directory, year) for year in (2020, 2021)]
    xr.concat(seasons, "time").to_netcdf(directory / "reanalysis.nc")
    for command in (
        "radar scans/ -o caf.nc --radius 75km --box 10km,25km,50km --blank clear",
        "train reanalysis.nc --at lat=-12.2,lon=131 --within 75km --y-file caf.nc "
        "-o site.stocaf --credit SYNTHETIC",
    ):
        print(f"$ stocaf {command}", flush=True)
        subprocess.run(
            [sys.executable, "-m", "stocaf", *command.split()], cwd=directory, check=True
        )

    # A Fortran host would say: call stocaf_init(closure, model, 1, stat, table="site.stocaf")
    closure = stocaf.Closure(directory / "site.stocaf", "multiscale", seed=1)
    lat, lon = np.mgrid[-20:20:0.5, 0:360:0.5]
    for omega in (-0.15, 0.03):
        forcing, state = np.full(lat.shape, omega), closure.new_state(lat.shape)
        caf = closure.step(0, 1200, forcing, state, latitude_deg=lat, longitude_deg=lon, area=3e9)
        print(f"Mean CAF at {omega} Pa/s: {caf.mean():.5f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
