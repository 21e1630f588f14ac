"""Multiscale's values, its statistics at any size and step, and its inputs."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import stocaf
import stocaf.fortran
from support import reference_multiscale, synthetic
from support.synthetic import scattered

DOMAIN = 61_250e6
KM = 1 / 111.195  # degrees
apis = pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])


def draw(lat, lon, width=50, time=0.0, omega=-8.0, seed=1, **settings):
    """From a cold start, with omega in hPa/h and a width in km."""
    closure = stocaf.Closure("darwin-caf", "multiscale", seed, omega_units="hPa/h", **settings)
    shape = np.broadcast(lat, lon, width, omega).shape
    places = {"latitude_deg": lat, "longitude_deg": lon, "area": (1e3 * np.array(width)) ** 2}
    return closure.step(time, 600, np.full(shape, omega), closure.new_state(shape), **places)


def correlation(a, b):
    return np.corrcoef(np.ravel(a), np.ravel(b))[0, 1]


@pytest.mark.parametrize("time", [0.0, -4321.5, 1.7e9])
def test_it_is_what_the_manual_says(time):
    rng, table = np.random.default_rng(3), stocaf.load_table("darwin-caf")
    lat, lon, omega = rng.uniform([-90, -180, -22], [90, 360, -2], (60, 3)).T
    width = np.exp(rng.uniform(np.log(15), np.log(900), 60))
    expected = [
        reference_multiscale.caf(table, 7, 2, time, *column)
        for column in zip(omega, lat, lon, (1e3 * width) ** 2, strict=True)
    ]
    found = draw(lat, lon, width, time, omega, 7, member=2)
    assert (found > 0).sum() > 30
    np.testing.assert_allclose(found, expected, rtol=0.01, atol=2e-4)


@pytest.mark.parametrize("omega", [2.0, -3.0, -30.0])
def test_the_mean_is_the_same_at_every_size(omega):
    lat, lon = scattered(150_000)
    means = [
        np.mean([draw(lat, lon, width, omega=omega, seed=seed) for seed in range(8)])
        for width in (DOMAIN**0.5 / 1e3, 25, 50, 100, 240, 260, 500)
    ]
    np.testing.assert_allclose(means[1:], means[0], rtol=0.03)


def test_smaller_boxes_vary_more_and_are_more_often_empty():
    fields = [draw(*scattered(50_000), width, omega=-3) for width in (10, 25, 100, 247, 500, 2000)]
    assert (np.diff([one.var() for one in fields]) < 0).all()
    assert (np.diff([(one == 0).mean() for one in fields[:5]]) < 0).all()


@pytest.mark.parametrize(("width", "count"), [(25, 10), (50, 5)])
def test_small_boxes_add_up_to_the_domain(width, count):
    lat, lon = (one[:, None, None] for one in scattered(4000, 15))
    offsets = (np.arange(count) - (count - 1) / 2) * width * KM
    boxes = draw(lat + offsets[:, None], lon + offsets, width, omega=-3).mean((1, 2))
    whole = draw(lat, lon, 247, omega=-3)
    assert boxes.var() == pytest.approx(whole.var(), rel=0.2)
    assert correlation(boxes, whole) > 0.8


def test_the_weather_does_not_depend_on_step_id_or_neighbours():
    lat, lon = scattered(500)
    closure = stocaf.Closure("darwin-caf", "multiscale", 1, omega_units="hPa/h")
    order, state = np.argsort(lat), closure.new_state(500)
    places = {"latitude_deg": lat[order], "longitude_deg": lon[order], "area": 50e3**2}
    for time in range(0, 7201, 225):
        caf = closure.step(time, 225, np.full(500, -8.0), state, order * 77, **places)
    assert (caf == draw(lat, lon, time=7200)[order]).all()
    row = np.arange(300) * 5 * KM  # neighbours that share a cell share its numbers
    assert (draw(3, row) == [draw(3, one) for one in row]).all()


def test_poles_and_the_date_line_are_ordinary_places():
    for pole in (90, -90):
        assert np.ptp(draw(pole, np.arange(0, 360, 7.0), 240)) == 0
    lat = np.linspace(-80, 80, 400)
    for west, east in ((-180, 180), (0, 360), (-170.25, 189.75)):
        assert (draw(lat, west) == draw(lat, east)).all()
    apart = 100 * KM
    pairs = {
        "anywhere": [(10, 40), (10 + apart, 40)],
        "date line": [(0, 180 - apart / 2), (0, apart / 2 - 180)],
        "pole": [(90 - apart / 2, 0), (90 - apart / 2, 180)],
    }
    lat, lon = np.moveaxis(list(pairs.values()), -1, 0)
    caf = np.array([draw(lat, lon, 240, seed=seed) for seed in range(1500)])
    np.testing.assert_allclose(caf.mean(0), caf.mean(), rtol=0.06)
    across = [correlation(*caf[:, k].T) for k in range(3)]
    assert np.ptp(across) < 0.03 and 0.8 < across[0] < 0.97


@pytest.mark.parametrize("width", [25, 240])
def test_nothing_pulses(width):
    lat, lon = scattered(60_000)
    caf = np.array([draw(lat, lon, width, time) for time in range(0, 18_000, 600)])
    for series in (caf.mean(1), caf.std(1), abs(np.diff(caf, axis=0)).mean(1)):
        assert series.std() < 0.025 * series.mean()


@pytest.mark.parametrize(("width", "spacing"), [(20, 0.03), (240, 0.4)])
def test_no_lattice_shows_in_the_long_run(width, spacing):
    """A place would otherwise have a variance, or a rate of change, of its own."""
    lat, lon = np.mgrid[:24, :24] * spacing
    caf = np.array([draw(lat, lon, width, 4e5 * k, -20) for k in range(1500)])
    for measure in (caf**2, np.diff(caf, axis=1) ** 2, np.diff(caf, axis=2) ** 2):
        halves = measure[::2].mean(0), measure[1::2].mean(0)
        assert abs(correlation(*halves)) < 0.35


@pytest.mark.parametrize("other", [{"member": 1}, {"seed": 2}, {"seed": 1 + 2**32}, {"time": 4e6}])
def test_members_and_seeds_are_independent(other):
    lat, lon = scattered(1500)
    for width in (25, 240):
        assert stats.spearmanr(draw(lat, lon, width), draw(lat, lon, width, **other))[0] < 0.09


def test_length_stretches_the_weather():
    lat, lon = scattered(2000, 60)

    def after(km, **settings):
        fields = [
            [draw(lat + k * KM, lon, 247, seed=seed, **settings) for seed in range(30)]
            for k in (0, km)
        ]
        return correlation(*fields)

    assert after(600, length="1000km") == pytest.approx(after(300), abs=0.04)
    assert after(600) < after(300) - 0.2
    with pytest.raises(stocaf.InputError, match="multiscale"):
        stocaf.Closure("darwin-caf", "copula", 1, length="1000km")


def test_omega_is_averaged_over_an_hour():
    closure = stocaf.Closure("darwin-caf", "multiscale", 1)
    state, places = closure.new_state(1), {"latitude_deg": 0, "longitude_deg": 0, "area": 1e9}
    for time, omega in ((0, -0.25), (1200, -0.75)):
        closure.step(time, 1200, [omega], state, **places)
    assert state[0, 0] == -0.5


@apis
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("latitude_deg", 91),
        ("latitude_deg", np.nan),
        ("longitude_deg", -999),
        ("longitude_deg", np.inf),
        ("area", 2500),
        ("area", 1e20),
    ],
)
def test_a_bad_place_spoils_only_its_column(api, name, value):
    closure = api.Closure("darwin-caf", "multiscale", 1)
    places = {"latitude_deg": np.ones(3), "longitude_deg": np.ones(3), "area": np.full(3, 4e10)}
    places[name][1] = value
    state, source = closure.new_state(3), np.empty(3, np.int32)
    with pytest.warns(stocaf.StocafWarning, match="not km2" if name == "area" else name):
        caf = closure.step(0, 600, np.full(3, -0.25), state, source=source, **places)
    assert caf[0] == caf[2] == draw(1, 1, 200, omega=-9) and not caf[1] > 0
    assert source[1] == stocaf.Source.INVALID and not state[1].any()


@apis
def test_what_it_lacks_is_named(api):
    closure = api.Closure("darwin-caf", "multiscale", 1)
    with pytest.raises(stocaf.InputError, match="area is missing"):
        closure.step(0, 600, [0.0], closure.new_state(1), latitude_deg=0, longitude_deg=0)
    with pytest.raises(stocaf.StocafError, match="fine"):
        api.Closure(synthetic.table(), "multiscale", 1)


def test_labelled_places_are_converted_and_aligned():
    lat = xr.DataArray(np.radians([0.0, 45.0]), dims="y", attrs={"units": "radian"})
    lon = xr.DataArray([5.0, 9.0], dims="x", attrs={"units": "degrees_east"})
    omega = xr.DataArray(np.full((2, 2), -8.0), dims=("x", "y"), attrs={"units": "hPa/h"})
    area = xr.DataArray(4e4, attrs={"units": "km2"})
    closure = stocaf.Closure("darwin-caf", "multiscale", 1)
    state = closure.new_state((2, 2))
    caf = closure.step(0, 600, omega, state, latitude_deg=lat, longitude_deg=lon, area=area)
    np.testing.assert_allclose(caf, draw([[0, 45]], [[5], [9]], 200), rtol=1e-4)
