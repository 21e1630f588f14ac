"""Playing steps through the module stocaf_host, with hosts/host_step.f90."""

from types import SimpleNamespace

import numpy as np

from .building import HOSTS, TRAPS, build_fortran, run
from .standalone import TRIO

N, LEVELS = 300, 9
CLOSURE, ENSEMBLES = 1, 2
BAD_COLUMN, BAD_CALL = 1, 2
INACTIVE, UNBOUNDED, AT_FLOOR, AT_CAP, AT_DRY_LIMIT = range(5)
_ARRAYS = "lat lon area mean_omega own_flux rho omega pressure q_before q_after".split()
DEFAULT_AVERAGE = {CLOSURE: 86400, ENSEMBLES: 3600}  # s


def default_floor(omega, area):
    return np.minimum(np.interp(area, [0, 1.3e11], [0.75, 0.1]) + np.maximum(-omega, 0), 1)


def columns(seed=1, n=N):
    """Synthetic columns. Some are beyond the fade, have no convection, or nearly dry out."""
    random = np.random.default_rng(seed)
    ground = random.uniform(9e4, 1.02e5, (n, 1))
    q = random.uniform(1e-3, 2e-2, (n, LEVELS))
    own_flux = random.exponential(0.02, n) * (random.random(n) < 0.8)
    change = random.uniform(-1, 1, (n, LEVELS)) * 10 ** random.uniform(-2, -0.1, (n, 1))
    return {
        "time": 1.7e9 + 900 * seed,
        "dt": 900,
        "lat": np.append([3, -7, 12], random.uniform(-36, 36, n - 3)),
        "lon": np.append([100, 200, 300], random.uniform(0, 360, n - 3)),
        "area": 10 ** random.uniform(8, 11.5, n),
        "mean_omega": random.normal(-0.1, 0.1, n),
        "own_flux": np.append([0.01, 0.02, 0.03], own_flux[3:]),
        "rho": random.uniform(0.9, 1.2, n),
        "omega": random.normal(-0.1, 0.3, (n, LEVELS)) * 10 ** random.uniform(-1, 1, (n, 1)),
        "pressure": ground * np.linspace(0.98, 0.05, LEVELS),
        "q_before": q,
        "q_after": q * (1 + change * np.append([1, 1, 1], own_flux[3:] > 0)[:, None]),
    }


class Host:
    def __init__(self, directory, dtype, flags=TRAPS, source=HOSTS / "host_step.f90", **options):
        self.directory, self.dtype = directory, dtype
        sources = *TRIO[1:], source
        options |= {"kind": f"real{np.finfo(dtype).bits}", "module": TRIO[0], "flags": flags}
        self.program = build_fortran(directory, *sources, **options)

    def step(self, given, mode=CLOSURE, block=0, ncol=N, **settings):
        """Return the results, with `stat` and `errmsg` of the start, the draw and the scaling."""
        words = (f"coupling%{name} = {value}" for name, value in settings.items())
        text = f"&settings coupling%mode = {mode} {' '.join(words)} /\n"
        (self.directory / "settings.nml").write_text(text)
        parts = [np.float64(given["time"]), self.dtype(given["dt"]), np.int32([ncol, block])]
        for name in _ARRAYS:
            array = np.asarray([] if given[name] is None else given[name], self.dtype)
            parts += [np.int32([*array.shape, 1][:2]), array.ravel("F")]
        (self.directory / "in.bin").write_bytes(b"".join(part.tobytes() for part in parts))
        done = run(self.program, cwd=self.directory, env={"OMP_NUM_THREADS": "3"})
        assert done.stderr == ""
        stat, _, errmsg = zip(*(x.partition(" ") for x in done.stdout.splitlines()), strict=True)
        arrays = np.split(np.fromfile(self.directory / "out.bin", self.dtype), ncol * np.r_[1:7])
        found = dict(zip("caf factor omega s flux bound mean_omega".split(), arrays, strict=True))
        return SimpleNamespace(stat=list(map(int, stat)), errmsg=errmsg, **found)
