"""The times of stocaf from Python, for benchmarks/speed.py: steps, cold starts and array code."""

import os
import resource
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pages import markdown
from speed_inputs import synthetic_omega, synthetic_places

import stocaf
from stocaf import functional

FIRST_STEP = """import stocaf
closure = stocaf.Closure("darwin-caf", "multiscale", 1)
closure.step(0, 60, [-0.3], closure.new_state(1), latitude_deg=0, longitude_deg=0, area=6e10)"""
WORKER = f"import stocaf.sampling.members\n{FIRST_STEP}"
SAMPLE = "sample darwin-caf in.nc --model multiscale --box 100km -o out.nc"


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


def _cpu_seconds(*arguments: str) -> float:
    """The least CPU time of three new Python processes, each with an empty, read-only home."""
    with tempfile.TemporaryDirectory() as name:
        times = np.datetime64("2001-01-01", "ns") + np.arange(4) * np.timedelta64(6, "h")
        omega = "time", [-0.1] * 4, {"units": "Pa/s"}
        forcing = xr.Dataset({"omega500": omega}, {"time": times, "lat": 0.0, "lon": 0.0})
        forcing.to_netcdf(Path(name) / "in.nc")
        (Path(name) / "home").mkdir(0o555)
        environment = os.environ | {"HOME": f"{name}/home", "NUMBA_CACHE_DIR": f"{name}/home"}
        used = [sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])]
        for _ in range(3):
            command = sys.executable, *arguments
            subprocess.run(command, cwd=name, env=environment, check=True, capture_output=True)
            used.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))
    return float(np.diff(used).min())


def cold_start_table() -> str:
    """Each cold start's CPU time, beside that of the libraries that it cannot avoid."""
    rows = []
    copy = "import xarray; xarray.open_dataset('in.nc').to_netcdf('out.nc')"
    for name, arguments, rival, code in (
        ("import stocaf, and take a step", ["-c", FIRST_STEP], "import NumPy", "import numpy"),
        ("the same in a dask worker", ["-c", WORKER], "import xarray", "import xarray"),
        ("`stocaf sample`", ["-m", "stocaf", *SAMPLE.split()], "copy the file with xarray", copy),
    ):
        ours, baseline = _cpu_seconds(*arguments), _cpu_seconds("-c", code)
        rows.append([name, rival, f"{ours:.2f}", f"{ours / baseline:.1f}"])
    return markdown(["a new process", "baseline", "s of CPU", "over the baseline"], rows, 2)


def functional_table(rounds: int) -> str:
    """The time of functional.step over that of the kernel, in paired runs."""
    import jax

    closure, model = (
        stocaf.Closure("darwin-caf", "multiscale", 1),
        functional.multiscale("darwin-caf"),
    )
    compiled, clock, rows = jax.jit(functional.step), count(), []

    def kernel(omega: Any, state: Any, factor: Any, lat: Any, lon: Any, area: Any) -> None:
        at = {"latitude_deg": lat, "longitude_deg": lon, "area": area}
        closure.step(1800.0 * next(clock), 1800.0, omega, state, factor=factor, **at)

    def seconds(call: Callable[[], Any]) -> float:
        return min(timeit.repeat(lambda: jax.block_until_ready(call()), number=1, repeat=5))

    for ncol in (4608, 65_536):
        omega, places = synthetic_omega(ncol, np.float32)[0], synthetic_places(ncol, np.float32)
        arguments: Any = model, (20000, 1800.0), 1800.0, omega, omega, *places, 1, 0
        calls: list[Callable[[], Any]] = [
            partial(functional.step, *arguments),
            partial(kernel, omega, closure.new_state(ncol, np.float32), omega.copy(), *places),
            partial(compiled, *jax.device_put(arguments)),
        ]
        numpy, own, traced = np.array([list(map(seconds, calls)) for _ in range(rounds)]).T
        ratios = (f"{np.median(times / own):.1f}" for times in (numpy, traced))
        rows.append([f"{ncol:,}", f"{1e3 * own.min():.2f}", *ratios])
    return markdown(["columns", "kernel, ms", "NumPy, over it", "JAX, over it"], rows, 1)
