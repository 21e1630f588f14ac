"""The kernel functions that libstocaf and Python call, with their C types."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from numba.types import CPointer, float32, float64, int32, int64, uint8, void

from . import configure, flux, levels, step
from .numerics.lowlevel import Pointer, inlined
from .safe_factor import safe_factor
from .tile import Columns, Places


@dataclass(frozen=True)
class Export:
    """A kernel function with C types. Only the step is worth compiling for each CPU path."""

    name: str
    kernel: Any
    signature: Any
    per_path: bool = False

    @property
    def function(self) -> Callable[..., Any]:
        return self.kernel.py_func

    def symbol(self, path: str) -> str:
        return f"stocaf_kernel_{self.name}" + (f"_{path}" if self.per_path else "")


@inlined
def _step(
    memory: Pointer,
    time: float,
    dt: float,
    n: int,
    ids: Pointer,
    omega: Pointer,
    state: Pointer,
    stride: int,
    y: Pointer,
    triggered: Pointer,
    uniform: Pointer,
    source: Pointer,
    latitude: Pointer,
    longitude: Pointer,
    area: Pointer,
    factor: Pointer,
    fill: float,
) -> int:
    """The step with C's flat arguments. An invalid column gets the result `fill`."""
    places = Places(latitude, longitude, area)
    columns = Columns(n, ids, omega, state, stride, y, triggered, uniform, source, places, factor)
    return step.step(memory, time, dt, columns, fill)


def _exports() -> Iterator[Export]:
    words = CPointer(int64)
    yield Export("config_size", configure.config_size, int64(words, int64))
    yield Export("build_config", configure.build_config, void(words, words, words))
    yield Export("domain_area", configure.domain_area, float64(words))
    yield Export("omega_from_w", levels.omega_from_w, float64(*[float64] * 2))
    yield Export("omega_from_sigma", levels.omega_from_sigma, float64(*[float64] * 4))
    for suffix, real in (("f32", float32), ("f64", float64)):
        reals = CPointer(real)
        signature = int64(
            words,  # memory
            float64,  # time
            float64,  # dt
            int64,  # n
            words,  # ids
            reals,  # omega
            reals,  # state
            int64,  # stride
            reals,  # y
            CPointer(uint8),  # triggered
            reals,  # uniform
            CPointer(int32),  # source
            reals,  # latitude
            reals,  # longitude
            reals,  # area
            reals,  # factor
            float64,  # fill
        )
        yield Export(f"step_{suffix}", _step, signature, per_path=True)
        yield Export(f"mass_flux_{suffix}", flux.mass_flux, real(*[real] * 5))
        signature = float64(float64, int64, reals, int64, reals, int64, float64)
        yield Export(f"omega_at_level_{suffix}", levels.omega_at_level, signature)
        signature = float64(float64, int64, reals, reals, int64, float64, float64)
        yield Export(f"safe_factor_{suffix}", safe_factor, signature)


EXPORTS = tuple(_exports())
