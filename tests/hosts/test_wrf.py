"""What `stocaf export --for wrf` writes, driven by wrf_stand_in.F90. Nothing of WRF is needed."""

import re
from datetime import datetime

import numpy as np
import pytest

from stocaf import functional
from support.wrf import FIELDS, INSIDE, KAIN_FRITSCH, NEW_TIEDTKE, TIEDTKE, build

MODES = {1: "closure", 2: "ensembles"}
DT, STEPS = 200, 24


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    return build(tmp_path_factory.mktemp("wrf"))


def expected(found, mode, hold, lat, lon, area, **settings):
    """CAF and s at each step, from stocaf.functional and the stand-in's own fields."""
    coupling, mean, s = functional.coupling("darwin-caf", MODES[mode], **settings), 0, 1
    start = (datetime(2007, 9, 1, 6) - datetime(1970, 1, 1)).total_seconds()
    levels, rain, steps = np.arange(1, 9), 0, []
    profile = -9.80665 * (1.3 - 0.1 * levels) * (levels + 0.5)  # omega, over w at the ground
    at_500 = np.interp(-5e4, 11000 * levels - 110000, profile)
    for k in range(STEPS):
        if k * DT % 600 == 0:
            omega = at_500 * found.w[k].astype(float)
            drawn, mean = functional.draw(
                coupling, start + k * DT, 600, lat, lon, area, omega, mean
            )
        fresh, rain = found.own_rain[k] != rain, found.own_rain[k]
        after = 0.01 - 0.04 * rain * np.maximum(found.nca[k], hold)
        s = np.where(fresh, functional.scaling(drawn, [0.01], after[..., None], 100 * rain, 1.1), s)
        steps.append((drawn.caf, np.where(rain > 0, s, 1)))
    return np.moveaxis(steps, 1, 0)


def idealised(west=-6 * 270e3, south=-3 * 270e3, dx=270e3):
    degree = 2 * np.pi * 6.371e6 / 360
    lat, lon = (south + dx * np.r_[0.5:6]) / degree, (west + dx * np.r_[0.5:12]) / degree
    return {"lat": lat[:, None], "lon": lon, "area": dx**2 / 0.72, "fade_start": 90, "fade_end": 90}


def assert_is_as_expected(found, *arguments, **options):
    caf, s = expected(found, *arguments, **options)
    assert found.printed == "" and found.s.std() > 0.2
    np.testing.assert_allclose(found.caf, caf, rtol=2e-3, atol=2e-5)
    np.testing.assert_allclose(found.s, s, rtol=2e-3, atol=2e-3)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("scheme", "stepcu"), [(KAIN_FRITSCH, 1), (KAIN_FRITSCH, 2), (TIEDTKE, 1), (NEW_TIEDTKE, 5)]
)
def test_held_tendencies_are_scaled_once_and_stay_consistent_with_the_rain(
    play, mode, scheme, stepcu
):
    found = play(mode, scheme, f"grid%stepcu = {stepcu}")
    assert_is_as_expected(found, mode, stepcu * DT, **idealised())
    scaled = found.s * found.own_rain
    names = ["pratec", "th", "qc", "qi", *(["qr", "qs"] if scheme == KAIN_FRITSCH else ["u", "v"])]
    for rate in (*(getattr(found, name) for name in names), found.raincv / DT, found.qv / -0.04):
        np.testing.assert_allclose(rate, scaled, rtol=1e-6)
    left = 0.01 + found.qv * np.maximum(found.nca, stepcu * DT)
    assert left.min() > -1e-8 and (left.min() < 1e-6) == (scheme != TIEDTKE)
    untouched = found.whole[:, FIELDS.index("pratec") :].copy()
    untouched[:, :-1][INSIDE] = -7e30
    assert (untouched == np.float32(-7e30)).all()


def test_a_domain_with_a_map_takes_its_places_and_all_its_settings(play):
    settings = {
        "seed": 4,
        "member": 2,
        "length": 8e5,
        "w": 1.5,
        "strength": 0.75,
        "min_factor": 0.5,
    }
    settings |= {"max_factor": 2, "omega_average": 1800, "omega_shift": -0.0625}
    settings |= {"fade_start": 10, "fade_end": 28}
    found = play(words="model_config_rec%map_proj = 3", **settings)
    places = {"lat": 6 * np.r_[1:7][:, None] - 4, "lon": 3 * np.r_[1:13] - 20}
    assert_is_as_expected(found, 1, DT, **places, area=270e3**2 / 0.72, **settings)
    assert (found.s[:, -1] == 1).all()


def test_an_idealised_nest_of_a_nest_lies_within_its_parents(play):
    west, south = -6 * 270e3 + 4 * 270e3 + 3 * 90e3, -3 * 270e3 + 2 * 270e3 + 90e3
    assert_is_as_expected(play(words="grid%id = 3"), 1, DT, **idealised(west, south, 30e3))


def test_wrf_in_double_precision(tmp_path):
    assert_is_as_expected(build(tmp_path, "-fdefault-real-8")(), 1, DT, **idealised())


@pytest.mark.parametrize("scheme", [KAIN_FRITSCH, TIEDTKE])
@pytest.mark.parametrize(
    "words",
    [
        "grid%num_tiles = 2 grid%i_end(1) = 5 grid%i_start(2) = 6",
        "grid%num_tiles = 2 grid%j_end(1) = 1 grid%j_start(2) = 2",
        "restart_step = 11",
    ],
)
def test_the_same_bits_with_any_tiles_and_across_a_restart(play, scheme, words):
    assert play(1, scheme, words).whole.tobytes() == play(1, scheme).whole.tobytes()


def test_off_and_a_strength_of_0_leave_the_hosts_bits(play):
    off, weak = play(mode=0, scheme=3), play(strength=0)
    assert (off.pratec == off.own_rain).all() and not off.caf.any() and weak.caf.any()
    assert off.whole[:, 5:].tobytes() == weak.whole[:, 5:].tobytes()


@pytest.mark.parametrize(
    ("options", "cause", "steps"),
    [
        ({"scheme": 3}, r"cu_physics must be 1 \(Kain-Fritsch\), 6", 0),
        ({"scheme": 0, "mode": 2}, "cu_physics must be", 0),
        ({"mode": 3}, "mode must be", 0),
        ({"length": 500}, "not km .*begins with stocaf_", 0),
        ({"scheme": 1, "words": "config_flags%kf_edrates = 0"}, "set kf_edrates = 1", 0),
        ({"words": "passes_flux = .false."}, "in MASS_FLUX", 1),
    ],
)
def test_what_is_not_served_is_refused_as_the_run_starts(play, options, cause, steps):
    found = play(**options)
    assert re.match(f"fatal: stocaf: .*{cause}", found.printed) and len(found.s) == steps


def test_the_mode_for_ensembles_needs_no_flux(play):
    for scheme, words in (
        (TIEDTKE, "passes_flux = F"),
        (KAIN_FRITSCH, "config_flags%kf_edrates = 0"),
    ):
        assert (play(2, scheme, words).s == play(2, scheme).s).all()


def test_a_bad_column_is_reported_with_its_place_and_the_run_goes_on(play):
    found = play(words="grid%p_hyd(4, 1, 2) = NaN", mode=2)
    assert "pressure in column 4 " in found.printed and "column 1 is i = 1, j = 2" in found.printed
    assert len(found.s) == STEPS and (found.s[:, 1, 3] == 1).all() and found.s.std() > 0.2
