"""`read_radar` on a synthetic season, on one core, beside Py-ART. Needs: pip install ".[pyart]"

Each size runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pages import markdown
from scipy.ndimage import gaussian_filter

import stocaf

ACROSS = 2500.0 * np.arange(-58, 59)
A_DAY = 144


def storms() -> xr.DataArray:
    """A day of scans with echo on a third of the pixels, far more than a season has."""
    field = gaussian_filter(np.random.default_rng(0).standard_normal((A_DAY, 117, 117)), 3)
    dbz = 22 * (field / field.std() - 0.4)
    axes = {name: (name, ACROSS, {"units": "m"}) for name in "yx"}
    values = np.where(dbz > 0, dbz.clip(0, 60), np.nan).round(2).astype(np.float32)
    return xr.DataArray(values, axes, ("time", "y", "x"), "reflectivity", {"units": "dBZ"})


def write(directory: Path, scans: int, a_file: int) -> list[Path]:
    day, times = storms(), pd.date_range("2020-01-01", periods=scans, freq="10min")
    for start in range(0, scans, a_file):
        rows = np.arange(start, min(start + a_file, scans))
        part = day.isel(time=rows % A_DAY).assign_coords(time=times[rows])
        part.to_netcdf(
            directory / f"{start:06}.nc", encoding={day.name: {"zlib": True, "complevel": 1}}
        )
    return sorted(directory.iterdir())


def measure(files: list[Path]) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    stocaf.read_radar(files[:1], "140km", workers=1)
    start = time.perf_counter()
    stocaf.read_radar(files, "140km", "50km", workers=1)
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def with_pyart(scan: Any) -> Any:
    """Its classes for one scan in dBZ on (y, x), with 42 dBZ and medium radii."""
    import pyart

    ny, nx = scan.shape
    grid = pyart.testing.make_empty_grid((1, ny, nx), ((2500, 2500), *[ACROSS[[0, -1]]] * 2))
    grid.fields["reflectivity"] = {"data": np.ma.masked_invalid(scan[None].astype(float))}
    return pyart.retrieve.steiner_conv_strat(grid, 2500, 2500, work_level=2500)["data"]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows = []
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(int)  # starts the server while this process is still small
        with_pyart(storms().values[0])
        sample, start = storms().values[::24], time.perf_counter()
        theirs = len([with_pyart(scan) for scan in sample]) ** -1 * (time.perf_counter() - start)
        for scans, a_file in ((2000, A_DAY), (20_000, A_DAY), (2000, 1)):
            with tempfile.TemporaryDirectory() as name:
                seconds, memory = pool.apply(measure, (write(Path(name), scans, a_file),))
            figures = f"{seconds:.0f}", f"{1e3 * seconds / scans:.1f}", f"{memory:.0f}"
            rows.append([f"{scans:,}", a_file, *figures, f"{theirs * scans / seconds:.0f}"])
    header = ["scans", "in a file", "s", "ms a scan", "peak MB", "times as fast as Py-ART"]
    print(markdown(header, rows, 0))


if __name__ == "__main__":
    main()
