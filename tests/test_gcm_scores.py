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
    _, bias, error, pattern, *shares, next_day = gcm.scores(daily[0] + 2, daily, daily[0])
    np.testing.assert_allclose([bias, error, pattern], [2, 2, 1])
    np.testing.assert_allclose(shares, [0, 0.5, 0.5, 0], atol=0.02)
    removed = (1 + 0.5) / (1 - 0.5) / 31  # the variance of a month's own mean
    assert next_day == pytest.approx((0.5 - removed) / (1 - removed), abs=0.01)


def test_only_differences_beyond_the_twins_are_marked(gcm):
    found = {"control": [3.0, 3.1], "copula": [3.2, 3.4], "multiscale": [2.6, 2.7]}
    pairs = {name: np.outer(pair, np.ones(9)) for name, pair in found.items()}
    row = gcm.against_observations([3.3] * 9, pairs).splitlines()[2]
    assert row.endswith("| 3.00, 3.10 | 3.20, 3.40 | 2.60, 2.70 **worse** |")
