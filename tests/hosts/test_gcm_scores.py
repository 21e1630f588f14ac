"""The figures by which the GCM is judged, on synthetic fields with known answers."""

import importlib

import numpy as np
import pytest
import xarray as xr

from support.building import ROOT
from support.synthetic import red_noise


@pytest.fixture
def gcm(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("gcm")


def test_regridding_shares_out_areas_across_the_prime_meridian(gcm):
    shares = gcm.overlaps(np.arange(0, 360, 120.0), np.arange(45, 360, 90.0), False)
    np.testing.assert_allclose(shares[:2], [[0.5, 0, 0, 0.5], [0.25, 0.75, 0, 0]])
    shares = gcm.overlaps(np.array([-30.0, 30]), np.array([45.0, 15, -15, -45]), True)
    np.testing.assert_allclose(shares[1], [1 - 3**-0.5, 3**-0.5, 0, 0])


def test_scores_of_a_shifted_field_and_of_red_noise(gcm):
    coords = {"day": xr.date_range("2001-10-01", periods=31), "lon": range(900), "lat": [-9, 9]}
    daily = xr.DataArray(10 + red_noise(np.random.default_rng(1), (31, 900, 2), 0.5), coords)
    mean, error, pattern, *_, next_day, _ = gcm.scores(daily[0] + 2, daily, daily[0])
    np.testing.assert_allclose([mean - daily[0].mean(), error, pattern], [2, 2, 1])
    shares = gcm.scores(daily[0], 49 * (daily - 10 > 0) + daily / 10, daily[0])[3:5]
    np.testing.assert_allclose(shares, [0.5, 0.5], atol=0.02)
    removed = (1 + 0.5) / (1 - 0.5) / 31  # the variance of a month's own mean
    assert next_day == pytest.approx((0.5 - removed) / (1 - removed), abs=0.01)


def test_the_shares_at_the_bounds_are_of_convecting_columns_at_full_strength(gcm):
    means = {"triggered": 0.2, "at_floor": 0.05, "at_cap": 0.02, "at_dry_limit": 0, "rain": 4}
    means |= {"used_flux": 0.003, "convective_rain": 3, "large_scale_rain": 8}
    ones = xr.DataArray(np.ones((8, 3)), {"time": range(8), "lat": [-10, 10, 25]})
    run = xr.Dataset({name: x * ones for name, x in means.items()}, attrs={"spin_up": 1, "days": 3})
    run["at_cap"][:, 2] = 0.2
    assert gcm.workings([run, run]) == ["3.00", "75.0%", "2", "65%", "25%", "10%", "0%"]
    with pytest.raises(SystemExit, match="ended early"):
        gcm.workings([run.assign_attrs(days=4)])


def test_the_spectrum_puts_known_waves_in_their_places(gcm):
    """An eastward wave with a period of 2 days, and a westward one with a period of 12."""
    day, lon = np.arange(800)[:, None, None] / 4, np.radians(np.arange(0, 360, 7.5))[:, None]
    lat = np.array([-20, -6, 6, 20])
    rain = (
        3 * np.cos(5 * lon - 2 * np.pi * day / 2) + 0.01 * day + 50 * (abs(lat) > 15) * np.sin(day)
    )
    rain = rain + 4 * np.sign(lat) * np.cos(2 * lon + 2 * np.pi * day / 12)
    time = xr.date_range("2001-01-01", periods=800, freq="6h")
    power = gcm.spectra.spectrum(xr.DataArray(rain, {"time": time, "lon": range(48), "lat": lat}))
    for wavenumber, frequency, variance in ((5, 1 / 2, 3**2 / 2), (-2, 1 / 12, 4**2 / 2)):
        row = power.sel(wavenumber=wavenumber)
        assert row.idxmax() == pytest.approx(frequency)
        assert row.sum() == pytest.approx(variance, rel=0.02)
    assert gcm.spectra.fast_share(power) == pytest.approx(9 / 25, abs=0.01)
