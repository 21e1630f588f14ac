"""Outside jit, stocaf.functional heeds labels and units of time, or refuses them."""

from datetime import timedelta

import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr

from stocaf import InputError, StocafWarning, functional

MODEL = functional.multiscale("darwin-caf")
LAT, LON = np.array([-10.0, 0, 10]), np.array([100.0, 120, 140])
OMEGA = xr.DataArray(np.linspace(-0.3, 0, 9).reshape(3, 3), {"lat": LAT, "lon": LON})


def step(time=0, dt=1200, omega=OMEGA, mean=-0.01, lat=OMEGA["lat"], lon=OMEGA["lon"]):
    return np.array(functional.step(MODEL, time, dt, omega, mean, lat, lon, 4e10))


def test_axes_pair_by_name():
    expected = step(omega=OMEGA.values, lat=LAT[:, None], lon=LON)
    np.testing.assert_array_equal(step(), expected)
    np.testing.assert_array_equal(step(omega=OMEGA.T), expected.swapaxes(1, 2))
    np.testing.assert_array_equal(step(mean=OMEGA.T / 2), step(mean=OMEGA.values / 2))
    coupling = functional.coupling("darwin-caf", "closure")
    drawn = [
        functional.draw(coupling, 0, 1200, lat, LON, 4e10, omega, 0)[0].caf
        for lat, omega in ((OMEGA["lat"], OMEGA), (LAT[:, None], OMEGA.values))
    ]
    np.testing.assert_array_equal(*drawn)


def test_labelled_levels_may_come_first():
    before = xr.DataArray(np.full((3, 3), 4.0), dims=("lev", "column"))
    after = before - xr.DataArray([1.0, 2, 4], dims="column")
    np.testing.assert_allclose(functional.safe_factor(9, before, after, 10), [4, 2, 1], 1e-9)


def test_labels_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="coordinates .* differ"):
        step(lat=OMEGA["lat"][::-1])
    with pytest.raises(InputError, match="xarray.broadcast"):
        step(omega=-0.1)


@pytest.mark.parametrize(
    "dt",
    [
        np.timedelta64(20, "m"),
        timedelta(minutes=20),
        np.array(20, "m8[m]"),
        xr.DataArray(np.timedelta64(1200, "s")),
        xr.DataArray(20, attrs={"units": "min"}),
    ],
)
def test_a_step_keeps_its_unit(dt):
    np.testing.assert_array_equal(step(dt=dt), step())


def test_a_time_keeps_its_unit_or_is_refused():
    np.testing.assert_array_equal(step(xr.DataArray(2, attrs={"units": "h"})), step(7200))
    for time in np.array(2, "m8[h]"), xr.DataArray(np.datetime64("2020-01-01")):
        with pytest.raises(InputError, match="number of seconds"):
            step(time)


def test_a_time_beyond_the_range_is_not_taken_silently():
    with pytest.warns(StocafWarning, match="every column is invalid"):
        assert not step(1.7e18)[0].any()  # nanoseconds since 1970
    with pytest.raises(InputError, match="serves only 160 years"):
        step((2020 * 365, 0), omega=jnp.float32(-0.1), lat=0, lon=0)
