"""The CCPP scheme stocaf_convection, run from its metadata after a synthetic convection scheme."""

import re
from datetime import UTC, datetime

import numpy as np
import pytest

from stocaf import functional
from stocaf.hosts.standalone import export
from support import ccpp, pages
from support.building import run
from support.cap import Cap
from support.reference_safe_factor import safe_factor

N, LEVELS, DT, VAPOUR = 300, 9, 450, 2
COLUMN = np.arange(N)
HOST = {"deep_scheme": 2, "pbl_option": 2, "drag_option": 3, "deep_option": 1}
HOST |= {"has_budgets": True, "dycore": 1, "mpas": 2}
SETTINGS = {"seed": 7, "member": 2, "w": 1.5, "strength": 0.75, "min_factor": 0.25}
SETTINGS |= {"max_factor": 4, "omega_average": 7200, "omega_shift": 0.015625, "length": 1.5e6}
SETTINGS |= {"fade_start": 10, "fade_end": 25}
MODES = {"closure": 1, "ensembles": 2}
AMOUNTS = "dtdt dudt dvdt dqdt updraft downdraft detrainment cloud_water gf_water".split()
AMOUNTS += "mg_liquid mg_ice mg_flux rain evaporation gf_flux".split()
FRACTIONS = "cloud_cover", "mg_cover", "mg_volume"
RESULTS = *AMOUNTS, *FRACTIONS, "dtracers"


@pytest.fixture(scope="module", params=[np.float32, np.float64])
def cap(request, tmp_path_factory):
    return Cap(tmp_path_factory.mktemp("cap"), None, request.param)


def init(mode=1, host=None, **settings):
    """As in the UFS, the namelist is in memory, and the name of its file is not a path."""
    group = [f"stocaf_{name} = {value}" for name, value in ({"mode": mode} | settings).items()]
    return from_lines(
        "&gfs_physics_nml levs = 9 /", "&stocaf_convection_nml", *group, "/", host=host
    )


def from_lines(*lines, host=None):
    given = {"path": "using internal file", "lines": lines, "n_lines": len(lines)}
    return "stocaf_convection_init", HOST | given | (host or {})


def convection(cap, step=0):
    """The arguments after a synthetic scheme, which returns tendencies that conserve water."""
    random = np.random.default_rng(step)
    x = {name: random.uniform(0.1, 0.6, (N, LEVELS)) for name in (*AMOUNTS, *FRACTIONS)}
    x |= {name: random.uniform(0.1, 1, N) for name in ("evaporation", "gf_flux")}
    x |= {"latitude": np.linspace(-35, 35, N), "longitude": COLUMN * 37.0 % 360}
    x |= {"area": 2.0 ** (27 + COLUMN % 12), "mean_omega": -random.uniform(0, 0.1, N)}
    x["pressure"] = np.tile(np.linspace(9e4, 1e4, LEVELS), (N, 1))
    x["omega"] = random.uniform(-0.3, 0.1, (N, LEVELS))
    x["t"] = 200 + x["pressure"] / 1000 + random.uniform(0, 5, (N, LEVELS))
    x["q"], x["tracers"] = random.uniform(0.005, 0.02, (N, LEVELS)), np.full((N, LEVELS, 4), 1e-3)
    x["updraft"] *= DT * 10 ** random.uniform(-3, -1, (N, 1))
    x["dqdt"] = np.zeros((N, LEVELS, 3))
    x["dqdt"][..., VAPOUR - 1] = -x["q"] * random.uniform(0, 0.5, (N, 1)) / DT
    x["dtracers"] = x["tracers"] * random.uniform(-0.5, 0.5, (N, 1, 4)) / DT
    x["rain"] = -DT * (x["dqdt"].sum((1, 2)) + x["dtracers"][..., :2].sum((1, 2)))
    x = {name: value.astype(cap.types["real"]) for name, value in x.items()}
    x |= {"is_deep": (COLUMN % 7 > 0).astype(int), "base": 1 + COLUMN % 3, "vapour": VAPOUR}
    return x | {"dt": DT, "date": (2028, 2, 29, 0, 6, *divmod(DT * step, 60), 0)}


def couple(cap, start, given):
    found = cap.run([start, ("stocaf_convection_run", given)])
    assert [(one["errflg"], one["errmsg"]) for one in found] == [(0, "")] * 2
    return found[1]


def is_unchanged(found, given, columns=slice(None)):
    return all(found[name][columns].tobytes() == given[name][columns].tobytes() for name in RESULTS)


def expected_s(given, mode, **settings):
    """s and the new mean of omega, from the Python coupling and the guide's words."""
    x = {name: np.asarray(value, float) for name, value in given.items()}
    time = datetime(*given["date"][:3], *given["date"][4:7], tzinfo=UTC).timestamp()
    places = x["latitude"], x["longitude"], x["area"]
    coupling = functional.coupling("darwin-caf", mode, **settings)
    drawn, mean = functional.draw(coupling, time, DT, *places, x["omega"][:, 4], x["mean_omega"])
    base = COLUMN, given["base"] - 1
    rho = x["pressure"][base] / (287.05 * x["t"][base] * (1 + 0.608 * x["q"][base]))
    after = x["q"] + DT * x["dqdt"].sum(2)
    s = functional.scaling(drawn, x["q"], after, x["updraft"][base] / DT, rho)
    return np.where(given["is_deep"], s, 1), mean


@pytest.mark.parametrize("settings", [{}, SETTINGS], ids=["defaults", "every setting"])
@pytest.mark.parametrize("mode", MODES)
def test_every_result_is_scaled_by_the_s_of_the_python_coupling(cap, mode, settings):
    given = convection(cap)
    found = couple(cap, init(MODES[mode], **settings), given)
    unguarded, mean = expected_s(given, mode, **settings)
    before, after = given["tracers"], given["tracers"] + DT * given["dtracers"].astype(float)
    s = unguarded
    for n in (0, 1):
        s = safe_factor(s, before[..., n], after[..., n], 9)
    own = np.stack([safe_factor(s, before[..., n], after[..., n], 9) for n in range(4)], 1)
    assert (s < 1).any() and (s > 1).any() and (s < unguarded).any() and (own[:, 3] < s).any()

    close = {"rtol": 2e-4}  # The Fortran draws CAF in single precision.
    np.testing.assert_allclose(found["mean_omega"], mean, atol=1e-7)
    np.testing.assert_allclose(found["dtracers"], own[:, None] * given["dtracers"], **close)
    for name in (*AMOUNTS, *FRACTIONS):
        scaled = (s * given[name].T).T.clip(max=1 if name in FRACTIONS else None)
        np.testing.assert_allclose(found[name], scaled, err_msg=name, **close)
    assert is_unchanged(found, given, (given["is_deep"] == 0) | (abs(given["latitude"]) > 30))
    changed = cap.routines["stocaf_convection_run"].items()
    assert {name for name, one in changed if one["intent"] == "inout"} == {*RESULTS, "mean_omega"}


@pytest.mark.parametrize("mode", MODES.values())
def test_water_is_conserved_and_no_tracer_becomes_negative(cap, mode):
    x = couple(cap, init(mode, max_factor=100), convection(cap))
    lost = -DT * (x["dqdt"].sum((1, 2)) + x["dtracers"][..., :2].sum((1, 2)))
    np.testing.assert_allclose(x["rain"], lost, 0, 10 * np.finfo(lost.dtype).eps)
    for left in (x["q"] + DT * x["dqdt"].sum(2), x["tracers"] + DT * x["dtracers"]):
        assert 0 <= left.min() < 1e-6


@pytest.mark.parametrize("mode", MODES.values())
def test_a_strength_of_0_keeps_the_hosts_bits(cap, mode):
    given = convection(cap)
    assert is_unchanged(couple(cap, init(mode, strength=0), given), given)


def test_a_restart_needs_only_the_mean_and_blocks_make_no_difference(cap):
    first, second = convection(cap), convection(cap, 1)
    second["mean_omega"] = couple(cap, init(), first)["mean_omega"]
    running = cap.run([init(), *(("stocaf_convection_run", one) for one in (first, second))])[-1]
    for block in (slice(None), slice(0), slice(150, 151), slice(97, None, 2)):
        part = {k: x[block] if isinstance(x, np.ndarray) else x for k, x in second.items()}
        restarted = couple(cap, init(), part)
        assert all((restarted[k] == running[k][block]).all() for k in (*RESULTS, "mean_omega"))
    forgotten = couple(cap, init(), second | {"mean_omega": np.zeros(N)})
    assert (forgotten["rain"] != running["rain"]).any()


def test_a_host_need_not_have_the_fields_of_other_schemes(cap):
    given = convection(cap)
    fewer = {name: x for name, x in given.items() if not name.startswith(("gf_", "mg_"))}
    assert (couple(cap, init(), fewer)["rain"] == couple(cap, init(), given)["rain"]).all()


def test_an_invalid_column_or_one_without_a_flux_keeps_its_convection(cap):
    given = convection(cap)
    usual, kind = couple(cap, init(), given), COLUMN % 6
    given["omega"][kind == 0] = np.nan
    given["q"][kind == 1, -1] = 1e20
    given["updraft"][kind == 2] = 0
    given["base"][kind == 3] = LEVELS + 1
    given["base"][kind == 4] = 0
    found = couple(cap, init(), given)
    assert is_unchanged(found, given, kind < 5) and is_unchanged(found, usual, kind == 5)


def test_the_guides_namelist_is_read_from_a_file(cap):
    (group,) = pages.blocks("docs/how-to/ccpp.md", "fortran")
    (cap.directory / "input.nml").write_text(f"&gfs_physics_nml\n levs = 9\n/\n{group}")
    start = "stocaf_convection_init", HOST | {"path": "input.nml", "lines": [""], "n_lines": 0}
    given = convection(cap)
    assert is_unchanged(couple(cap, start, given), couple(cap, init(member=3), given))
    assert not is_unchanged(couple(cap, start, given), couple(cap, init(), given))


def test_the_hosts_that_are_served(cap):
    hosts = [{"deep_scheme": n, "has_budgets": n % 2 == 0} for n in (2, 3, 4, 5)]
    hosts += [{"pbl_option": n, "drag_option": 1} for n in (1, 3)]
    calls = [init(host=host) for host in hosts] + [init(host={"dycore": 2}, trust_omega=".true.")]
    assert not any(one["errflg"] for one in cap.run(calls))


def test_a_refusal_at_the_start_names_its_cause_and_leaves_the_host_alone(cap):
    given = convection(cap)
    for start, cause in [
        (from_lines("&stocaf_nml stocaf_member = 3 /"), "needs the group &stocaf_convection_nml"),
        (from_lines("&stocaf_convection_nml stocaf_member = 3 /"), "with stocaf_mode"),
        (from_lines("&stocaf_convection_nml stocaf_mode = 1"), "closing /"),
        (from_lines(host={"path": "absent.nml", "lines": [""]}), "absent.nml"),
        (init(strenght=0.5), "stocaf_strenght"),
        (init(member=0.5), "&stocaf_convection_nml"),
        (init(3), "mode must be"),
        (init(length=500), "not km"),
        (init(host={"deep_scheme": 1}), "imfdeepcnv"),
        (init(host={"deep_scheme": -1}), "imfdeepcnv"),
        (init(host={"deep_option": 2}), "tend_opt_deep_conv"),
        (init(host={"drag_option": 2}), "tend_opt_gwd"),
        (init(host={"deep_scheme": 3}), "ldiag3d"),
        (init(host={"deep_scheme": 5}), "ldiag3d"),
        (init(host={"dycore": 2}), "stocaf_trust_omega"),
    ]:
        refused, step = cap.run([start, ("stocaf_convection_run", given)])
        assert refused["errflg"] == 1 and cause in refused["errmsg"], (cause, refused["errmsg"])
        assert step["errflg"] == 1 and is_unchanged(step, given)


def test_a_slip_in_the_suite_or_the_host_is_refused(cap):
    given = convection(cap)
    booked = given["dqdt"].copy()  # GFS_DCNV_generic_post fills in the other tracers.
    booked[given["is_deep"] == 1, :, 2] = given["dtracers"][given["is_deep"] == 1, :, 0]
    for changed, cause in [
        (given | {"dqdt": booked}, "before GFS_DCNV_generic_post"),
        ({name: x for name, x in given.items() if name != "mean_omega"}, "add 1 to ntot2d"),
        (given | {"date": (2027, 2, 29, 0, 0, 0, 0, 0)}, "does not exist"),
        (given | {"date": (2027, 2, 1)}, "eight parts"),
        (given | {"pressure": given["pressure"] / 100}, "not hPa"),
    ]:
        found = cap.run([init(), ("stocaf_convection_run", changed)])[1]
        assert found["errflg"] == 1 and cause in found["errmsg"], (cause, found["errmsg"])
        assert is_unchanged(found, changed)


@pytest.mark.parametrize("form", ccpp.HORIZONTAL)
def test_the_export_has_the_scheme_and_just_what_it_needs(tmp_path, form):
    names = {file.name for file in export("darwin-caf", tmp_path, form=form, host="ccpp-physics")}
    meta = tmp_path / "stocaf_convection.meta"
    ccpp.assert_describes(meta, meta.with_suffix(".F90"), form)
    needed = {meta.name, "stocaf_convection.F90"}
    needed |= {*re.search("dependencies = (.*)", meta.read_text())[1].split(",")}
    if form == "loop-extent":
        needed |= {"stocaf_convection_data.F90", "stocaf_convection_data.meta"}
    assert names == needed == {file.name for file in tmp_path.iterdir()}


def test_the_guide_declares_the_state_as_the_scheme_asks_for_it(cap):
    entry = dict(re.findall(r"(\w+) = (.*)", pages.blocks("docs/how-to/ccpp.md", "ini")[0]))
    asked = cap.routines["stocaf_convection_run"]["mean_omega"]
    assert all(entry[key] == asked[key] for key in ("standard_name", "units", "type", "kind"))


def test_the_scheme_keeps_no_variable_and_never_stops(cap):
    strict = "-std=f2008 -pedantic -Wall -Wextra -Werror -c stocaf_convection.F90".split()
    run("gfortran", *strict, cwd=cap.directory)
    symbols = run("nm", cap.directory / "stocaf_convection.o").stdout
    assert "_MOD_stocaf_convection_run" in symbols
    assert not re.search(r" [bBdDC] (?!.*__(vtab|def_init)_)|_gfortran_(st_write|\w*stop)", symbols)
