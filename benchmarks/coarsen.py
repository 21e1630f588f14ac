"""`stocaf.coarsen` on synthetic output, on one core, beside reading the same levels and no more."""

import argparse
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any
from unittest.mock import patch

import netCDF4
import numpy as np
from pages import DOCS, markdown

import stocaf
from stocaf.observations.contents.slabs import Stored

sys.path.append(str(DOCS.parent / "tests"))  # for the synthetic output of each model
from support import cloud_models as models

# The layout, the columns along a side, the times in all and in a file, and the compression.
CASES = (
    ("SAM", 48, 200, 1, False),
    ("SAM", 512, 12, 1, False),
    ("WRF", 400, 8, 4, False),
    ("WRF", 400, 8, 4, True),
    ("CM1", 400, 8, 8, True),
)


def write(directory: Path, layout: str, side: int, times: int, a_file: int, packed: bool) -> Any:
    models.NY = models.NX = side
    data, rng = models.LAYOUTS[layout](*models.planted(times)), np.random.default_rng(0)
    for one in data.data_vars.values():
        if one.ndim == 4:  # Noise makes the fields as hard to compress as real ones.
            one *= 1 + 1e-3 * rng.standard_normal(one.shape, np.float32)
            one.encoding = {"zlib": packed, "complevel": 2 * packed, "_FillValue": None}
    return models.write(data, directory, a_file)


def levels_read(paths: list[Path]) -> dict[str, list[tuple[str, Any]]]:
    """Return, for each file, the distinct levels of 3-D variables that coarsen reads."""
    found: dict[str, dict[str, tuple[str, Any]]] = defaultdict(dict)
    read = Stored.undecoded

    def noted(variable: Any, index: Any = ...) -> Any:
        if len(variable.dims) == 4:
            wanted = variable.data.name, index
            found[variable.data.group().filepath()][str(wanted)] = wanted
        return read(variable, index)

    with patch.object(Stored, "undecoded", noted):
        stocaf.coarsen(paths, workers=1)
    return {path: list(wanted.values()) for path, wanted in found.items()}


def paired(paths: list[Path]) -> tuple[float, float]:
    """Return the seconds that coarsen takes, and those that netCDF4 takes to read its levels."""
    wanted, times = levels_read(paths), []
    for _ in range(5):
        start = time.process_time()
        stocaf.coarsen(paths, workers=1)
        middle = time.process_time()
        for path, levels in wanted.items():
            with netCDF4.Dataset(path) as file:
                for name, index in levels:
                    file[name][index]
        times.append((middle - start, time.process_time() - middle))
    return sorted(times, key=lambda pair: pair[0] / pair[1])[2]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows = []
    for case in CASES:
        with tempfile.TemporaryDirectory() as name:
            ours, reading = paired(write(Path(name), *case))
        layout, side, times, _, packed = case
        cells = f"{1e3 * ours / times:.0f}", f"{ours / reading:.2f}"
        rows.append([layout, f"{side} by {side}", "yes" if packed else "no", *cells])
    header = ["layout", "columns", "compressed", "ms for each time", "over reading its levels"]
    print(markdown(header, rows, 3))


if __name__ == "__main__":
    main()
