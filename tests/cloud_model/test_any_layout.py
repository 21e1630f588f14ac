"""How a run is laid out in files changes nothing that `read_series` or `coarsen` gives."""

import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import stocaf
from support import cloud_models as models

# Each way to mark a missing value: the number that is stored, and the attributes that declare it.
FILLS = [
    (np.nan, {}),
    (-9999.0, {"_FillValue": np.float32(-9999)}),
    (1e20, {"missing_value": 1e20}),
    (-12345.0, {"valid_range": np.float32([-1e3, 2e5])}),
    (netCDF4.default_fillvals["f4"], {}),
    (-999.0, {}),
]
LAYOUT = {
    "order": st.permutations(["t", "lev", "lat", "lon"]),
    "upside_down": st.booleans(),
    "by_variable": st.booleans(),
    "times_a_file": st.integers(1, 4),
    "calendar": st.sampled_from(["standard", "noleap", "360_day", "julian"]),
    "fill": st.sampled_from(FILLS),
}


def write(data, folder, order, upside_down, by_variable, times_a_file, calendar, fill):
    data = data.transpose(*order, missing_dims="ignore")
    data = data.isel(lev=slice(None, None, -1 if upside_down else 1))
    data = data.assign(
        {k: x.fillna(fill[0]).assign_attrs(x.attrs | fill[1]) for k, x in data.items()}
    )
    data["t"] = data["t"].assign_attrs(calendar=calendar)
    for names in [[name] for name in data] if by_variable else [list(data)]:
        for start in range(0, data.sizes["t"], times_a_file):
            part = data[names].isel(t=slice(start, start + times_a_file)).drop_encoding()
            plain = {} if "_FillValue" in fill[1] else {k: {"_FillValue": None} for k in names}
            part.to_netcdf(Path(folder, f"{9 - start}-{names[0]}.nc"), encoding=plain)


def assert_same(found, expected):
    assert [str(t)[:16].replace("T", " ") for t in found["time"].values] == [
        str(t)[:16].replace("T", " ") for t in expected["time"].values
    ]
    found = found.assign_coords(time=expected["time"])
    for name, one in expected.items():
        np.testing.assert_allclose(found[name].transpose(*one.dims), one, 1e-5, 1e-6, err_msg=name)


@pytest.fixture(scope="module")
def run():
    data = models.cf(*models.planted(4))
    data["wa"][1, :, :4, :4] = np.nan
    expected = stocaf.coarsen(data, "8km")
    assert expected["box_caf"].isnull().sum() == 1
    return data, expected


@pytest.fixture(scope="module")
def forcing():
    rng, dims = np.random.default_rng(1), ("t", "lev", "lat", "lon")
    omega, rain = rng.normal(0, 0.1, (4, 3, 2, 5)), rng.exponential(1, (4, 2, 5))
    omega[1, :, 0, 0] = rain[2, 1, 1] = np.nan
    data = xr.Dataset(
        {
            "wap": (dims, omega.astype("f4"), {"units": "Pa s-1"}),
            "rain": (("t", "lat", "lon"), rain.astype("f4"), {"units": "mm/h"}),
        },
        {
            "t": ("t", 6.0 * np.arange(4), {"units": "hours since 2020-01-01"}),
            "lev": ("lev", [400.0, 600, 800], {"units": "hPa"}),
            "lat": ("lat", [0.0, 1], {"units": "degrees_north"}),
            "lon": ("lon", np.arange(5.0), {"units": "degrees_east"}),
        },
    )
    expected = stocaf.read_series(data, "rain")
    assert expected["omega"].isnull().sum() == expected["rain"].isnull().sum() == 1
    return data, expected


@settings(max_examples=25)
@given(**LAYOUT)
def test_coarsen(run, **layout):
    with tempfile.TemporaryDirectory() as folder:
        write(run[0], folder, **layout)
        assert_same(stocaf.coarsen(folder, "8km", workers=1), run[1])


@settings(max_examples=25)
@given(**LAYOUT)
def test_read_series(forcing, **layout):
    with tempfile.TemporaryDirectory() as folder:
        write(forcing[0], folder, **layout)
        assert_same(stocaf.read_series(folder, "rain"), forcing[1])
