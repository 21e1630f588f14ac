"""Places, dates and levels that a file declares in a less usual way."""

import numpy as np
import pytest
import xarray as xr

import stocaf
from stocaf.observations.space import grid_files
from support.building import ROOT
from support.files import dataset, field, saved

FAULTS = ROOT / "tests" / "faults"


def places(source):
    result = stocaf.sample("darwin-caf", source, model="multiscale", seed=1)
    return [result[name].values for name in result.coords if name[:3] in ("lat", "lon")]


@pytest.mark.parametrize("name", ["lcc_control", "false_easting_km", "towgs84"])
def test_the_middle_of_a_projected_grid(name):
    lat, lon = places(FAULTS / f"{name}.nc")
    np.testing.assert_allclose([lat[2, 2], lon[2, 2]], [-12, 131], atol=1e-6)


def test_a_false_easting_that_can_only_be_in_metres():
    data = xr.load_dataset(FAULTS / "false_easting_km.nc")
    data["crs"].attrs |= {"false_easting": 4e5, "false_northing": 4e5}
    np.testing.assert_allclose(places(data), places(FAULTS / "lcc_control.nc"))


def test_mercator_rows_that_run_southward():
    lat, _ = places(FAULTS / "mercator_southward.grib2")
    np.testing.assert_allclose(lat[[0, -1]], [-12, -13.3], atol=0.05)


def test_a_year_beyond_2262():
    assert (stocaf.read_series(FAULTS / "year_2300.grib", None).time.dt.year == 2300).all()


def test_pressure_on_heights_of_its_own():
    np.testing.assert_allclose(stocaf.read_series(FAULTS / "own_axes.nc", None).omega, -3.6)
    data = xr.load_dataset(FAULTS / "own_axes.nc")
    heights = np.arange(0, 9000, 700.0)
    pressure = ("t0", "z"), [1e5 * np.exp(-heights / 8000)], {"units": "Pa"}
    data = data.drop_dims("lev_pa").assign(pa=pressure, z=("z", heights, {"units": "m"}))
    data["wap"][:] = -0.2 * np.exp(-data["lev_wap"].values / 8000)
    np.testing.assert_allclose(stocaf.read_series(data, None).omega, -3.6)


def test_a_grid_file_is_read_once(tmp_path, monkeypatch):
    calls, original = [], grid_files.describe
    monkeypatch.setattr(grid_files, "describe", lambda *x: calls.append(x) or original(*x))
    where = {"lat": ("ncol", [0.0, 1, 2], {"units": "degrees_north"})}
    where["lon"] = "ncol", [5.0, 7, 6], {"units": "degrees_east"}
    data = dataset(
        omega=field("time ncol", np.zeros(3), units="Pa/s"), caf=field("time ncol", np.zeros(3))
    )
    halves = [data.isel(time=slice(4)), data.isel(time=slice(4, None))]
    series = stocaf.read_series(halves, grid=saved(xr.Dataset(where), tmp_path))
    assert len(calls) == 1 and series["lon"].values.tolist() == [5, 7, 6]
