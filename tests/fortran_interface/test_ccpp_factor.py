"""The CCPP scheme stocaf_factor, called as a cap would call it."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import stocaf
from stocaf.hosts.standalone import export
from support import ccpp
from support.building import HOSTS, TRAPS, build_fortran, run
from support.cap import Cap

SETTINGS = {"seed": 1, "member": 0, "strength": 1, "fade_start": 20, "fade_end": 30, "min_area": 0}


def build(directory, host, dtype, *sources, flags=""):
    table, standalone, scheme, *others = export("darwin-caf", directory, host)
    kinds = "machine" if host == "ccpp-physics" else "ccpp_kinds"
    (directory / "kinds.f90").write_text(
        f"module {kinds}\nuse precision, only: kind_phys => wp\nend module\n"
    )
    files = "kinds.f90", standalone, scheme, *(one for one in others if one.suffix == ".F90")
    options = {"flags": f"-std=f2018 -Wall -Wextra -Werror {TRAPS} {flags}", "module": table}
    return build_fortran(directory, *files, *sources, kind=f"real{np.finfo(dtype).bits}", **options)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("host", "radius"), [("ccpp-physics", None), ("cam-sima", 2**22)])
def test_blocks_restarts_and_mistakes_against_the_closure(tmp_path, host, radius, dtype):
    sources, flags = (HOSTS / "checks.f90", HOSTS / "ccpp_factor_host.F90"), f"-DRADIUS={radius}"
    program = build(tmp_path, host, dtype, *sources, flags=flags if radius else "")
    found = np.array(run(program, 2**33 / (radius or 1) ** 2).stdout.split(), float).reshape(2, -1)

    j, k = np.arange(1, 301), np.arange(1, 6)[:, None]
    pressure = np.rint((np.where(j <= 20, 45000, 96000) + 16 * j) * (1 - (k - 1) / 5))
    at = {"latitude_deg": np.where(j <= 20, 5, j / 4 - 40), "longitude_deg": j / 2, "area": 2**33}
    closure, factor = stocaf.Closure("darwin-caf", "multiscale", 7, 2), np.empty(300, dtype)
    state = closure.new_state(300, dtype)
    for step in range(10000001, 10000021):
        profiles = zip(pressure.T, ((j * k + step) % 64 / 128 - 0.375).T, strict=True)
        omega = [np.interp(5e4, p[::-1], w[::-1]) for p, w in profiles]
        caf = closure.step(450 * step, 450, omega, state, factor=factor, **at)
    weight = 0.75 * np.interp(abs(at["latitude_deg"]), [20, 30], [1, 0])
    tolerance = 100 * np.finfo(dtype).eps
    np.testing.assert_allclose(found[0], caf * (abs(at["latitude_deg"]) <= 30), tolerance, 1e-12)
    np.testing.assert_allclose(found[1], 1 + weight * (factor - 1), tolerance)
    assert (found[1][weight == 0] == 1).all() and found[1].min() == 0.25 and found[1].max() > 2


@pytest.mark.parametrize("form", ccpp.HORIZONTAL)
@pytest.mark.parametrize("host", ccpp.HOSTS_HAVE)
def test_the_metadata_describe_the_source_and_ask_little_of_a_host(tmp_path, host, form):
    files = export("darwin-caf", tmp_path, host, form)
    scheme, meta = files[2:4]
    ccpp.assert_describes(meta, scheme, form)
    assert f"dependencies = {files[0].name},{files[1].name}\n" in meta.read_text()
    arguments = ccpp.tables(meta)["stocaf_factor_run"]
    needed = {about["standard_name"]: about["units"] for about in arguments.values()}
    settings = {arguments[name]["standard_name"]: arguments[name]["units"] for name in SETTINGS}
    radius = {"radius_of_earth": "m"} if host == "cam-sima" else {}
    assert needed == ccpp.ALL_HAVE | ccpp.HOSTS_HAVE[host] | radius | settings | {
        "stocaf_running_mean_of_omega": "Pa s-1",
        "stocaf_convective_area_fraction": "fraction" if radius else "frac",
        "stocaf_mass_flux_factor": "1",
    }
    if radius:
        entries = ElementTree.parse(tmp_path / "stocaf_factor_namelist.xml").getroot()
        offered = {one.findtext("standard_name"): one.findtext("units") for one in entries}
        defaults = [float(one.findtext("values/value").replace("D", "e")) for one in entries]
        assert defaults == list(SETTINGS.values())
    else:
        entries = ccpp.tables(tmp_path / "stocaf_settings.meta")["stocaf_settings"].values()
        offered = {one["standard_name"]: one["units"] for one in entries}
    assert offered == settings


@pytest.mark.parametrize("host", ccpp.HOSTS_HAVE)
def test_it_keeps_ccpps_coding_rules(tmp_path, host):
    """No heap, input, output, stop or kept variable, whether written or added by the compiler."""
    table, standalone, scheme, *_ = export("darwin-caf", tmp_path, host)
    kinds = "".join(
        f"module {name}\ninteger, parameter :: kind_phys = kind(1.0d0)\nend module\n"
        for name in ("machine", "ccpp_kinds")
    )
    (tmp_path / "kinds.f90").write_text(kinds)
    flags = "-std=f2008 -pedantic -Wall -Wextra -Werror -c".split()
    run("gfortran", *flags, "kinds.f90", table, standalone, scheme, cwd=tmp_path)
    symbols = run("nm", tmp_path / "stocaf_factor.o").stdout
    assert "_MOD_stocaf_factor_run" in symbols
    for line in symbols.splitlines():
        *_, kind, name = line.split()
        assert kind not in "bBdDC" or re.search("__vtab_|__def_init_", name), line
        assert kind != "U" or re.match("__stocaf_|mem|__stack|_GLOBAL", name), line
    assert scheme.read_text().startswith("!> \\file stocaf_factor.F90")


def test_the_settings_come_from_a_namelist_or_are_the_defaults(tmp_path):
    program = build(tmp_path, "ccpp-physics", np.float64, HOSTS / "ccpp_settings_host.f90")

    def read(text):
        """What the host prints. From memory it must print the same as from the file."""
        (tmp_path / "input.nml").write_text(f"&gfs_physics_nml\n levs = 64\n/\n{text}")
        file, memory = (run(program, how, cwd=tmp_path, check=False) for how in ("file", "memory"))
        assert file.stdout == memory.stdout
        assert ("the namelist in memory" in memory.stderr) == bool(file.stderr)
        return file.stderr or [float(word) for word in file.stdout.split()]

    assert "input.nml" in run(program, "file", cwd=tmp_path, check=False).stderr
    assert read("") == read("! &stocaf_nml stocaf_seed = 3 /\n") == list(SETTINGS.values())
    text = "\t &STOCAF_nml stocaf_member = 3, ! a / comment\n stocaf_min_area = -1 /"
    assert read(text) == read(f"{text}\n&other x = 1 /\n") == [1, 3, 1, 20, 30, -1]
    for damaged in (
        "stocaf_sead = 3 /\n",
        "stocaf_seed = 1.5\n/\n",
        "stocaf_seed = 3\n",
        "stocaf_length = 1e6 /",
    ):
        assert "cannot read &stocaf_nml in input.nml" in read(f"&stocaf_nml {damaged}")
    for name in ("stocaf_nlm", "stocaf", "stocaf_nml2"):
        assert "misspelt" in read(f"&{name} stocaf_member = 3 /\n")


@pytest.mark.parametrize(("host", "radius"), [("ccpp-physics", 1), ("cam-sima", 2**22)])
def test_the_least_area(tmp_path, host, radius):
    areas, cap = 2.0 ** np.arange(26, 42).repeat(8), Cap(tmp_path, host, np.float64)
    columns = {"latitude": 0 * areas, "longitude": 2.5 * np.arange(128), "mean_omega": 0 * areas}
    columns |= {"omega": np.full((128, 1), -0.25), "pressure": np.full((128, 1), 5e4)}
    given = SETTINGS | columns | {"step": 7, "dt": 450, "area": areas / radius**2}
    calls = [
        ("stocaf_factor_run", given | {"earth_radius": radius, "min_area": least})
        for least in (0, -1, 2**33, 61250, np.nan)
    ]
    closure, factor = stocaf.Closure("darwin-caf", "multiscale", 1), np.empty(128)
    found = cap.run(calls)
    for one, least in zip(found, (0, closure.domain_area, 2**33), strict=False):
        at = {"latitude_deg": 0, "longitude_deg": columns["longitude"]}
        at |= {"area": np.maximum(areas, least), "factor": factor}
        closure.step(3150, 450, np.full(128, -0.25), closure.new_state(128), **at)
        np.testing.assert_array_equal(one["factor"], factor)
    assert all(one["errflg"] and "stocaf_min_area" in one["errmsg"] for one in found[3:])
