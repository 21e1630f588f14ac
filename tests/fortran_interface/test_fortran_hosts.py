"""The shapes that real hosts have, and the examples that couple them."""

import numpy as np
import pytest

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


def test_the_demo_runs_the_bounded_closure(tmp_path):
    printed = run(build_fortran(tmp_path, EXAMPLES / "demo.f90")).stdout.splitlines()
    rows = {line[:14].strip(): line[14:].replace("%", "").split() for line in printed}
    own, closed = (np.array(rows[name], float) for name in ("the host's own", "multiscale"))
    assert 0.5 * own[0] < closed[0] < 1.5 * own[0] and own[2] < closed[2] <= 3.01 * own[2]
    assert (closed[3:] > 5).all() and closed[3:].sum() == pytest.approx(100, abs=0.2)


def test_a_host_on_sigma_levels_couples_in_twenty_lines(tmp_path):
    source = EXAMPLES / "08_sigma_host.f90"
    own, ours = map(float, run(build_fortran(tmp_path, source, flags=TRAPS)).stdout.split()[-2:])
    assert 0.3 * own < ours < 3 * own and ours != own
    lines = source.read_text().splitlines()
    host = [line for line in lines if not line.endswith("  ! +")]
    assert len(lines) - len(host) <= 20
    # Without those lines, it is a whole program that needs no stocaf.
    (tmp_path / "alone.f90").write_text("\n".join(host))
    run("gfortran", "alone.f90", "-o", "alone", cwd=tmp_path)
    assert float(run(tmp_path / "alone").stdout.split()[-2]) == own


def test_the_bounded_closure_around_emanuels_scheme(tmp_path):
    run(EXAMPLES / "09_bounded_closure" / "build.sh", tmp_path)
    lines = run(tmp_path / "column").stdout.splitlines()
    rows = {line[:10].strip(): line[10:].split() for line in lines[4:7]}
    assert rows["strength 0"] == rows["no stocaf"] and rows["closure"][4] != rows["no stocaf"][4]
    own, closed = (np.array(rows[name][:4], float) for name in ("no stocaf", "closure"))
    assert closed[0] == pytest.approx(own[0], rel=0.15) and closed[1] > 1.1 * own[1]
    assert (closed[2:] <= 1.2 * own[2:]).all() and (own[2:] < 1e-5).all()
    shares = np.array(lines[-1].split(), float)
    assert shares.sum() == pytest.approx(100, abs=0.2) and (shares[:3] > 5).all()


def test_an_archive_with_another_hash_is_refused(tmp_path):
    (tmp_path / "climt-0.17.5.tar.gz").write_text("something else")
    done = run(EXAMPLES / "09_bounded_closure" / "build.sh", tmp_path, check=False)
    assert done.returncode and "FAILED" in done.stdout and not (tmp_path / "convect.f90").exists()
