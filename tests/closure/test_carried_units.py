"""Arguments that carry units, labels, masks or a shape of their own."""

from datetime import UTC, datetime, timedelta

import cftime
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import stocaf
import stocaf.fortran
from support import synthetic

apis = pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
Q = pint.UnitRegistry().Quantity
OMEGA = np.array([-0.25, -0.125, 0.0625])


def two_steps(api, time=86400.0, dt=1200.0, omega=OMEGA):
    closure = api.Closure("darwin-caf", "copula", 1)
    state = closure.new_state(3)
    closure.step(85200.0, 1200.0, OMEGA / 2, state)
    return closure.step(time, dt, omega, state)


@apis
@pytest.mark.parametrize(
    "given",
    [
        {"omega": xr.DataArray(36 * OMEGA, attrs={"units": "hPa/h"})},
        {"omega": xr.DataArray(OMEGA)},
        {"omega": xr.DataArray(Q(864 * OMEGA, "hPa/day"))},
        {"omega": Q(36 * OMEGA, "mbar/hour")},
        {"omega": [Q(36 * w, "hPa/hour") for w in OMEGA]},
        {"dt": np.timedelta64(1200 * 10**9, "ns")},
        {"dt": timedelta(minutes=20)},
        {"dt": pd.Timedelta("20min")},
        {"dt": Q(20, "minute")},
        {"dt": xr.DataArray(np.timedelta64(20, "m"))},
        {"dt": xr.DataArray(20, attrs={"units": "minutes"})},
        {"time": np.datetime64("1970-01-02", "ns")},
        {"time": xr.DataArray(np.datetime64("1970-01-02", "ns"))},
        {"time": datetime(1970, 1, 2)},
        {"time": datetime(1970, 1, 2, tzinfo=UTC)},
        {"time": pd.Timestamp("1970-01-02 09:30+09:30")},
        {"time": cftime.Datetime360Day(1970, 1, 2)},
        {"time": np.timedelta64(1, "D")},
        {"time": xr.DataArray(24, attrs={"units": "hours since 2000-01-01"})},
    ],
    ids=lambda given: " ".join(f"{key} {type(value).__name__}" for key, value in given.items()),
)
def test_units_are_converted(api, given):
    np.testing.assert_allclose(two_steps(api, **given), two_steps(api), rtol=1e-12)


@apis
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"omega": xr.DataArray(OMEGA, attrs={"units": "m/s"})}, "omega is in 'm/s'"),
        ({"omega": Q(OMEGA, "m/s")}, "omega is in meter"),
        ({"omega": xr.DataArray(OMEGA, attrs={"scale_factor": 0.1})}, "packed"),
        ({"dt": Q(20, "m")}, "dt is in meter"),
        ({"dt": np.timedelta64(1, "M")}, "not fixed"),
        ({"dt": np.datetime64("2000-01-01", "ns")}, "must be a duration"),
        ({"time": np.datetime64("NaT", "s")}, "time is nan"),
    ],
)
def test_other_units_are_refused(api, given, cause):
    with pytest.raises(stocaf.InputError, match=cause):
        two_steps(api, **given)


def test_a_series_goes_straight_into_a_step():
    series = stocaf.read_series(synthetic.series([-9.0, -9.0], [0, 0]))
    closure = stocaf.Closure("darwin-caf", "copula", 1, omega_shift=Q(3.6, "hPa/hour"))
    caf = closure.step(series.time[0], 60, series.omega[0], closure.new_state(1))
    plain = stocaf.Closure("darwin-caf", "copula", 1)
    assert caf.values == pytest.approx(plain.step(978307200, 60, [-0.15], plain.new_state(1)))


@apis
def test_masks_survive(api):
    caf = two_steps(api, omega=Q(np.ma.array(36 * OMEGA, mask=[0, 1, 0]), "hPa/hour"))
    np.testing.assert_allclose(np.nan_to_num(caf), two_steps(api) * [1, 0, 1])
    flux = api.mass_flux(0.5, Q(np.ma.array([1.0, 1.0], mask=[0, 1]), "g/L"))
    np.testing.assert_allclose(np.nan_to_num(flux), [0.5, 0])


@apis
def test_the_mass_flux_converts_too(api):
    assert api.mass_flux(0.02, 1.0, Q(50, "cm/s")) == pytest.approx(0.01)
    caf = xr.DataArray([2.0, 8], {"lat": ("lat", [0, 1], {"axis": "Y"})}, attrs={"units": "%"})
    w = xr.DataArray(50, attrs={"units": "cm s-1"})
    flux = api.mass_flux(caf, Q(1, "g/L"), w, Q(30, "g/m**2/s"))
    np.testing.assert_allclose(flux, [0.01, 0.03])
    assert (flux.units, flux.lat.axis) == ("kg m-2 s-1", "Y")
    with pytest.raises(stocaf.InputError, match="caf is in 'mm/h'"):
        api.mass_flux(caf.assign_attrs(units="mm/h"), 1.0)


@apis
def test_any_shape(api):
    closure, omega = api.Closure("darwin-caf", "copula", 1), np.linspace(-0.4, 0, 24)
    triggered, flat = np.arange(24) % 5 > 0, closure.new_state(24)
    states = closure.new_state((2, 3, 4)), np.zeros((2, 3, 4, 4), order="F"), np.zeros((24, 4))
    single, source = closure.new_state(()), np.zeros((2, 3, 4), int)
    for time in (0, 600, 1200):
        expected = closure.step(time, 600, omega, flat, triggered=triggered)
        for state in states:
            shaped = {"triggered": triggered.reshape(2, 3, 4), "source": source}
            caf = closure.step(time, 600, omega.reshape(2, 3, 4), state, **shaped)
            assert (caf == expected.reshape(2, 3, 4)).all() and (state.reshape(24, 4) == flat).all()
        assert closure.step(time, 600, omega[7], single, 7) == expected[7]
    assert ((source == stocaf.Source.UNTRIGGERED).ravel() == ~triggered).all()
    with pytest.raises(stocaf.InputError, match="triggered has shape"):
        closure.step(0, 1, omega.reshape(4, 6), flat, triggered=triggered.reshape(6, 4))
    with pytest.raises(stocaf.InputError, match="state needs"):
        closure.step(0, 1, omega.reshape(4, 3, 2), states[0])


@apis
def test_a_data_array_comes_back_and_others_align_by_name(api):
    closure = api.Closure("darwin-caf", "copula", 1)
    omega = xr.DataArray(np.full((2, 2), -0.3), {"lat": [5, 6], "lon": [1, 2]})
    triggered = (omega.lon == 1) | (omega.lat == 6)
    caf = closure.step(0, 60, omega, closure.new_state(omega.shape), triggered=triggered)
    assert triggered.dims != omega.dims and (caf.name, caf.units) == ("caf", "1")
    assert ((caf > 0) == triggered).all() and caf.coords.identical(omega.coords)
    with pytest.raises(stocaf.InputError, match="different coordinates"):
        closure.step(0, 60, omega, closure.new_state(4), triggered=triggered[::-1])
