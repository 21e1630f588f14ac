"""stocaf inside climt's Emanuel scheme, on synthetic soundings."""

import copy
import re
import sys
from datetime import datetime, timedelta

import climt
import numpy as np
import pytest
import xarray as xr

import stocaf
from stocaf import functional
from stocaf.hosts.climt import BoundedEmanuel, StochasticEmanuel
from support.building import ROOT, run
from support.soundings import OMEGA, WARMING, soundings

FLUX = "cloud_base_mass_flux"


def values(quantity):
    return quantity.values.ravel().copy()


def own_call(scheme, state, flux, step):
    state = copy.deepcopy(state)
    state[FLUX].values[:] = flux
    return scheme(state, step)


@pytest.mark.parametrize(("damping", "minutes"), [(0, 10), (0.1, 10), (0.1, 60)])
@pytest.mark.parametrize("trigger", [True, False])
def test_the_scheme_uses_the_flux_that_stocaf_asked_for(damping, minutes, trigger):
    scheme, step = (
        climt.EmanuelConvection(mass_flux_damping_rate=damping),
        timedelta(minutes=minutes),
    )
    state, closure = soundings(scheme), stocaf.Closure("darwin-caf", "copula", 1)
    before = copy.deepcopy(state)
    _, found = StochasticEmanuel(scheme, closure, 0.5, limit=False, trigger=trigger)(state, step)
    assert all(state[name].identical(before[name]) for name in state if name != "time")

    passes = values(own_call(scheme, state, 0, step)[1]["convective_state"]) % 3 == 1
    assert passes.any() and not passes.all()
    n, time = len(WARMING), (state["time"] - datetime(1970, 1, 1)).total_seconds()
    mask = passes if trigger else None
    caf = closure.step(time, 60 * minutes, np.full(n, -0.2), closure.new_state(n), triggered=mask)
    rho = values(found["air_density_at_cloud_base"])
    assert ((rho > 1.03) & (rho < 1.16)).all()
    np.testing.assert_allclose(values(found[FLUX]), 0.5 * caf * rho, rtol=1e-9)
    assert ((values(found["convective_precipitation_rate"]) > 0) == (caf > 0)).all()


def test_tendencies_are_those_of_the_plain_scheme_at_that_flux():
    """This does not take the reported flux on trust, and covers offsets of both signs."""
    scheme, step = climt.EmanuelConvection(mass_flux_damping_rate=0), timedelta(minutes=10)
    state, closure = soundings(scheme), stocaf.Closure("darwin-caf", "copula", 1)
    offset = values(own_call(scheme, state, 1.0, step)[1][FLUX]) - 1
    assert offset.max() > 1e-3 and offset.min() < -1e-3

    def heating(w):
        tendencies, found = StochasticEmanuel(scheme, closure, w, False, False)(state, step)
        asked = w * values(found["convective_area_fraction"] * found["air_density_at_cloud_base"])
        return tendencies["air_temperature"].values, asked

    ours, asked = heating(1.0)
    plain = own_call(scheme, state, asked - offset, step)[0]["air_temperature"].values
    np.testing.assert_allclose(ours, plain, rtol=1e-7, atol=1e-15)
    assert not np.allclose(
        ours, own_call(scheme, state, asked, step)[0]["air_temperature"].values, atol=1e-7
    )
    assert abs(ours).max() > 1e-5 and not heating(0.0)[0].any()


def test_the_limit_the_state_and_a_neighbouring_scheme():
    scheme, step = climt.EmanuelConvection(), timedelta(minutes=30)
    state = soundings(scheme)
    alone = values(own_call(scheme, state, 0.01, step)[1][FLUX])
    component = StochasticEmanuel(scheme, stocaf.Closure("darwin-caf", "copula", 1), w=1e3)
    assert component.input_properties[OMEGA]["units"] == "Pa s^-1"
    state[OMEGA] = state[OMEGA].to_units("hPa hour^-1")
    state |= component(state, step)[1]
    thickest = abs(state["air_pressure_on_interface_levels"].diff("interface_levels")).max()
    assert 0.02 < values(state[FLUX]).max() <= thickest / (9.8 * 1800)
    np.testing.assert_allclose(state["stocaf_state"][..., 0], -0.2)
    assert (values(own_call(scheme, state, 0.01, step)[1][FLUX]) == alone).all()
    with pytest.raises(stocaf.StocafError, match="mass_flux_damping_rate=0"):
        component(state, timedelta(seconds=3000))
    with pytest.raises(stocaf.TableError, match="CAF"):
        StochasticEmanuel(scheme, stocaf.Closure("tropical-rain", "copula", 1))


def test_multiscale_takes_its_places_from_the_model_state():
    scheme, closure = climt.EmanuelConvection(), stocaf.Closure("darwin-caf", "multiscale", 1)
    component = StochasticEmanuel(scheme, closure, trigger=False)
    state = soundings(scheme)
    with pytest.raises(Exception, match="cell_area"):
        component(state, timedelta(minutes=10))
    state["cell_area"] = component.initial_state(state, 4e10)["cell_area"].to_units("km^2")
    found = values(component(state, timedelta(minutes=10))[1]["convective_area_fraction"])
    at = {f"{name}_deg": values(state[name]) for name in ("latitude", "longitude")}
    expected = closure.step(
        state["time"], 600, np.full(11, -0.2), closure.new_state(11), area=4e10, **at
    )
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    assert len(set(found)) > 8
    globe = climt.get_default_state([scheme], grid_state=climt.get_grid(nx=96, ny=48, nz=5))
    area = component.initial_state(globe)["cell_area"]
    assert area.values.sum() == pytest.approx(4 * np.pi * 6.371e6**2, rel=0.01)


def test_the_factor_multiplies_the_schemes_own_flux_and_does_not_compound():
    """The soundings are held fixed, so the plain scheme beside it gives the own flux."""
    scheme, step = climt.EmanuelConvection(), timedelta(minutes=10)
    closure = stocaf.Closure("darwin-caf", "multiscale", 1)
    component, state = StochasticEmanuel(scheme, closure, factor=True), soundings(scheme)
    state["cell_area"] = component.initial_state(state, 4e10)["cell_area"]
    at = {f"{name}_deg": values(state[name]) for name in ("latitude", "longitude")}
    own, memory, factor = np.zeros(11), closure.new_state(11), np.empty(11)
    for _ in range(6):
        own = values(own_call(scheme, state, own, step)[1][FLUX])
        closure.step(state["time"], 600, np.full(11, -0.2), memory, area=4e10, factor=factor, **at)
        state |= component(state, step)[1]
        state["time"] += step
        np.testing.assert_allclose(values(state["stocaf_factor"]), factor, rtol=1e-6)
        np.testing.assert_array_equal(values(state["stocaf_own_mass_flux"]), own)
        np.testing.assert_allclose(values(state[FLUX]), own * factor, rtol=1e-6)
    assert own.any() and not own.all() and factor.std() > 0.1
    with pytest.raises(stocaf.InputError, match="only multiscale gives a factor"):
        StochasticEmanuel(scheme, stocaf.Closure("darwin-caf", "copula", 1), factor=True)
    with pytest.raises(stocaf.InputError, match="leave out w"):
        StochasticEmanuel(scheme, closure, w=2, factor=True)


@pytest.mark.parametrize("mode", ["closure", "ensembles"])
def test_the_bounded_component_scales_the_plain_scheme(mode):
    """The soundings are held fixed, so the plain scheme beside it gives what is scaled."""
    scheme, step = climt.EmanuelConvection(), timedelta(minutes=10)
    component, state = BoundedEmanuel(scheme, "darwin-caf", mode, seed=3), soundings(scheme)
    state |= component.initial_state(state, 2e11) | {OMEGA: state[OMEGA]}
    coupling, mean = functional.coupling("darwin-caf", mode, seed=3), 0
    at = *(values(state[name]) for name in ("latitude", "longitude")), 2e11
    for _ in range(6):
        own, plain = own_call(scheme, state, state[FLUX].values, step)
        time = (state["time"] - datetime(1970, 1, 1)).total_seconds()
        drawn, mean = functional.draw(coupling, time, 600, *at, -0.2, mean)
        tendencies, found = component(state, step)
        state |= found | {"time": state["time"] + step}
        s, rain = found["stocaf_scaling"], "convective_precipitation_rate"
        np.testing.assert_allclose(values(found["convective_area_fraction"]), drawn.caf, 1e-5)
        np.testing.assert_array_equal(found[FLUX], plain[FLUX])
        np.testing.assert_allclose(found[rain], s * plain[rain])
        for name, one in tendencies.items():
            np.testing.assert_allclose(one, own[name] * s)
    s, flux = values(s), values(found["stocaf_mass_flux"])
    free = (flux > 0) & (s > 0.31) & (s < 2.9)
    expected = (flux / drawn.caf, 1.1, 0.1) if mode == "closure" else (s / drawn.factor, 1, 1e-5)
    assert free.any() and s.min() > 0.29 and s.max() <= 3
    np.testing.assert_allclose(expected[0][free], *expected[1:])


def test_the_example_rains_about_as_observed(data, tmp_path):
    forcing = xr.load_dataset(data / "netcdf" / "twpice.nc", decode_cf=False)
    forcing.isel(time=slice(17)).to_netcdf(tmp_path / "short.nc")
    example = ROOT / "examples" / "05_emanuel_column.py"
    output = run(sys.executable, example, "short.nc", "--plot", "r.png", cwd=tmp_path).stdout
    observed, *modelled = map(float, re.findall(r"^\|[^|]+\| (\d\S+)", output, re.M))
    assert modelled == pytest.approx([observed] * 2, rel=0.25)
    assert (tmp_path / "r.png").stat().st_size > 10000
