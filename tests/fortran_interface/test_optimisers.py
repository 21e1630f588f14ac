"""No optimiser may lose what the library writes through the addresses that the module hands it."""

from itertools import cycle

import numpy as np
import pytest

import stocaf
from support.building import HOSTS, ROOT, config, run

SHAPES = {"column": "1,1", "row": ":,1", "plane": ":,:"}
FLAGS = [
    "-O0",
    "-O1 -flto",
    "-O2 -flto",
    "-Os -flto",
    "-O3",
    "-O3 -flto",
    "-O3 -fwhole-program",
    "-O2 -fipa-pta",
    "-O3 -flto -fipa-pta",
    "-Ofast -march=native -flto -fipa-pta -fwhole-program -finline-limit=100000",
]
FORMS = [(shape, kind) for kind in ("real64", "real32") for shape in SHAPES]
CASES = {(flags, *form) for flags, form in zip(FLAGS, cycle(FORMS))}
CASES |= {("-O3 -flto", *form) for form in FORMS}


def host_sums(directory, compiler, flags, shape, kind, module=None):
    """The module and the host are one file, as -fwhole-program needs."""
    defines = [f"KIND={kind}", f"AT={SHAPES[shape]}", *["FACTOR"] * (module is None)]
    host = run("cpp", "-P", "-traditional", *(f"-D{d}" for d in defines), HOSTS / "inlined.F90")
    with open(module or config("--fortran-source")[0]) as source:
        (directory / "all.f90").write_text(source.read() + host.stdout)
    run(compiler, *flags.split(), "all.f90", *config("--libs"), "-o", "host", cwd=directory)
    return np.array(run(directory / "host").stdout.split(), float)


def expected_sums(kind):
    closure, dtype = stocaf.Closure("darwin-caf", "multiscale", 1, 2), kind.replace("real", "float")
    state, factor, source = closure.new_state(1, dtype), np.empty(1, dtype), np.empty(1, int)
    at, sums = {"latitude_deg": -12, "longitude_deg": 131, "area": 2**35}, np.zeros(6)
    for step in range(1, 21):
        caf = closure.step(1800 * step, 1800, -step / 16, state, source=source, factor=factor, **at)
        sums += [-step / 16, caf[0], factor[0], state[0, 0], source[0], 0]
    assert sums[:5].all()
    return sums


@pytest.mark.parametrize(("flags", "shape", "kind"), sorted(CASES))
def test_gfortran(tmp_path, flags, shape, kind):
    found = host_sums(tmp_path, "gfortran", flags, shape, kind)
    np.testing.assert_allclose(found, expected_sums(kind), rtol=1e-14)


@pytest.mark.full
@pytest.mark.parametrize("flags", ["-O0", "-O3", "-Ofast", "-O3 -flto -fuse-ld=lld-19"])
@pytest.mark.parametrize(("shape", "kind"), FORMS[::2])
def test_flang(tmp_path, flags, shape, kind):
    found = host_sums(tmp_path, "flang-new-19", flags, shape, kind)
    np.testing.assert_allclose(found, expected_sums(kind), rtol=1e-14)


def test_this_host_exposes_the_fault_in_the_module_of_release_1_1(tmp_path):
    if run("gfortran", "-dumpversion").stdout.split(".")[0].strip() != "12":
        pytest.skip("the fault is known to show with gfortran 12; other versions may hide it")
    old = ROOT / "tests" / "frozen" / "release-1.1" / "stocaf.f90"
    right = host_sums(tmp_path, "gfortran", "-O0", "row", "real64", old)
    wrong = host_sums(tmp_path, "gfortran", "-O3 -flto", "row", "real64", old)
    assert right[1] == pytest.approx(expected_sums("real64")[1], rel=1e-14)
    assert wrong[1] == 0 and wrong[5] == 0  # no CAF, and no status that says so
