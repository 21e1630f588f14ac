"""An awkward run, played through Python or through hosts/replay.c or hosts/replay.f90."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import stocaf

from . import synthetic
from .building import cpu_paths, run

SEED, MEMBER, SHIFT, AVERAGE = 2026122000001, 3, 0.015625, 7200.0
NCOL = 301  # whole tiles, whole vectors and a remainder


@dataclass
class Scenario:
    model: str
    dtype: type
    start: float = -86400.0
    factor: bool = False  # whether multiscale's factor is asked for and written, on odd steps

    @cached_property
    def ids(self):
        return np.random.default_rng(1).integers(-(2**62), 2**62, NCOL) >> np.arange(NCOL) % 56

    @cached_property
    def places(self):
        """Scattered columns, then a row of neighbours, and some that are nowhere."""
        lat, lon, area = found = np.array([*synthetic.places(NCOL).values()], self.dtype)
        lat[128:], lon[128:], area[128:256] = -12, 170 + 0.1 * np.arange(NCOL - 128), 1e9
        lat[30:33], lon[33:36] = (90, np.nan, 91), (-180, np.inf, 1e30)
        area[36:39] = 0, np.nan, 1e-40
        return found

    @cached_property
    def steps(self):
        """Each step's time, dt, omega, triggered and uniform. Every third uses the last two."""
        rng = np.random.default_rng(2)
        dts = [420.0] * 60 + [112.5] * 9 + [21600.0] * 9 + [30000.0, 40000.0, 0.1] + [1800.0] * 30
        omega = (0.12 - 0.12 * np.exp(synthetic.red_noise(rng, (len(dts), NCOL), 0.9))).astype(
            self.dtype
        )
        limits = np.finfo(self.dtype)
        odd = [
            np.nan,
            np.inf,
            -np.inf,
            limits.max,
            limits.min,
            limits.tiny / 4,
            -limits.tiny / 4,
            0,
        ]
        omega[5::7, 10 : 10 + len(odd)] = omega[6::7, -len(odd) :] = odd
        uniform = rng.random(omega.shape).astype(self.dtype)
        uniform[:, :2] = 0, 1
        triggered = (rng.random(omega.shape) < 0.7).astype(np.int32)
        times = self.start + np.cumsum(dts)
        times[20:23], times[40:] = times[20], times[40:] - 5000  # a clock that slips
        return list(zip(times, dts, omega, triggered, uniform, strict=True))

    def play(self, api=stocaf):
        """The bytes that a replay host writes."""
        closure = api.Closure(
            synthetic.table_for(self.model), self.model, SEED, MEMBER, SHIFT, AVERAGE
        )
        state, source = closure.new_state(NCOL, self.dtype), np.empty(NCOL, np.int32)
        written = b""
        for k, (time, dt, omega, triggered, uniform) in enumerate(self.steps):
            extra = {"triggered": triggered, "uniform": uniform} if k % 3 == 2 else {}
            extra |= zip(("latitude_deg", "longitude_deg", "area"), self.places, strict=True)
            if self.factor and self.model == "multiscale" and k % 2:
                extra["factor"] = np.empty(NCOL, self.dtype)
            with warnings.catch_warnings(action="ignore", category=stocaf.StocafWarning):
                caf = closure.step(time, dt, omega, state, self.ids, source=source, **extra)
            caf = np.nan_to_num(caf)
            flux = api.mass_flux(caf, 1.125, uniform, 0.015625)
            written += caf.tobytes() + flux.tobytes() + source.tobytes()
            written += extra["factor"].tobytes() if "factor" in extra else b""
        return written + state.tobytes("F")

    def replay(self, directory, *command, path=""):
        """What a compiled host writes, and the CPU path that it reports."""
        synthetic.table_for(self.model).save(directory / "table.stocaf")
        self.places.tofile(directory / "places.bin")
        header = [synthetic.ALL_MODELS.index(self.model) + 1, SEED, MEMBER, NCOL, len(self.steps)]
        parts = [np.array(header, np.int64), np.array([SHIFT, AVERAGE]), self.ids]
        parts += [np.asarray(item) for step in self.steps for item in step]
        (directory / "in.bin").write_bytes(b"".join(part.tobytes() for part in parts))
        done = run(*command, cwd=directory, env={"STOCAF_CPU_PATH": path})
        assert done.stderr == ""
        return (directory / "out.bin").read_bytes(), done.stdout.strip()


def assert_replays(
    directory, dtype, *command, paths=None, models=synthetic.ALL_MODELS, factor=False
):
    """Today's hosts write the factor too, and those of releases 1.0 and 1.1 do not."""
    for model in models:
        scenario = Scenario(model, dtype, factor=factor)
        expected = scenario.play()
        for path in paths or cpu_paths():
            assert scenario.replay(directory, *command, path=path) == (expected, path), (
                model,
                path,
            )
