"""The module stocaf_host, against its formula, the library and stocaf.functional."""

import re

import cftime
import numpy as np
import pytest

import stocaf
from stocaf import functional
from support import host as h
from support.building import HOSTS, TRAPS, build_fortran, run
from support.standalone import OFFLOAD, TRIO, odd_values

MODES = {h.CLOSURE: "closure", h.ENSEMBLES: "ensembles"}
TUNED = {"seed": 2**40, "member": 3, "w": 1.5, "strength": 0.75, "min_factor": 0.25}
TUNED |= {"max_factor": 2, "omega_average": 7200, "omega_shift": -0.03, "length": 8e5}
TUNED |= {"fade_start": 10, "fade_end": 33}
modes = pytest.mark.parametrize("mode", MODES, ids=MODES.values())
settings = pytest.mark.parametrize("settings", [{}, TUNED], ids=["defaults", "tuned"])


@pytest.fixture(scope="module", params=[np.float32, np.float64])
def host(request, tmp_path_factory):
    flags = f"-Wall -Wextra -Werror -ftrapv {TRAPS.replace('all', 'bounds')}"
    flags += " -fopenmp -foffload=disable"
    return h.Host(tmp_path_factory.mktemp("host"), request.param, flags)


def at_500(given):
    pairs = zip(given["omega"], given["pressure"], strict=True)
    return np.array([np.interp(-5e4, -pressure, omega) for omega, pressure in pairs])


def by_the_library(given, mode, seed=1, w=1, strength=1, max_factor=3, **settings):
    """CAF, the mean of omega, the flux and s, from the numba kernel and the formula."""
    omega, own, lat = at_500(given), given["own_flux"], given["lat"]
    start, end = settings.pop("fade_start", 20), settings.pop("fade_end", 30)
    floor = settings.pop("min_factor", h.default_floor(omega, given["area"]))
    settings.setdefault("omega_average", h.DEFAULT_AVERAGE[mode])
    closure = stocaf.Closure("darwin-caf", "multiscale", seed, **settings)
    state, factor = closure.new_state(h.N), np.empty(h.N)
    state[:, 0] = given["mean_omega"]
    at = {"latitude_deg": lat, "longitude_deg": given["lon"]}
    at["area"] = np.maximum(given["area"], closure.domain_area)
    caf = closure.step(given["time"], given["dt"], omega, state, factor=factor, **at)
    if mode == h.CLOSURE:
        factor = np.where(own > 0, caf * given["rho"] * w / np.where(own > 0, own, 1), 1)
    asked = 1 + strength * np.interp(abs(lat), [start, end], [1, 0]) * (factor - 1)
    s = stocaf.safe_factor(
        np.maximum(asked, floor), given["q_before"], given["q_after"], max_factor
    )
    inside = abs(lat) <= end
    mean = np.where(inside, state[:, 0], given["mean_omega"])
    return inside * caf, mean, own * np.clip(asked, floor, max_factor), s


@modes
@settings
def test_the_module_the_library_and_the_array_code_give_the_same_flux(host, mode, settings):
    given = h.columns()
    found, expected = host.step(given, mode, **settings), by_the_library(given, mode, **settings)
    assert found.stat == [0, 0, 0] and found.errmsg == ("", "", "")
    # Omega in real32 is rounded, and the steep part of the table magnifies that.
    close = {"rtol": 1e-3, "atol": 1e-5} if host.dtype == np.float32 else {"rtol": 1e-9}
    for name, values in zip(("caf", "mean_omega", "flux", "s"), expected, strict=True):
        np.testing.assert_allclose(getattr(found, name), values, **close, err_msg=name)

    coupling = functional.coupling("darwin-caf", MODES[mode], **settings)
    place = (given[name] for name in ("time", "dt", "lat", "lon", "area"))
    drawn, mean = functional.draw(coupling, *place, at_500(given), given["mean_omega"])
    q, flux = given["q_before"], {name: given[name] for name in ("own_flux", "rho")}
    in_arrays = drawn.caf, mean, given["own_flux"] * functional.scaling(drawn, q, q, **flux)
    in_arrays += (functional.scaling(drawn, q, given["q_after"], **flux),)
    np.testing.assert_allclose(in_arrays, expected, rtol=2e-3, atol=2e-5)


def test_between_its_bounds_the_flux_is_the_papers(host):
    given = h.columns()
    found = host.step(given, min_factor=0.3)
    own, active = given["own_flux"], (abs(given["lat"]) < 30) & (given["own_flux"] > 0)
    assert ((found.bound == h.INACTIVE) == ~active).all()
    counts = np.bincount(found.bound.astype(int))
    assert len(counts) == 5 and counts.min() >= 3
    free = (found.bound == h.UNBOUNDED) & (abs(given["lat"]) < 20)
    np.testing.assert_allclose(found.flux[free], (found.caf * given["rho"])[free], 1e-6)
    np.testing.assert_allclose(found.s[free] * own[free], found.flux[free], 1e-6)
    assert (found.s[found.bound == h.AT_FLOOR] == host.dtype(0.3)).all()
    assert (found.s[found.bound == h.AT_CAP] == 3).all()
    left = (given["q_before"] + found.s[:, None] * (given["q_after"] - given["q_before"])).min(1)
    assert (left >= 0).all() and (left[found.bound == h.AT_DRY_LIMIT] < 1e-7).all()


def test_the_guard_on_vapour_is_the_safe_factor_to_the_bit(host):
    """The module skips that function where a bound shows that it could lower nothing."""
    random, given = np.random.default_rng(2), h.columns() | {"lat": np.zeros(h.N)}
    before = 2.0 ** random.integers(-30, 3, (h.N, h.LEVELS)) * random.choice([1, 1.999], (h.N, 1))
    after = before * (1 - random.random(before.shape) * 10 ** random.uniform(-2, 0.1, (h.N, 1)))
    before[:4, 0], after[:4, 0] = (0, 0, -1e-9, -1e-9), (0, -1e-9, -2e-9, 0)
    before, after = before.astype(host.dtype), after.astype(host.dtype)
    for cap in (1.2, 3, 40):
        free = host.step(given | {"q_before": before, "q_after": before}, w=20, max_factor=cap).s
        found = host.step(given | {"q_before": before, "q_after": after}, w=20, max_factor=cap).s
        assert (found == stocaf.safe_factor(free, before, after, cap)).all()
        assert (found < free).any() and ((found == free) & (free > 1)).any()


def test_for_ensembles_a_column_counts_as_convecting_if_a_level_was_dried(host):
    given = h.columns()
    found = host.step(given | {"own_flux": None, "rho": None}, h.ENSEMBLES)
    active = (abs(given["lat"]) < 30) & (given["q_after"] < given["q_before"]).any(1)
    assert found.stat == [0, 0, 0] and ((found.bound != h.INACTIVE) == active).all()


@modes
def test_a_strength_of_0_changes_no_bit_and_still_gives_caf(host, mode):
    given = h.columns()
    found = host.step(given, mode, strength=0, min_factor=1)
    assert (found.s == 1).all() and (found.flux == given["own_flux"].astype(host.dtype)).all()
    assert (found.caf == host.step(given, mode).caf).all() and found.caf.any()


@modes
def test_the_same_bits_for_any_blocks_threads_and_order_of_levels(host, mode):
    given = h.columns()
    given["omega"][40], given["q_after"][50] = np.nan, np.nan
    whole = host.step(given, mode)
    flipped = {name: x[:, ::-1] for name, x in given.items() if np.ndim(x) == 2}
    others = [host.step(given, mode, block) for block in (1, 7, 97)]
    others += [host.step(given | flipped, mode)]
    at_level = np.where(np.arange(h.N) == 40, np.nan, whole.omega)
    others += [host.step(given | {"omega": at_level, "pressure": None}, mode)]
    for other in others:
        for name in ("caf", "factor", "s", "flux", "bound", "mean_omega"):
            assert getattr(other, name).tobytes() == getattr(whole, name).tobytes(), name


def assert_one_column_is_as_a_block(host, mode):
    spoilt = h.columns()
    for k, name in enumerate(("lat", "lon", "area", "omega", "own_flux", "q_after")):
        spoilt["lat"][k], spoilt["own_flux"][k] = 0, 0.01
        spoilt[name][k] = np.nan
    for given, stat in ((h.columns(), 0), (spoilt, h.BAD_COLUMN)):
        found, expected = host.step(given, mode, block=-1), host.step(given, mode)
        assert found.stat == expected.stat == [0, stat, stat]
        for name in ("caf", "factor", "omega", "s", "flux", "bound", "mean_omega"):
            assert getattr(found, name).tobytes() == getattr(expected, name).tobytes(), name


@modes
def test_the_calls_for_one_column_give_the_bits_of_a_block(host, mode):
    assert_one_column_is_as_a_block(host, mode)


@pytest.mark.parametrize("slip", ["area", "pressure", "dt", "time", "w"])
def test_the_calls_for_one_column_notice_a_slip(host, slip):
    given, settings = h.columns(), {"w": 0} if slip == "w" else {}
    given["lat"] = given["lat"] / 2
    if slip != "w":
        given[slip] = given[slip] * {"area": 1e-6, "pressure": 1e-2, "dt": 0, "time": 1e9}[slip]
    found = host.step(given, block=-1, **settings)
    assert found.stat[1:] == [h.BAD_CALL] * 2 and (found.s == 1).all()
    np.testing.assert_array_equal(found.mean_omega, given["mean_omega"].astype(host.dtype))


@pytest.mark.full
@pytest.mark.parametrize(("flags", "dtype"), [("-O2 -fopenacc", "f8"), ("-O0 -fopenmp", "f4")])
def test_the_calls_for_one_column_compile_for_a_gpu(tmp_path, monkeypatch, flags, dtype):
    monkeypatch.setenv("ACC_DEVICE_TYPE", "host")
    monkeypatch.setenv("OMP_TARGET_OFFLOAD", "DISABLED")
    host = h.Host(tmp_path, np.dtype(dtype).type, f"{flags} {OFFLOAD}")
    assert re.search(rb"\.func [^;]{0,80}stocaf_host_MOD_scaling_one", host.program.read_bytes())
    assert_one_column_is_as_a_block(host, h.CLOSURE)


def test_mean_omega_is_the_whole_state_and_starts_at_0(host):
    """Each step here is a new process, and so a restart. The library runs straight through."""
    closure = stocaf.Closure("darwin-caf", "multiscale", 1, omega_average=h.DEFAULT_AVERAGE[1])
    state, mean, first = closure.new_state(h.N, host.dtype), np.zeros(h.N), h.columns()
    places = {name: first[name].astype(host.dtype) for name in ("lat", "lon")}
    places["area"] = np.full(h.N, 1e11, host.dtype)
    at = dict(zip(("latitude_deg", "longitude_deg", "area"), places.values(), strict=True))
    for step in range(1, 5):
        given = h.columns(step) | places | {"mean_omega": mean}
        found = host.step(given, fade_start=90, fade_end=90)
        caf = closure.step(given["time"], given["dt"], found.omega, state, **at)
        assert (found.caf == caf).all() and (found.mean_omega == state[:, 0]).all()
        mean = found.mean_omega


def changed(name, change):
    return lambda given: {name: change(given[name])}


def transposed(*names):
    return lambda given: {name: given[name].T for name in names}


SLIPS = {
    "area in km2": (changed("area", lambda x: x / 1e6), r"area in column 1 .* not km2"),
    "one area in km2": (
        changed("area", lambda x: np.where(np.arange(h.N) == 2, 625, x)),
        "area in column 3",
    ),
    "hPa": (changed("pressure", lambda x: x / 100), r"pressure in column 1 runs from 9.*not hPa"),
    "only the lowest levels": (
        lambda given: {name: given[name][:, :3] for name in ("omega", "pressure")},
        "misses the table's level of 50000 Pa",
    ),
    "swapped": (
        lambda given: {"lat": given["lon"], "lon": given["lat"]},
        "latitude_deg in column 1 .* swapped with longitude_deg",
    ),
    "radians": (
        lambda _: {"lat": np.zeros(h.N), "lon": np.radians(np.arange(h.N)), "area": [1e10] * h.N},
        "not radians",
    ),
    "levels first": (
        transposed("omega", "pressure"),
        r"omega and pressure have their levels first",
    ),
    "levels differ": (changed("pressure", lambda x: x[:, 1:]), r"\(300, 9\) and \(300, 8\)"),
    "vapour's levels first": (transposed("q_before", "q_after"), "q_after have their levels first"),
    "vapour's levels differ": (changed("q_after", lambda x: x[:, 1:]), "q_before and q_after have"),
    "a change for q_after": (changed("q_after", lambda x: -x / 500), "q_after .* not its change"),
    "no flux": (lambda _: {"own_flux": None}, "a closure needs own_flux"),
    "no density": (lambda _: {"rho": None}, "a closure needs own_flux.* and rho"),
    "no time step": (lambda _: {"dt": 0}, "dt must be a positive"),
    "no such date": (lambda _: {"time": np.finfo(float).max}, "time must be within"),
    **{
        f"short {name}": (changed(name, lambda x: x[1:]), rf"{name}\w* has 299 columns, .* has 300")
        for name in ("lat", "lon", "area", "mean_omega", "own_flux", "rho")
    },
}


def first_fault(found):
    return next(pair for pair in zip(found.stat, found.errmsg, strict=True) if pair[0])


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_named_and_gives_an_s_of_1(host, slip):
    change, cause = SLIPS[slip]
    given = h.columns()
    given |= change(given)
    found = host.step(given)
    stat, errmsg = first_fault(found)
    assert stat == found.stat[2] == h.BAD_CALL and re.match(f"stocaf: .*{cause}", errmsg), errmsg
    assert (found.s == 1).all() and (found.bound == h.INACTIVE).all()
    if found.stat[1]:
        assert (found.mean_omega == given["mean_omega"].astype(host.dtype)).all()


@pytest.mark.parametrize("order", [1, -1])
def test_levels_first_is_found_even_in_a_square_block(host, order):
    given = h.columns(n=h.LEVELS) | {"lat": np.zeros(h.LEVELS)}
    given |= {name: given[name][:, ::order].T for name in ("omega", "pressure")}
    found = host.step(given, ncol=h.LEVELS)
    assert "as (column, level)" in found.errmsg[1] and (found.s == 1).all()


def test_a_fine_grid_around_the_origin_is_not_taken_for_radians(host):
    given = h.columns() | {"lat": np.zeros(h.N), "lon": np.arange(h.N) / 100}
    assert host.step(given | {"area": np.full(h.N, 1.2e6)}).stat == [0, 0, 0]


@pytest.mark.parametrize(
    "setting",
    "length=500 length=NaN mode=0 w=0 strength=1.5 min_factor=2 min_factor=-0.5 max_factor=0.5 "
    "max_factor=Inf omega_average=24 omega_shift=NaN fade_start=40 fade_end=91".split(),
)
def test_a_bad_setting_is_named_at_the_start_and_at_each_step(host, setting):
    name, value = setting.split("=")
    given = h.columns()
    found = host.step(given, **{name: value})
    assert found.stat == [h.BAD_CALL] * 3 and found.errmsg[0] == found.errmsg[1]
    assert name in found.errmsg[0] and ("not km" in found.errmsg[0]) == (name == "length")
    assert (found.s == 1).all() and (found.flux == given["own_flux"].astype(host.dtype)).all()


def assert_only_bad_columns_are_left_alone(host, rounding=0):
    names = "lat lon area omega pressure own_flux rho q_before q_after".split()
    clean = {name: np.array(x, host.dtype) if np.ndim(x) else x for name, x in h.columns().items()}
    clean["lat"][:], clean["own_flux"][:] = 5, 0.02
    usual, odd = host.step(clean), odd_values(host.dtype)
    for name in names:
        given = clean | {name: clean[name].copy()}
        given[name].T[..., 10:18] = odd
        bad = np.isin(np.arange(h.N), np.r_[10:18])
        found = host.step(given)
        stat, errmsg = first_fault(found)
        assert stat == h.BAD_COLUMN and name in errmsg and "in column 11 " in errmsg, errmsg
        assert (found.s[bad] == 1).all() and abs(found.s - usual.s)[~bad].max() <= rounding


def test_a_nan_or_a_fill_value_is_named_and_spoils_only_its_column(host):
    assert_only_bad_columns_are_left_alone(host)


def test_nothing_beyond_the_fade_is_looked_at(host):
    given = h.columns()
    for name in ("lon", "area", "omega", "pressure", "own_flux", "rho", "q_before", "q_after"):
        given[name][abs(given["lat"]) > 30] = np.nan
    assert host.step(given).stat == [0, 0, 0]


@pytest.mark.parametrize(
    ("dtype", "flags", "compiler"),
    [
        (np.float32, "-Ofast -march=native -ffpe-trap=invalid,zero,overflow", "gfortran"),
        (np.float64, "-O2 -fdefault-real-8 -fdefault-integer-8 -ffpe-trap=invalid", "gfortran"),
        pytest.param(np.float32, "-O3 -march=native", "flang-new-19", marks=pytest.mark.full),
    ],
    ids=["fast math", "wide defaults", "flang"],
)
def test_at_a_hosts_flags(tmp_path, dtype, flags, compiler):
    host, given = h.Host(tmp_path, dtype, flags, compiler=compiler), h.columns()
    # Under fast math, a column's rounding may depend on its place in a vector.
    assert_only_bad_columns_are_left_alone(host, 1e-4 * ("-Ofast" in flags))
    assert abs(host.step(given).s - by_the_library(given, h.CLOSURE)[3]).mean() < 0.01
    assert (host.step(given, strength=0).s == 1).all()


def test_the_module_is_pure_and_keeps_nothing(tmp_path):
    source = re.sub("!.*", "", TRIO[2].read_text())
    starts = re.findall(r"^  (?!end)(\w.*)\b(?:subroutine|function) \w+\(", source, re.M)
    assert len(starts) > 30 and all(x.startswith(("pure recursive", "elemental")) for x in starts)
    assert not re.search(r"class\(|allocat|\bwrite\b|\bstop\b", source)
    run("gfortran", "-std=f2008", "-O0", "-c", *TRIO, cwd=tmp_path)
    symbols = run("nm", "stocaf_host.o", cwd=tmp_path).stdout
    # Only the compiler's own descriptions of types and of constants may be in writable sections.
    assert not re.findall(r" [bBdD] (?!.*(?:__vtab_|__def_init_|jumptable))\S+", symbols)


@pytest.mark.filterwarnings("ignore::cftime.CFWarning")
def test_the_helpers_against_cftime_and_the_textbook(tmp_path):
    random, dates = np.random.default_rng(1), []
    calendars = "standard gregorian proleptic_gregorian julian noleap 365_day all_leap 360_day"
    for calendar in calendars.split():
        years = [*random.integers(-3000, 12000, 40), 0, 1, 1500, 1582, 1900, 1970, 2000, 2024]
        for year in years:
            for month, day in ((2, 29), (2, 30), (3, 1), (10, 4), (10, 15), (12, 31), (13, 1)):
                dates.append((calendar, year, month, day, *random.integers(0, (24, 60, 60))))
    expected = []
    for calendar, *date in dates:
        try:
            when, origin = (
                cftime.datetime(*x, calendar=calendar, has_year_zero=True)
                for x in (date, (1970, 1, 1))
            )
            expected.append((when - origin).total_seconds())
        except ValueError:
            expected.append(np.finfo(float).max)
    dates += [("NO_LEAP", 1971, 1, 1, 0, 0, 0), ("lunar", 1971, 1, 1, 0, 0, 0)]
    expected += [365 * 86400, np.finfo(float).max]
    sources = *TRIO[1:], HOSTS / "host_helpers.f90"
    program = build_fortran(tmp_path, *sources, module=TRIO[0], flags=f"{TRAPS} -ftrapv")
    lines = "".join(" ".join(map(str, date)) + "\n" for date in dates)
    found = np.array(run(program, input=lines).stdout.split(), float)
    np.testing.assert_array_equal(found[:-6], expected)
    huge, degree = np.finfo(float).max, 2 * np.pi * 6.371e6 / 360
    others = [129600, -0.7 * 9.80665 * 0.1, huge, -1e6 / degree, 2e7 / degree, huge]
    np.testing.assert_allclose(found[-6:], others)
