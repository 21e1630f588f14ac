"""What `sample` and `column` write, from synthetic forcing."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stocaf
from stocaf.observations.files import saving
from support import synthetic
from support.cf import assert_conforms

TIME = pd.date_range("2001-01-01", periods=4, freq="6h")
NAMES = ["=1+1", "@home", "-2", "Darwin"]


def forcing(dims, coords, time=TIME):
    shape = [len(np.atleast_1d(xr.Dataset(coords=coords)[dim])) for dim in dims]
    omega = ("time", *dims), np.full((4, *shape), -0.1), {"units": "Pa/s"}
    return xr.Dataset({"wap": omega}, {"time": time} | coords)


GRID = {
    "lat": ("lat", [-5.0, 5], {"units": "degrees_north", "comment": "kept", "bounds": "lat_bnds"}),
    "lon": ("lon", [0.0, 10, 20], {"units": "degree_E", "actual_range": [0.0, 350.0]}),
}
FORCINGS = {
    "grid": forcing(("lat", "lon"), GRID),
    "grid with levels": forcing(
        ("lev", "lat", "lon"), GRID | {"lev": ("lev", [400, 700], {"units": "hPa"})}
    ),
    "bare grid": forcing(("lat", "lon"), {"lat": [-5.0, 5], "lon": [0.0, 10]}),
    "stations": forcing(("station",), {"station": NAMES}),
    "noleap": forcing((), {}, xr.date_range("0001", periods=4, calendar="noleap", use_cftime=True)),
}


def sampled(name, path):
    saving.write(stocaf.sample("darwin-caf", FORCINGS[name], model="copula", seed=1, dt="3h"), path)
    return path


@pytest.mark.parametrize("name", FORCINGS)
def test_a_cf_checker_passes_a_sample(tmp_path, name):
    assert_conforms(sampled(name, tmp_path / "out.nc"), stations=name == "stations")


def test_a_cf_checker_passes_a_column(tmp_path):
    series = synthetic.series(*synthetic.weather(9))
    result = stocaf.run_column("darwin-caf", series, model="copula", seed=1, rho=1.1)
    saving.write(result, tmp_path / "out.nc")
    assert_conforms(tmp_path / "out.nc")


@pytest.mark.parametrize("name", ["grid", "grid with levels"])
def test_coordinates_keep_their_attributes(tmp_path, name):
    lat = xr.load_dataset(sampled(name, tmp_path / "out.nc")).lat
    assert (lat.units, lat.standard_name, lat.comment) == ("degrees_north", "latitude", "kept")


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = pd.read_csv(sampled("stations", tmp_path / "out.csv")).station[:4]
    assert list(names) == ["'=1+1", "'@home", "'-2", "Darwin"]
    assert list(xr.load_dataset(sampled("stations", tmp_path / "out.nc")).station) == NAMES
