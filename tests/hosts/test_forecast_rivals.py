"""The rivals in benchmarks/forecasts.py have the statistics that its page states."""

from importlib import import_module

import numpy as np
import pytest

from support.building import ROOT


@pytest.fixture
def schemes(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return import_module("forecast_schemes")


def test_no_rival_changes_the_mean_or_the_sign_of_a_tendency(schemes):
    z = np.random.default_rng(1).standard_normal(1_000_000)
    multipliers = [kind(1.5).multiplier(z) for kind in (schemes.Sppt, schemes.LognormalSppt)]
    for x in (*multipliers, schemes.Lognormal(5e5, 1.3).factor(z)):
        assert x.mean() == pytest.approx(1, abs=0.01) and x.min() >= 0 and x.std() > 0.5


@pytest.mark.full
@pytest.mark.parametrize("length", [5e5, 2e6])
def test_the_pattern_has_a_variance_of_1_and_its_length(schemes, length):
    grid = import_module("dinosaur.spherical_harmonic").Grid.T31(radius=6.371e6)
    pattern = schemes.Pattern(grid, 1, length)
    equator = np.array([pattern.step(1e9)[:, 24] for _ in range(600)])
    apart = round(length / 417e3)
    distance, shares = 417e3 * apart, schemes.DEVIATIONS**2 / (schemes.DEVIATIONS**2).sum()
    expected = shares @ np.exp(-((distance / (length * np.array([1, 2, 4]))) ** 2) / 2)
    assert equator.var() == pytest.approx(1, abs=0.07)
    correlation = (equator * np.roll(equator, apart, 1)).mean() / equator.var()
    assert correlation == pytest.approx(expected, abs=0.07)
