"""A run under a regular clock, played through the library or hosts/standalone_replay.f90."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import stocaf

from .building import ROOT, run

PAIR = [
    ROOT / "fortran_interface" / "standalone" / f"stocaf_{name}.F90"
    for name in ("table", "standalone")
]
OFFLOAD = "-foffload=nvptx-none -foffload-options=-misa=sm_80"
TRIO = [*PAIR, PAIR[0].with_name("stocaf_host.F90")]
NCOL, STEPS = 4001, 10


def odd_values(dtype):
    """What a host might pass by mistake, and last a signalling NaN."""
    most = np.finfo(dtype).max
    values = np.array([np.nan, np.inf, -np.inf, most, -most, -9999, 1e20, np.inf], dtype)
    values[-1:].view(f"i{values.itemsize}")[0] += 1
    return values


@dataclass
class Run:
    dtype: type
    start: float = 0.0
    dt: float = 900.0
    seed: int = 1
    member: int = 0
    settings: tuple = ()  # omega_shift, omega_average and length, or none for the defaults
    table: object = "darwin-caf"

    @cached_property
    def inputs(self):
        """Latitude, longitude, area, the first mean of omega, and then omega at each step."""
        rng, odd = np.random.default_rng(1), odd_values(self.dtype)
        lat, lon = rng.uniform(-90, 90, NCOL), rng.uniform(-360, 720, NCOL)
        lat[:5], lon[5:14] = (
            (90, -90, 0, 90.0005, -0.0),
            (0, 180, -180, 360, -360, 540, 720, 90, 270),
        )
        area = 10 ** rng.uniform(6, 14.7, NCOL)
        area[14:18] = 1e6, 61250e6, 61251e6, 5.1e14
        omega = rng.normal(-0.1, 0.25, (STEPS, NCOL))
        omega[:, ::9] *= 10 ** rng.uniform(0, 2.5, omega[:, ::9].shape)
        omega[:, 18:22] = 0, 500, -500, 1e-35
        found = np.array([lat, lon, area, np.zeros(NCOL), *omega], self.dtype)
        for row in range(4):
            found[row, 100 + 8 * row : 108 + 8 * row] = odd
        found[4, 124:132] = odd  # an invalid column keeps even a damaged mean
        found[5::3, 200:208], found[2, 210] = odd, 2500
        return found

    def through_the_library(self):
        """CAF, the factor and the mean of omega, on (step, those three, column)."""
        options = dict(zip(("omega_shift", "omega_average", "length"), self.settings, strict=False))
        closure = stocaf.Closure(self.table, "multiscale", self.seed, self.member, **options)
        lat, lon, area, mean, *omegas = self.inputs
        state, found = closure.new_state(NCOL, self.dtype), np.empty((STEPS, 3, NCOL), self.dtype)
        state[:, 0], at = mean, {"latitude_deg": lat, "longitude_deg": lon, "area": area}
        for k, omega in enumerate(omegas):
            with warnings.catch_warnings(action="ignore"):
                caf = closure.step(self.time(k), self.dt, omega, state, factor=found[k, 1], **at)
            found[k, 0], found[k, 2] = np.nan_to_num(caf), state[:, 0]
        # The library makes a signalling NaN quiet as it keeps it, and the module does not touch it.
        found[0, 2, 131] = mean[131]
        return found

    def time(self, step):
        return self.start + step * self.dt

    def through(self, host):
        parts = [np.array([self.seed, self.member, NCOL, STEPS], np.int64)]
        parts += [np.array(self.settings or (0, 0, 0), float), self.inputs[:4]]
        for k, omega in enumerate(self.inputs[4:]):
            parts += [np.array([self.time(k), self.dt]), omega]
        (host.parent / "in.bin").write_bytes(b"".join(part.tobytes() for part in parts))
        assert run(host, cwd=host.parent).stderr == ""
        return np.fromfile(host.parent / "out.bin", self.dtype).reshape(STEPS, 3, NCOL)


def assert_has_the_librarys_bits(host, dtype, table="darwin-caf"):
    for options in (
        {},
        {"start": -3e9 - 0.25, "dt": 112.5, "seed": -(2**63), "settings": (2**-6, 5400, 8e5)},
        {"start": 9e14, "dt": 7200.0, "seed": 2**41, "member": -3, "settings": (-0.5, 0, 1e4)},
    ):
        one = Run(dtype, table=table, **options)
        found, expected = one.through(host), one.through_the_library()
        bits = f"i{found.itemsize}"
        np.testing.assert_array_equal(found.view(bits), expected.view(bits), str(options))
        assert (found[:, 0] > 0).mean() > 0.3
