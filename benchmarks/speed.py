"""Time a step against plain Fortran loops, on synthetic omega, for docs/speed.md."""

import argparse
import os
import subprocess
import tempfile
import timeit
from collections import defaultdict
from itertools import count, product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pages import markdown, publish

import stocaf
import stocaf.fortran
from stocaf.support import resources
from stocaf.table.encoding import decode

HERE = Path(__file__).resolve().parent
MODELS = ("instantaneous", "markov", "copula", "multiscale")
PATHS = ("baseline", "avx2", "avx512")
# Label: columns a call, and calls a time step.
SIZES = {
    "16": (16, 4096),
    "96": (96, 683),
    "65,536": (65_536, 1),
    "2,000,000": (2_000_000, 1),
}
KINDS = {"real64": np.float64, "real32": np.float32}
Times = dict[tuple[str, str, str], dict[str, float]]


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


def build(directory: Path, kind: str) -> None:
    module = f"module precision\nuse iso_fortran_env, only: wp => {kind}\nend module\n"
    (directory / "precision.f90").write_text(module)
    source, library = map(resources.locate, (resources.FORTRAN_SOURCE, resources.STATIC_LIBRARY))
    ours = (HERE / f"{name}.f90" for name in ("baselines", "baseline_multiscale", "timing"))
    files = [source, "precision.f90", *ours, library]
    command = ["gfortran", "-O3", "-march=native", "-fwrapv", *map(str, files), "-o", "timing"]
    subprocess.run(command, cwd=directory, check=True)
    write_rows(directory / "rows.bin")
    write_scales(directory / "scales.bin")


def native(directory: Path, contender: str, model: str, size: str, path: str = "") -> list[float]:
    """ns a column-step, and the mean CAF."""
    words = [contender, MODELS.index(model) + 1, *SIZES[size], 0.02]
    environment = os.environ | {"STOCAF_CPU_PATH": path}
    output = subprocess.check_output(["./timing", *map(str, words)], cwd=directory, env=environment)
    return [float(word) for word in output.split()]


def python(model: str, ncol: int, dtype: Any) -> float:
    """ns a call of Closure.step."""
    closure = stocaf.Closure("darwin-caf", model, 1)
    state, omega = closure.new_state(ncol, dtype), list(synthetic_omega(ncol, dtype))
    clock, names = count(), ("latitude_deg", "longitude_deg", "area")
    places = dict(zip(names, synthetic_places(ncol, dtype), strict=True))
    places = places if model == "multiscale" else {}

    def step() -> None:
        k = next(clock)
        closure.step(k * 1800.0, 1800.0, omega[k % 4], state, **places)

    step()
    return min(timeit.repeat(step, number=10, repeat=10)) / 10 * 1e9


def runnable_paths() -> list[str]:
    os.environ.pop("STOCAF_CPU_PATH", None)
    widest = stocaf.fortran.Closure("darwin-caf", "markov", 1).cpu_path
    return list(PATHS[: PATHS.index(widest) + 1])


def measure(directory: Path, size: str, dtype: Any, paths: list[str], best: Times) -> None:
    """One round of all models and contenders, keeping each one's least time."""
    ncol = SIZES[size][0] * SIZES[size][1]
    inputs = synthetic_omega(ncol, dtype), synthetic_places(ncol, dtype)
    np.concatenate(inputs).tofile(directory / "omega.bin")
    for model in MODELS:
        found = {path: native(directory, "stocaf", model, size, path) for path in paths}
        found |= {name: native(directory, name, model, size) for name in ("plain", "stream")}
        if abs(found["plain"][1] / found[paths[0]][1] - 1) > 0.3:  # only stocaf averages omega
            raise SystemExit(f"the {model} baseline's mean CAF is not near stocaf's: {found}")
        times = {name: time for name, (time, _) in found.items()}
        if size == "65,536":
            times |= {"many": python(model, 65_536, dtype) / 65_536, "one": python(model, 1, dtype)}
        kept = best.setdefault((model, directory.name, size), times)
        kept |= {name: min(time, kept[name]) for name, time in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=8, help="fewer suffice on a quiet machine")
    parser.add_argument("--write", action="store_true", help="update the page")
    arguments, paths = parser.parse_args(), runnable_paths()
    best: Times = {}
    with tempfile.TemporaryDirectory() as name:
        for kind in KINDS:
            (Path(name) / kind).mkdir()
            build(Path(name) / kind, kind)
        for _, kind, size in product(range(arguments.rounds), KINDS, SIZES):
            measure(Path(name) / kind, size, KINDS[kind], paths, best)
    rows, python_rows = [], []
    for key in product(MODELS, KINDS, SIZES):
        times, ours = best[key], best[key][paths[-1]]
        cells = [f"{times[name]:.1f}" for name in ("plain", *paths, "stream")]
        rows.append([*key, *cells, *(f"{times['plain'] / times[path]:.1f}" for path in paths[1:])])
        if "many" in times:
            figures = (
                f"{times['many']:.1f}",
                f"{times['many'] / ours:.2f}",
                f"{times['one'] / 1e3:.1f}",
            )
            python_rows.append([*key[:2], *figures])
    header = ["model", "kind", "columns", "plain loop", *paths, "streaming"]
    header += [f"speed-up, {path}" for path in paths[1:]]
    publish("speed.md", "native", markdown(header, rows, 2), arguments.write)
    header = ["model", "kind", "ns a column, of 65,536", "over native", "µs for one column"]
    publish("speed.md", "python", markdown(header, python_rows, 2), arguments.write)


if __name__ == "__main__":
    main()
