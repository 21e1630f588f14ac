"""The snippets of the README, the tutorial and the how-to guides run, and print what they say."""

import re

import numpy as np
import pytest

import stocaf
from support import pages, synthetic
from support.building import ROOT, TRAPS, build_fortran, run
from support.standalone import PAIR

COUPLING = "docs/how-to/coupling.md"
# The languages of the snippets that are run. radar.md and cloud-models.md are run beside the tests
# of their commands, and the rest of ccpp.md says which outside model it needs.
COVERED = {
    "README.md": {"sh", "fortran", "python"},
    "docs/tutorial.md": {"sh", "fortran", "python"},
    COUPLING: {"sh", "fortran"},
    "docs/how-to/building.md": {"sh"},
    "docs/how-to/ccpp.md": {"sh", "python", "xml", "fortran"},
    "docs/how-to/cloud-models.md": {"sh"},
    "docs/how-to/prototyping.md": {"python"},
    "docs/how-to/radar.md": {"sh"},
    "docs/how-to/training.md": {"sh"},
}
HOST = """program host
use, intrinsic :: iso_fortran_env, only: real64, wp => {kind}
{use}
implicit none
integer, parameter :: ncol = 3, nlev = 2, seed = 1, member = 2
real(wp) :: dt = 600, omega(ncol) = -0.2, lat(ncol) = [0, 25, 40], lon(ncol) = 0, area(ncol) = 6e8
real(wp) :: t(ncol, nlev) = 280, q(ncol, nlev) = 0.01, rain(ncol)
real(real64) :: time = 3600
{lines}
contains
subroutine convection(t, q, rain)
  real(wp) :: t(:, :), q(:, :), rain(:)
  t = t + 1; q = q - 1e-4_wp; rain = 1
end subroutine
end program
"""


def test_no_snippet_is_left_out():
    guides = [str(path.relative_to(ROOT)) for path in (ROOT / "docs" / "how-to").glob("*.md")]
    for page in ("README.md", "docs/tutorial.md", *guides):
        languages = set(re.findall(r"^```(\w+)", (ROOT / page).read_text(), re.M))
        assert languages == COVERED.get(page, set()), page


def test_a_modeller_needs_under_3000_words():
    texts = ((ROOT / page).read_text() for page in ("README.md", "docs/tutorial.md", COUPLING))
    assert sum(len(text.split()) for text in texts) < 3000


@pytest.mark.parametrize("page", ["README.md", "docs/how-to/prototyping.md"])
def test_python_snippets(tmp_path, page):
    assert pages.run_python(page, tmp_path)


def test_the_tutorial(tmp_path):
    assert pages.run_python("docs/tutorial.md", tmp_path) and (tmp_path / "caf.png").exists()
    (tmp_path / "host.f90").write_text(*pages.blocks("docs/tutorial.md", "fortran"))
    assert "mean" in pages.run_commands("docs/tutorial.md", tmp_path)


@pytest.mark.parametrize(("page", "kind"), [("README.md", "real64"), (COUPLING, "real32")])
def test_the_coupling_for_ensembles(tmp_path, page, kind):
    declared, start, step = pages.blocks(COUPLING, "fortran")[:3]
    step = step if page == COUPLING else pages.blocks(page, "fortran")[0]
    use, declared = declared.split("\n", 1)
    lines = f"{declared}{start}{step}print *, rain, t(:, 1) - 280, factor"
    (tmp_path / "host.f90").write_text(HOST.format(kind=kind, use=use, lines=lines))
    host = build_fortran(tmp_path, PAIR[1], "host.f90", module=PAIR[0], flags=TRAPS)
    rain, heating, factor = np.array(run(host).stdout.split(), float).reshape(3, 3)
    expected = np.minimum(1 + [1, 0.5, 0] * (factor - 1), 3)
    np.testing.assert_allclose([rain, heating], [expected, expected], atol=1e-4)
    assert (factor != 1).all()


def test_the_coupling_that_replaces_the_flux(tmp_path):
    assert pages.run_commands(COUPLING, tmp_path)
    before, inside = pages.blocks(COUPLING, "fortran")[3:]
    lines = f"""type(stocaf_closure) :: closure
        real(wp) :: state(ncol, 4) = 0, caf(ncol), flux(ncol) = -1, rho = 1.1_wp, w = 2, limit = 1
        integer :: column_id(ncol) = [1, 2, 3], stat, i
        character(len=stocaf_errmsg_size) :: errmsg
        area = 6e10
        {before}do i = 1, ncol\n{inside}end do\nprint *, flux, caf, stat"""
    (tmp_path / "host.f90").write_text(HOST.format(kind="real64", use="use stocaf", lines=lines))
    *flux, a, b, _, stat = map(float, run(build_fortran(tmp_path, "host.f90")).stdout.split())
    assert flux == pytest.approx([2.2 * a, 2.2 * b, -1]) and a + b > 0 and stat == 0


@pytest.mark.parametrize(
    ("page", "made"),
    [("building", "a.out"), ("ccpp", "src/physics/ncar_ccpp/schemes/stocaf/stocaf_deep_pre.meta")],
)
def test_commands_that_need_no_input(tmp_path, page, made):
    pages.run_commands(f"docs/how-to/{page}.md", tmp_path)
    assert (tmp_path / made).exists()


def test_the_guide_to_training(tmp_path):
    hours = 6.0 * np.arange(300) + 24 * 365 * (np.arange(300) >= 150)
    for seed, name in enumerate(("site", "other")):
        frame = synthetic.series(*synthetic.weather(300, seed), hours).to_dataframe()
        frame.rename(columns={"omega": "omega [hPa/h]"}).to_csv(tmp_path / f"{name}.csv")
    assert "CRPS" in pages.run_commands("docs/how-to/training.md", tmp_path)
    assert stocaf.load_table(tmp_path / "site.stocaf").info()["samples"]["used"] == 300
    assert all((tmp_path / f"{name}.png").exists() for name in ("table", "skill", "column"))
