"""The cost of reading synthetic files: long tables of text, and GRIB against cfgrib."""

import argparse
import multiprocessing
import resource
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path
from timeit import timeit

import eccodes
import numpy as np
import pandas as pd
import xarray as xr
from pages import markdown

import stocaf

SIZES = (100_000, 1_000_000)


def write(path: Path, rows: int, staggered: bool) -> None:
    """Sites of 100 six-hourly rows."""
    rng, (site, k) = np.random.default_rng(0), np.divmod(np.arange(rows), 100)
    seconds = 21600 * k + 2 * site * staggered
    columns = {"time": pd.Timestamp("2020-01-01") + pd.to_timedelta(seconds, "s"), "site": site}
    columns |= {"omega [hPa/h]": rng.normal(0, 3, rows).round(3), "caf": rng.random(rows).round(4)}
    pd.DataFrame(columns).to_csv(path, index=False)


def measure(path: Path, small: Path) -> tuple[float, float]:
    """Seconds, and MB beyond what the imports take."""
    stocaf.read_series(small)
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    stocaf.read_series(path)
    seconds = time.perf_counter() - start
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3


def write_grib(path: Path, times: int, step: float) -> int:
    """Write eight parameters on 20 levels of a global grid, and return the number of messages."""
    rng, handle = (
        np.random.default_rng(0),
        eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2"),
    )
    rows, columns = round(180 / step) + 1, round(360 / step)
    keys = {"Ni": columns, "Nj": rows, "bitsPerValue": 16}
    grid: dict[str, float] = {"latitudeOfFirstGridPoint": 90, "latitudeOfLastGridPoint": -90}
    grid |= {"longitudeOfFirstGridPoint": 0, "longitudeOfLastGridPoint": 360 - step}
    grid |= {"iDirectionIncrement": step, "jDirectionIncrement": step}
    for key, value in (keys | {f"{key}InDegrees": value for key, value in grid.items()}).items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, rng.normal(0, 0.1, rows * columns))
    messages = list(product(range(times), "t u v w q r z vo".split(), range(50, 1001, 50)))
    with path.open("wb") as file:
        for k, name, level in messages:
            for key, own in (("step", 6 * k), ("shortName", name), ("level", level)):
                eccodes.codes_set(handle, key, own)
            eccodes.codes_write(handle, file)
    return len(messages)


def with_cfgrib(path: Path) -> xr.DataArray:
    """The baseline, which is told exactly which messages to read."""
    wanted = {"shortName": "w", "typeOfLevel": "isobaricInhPa", "level": 500}
    return xr.load_dataset(path, engine="cfgrib", filter_by_keys=wanted, indexpath="")["w"]


def with_stocaf(path: Path) -> xr.DataArray:
    return stocaf.read_series(path, None)["omega"] / 36


def grib() -> str:
    """The quickest of three turns each, taken alternately."""
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for times, step in ((1, 10.0), (1, 0.25), (8, 1.0)):
            path = Path(name) / "forecast.grib2"
            count = write_grib(path, times, step)
            np.testing.assert_allclose(with_stocaf(path).squeeze(), with_cfgrib(path), atol=1e-6)
            turns = [
                [timeit(partial(read, path), number=1) for read in (with_stocaf, with_cfgrib)]
                for _ in range(3)
            ]
            ours, theirs = np.min(turns, 0)
            size = f"{path.stat().st_size / 1e6:.1f}"
            rows.append([f"{step:g}°", count, size, f"{ours:.2f}", f"{ours / theirs:.2f}"])
    return markdown(["grid", "messages", "MB", "s", "time, over cfgrib's"], rows, 1)


def long_tables() -> str:
    """How time and memory grow with the rows. Each size runs in a process of its own."""
    rows = []
    fresh = multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1)
    with tempfile.TemporaryDirectory() as name, fresh as pool:
        path, small = Path(name) / "table.csv", Path(name) / "small.csv"
        write(small, 200, True)
        for staggered in (False, True):
            found = []
            for size in SIZES:
                write(path, size, staggered)
                found.append(pool.apply(measure, (path, small)))
            ratios = (f"{large / little:.1f}" for little, large in zip(*found, strict=True))
            label = "staggered" if staggered else "on one clock"
            rows.append([label, *(f"{figure:.0f}" for figure in found[-1]), *ratios])
    header = ["sites", "s a million rows", "MB", "time, over a tenth's", "memory, over a tenth's"]
    return markdown(header, rows, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("grib", "text"))
    given = parser.parse_args()
    if given.only != "text":
        print(grib())
    if given.only != "grib":
        print(long_tables())


if __name__ == "__main__":
    main()
