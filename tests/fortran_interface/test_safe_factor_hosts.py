"""The safe factor and the domain's area in both Fortran modules and in C, against Python's bits."""

import re

import numpy as np
import pytest

import stocaf
from support.building import HOSTS, ROOT, TRAPS, build_c, build_fortran, run
from support.standalone import PAIR, TRIO, odd_values

N, LEVELS = 400, 131  # more layers than the module passes to the library at once
precisions = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def assert_gives_pythons_bits(host, dtype):
    random, odd = np.random.default_rng(1), odd_values(dtype)
    factor = random.exponential(4, N).astype(dtype)
    before = random.uniform(0, 0.02, (N, LEVELS)).astype(dtype)
    change = random.uniform(-1, 1, (N, LEVELS)) * 10 ** random.uniform(-2, 0.2, (N, 1))
    after = (before * (1 + change)).astype(dtype)
    factor[:8], factor[8:10], before[10:18, 0], after[18:26, -1] = odd, (0, 1), odd, odd
    before[26:30, 5], after[26:30, 5] = (0, 0, -1e-9, -1e-9), (0, -1e-9, -2e-9, 0)
    good, bad = [1, 2.5, 1e30, np.inf], [0.5, -np.inf, np.nan, odd[-1]]
    parts = np.array([N, LEVELS, 8], np.int32), np.array(good + bad, dtype), factor, before, after
    (host.parent / "in.bin").write_bytes(b"".join(part.tobytes("F") for part in parts))
    done = run(host, cwd=host.parent)
    expected = [stocaf.safe_factor(factor, before, after, cap) for cap in good]
    expected += [np.ones(N)] * len(bad) + [stocaf.safe_factor(factor, before, after)]
    np.testing.assert_array_equal(
        np.fromfile(host.parent / "out.bin", dtype).reshape(-1, N), expected
    )
    assert done.stderr == "" and len({one.tobytes() for one in expected}) == 5
    return done.stdout


@precisions
@pytest.mark.parametrize("flags", [TRAPS, "-O3 -march=native -flto -fdefault-integer-8"])
@pytest.mark.parametrize("module", ["stocaf", "stocaf_standalone"])
def test_fortran(tmp_path, module, flags, dtype):
    options = {"flags": f"{flags} -DMODULE={module}", "kind": f"real{np.finfo(dtype).bits}"}
    sources = [HOSTS / "checks.f90", HOSTS / "safe_factor.F90"]
    if module == "stocaf_standalone":
        sources, options["module"] = [PAIR[1], *sources], PAIR[0]
    assert_gives_pythons_bits(build_fortran(tmp_path, *sources, **options), dtype)


@precisions
def test_c(tmp_path, dtype):
    host = build_c(
        tmp_path, HOSTS / "safe_factor.c", "-O2" + (" -DSINGLE" if dtype == np.float32 else "")
    )
    areas = [float(word) for word in assert_gives_pythons_bits(host, dtype).split()]
    assert areas == [0, stocaf.load_table("darwin-caf").domain_area]


def test_one_scope_can_use_both_modules_without_a_warning(tmp_path):
    host = build_fortran(tmp_path, *PAIR, HOSTS / "both_modules.f90", flags="-Wall -Werror")
    area = stocaf.load_table("darwin-caf").domain_area
    assert [float(word) for word in run(host).stdout.split()] == pytest.approx(
        [0, area, area, 2, 2], 1e-15
    )


def test_the_example_for_ensembles_keeps_water_and_the_mean(tmp_path):
    source = ROOT / "examples" / "11_around_a_scheme.f90"
    host = build_fortran(tmp_path, *TRIO[1:], source, module=PAIR[0], flags=f"-std=f2008 {TRAPS}")
    own, scaled = (np.array(line.split(), float) for line in run(host).stdout.splitlines()[-2:])
    assert scaled[1] == pytest.approx(own[1], rel=0.01) and scaled[2] > 1.1 * own[2]
    assert max(own[3], scaled[3]) < 1e-9
    alone, lines = re.subn(r"(?m)^.*  ! \+\n", "", source.read_text())
    (tmp_path / "alone.f90").write_text(alone)
    run("gfortran", "alone.f90", "-o", "alone", cwd=tmp_path)
    assert 0 < lines < 25
    assert (np.array(run(tmp_path / "alone").stdout.split()[-3:], float) == own[1:]).all()
