"""How time and memory grow with the rows of a synthetic long table. Each size runs by itself."""

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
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


def main() -> None:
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
    print(markdown(header, rows, 1))


if __name__ == "__main__":
    main()
