"""The CCPP schemes stocaf_deep_pre and stocaf_deep_post, around a synthetic convection scheme."""

import re
from datetime import UTC, datetime
from xml.etree import ElementTree

import numpy as np
import pytest

import stocaf
from stocaf.hosts.standalone import export
from support import ccpp
from support.building import run
from support.cap import Cap
from support.reference_safe_factor import safe_factor

N, LEVELS, DT = 400, 9, 450
DEFAULTS = {"seed": 1, "member": 0, "strength": 1, "fade_start": 20, "fade_end": 30}
DEFAULTS |= {"max_factor": 3, "length": 0}
SETTINGS = DEFAULTS | {"seed": 7, "member": 2, "strength": 0.75, "max_factor": 4, "length": 1.5e6}
OMEGA = np.arange(N) % 13 / 64 - 0.125
COLUMNS = {
    "dt": DT,
    "latitude": np.linspace(-35, 35, N, dtype=np.float32),
    "longitude": np.arange(N) * 37 % 360,
    "area": 2.0 ** (27 + np.arange(N) % 12),
    "pressure": np.tile(np.linspace(9e4, 1e4, LEVELS), (N, 1)),
    "omega": np.outer(OMEGA, 1 - abs(np.linspace(-0.5, 0.5, LEVELS))),
}
STATE = "t", "q", "u", "v", "tracers"
AMOUNTS = "updraft downdraft detrainment cloud_water mg_liquid mg_ice mg_flux mg_source".split()
FRACTIONS = "cloud_cover", "mg_cover", "mg_volume"
DATE = 2026, 12, 24, 0, 6, 7, 30, 0


def drawn(time, settings=SETTINGS):
    """The factor that the docs describe, from the Python closure."""
    options = {"omega_average": 0, "length": settings["length"] or None}
    closure = stocaf.Closure(
        "darwin-caf", "multiscale", settings["seed"], settings["member"], **options
    )
    factor, latitude = np.empty(N), COLUMNS["latitude"]
    at = {"latitude_deg": latitude, "longitude_deg": COLUMNS["longitude"]}
    at["area"] = np.maximum(COLUMNS["area"], closure.domain_area)
    closure.step(time, DT, OMEGA, closure.new_state(N), factor=factor, **at)
    return 1 + settings["strength"] * np.interp(abs(latitude), [20, 30], [1, 0]) * (factor - 1)


def seconds(date):
    return datetime(*date[:3], *date[4:7], tzinfo=UTC).timestamp() + date[7] / 1000


@pytest.fixture(scope="module", params=[np.float32, np.float64])
def ufs(request, tmp_path_factory):
    return Cap(tmp_path_factory.mktemp("ufs"), "ccpp-physics", request.param)


@pytest.fixture(scope="module")
def cam(tmp_path_factory):
    return Cap(tmp_path_factory.mktemp("cam"), "cam-sima", np.float64)


def init(**settings):
    """As in the UFS, the namelist is in memory, and the name of its file is not a path."""
    group = [f"stocaf_{name} = {value}" for name, value in settings.items()]
    lines = ["&gfs_physics_nml levs = 9 /", "&stocaf_nml", *group, "/"]
    given = {"path": "using internal file", "lines": lines, "n_lines": len(lines), "threads": 2}
    return "stocaf_deep_pre_init", given


def convection(dtype=np.float64):
    """The arguments of both schemes, before and after synthetic deep convection."""
    random = np.random.default_rng(1)
    profile = lambda *more: random.uniform(0.5, 1, (N, LEVELS, *more)).astype(dtype)  # noqa: E731
    before = {name: profile() for name in STATE} | {"tracers": profile(4)}
    after = {name: x * (1 + (profile(*x.shape[2:]) - 0.75) / 4) for name, x in before.items()}
    after["q"][::5, 2] *= 0.5  # these three could become negative
    after["tracers"][1::5, 3, 1] *= 0.5
    after["tracers"][2::5, 4, 3] *= 0.5
    after |= {name: profile() for name in (*AMOUNTS, *FRACTIONS)}
    after |= {
        "rain": profile()[:, 0],
        "evaporation": profile()[:, 0],
        "is_deep": np.arange(N) % 7 > 0,
    }
    both = {"thread": 1, "booked_rain": profile()[:, 0]}
    return before | both | COLUMNS | {"date": DATE}, after | both


def couple(cap, settings, before, after):
    found = cap.run(
        [init(**settings), ("stocaf_deep_pre_run", before), ("stocaf_deep_post_run", after)]
    )
    assert [(one["errflg"], one["errmsg"]) for one in found] == [(0, "")] * 3
    return found[-1]


@pytest.mark.parametrize("settings", [SETTINGS, {}], ids=["set", "defaults"])
def test_every_result_of_deep_convection_is_scaled_alike(ufs, settings):
    before, after = convection(ufs.types["real"])
    found, settings = couple(ufs, settings, before, after), DEFAULTS | settings
    factor = np.where(after["is_deep"], drawn(seconds(DATE), settings), 1)
    old, new = (np.dstack([one["q"], one["tracers"]]).T for one in (before, after))
    own = [
        safe_factor(factor, a.T, b.T, settings["max_factor"]) for a, b in zip(old, new, strict=True)
    ]
    s = np.min(own[:3], 0)
    assert all(
        (one < factor.clip(max=settings["max_factor"])).any() for one in (own[0], own[2], own[4])
    )

    tolerance = {"rtol": 0, "atol": 200 * np.finfo(ufs.types["real"]).eps}
    for name in STATE:
        by = np.minimum(s, own[1:]).T[:, None] if name == "tracers" else s[:, None]
        expected = before[name] + by * (after[name] - before[name])
        np.testing.assert_allclose(found[name], expected, err_msg=name, **tolerance)
        assert (found[name][factor == 1] == after[name][factor == 1]).all()
    for name in ("rain", "evaporation", *AMOUNTS, *FRACTIONS):
        expected = (s * after[name].T).T.clip(max=1 if name in FRACTIONS else None)
        np.testing.assert_allclose(found[name], expected, err_msg=name, **tolerance)
    assert 0 <= found["q"].min() < 1e-5 and 0 <= found["tracers"].min() < 1e-5


def test_a_strength_of_0_changes_no_bit_and_needs_no_optional_array(ufs):
    before, after = convection(ufs.types["real"])
    after = {name: x for name, x in after.items() if not re.match("mg_|updraft", name)}
    found = couple(ufs, {"strength": 0}, before, after)
    assert all((found[name] == x).all() for name, x in after.items())
    assert (couple(ufs, {}, before, after)["rain"] != after["rain"]).any()


def test_threads_blocks_and_earlier_steps_change_no_bit(ufs):
    before, after = convection(ufs.types["real"])

    def block(routine, given, part, thread):
        cut = {name: x[part] if np.ndim(x) and len(x) == N else x for name, x in given.items()}
        return f"stocaf_deep_{routine}_run", cut | {"thread": thread}

    earlier = before | {"date": (2026, 12, 24, 0, 6, 0, 0, 0), "omega": -3 * before["omega"]}
    first, second = slice(0, 101), slice(101, N)
    calls = [init(**SETTINGS), block("pre", earlier, second, 2), block("post", after, second, 2)]
    calls += [block("pre", before, first, 2), block("pre", before, second, 1)]
    calls += [block("post", after, first, 2), block("post", after, second, 1)]
    parts, whole = ufs.run(calls)[-2:], couple(ufs, SETTINGS, before, after)
    for name in (*STATE, "rain"):
        assert (np.concatenate([part[name] for part in parts]) == whole[name]).all()


def test_time_is_the_date(ufs):
    before, after = convection(ufs.types["real"])
    after |= {name: before[name] for name in STATE} | {"rain": np.ones(N), "is_deep": np.ones(N)}
    dates = [(year, month, 28, 0, 23, 59, 59, 500) for year in (1, 1900, 2000) for month in (2, 3)]
    dates += [(2024, month, 29, 0, month, 0, 0, 0) for month in range(1, 13)]
    calls = [init(**SETTINGS)]
    for date in dates:
        calls += [("stocaf_deep_pre_run", before | {"date": date}), ("stocaf_deep_post_run", after)]
    for date, found in zip(dates, ufs.run(calls)[2::2], strict=True):
        np.testing.assert_allclose(found["rain"], drawn(seconds(date)).clip(max=4), 1e-5)


def test_the_namelist_may_be_a_file(ufs):
    (ufs.directory / "input.nml").write_text("\n".join(init(**SETTINGS)[1]["lines"]))
    before, after = convection(ufs.types["real"])
    from_file = init()[1] | {"path": "input.nml", "n_lines": 0}
    calls = [("stocaf_deep_pre_init", from_file)] * 2
    found = ufs.run([*calls, ("stocaf_deep_pre_run", before), ("stocaf_deep_post_run", after)])
    assert (found[-1]["t"] == couple(ufs, SETTINGS, before, after)["t"]).all()


def test_a_mistake_sets_errflg_names_its_cause_and_changes_nothing(ufs):
    before, after = convection(ufs.types["real"])
    pre, post = ("stocaf_deep_pre_run", before), ("stocaf_deep_post_run", after)
    booked = "stocaf_deep_post_run", after | {"booked_rain": after["rain"]}
    for *calls, cause in [
        (init(length=1500), "stocaf_length"),
        (init(max_factor=0.5), "stocaf_max_factor"),
        (init(strength="NaN"), "stocaf_strength"),
        (init(fade_start=40), "stocaf_fade_start"),
        (init(min_area=-1), "stocaf_min_area"),
        ((init()[0], init()[1] | {"n_lines": 0}), "using internal file"),
        (pre, "_init has not run"),
        (init(), (pre[0], before | {"thread": 3}), "number_of_openmp_threads"),
        (init(), (pre[0], before | {"date": (6, 24, 2026, 0, 0, 0, 0, 0)}), "the date"),
        (init(), post, "list stocaf_deep_pre"),
        (init(), pre, post, post, "list stocaf_deep_pre"),
        (init(), pre, booked, "before GFS_DCNV_generic_post"),
    ]:
        found = ufs.run(calls)[-1]
        assert found["errflg"] == 1 and cause in found["errmsg"], (cause, found["errmsg"])
        assert "rain" not in found or (found["rain"] == after["rain"]).all()


def test_an_invalid_column_is_left_alone(ufs):
    before, after = convection(ufs.types["real"])
    before["omega"] = np.where(np.arange(N)[:, None] % 2, np.nan, before["omega"])
    after["q"][::2, 0] = 1e20
    assert (couple(ufs, {}, before, after)["t"] == after["t"]).all()


def cam_factors(cam, *clocks):
    given = SETTINGS | COLUMNS | {"earth_radius": 2**22, "area": COLUMNS["area"] / 2**44}
    calls = [("stocaf_deep_pre_run", given | {"day_of_year": day, "step": k}) for day, k in clocks]
    return [one["factor"] for one in cam.run(calls)]


def test_cam_counts_time_from_the_start_of_the_runs_first_year(cam):
    a_day = 86400 // DT
    cases = [(1, 0, 0), (200.25, 0, 0), (200.25, 100 * a_day, 0), (365.5, 364.5 * a_day, 0)]
    cases += [(1, 365 * a_day + late, 1) for late in (-1, 0, 1)]
    cases += [(1.5, a_day, 1), (40, 3000 * a_day, 9)]
    factors = cam_factors(cam, *(case[:2] for case in cases))
    for (day, _, years), found in zip(cases, factors, strict=True):
        np.testing.assert_allclose(found, drawn((365 * years + day - 1) * 86400), 1e-6)


@pytest.mark.parametrize("start", [0, 363, 365])
def test_cam_repeats_no_day_across_leap_years(cam, start):
    """Noon of each day around the ends of two leap years, in runs that start in the first."""
    lengths, clocks = [366, 365, 365, 365, 366, 365], []
    for year, length in enumerate(lengths):
        for day in (0, 1, length - 2, length - 1):
            if (elapsed := sum(lengths[:year]) + day + 0.5 - start) > 0:
                clocks.append((day + 1.5, elapsed * 86400 / DT))
    assert len({factor.tobytes() for factor in cam_factors(cam, *clocks)}) == len(clocks)


def test_cam_scales_the_gathered_and_the_other_results_alike(cam):
    random, arguments = np.random.default_rng(2), cam.routines["stocaf_deep_post_run"]
    results = [name for name, about in arguments.items() if about["intent"] == "inout"]
    given = {
        name: random.uniform(0.5, 1, (N, LEVELS)[: 1 + ("," in arguments[name]["dimensions"])])
        for name in ("q", "thickness", *results)
    }
    given["moistening"] *= random.uniform(-0.5, 0.5, (N, 1)) / DT
    given["updraft"] *= random.uniform(0, 0.4, (N, 1)) / DT
    active = np.flatnonzero(np.arange(N) % 3)
    given |= {"column": np.pad(active + 1, (0, N - active.size)), "dt": DT, "max_factor": 4}
    given["factor"] = random.exponential(2, N)
    (found,) = cam.run([("stocaf_deep_post_run", given)])

    s, gathered = np.ones(N), np.ones(N)
    q, mass = given["q"][active], given["thickness"][: active.size]
    by_water = safe_factor(given["factor"][active], q, q + DT * given["moistening"][active], 4)
    lost = DT * given["updraft"][: active.size]
    s[active] = gathered[: active.size] = safe_factor(by_water, mass, mass - lost, 4)
    assert (by_water < given["factor"][active].clip(max=4)).any() and (s[active] < by_water).any()
    for name in results:
        by = gathered if arguments[name]["standard_name"].endswith("_columns") else s
        np.testing.assert_allclose(found[name], (by * given[name].T).T, 1e-13, err_msg=name)
    (same,) = cam.run([("stocaf_deep_post_run", given | {"factor": np.ones(N)})])
    assert all((same[name] == given[name]).all() for name in results)


def test_cam_checks_the_settings_and_its_namelist_has_the_defaults(cam):
    entries = ElementTree.parse(cam.directory / "stocaf_deep_pre_namelist.xml").getroot()
    offered = {one.get("id"): one for one in entries}
    assert list(offered) == [f"stocaf_{name}" for name in DEFAULTS]
    arguments = {
        k: v for name in cam.routines if "deep" in name for k, v in cam.routines[name].items()
    }
    for name, default in DEFAULTS.items():
        entry = offered[f"stocaf_{name}"]
        assert float(entry.findtext("values/value").replace("D", "e")) == default
        assert all(
            entry.findtext(key) == arguments[name][key] for key in ("standard_name", "units")
        )
    good, bad = cam.run([("stocaf_deep_pre_init", DEFAULTS | {"length": x}) for x in (0, 1500)])
    assert (good["errflg"], bad["errflg"]) == (0, 1) and "not km" in bad["errmsg"]


@pytest.mark.parametrize("form", ccpp.HORIZONTAL)
@pytest.mark.parametrize("host", ccpp.HOSTS_HAVE)
def test_the_metadata_describe_the_source_and_list_its_modules(tmp_path, host, form):
    export("darwin-caf", tmp_path, host, form)
    for scheme in tmp_path.glob("stocaf_deep_p*.F90"):
        meta = scheme.with_suffix(".meta")
        ccpp.assert_describes(meta, scheme, form)
        listed = re.search("dependencies = (.*)", meta.read_text())[1].split(",")
        texts = "".join((tmp_path / name).read_text() for name in (scheme.name, *listed))
        assert {f"{name}.F90" for name in re.findall(r"use (stocaf_\w+)", texts)} == set(listed)


@pytest.mark.parametrize("host", ccpp.HOSTS_HAVE)
def test_all_metadata_suit_capgen_v1(tmp_path, host):
    for file in export("darwin-caf", tmp_path, host, "capgen-v1"):
        if file.suffix == ".meta":
            ccpp.assert_suits_capgen_v1(file)


def test_the_schemes_keep_no_variable_and_neither_stop_nor_print(ufs, cam):
    for cap in (ufs, cam):
        for name in ("stocaf_deep_pre", "stocaf_deep_post"):
            strict = "-std=f2008 -pedantic -Wall -Wextra -Werror -c".split()
            run("gfortran", *strict, f"{name}.F90", cwd=cap.directory)
            symbols = run("nm", cap.directory / f"{name}.o").stdout
            assert f"_MOD_{name}_run" in symbols
            assert not re.search(
                r" [bBdDC] (?!.*__(vtab|def_init)_)|_gfortran_(st_|stop|error_stop)", symbols
            )
