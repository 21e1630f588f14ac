"""Forcing and rain that are easy to misread. All of it is synthetic."""

import numpy as np
import pytest
import xarray as xr

import stocaf
from support.building import ROOT

FAULTS = ROOT / "tests" / "faults"
HOURS = "hours since 2020-01-01"


def series(hours, **variables):
    omega = "time", np.full(len(hours), -0.1), {"units": "Pa/s"}
    time = "time", np.asarray(hours, float), {"units": HOURS}
    return xr.Dataset({"omega": omega} | variables, {"time": time})


def test_a_sub_grid_velocity_is_no_omega():
    with pytest.raises(stocaf.InputError, match="found no omega"):
        stocaf.run_column("darwin-caf", FAULTS / "subgrid_w.nc")


@pytest.mark.parametrize(
    "about", ["convective velocity scale", "updraft vertical velocity", "subgrid vertical velocity"]
)
def test_no_small_scale_velocity_is_a_large_scale_one(about):
    data = xr.load_dataset(FAULTS / "subgrid_w.nc", decode_cf=False).rename(WSUB="w")
    data["w"].attrs |= {"long_name": about, "standard_name": "upward_air_velocity"}
    with pytest.raises(stocaf.InputError, match="found no omega"):
        stocaf.read_series(data, None)


def test_rain_for_each_3_hours():
    np.testing.assert_allclose(stocaf.read_series(FAULTS / "per_3h.csv", "rain")["rain"], [1, 0, 2])


def test_columns_at_one_place_draw_a_warning():
    with pytest.warns(stocaf.StocafWarning, match="one latitude and longitude"):
        stocaf.sample("darwin-caf", FAULTS / "one_place.nc", model="multiscale", box="200km")


@pytest.mark.parametrize(("by_w", "omega"), [(1, -36 * 9.80665 * 0.01 * 0.6452), (0, -3.6)])
def test_a_dephy_case_is_read_from_what_forces_it(by_w, omega):
    def field(value, units, standard_name):
        about = {"units": units, "standard_name": standard_name}
        return ("time", "lev"), np.full((3, 2), value), about

    data = series(
        range(3),
        wap=field(-0.1, "Pa s-1", "lagrangian_tendency_of_air_pressure"),
        wa=field(0.01, "m s-1", "upward_air_velocity"),
        ta=field(270.0, "K", "air_temperature"),
    ).drop_vars("omega")
    data["lev"] = "lev", [5e4, 7e4], {"units": "Pa"}
    data.attrs = {"forc_wa": by_w, "forc_wap": 1 - by_w}
    np.testing.assert_allclose(stocaf.read_series(data, None)["omega"], omega, 1e-3)


def test_a_total_may_restart_at_one_site_of_several():
    hours = np.arange(97)
    daily = np.where(hours > 0, (hours - 1) % 24 + 1, 0)
    total = np.stack([hours, daily, hours, hours], 1) * 1.0
    data = series(hours, rain=(("time", "site"), total, {"units": "mm"}))
    data["omega"] = data["omega"].expand_dims(site=4, axis=1)
    rain = stocaf.read_series(data, "rain", y_accumulated=True)["rain"]
    assert rain.size == 4 * 96
    np.testing.assert_allclose(rain, 1)


def test_bounds_that_nest_are_noticed():
    ends = 3.0 * np.arange(1, 9)
    starts = (ends - 1) // 6 * 6
    rates = np.array([1.0, 2] * 4)  # 1 mm/h, and then 3 mm/h, in each window of 6 hours
    data = series(ends, rain=("time", rates, {"units": "mm/h"}))
    data["time"].attrs["bounds"] = "bounds"
    data["bounds"] = ("time", "end"), np.stack([starts, ends], 1)
    with pytest.warns(stocaf.StocafWarning, match="nest inside one another"):
        np.testing.assert_allclose(stocaf.read_series(data, "rain")["rain"], [1, 3] * 4)
