"""Time a step against plain Fortran loops, on synthetic omega. Prints Markdown tables."""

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

import stocaf
import stocaf.fortran
from stocaf import resources
from stocaf.table.encoding import decode

HERE = Path(__file__).resolve().parent
MODELS = ("instantaneous", "markov")
PATHS = ("baseline", "avx2", "avx512")
# Label: columns a call, and calls a time step.
SIZES = {
    "16": (16, 4096),
    "65,536": (65_536, 1),
    "800,000": (800_000, 1),
    "8,000,000": (8_000_000, 1),
}


def synthetic_omega(ncol: int, dtype: Any) -> NDArray[Any]:
    """Four fields in Pa/s, skewed like Darwin's, that differ from column to column and in time."""
    rng = np.random.default_rng(1)
    z = 0.95 * rng.standard_normal(ncol) + 0.31 * rng.standard_normal((4, ncol))
    return ((6.5 - 6 * np.exp(0.55 * z)) / 36).astype(dtype)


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


def build(directory: Path, kind: str) -> None:
    module = f"module precision\nuse iso_fortran_env, only: wp => {kind}\nend module\n"
    (directory / "precision.f90").write_text(module)
    source, library = map(resources.locate, (resources.FORTRAN_SOURCE, resources.STATIC_LIBRARY))
    files = [source, "precision.f90", HERE / "baselines.f90", HERE / "timing.f90", library]
    command = ["gfortran", "-O3", "-march=native", *map(str, files), "-o", "timing"]
    subprocess.run(command, cwd=directory, check=True)
    write_rows(directory / "rows.bin")


def native(directory: Path, contender: str, model: str, size: str, path: str = "") -> list[float]:
    """ns a column-step, and the mean CAF."""
    words = [contender, MODELS.index(model) + 1, *SIZES[size], 0.4]
    environment = os.environ | {"STOCAF_CPU_PATH": path}
    output = subprocess.check_output(["./timing", *map(str, words)], cwd=directory, env=environment)
    return [float(word) for word in output.split()]


def python(model: str, ncol: int, dtype: Any) -> float:
    """ns a call of Closure.step."""
    closure = stocaf.Closure("darwin-caf", model, 1)
    state, omega, clock = (
        closure.new_state(ncol, dtype),
        list(synthetic_omega(ncol, dtype)),
        count(),
    )

    def step() -> None:
        k = next(clock)
        closure.step(k * 1800.0, 1800.0, omega[k % 4], state)

    step()
    return min(timeit.repeat(step, number=20, repeat=100)) / 20 * 1e9


def runnable_paths() -> list[str]:
    os.environ.pop("STOCAF_CPU_PATH", None)
    widest = stocaf.fortran.Closure("darwin-caf", "markov", 1).cpu_path
    return list(PATHS[: PATHS.index(widest) + 1])


def row(*cells: object) -> str:
    return "| " + " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only 16 and 65,536 columns")
    sizes = list(SIZES)[: 2 if parser.parse_args().quick else None]
    paths, from_python = runnable_paths(), []
    print("ns a column-step:\n")
    print(row("model", "kind", "columns", "plain loop", *paths, "streaming", "speed-up"))
    print("|---|---|" + "--:|" * (4 + len(paths)))
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        for kind, dtype in (("real64", np.float64), ("real32", np.float32)):
            build(directory, kind)
            for size, model in product(sizes, MODELS):
                if model == MODELS[0]:
                    ncol = SIZES[size][0] * SIZES[size][1]
                    synthetic_omega(ncol, dtype).tofile(directory / "omega.bin")
                plain, plain_mean = native(directory, "plain", model, size)
                ours = [native(directory, "stocaf", model, size, path) for path in paths]
                stream, _ = native(directory, "stream", model, size)
                best, mean = ours[-1]
                if abs(plain_mean / mean - 1) > 0.25:  # only stocaf averages omega
                    raise SystemExit(
                        f"the {model} baseline's mean is {plain_mean}, not near {mean}"
                    )
                times = [time for time, _ in ours]
                print(row(model, kind, size, plain, *times, stream, f"{plain / best:.1f}"))
                if size == "65,536":
                    many, one = python(model, 65_536, dtype) / 65_536, python(model, 1, dtype)
                    from_python.append(row(model, kind, many, many / best, one / 1000))
    print("\nPython's `Closure.step`:\n")
    print(row("model", "kind", "ns a column at 65,536", "over native", "µs a call, 1 column"))
    print("|---|---|--:|--:|--:|", *from_python, sep="\n")


if __name__ == "__main__":
    main()
