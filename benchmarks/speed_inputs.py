"""The synthetic columns that benchmarks/speed.py steps, and the tables that its baselines read."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import stocaf
from stocaf.table.encoding import decode


def synthetic_omega(ncol: int, dtype: Any) -> NDArray[Any]:
    """Four fields in Pa/s, skewed like Darwin's, that differ from column to column and in time."""
    rng = np.random.default_rng(1)
    z = 0.95 * rng.standard_normal(ncol) + 0.31 * rng.standard_normal((4, ncol))
    return ((6.5 - 6 * np.exp(0.55 * z)) / 36).astype(dtype)


def synthetic_places(ncol: int, dtype: Any) -> NDArray[Any]:
    """Latitude, longitude and area of 50 km boxes, in rows of 256 all over the globe."""
    row, column = np.divmod(np.arange(ncol), 256)
    latitude, longitude = 160 * (row * 0.7548777 % 1) - 80, (row * 137.5 + column * 0.45) % 360
    return np.array([latitude, longitude, np.full(ncol, 50e3**2)], dtype)


def write_scales(path: Path) -> None:
    """darwin-caf as baseline_multiscale.f90 reads it."""
    parts = decode(stocaf.load_table("darwin-caf").to_bytes()).multiscale
    assert parts is not None
    scales, lattices, quantiles, _, factors = parts
    names = "node_first node_step score_limit count_first count_step box_limit domain_area"
    names += " lasting_area cloud_size growth thinning omega_average"
    turns = np.linalg.qr(np.random.default_rng(1).standard_normal((len(lattices), 3, 3)))[0]
    reals: Any = [[scales[name] for name in names.split()], np.array(lattices.tolist()).T, turns]
    sizes = np.array([*quantiles.shape[::-1], *factors.shape[::-1]], np.int32)
    numbers = np.concatenate([np.ravel(one) for one in (*reals, quantiles, factors)])
    path.write_bytes(sizes.tobytes() + numbers.astype(np.float32).tobytes())


def write_rows(path: Path) -> None:
    """darwin-caf as baselines.f90 reads it, with empty bins and unseen transitions resolved."""
    table = stocaf.load_table("darwin-caf")
    parts = decode(table.to_bytes())
    i = parts.cells["i"]
    rows = defaultdict(list)
    for cell, n in enumerate(parts.cells["count"]):
        rows[-1, i[cell]].append((cell, n))
    for previous, cell, n in parts.transitions.tolist():
        rows[previous, i[cell]].append((cell, n))
    number = {key: k + 1 for k, key in enumerate(rows)}
    nearest = [i[np.argmin(abs(i - raw))] for raw in range(i[0], i[-1] + 1)]
    row_of = [number.get((p, k), number[-1, k]) for p in range(-1, len(i)) for k in nearest]
    entries = [np.array(row).T for row in rows.values()]
    starts = np.cumsum([1] + [len(cells) for cells, _ in entries[:-1]])
    cells = np.concatenate([cells for cells, _ in entries])
    cumulative = np.concatenate([n.cumsum() / n.sum() for _, n in entries])
    integers = [i[0], len(nearest), len(i), len(rows), len(cells)], [*row_of, *starts, *cells + 1]
    reals = [table.omega_bin, *table.tail], [*cumulative, *parts.cells["mean"][cells]]
    with path.open("wb") as file:
        for whole, real in zip(integers, reals, strict=True):
            file.write(np.array(whole, np.int32).tobytes() + np.array(real, np.float64).tobytes())
        header = parts.header[["node_first", "node_step", "ascent_slope"]].tolist()
        u = np.linspace(0, 1, 65).clip(0.003, 0.997)
        quantiles = table.to_xarray()["quantiles"].interp(u=u).values
        file.write(np.array([*header, *table.memory, *quantiles.ravel()], np.float64).tobytes())
