"""The recommended coupling around climt's unedited Emanuel scheme, on synthetic soundings."""

from datetime import timedelta

import climt
import numpy as np
import pytest

import stocaf
from support.soundings import WARMING, soundings

N, DT, STEPS = len(WARMING), 600.0, 144
T, Q, RAIN, FLUX = (
    "air_temperature",
    "specific_humidity",
    "convective_precipitation_rate",
    "cloud_base_mass_flux",
)
G, CP, LV = 9.8, 1005.7, 2.501e6  # Emanuel's own


def integrate(strength):
    """Step the columns under steady cooling and moistening. A strength of None leaves stocaf out.

    Return the last temperature and humidity, and each step's s, rain in mm, and errors in the
    budgets of water and of energy, both in mm of water, before and after the scaling.
    """
    scheme, closure = climt.EmanuelConvection(), stocaf.Closure("darwin-caf", "multiscale", 1)
    state, memory, factor = soundings(scheme), closure.new_state(N), np.empty(N)
    t, q = (state[name].values[:, 0].T for name in (T, Q))  # views on (column, level)
    mass = -np.diff(state["air_pressure_on_interface_levels"].values[:, 0].T) / G
    cooling, moistening = 3 / 86400 * (t > 215), q / (3 * 86400)
    at = {"latitude_deg": 0, "longitude_deg": 30 * np.arange(N)}
    at["area"] = max(25e3**2, closure.domain_area)
    history = []

    def errors(t_before, q_before, rain):
        water = (mass * (q - q_before)).sum(1)
        return water + rain, water + (mass * (t - t_before)).sum(1) * CP / LV

    for step in range(STEPS):
        t -= DT * cooling
        q += DT * moistening
        t_before, q_before = t.copy(), q.copy()
        tendencies, found = scheme(state, timedelta(seconds=DT))
        state[FLUX] = found[FLUX]  # the scheme remembers its own, unscaled flux
        for x, name in ((t, T), (q, Q)):
            x += DT * tendencies[name].transpose(*state[name].dims).values[:, 0].T
        rain, s = found[RAIN].values.ravel() * DT / 86400, np.ones(N)
        own = errors(t_before, q_before, rain)
        if strength is not None:
            closure.step(step * DT, DT, np.full(N, -0.05), memory, factor=factor, **at)
            s = stocaf.safe_factor(1 + strength * (factor - 1), q_before, q)
            t += (s[:, None] - 1) * (t - t_before)
            q += (s[:, None] - 1) * (q - q_before)
            rain = s * rain
        assert (q >= 0).all()
        history.append((s, rain, *own, *errors(t_before, q_before, rain)))
    return t, q, *np.moveaxis(history, 1, 0)


@pytest.fixture(scope="module")
def control():
    return integrate(None)


def test_a_strength_of_0_gives_the_hosts_own_bits(control):
    assert control[3].sum() > 50
    assert all(a.tobytes() == b.tobytes() for a, b in zip(integrate(0), control, strict=True))


def test_water_and_energy_are_conserved_as_well_as_without_the_coupling(control):
    _, _, s, rain, *errors = integrate(1)
    assert (s[rain > 0] < 0.3).any() and (s[rain > 0] == 3).any()
    for own, scaled, without in zip(errors[:2], errors[2:], control[-2:], strict=True):
        # In each step the error is the scheme's own, in proportion to the convection.
        np.testing.assert_allclose(scaled, s * own, rtol=0, atol=1e-11)
        assert abs(scaled).sum() / rain.sum() < 1.2 * abs(without).sum() / control[3].sum() + 1e-10
        assert abs(scaled).sum() < 0.05 * rain.sum()
