"""The shapes that real hosts have, and the examples that couple them."""

import numpy as np
import pandas as pd
import pytest

import stocaf
from support.building import HOSTS, ROOT, TRAPS, build_fortran, cpu_paths, run

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("kind", ["real32", "real64"])
@pytest.mark.parametrize("compiler", ["gfortran", pytest.param("flang", marks=pytest.mark.full)])
def test_planes_rows_and_columns_with_traps_on(tmp_path, compiler, kind):
    sources, options = [HOSTS / "checks.f90", HOSTS / "shapes.f90"], {"flags": TRAPS}
    if compiler == "flang":  # which has no flag for traps
        run("cc", "-c", HOSTS / "traps.c", cwd=tmp_path)
        sources, options = [*sources, "traps.o"], {"compiler": "flang-new-19"}
    host = build_fortran(tmp_path, *sources, kind=kind, **options)
    for path in cpu_paths():
        assert run(host, env={"STOCAF_CPU_PATH": path}).stdout == "ok\n"


@pytest.mark.parametrize("kind", ["real32", "real64"])
@pytest.mark.parametrize("compiler", ["gfortran", pytest.param("flang", marks=pytest.mark.full)])
def test_the_factor_in_every_rank_and_layout(tmp_path, compiler, kind):
    options = {"flags": TRAPS} if compiler == "gfortran" else {"compiler": "flang-new-19"}
    host = build_fortran(tmp_path, HOSTS / "checks.f90", HOSTS / "factor.f90", kind=kind, **options)
    for path in cpu_paths():
        assert run(host, env={"STOCAF_CPU_PATH": path}).stdout == "ok\n"


def test_the_demo_keeps_the_hosts_mean_with_the_factor(tmp_path):
    printed = run(build_fortran(tmp_path, EXAMPLES / "demo.f90")).stdout.splitlines()
    rows = {line[:16].strip(): line[31:].split() for line in reversed(printed)}
    own, factor, caf = (
        np.array(rows[name][:2], float) for name in ("own closure", "own * factor", "CAF * rho * w")
    )
    assert factor[0] == pytest.approx(own[0], rel=0.06) and factor[1] > 1.05 * own[1]
    assert caf[0] > 0 and (caf != factor).all()


def test_a_host_on_sigma_levels_couples_in_twenty_lines(tmp_path):
    source = EXAMPLES / "08_sigma_host.f90"
    own, ours = map(float, run(build_fortran(tmp_path, source, flags=TRAPS)).stdout.split()[-2:])
    assert ours == pytest.approx(own, rel=0.1) and ours != own
    lines = source.read_text().splitlines()
    host = [line for line in lines if not line.endswith("  ! +")]
    assert len(lines) - len(host) <= 20
    # Without those lines, and its report of w, it is a whole program that needs no stocaf.
    (tmp_path / "alone.f90").write_text("\n".join(line for line in host if "Matched" not in line))
    run("gfortran", "alone.f90", "-o", "alone", cwd=tmp_path)
    assert float(run(tmp_path / "alone").stdout.split()[-2]) == own


@pytest.mark.full
def test_emanuels_scheme_carries_the_flux_that_it_was_given(tmp_path):
    run(EXAMPLES / "09_emanuel_fortran" / "build.sh", tmp_path)
    run(tmp_path / "column", cwd=tmp_path)
    table = pd.DataFrame(np.genfromtxt(tmp_path / "steps.txt", names=True))
    passive, by_factor, by_caf = (steps.reset_index() for _, steps in table.groupby("way"))
    closure, factor = stocaf.Closure("darwin-caf", "multiscale", 1), np.empty(1)
    state, at = closure.new_state(1), {"latitude_deg": -12, "longitude_deg": 131, "area": 1e10}
    for row in by_factor.itertuples():
        caf = closure.step(row.time, 600, [row.omega], state, factor=factor, **at)
        assert (row.caf, row.factor) == (caf[0], factor[0])
    for steps, flux in (
        (by_factor, by_factor.own * by_factor.factor),
        (by_caf, by_factor.caf * by_caf.rho * by_caf.w),
    ):
        np.testing.assert_allclose(steps.carried, np.minimum(flux, 4000 / (9.8 * 600)), 1e-12)
        assert (steps.carried == 0).any()
        assert (steps.carried > 0).sum() > 500 and not steps.rain[steps.carried == 0].any()
        assert steps.rain.corr(steps.carried) > 0.8
    # The factor does not compound: the scheme goes on from its own flux, not from the one it used.
    going_on = (by_factor.own > 0) & (by_factor.index > 0)
    assert going_on.any() and (by_factor.remembered == by_factor.own.shift())[going_on].all()
    assert by_factor.rain.mean() == pytest.approx(passive.rain.mean(), rel=0.15)


def test_an_archive_with_another_hash_is_refused(tmp_path):
    (tmp_path / "climt-0.17.5.tar.gz").write_text("something else")
    done = run(EXAMPLES / "09_emanuel_fortran" / "build.sh", tmp_path, check=False)
    assert done.returncode and "FAILED" in done.stdout and not (tmp_path / "convect.f90").exists()
