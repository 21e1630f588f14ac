"""The snippets of the README, the tutorial and the how-to guides run, and print what they say."""

import re

import numpy as np
import pytest
import xarray as xr

import stocaf
from stocaf import functional
from support import pages, synthetic
from support.building import ROOT, TRAPS, build_fortran, run
from support.standalone import TRIO

COUPLING = "docs/how-to/coupling.md"
# The languages of the snippets that are run. radar.md and cloud-models.md are run beside the tests
# of their commands, and the rest of ccpp.md and wrf.md needs the outside model that they name.
COVERED = {
    "README.md": {"sh", "fortran", "python"},
    "docs/tutorial.md": {"sh", "fortran", "python"},
    COUPLING: {"sh", "fortran"},
    "docs/how-to/building.md": {"sh", "fortran"},
    "docs/how-to/ccpp.md": {"sh", "python", "ini", "xml", "fortran"},
    "docs/how-to/cloud-models.md": {"sh"},
    "docs/how-to/ensemble.md": {"sh", "fortran"},
    "docs/how-to/prototyping.md": {"python"},
    "docs/how-to/radar.md": {"sh"},
    "docs/how-to/single-column.md": {"sh", "python"},
    "docs/how-to/training.md": {"sh"},
    "docs/how-to/wrf.md": {"sh", "fortran"},
}
# A host for the Fortran snippets. Its numbers of columns and levels are not constants.
HOST = """program host
use, intrinsic :: iso_fortran_env, only: real64, wp => {kind}
implicit none
call step(6, 2)
contains
subroutine step(ncol, nlev)
{use}
integer, intent(in) :: ncol, nlev
integer, parameter :: seed = 1, member = 0, year = 1970, month = 1, day = 1, second = 3600
real(real64) :: time = 3600
real(wp) :: dt = 600, omega(ncol{levels}), pressure(ncol, nlev)
real(wp), dimension(ncol, nlev) :: t, q, dtdt, dqdt
real(wp), dimension(ncol) :: lat, lon, area, rain, own_flux, rho, flux
integer :: i
{declarations}
lat = 5; lon = [(50 * i, i = 1, ncol)]; area = 5e10; omega = -0.25; t = 280; q = 0.01
pressure = spread([3e4, 9e4], 1, ncol)
call convection(t, q, dtdt, dqdt, rain, own_flux, rho)
{lines}
print *, {results}
end subroutine
subroutine convection(t, q, dtdt, dqdt, rain, own_flux, rho)
  real(wp) :: t(:, :), q(:, :), dtdt(:, :), dqdt(:, :), rain(:), own_flux(:), rho(:)
  dtdt = 1; dqdt = -1e-7_wp; rain = 1; rho = 1.1_wp; own_flux = OWN_FLUX
end subroutine
end program
""".replace("OWN_FLUX", "[0.002, 0.01, 0.03, 0.05, 0.9, 0.0]")
OWN_FLUX = np.array([0.002, 0.01, 0.03, 0.05, 0.9, 0])


def played(directory, lines, results, declarations, kind="real64", levels=""):
    """Run some lines in HOST, and return the results that it prints on its last line."""
    use, declarations = declarations.split("\n", 1)
    (directory / "host.f90").write_text(HOST.format(**locals()))
    host = build_fortran(directory, *TRIO, "host.f90", flags=TRAPS, kind=kind)
    printed = run(host).stdout.splitlines()
    assert not any("stocaf" in line for line in printed)
    return np.array(printed[-1].split(), float)


def expected_s(mode, lat=5, **settings):
    coupling = functional.coupling("darwin-caf", mode, **settings)
    drawn, _ = functional.draw(coupling, 3600, 600, lat, 50.0 * np.arange(1, 7), 5e10, -0.25, 0)
    return functional.scaling(drawn, [0.01], [0.01], OWN_FLUX, 1.1)


def test_no_snippet_is_left_out():
    guides = [str(path.relative_to(ROOT)) for path in (ROOT / "docs" / "how-to").glob("*.md")]
    for page in ("README.md", "docs/tutorial.md", *guides):
        languages = set(re.findall(r"^```(\w+)", (ROOT / page).read_text(), re.M))
        assert languages == COVERED.get(page, set()), page


def test_a_modeller_needs_under_3000_words():
    texts = ((ROOT / page).read_text() for page in ("README.md", "docs/tutorial.md", COUPLING))
    assert sum(len(text.split()) for text in texts) < 3000


@pytest.mark.parametrize(
    "page", ["README.md", "docs/how-to/prototyping.md", "docs/how-to/single-column.md"]
)
def test_python_snippets(tmp_path, page):
    assert pages.run_python(page, tmp_path)


def test_the_commands_of_the_readme(tmp_path):
    assert "observations of rain" in pages.run_commands("README.md", tmp_path)


def test_the_tutorial(tmp_path):
    assert pages.run_python("docs/tutorial.md", tmp_path) and (tmp_path / "caf.png").exists()
    (tmp_path / "host.f90").write_text(*pages.blocks("docs/tutorial.md", "fortran"))
    assert "mean" in pages.run_commands("docs/tutorial.md", tmp_path)


@pytest.mark.parametrize("lat", [5, [-25, 50, 22, -40, 28, 10]], ids=["tropics", "the fade"])
def test_both_fortran_routes_of_the_readme_give_the_flux_of_python(tmp_path, lat):
    linked, compiled = (f"lat = {lat}\n{lines}" for lines in pages.blocks("README.md", "fortran"))
    expected = expected_s("closure", lat) * OWN_FLUX
    assert {0.75, 3} < set(expected_s("closure").round(6)[:5])  # the floor, the cap, and neither
    declarations = """use stocaf
        type(stocaf_closure) :: closure
        real(wp) :: state(ncol, stocaf_state_size), caf(ncol), weight(ncol), least(ncol)
        integer :: column_id(ncol), stat
        character(len=256) :: errmsg
        state = 0; column_id = [(i, i = 1, ncol)]"""
    np.testing.assert_allclose(played(tmp_path, linked, "flux", declarations), expected, 1e-4)
    declarations = pages.blocks(COUPLING, "fortran")[0] + "mean_omega = spread(0, 1, ncol)"
    np.testing.assert_allclose(played(tmp_path, compiled, "flux", declarations), expected, 1e-4)


@pytest.mark.parametrize(("mode", "kind"), [("closure", "real32"), ("ensembles", "real64")])
def test_the_guides_to_coupling_and_to_ensembles(tmp_path, mode, kind):
    declarations, start, step, share = pages.blocks(COUPLING, "fortran")
    if mode == "ensembles":
        settings, scaling = pages.blocks("docs/how-to/ensemble.md", "fortran")[0].splitlines()
        start = re.sub("coupling = .*", settings, start)
        step, share = re.sub("call stocaf_scaling.*", scaling, step), ""
    inside = pages.blocks("docs/reference/inside-a-scheme.md", "fortran")[0]
    lines = f"{start}{step}{share}flux = own_flux\ndo i = 1, ncol\n{inside}end do"
    results = "rain, dtdt(:, 2), -1e7 * dqdt(:, 1), flux"
    found = played(tmp_path, lines, results, declarations, kind, levels=", nlev").reshape(4, 6)
    s = expected_s(mode)
    np.testing.assert_allclose(found, [s, s, s, s * OWN_FLUX], 1e-4)


def test_the_loop_for_a_gpu(tmp_path):
    declarations, start = pages.blocks(COUPLING, "fortran")[:2]
    declarations += "type(stocaf_weather) :: weather\nreal(wp) :: q_after(ncol, nlev)"
    lines = f"{start}q_after = q\n{pages.blocks('docs/how-to/building.md', 'fortran')[0]}"
    found = played(tmp_path, lines, "s", declarations, levels=", nlev")
    np.testing.assert_allclose(found, expected_s("closure"), 1e-4)


def test_the_bare_calls_of_the_reference(tmp_path):
    declarations = """use stocaf_standalone
        type(stocaf_weather) :: weather
        real(wp), dimension(ncol) :: mean_omega, caf, factor, s
        mean_omega = 0"""
    lines = pages.blocks("docs/reference/inside-a-scheme.md", "fortran")[1]
    expected = expected_s("ensembles", min_factor=0.5)
    np.testing.assert_allclose(played(tmp_path, lines, "s", declarations), expected, 1e-4)


@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("building", "a.out"),
        ("coupling", "stocaf_host.o"),
        ("ensemble", "a.out"),
        ("wrf", "phys/stocaf_step.h"),
        ("ccpp", "ccpp/physics/physics/CONV/stocaf/stocaf_convection_data.meta"),
    ],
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
    assert all((tmp_path / f"{name}.png").exists() for name in ("table", "skill"))


def test_the_guide_to_single_columns(tmp_path):
    printed = pages.run_commands("docs/how-to/single-column.md", tmp_path)
    run, campaign = (xr.load_dataset(tmp_path / f"{name}.nc") for name in ("column", "campaign"))
    rain = campaign["prec_srf"][1:-1]
    flux = run["mass_flux"].rolling(time=9, center=True).mean().sel(time=rain["time"])
    x, y = (flux * rain.mean() / flux.mean()).values, rain.values
    expected = {
        "correlation": np.corrcoef(x.mean(0), y)[0, 1],
        "crps": abs(x - y).mean() - abs(x - x[:, None]).mean() * 20 / 19 / 2,
        "crps_of_climate": abs(y - y[:, None]).sum() / len(y) / (len(y) - 1) / 2,
    }
    assert {name: run.attrs[f"rain_{name}"] for name in expected} == pytest.approx(expected, 1e-6)
    assert f"CRPS {expected['crps']:.3f} mm/h" in printed
    observed, *modelled = map(float, re.findall(r"^\|[^|]+\| (\d\S+)", printed, re.M))
    assert modelled == pytest.approx([observed] * 2, rel=0.25)
    assert (tmp_path / "column.png").exists() and (tmp_path / "emanuel.png").exists()
