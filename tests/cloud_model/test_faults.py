"""Output of cloud models that is easy to misread. All of it is synthetic.

Each 3-D file in tests/faults has 16 by 16 columns of 2 km, of which 16 are cloudy and rise at
2 m/s.
"""

import os
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr

import stocaf
from support import cloud_models as models
from support.building import ROOT
from support.cloud_models import planted, truth

FAULTS = ROOT / "tests" / "faults"
OMEGA = -29.24  # hPa/h
W, CLOUDY = planted()
CAF = truth(W, CLOUDY, 500)[0].mean((1, 2))


def coarsen(name, **options):
    return stocaf.coarsen(FAULTS / name, levels=500, workers=1, **options).isel(level=0)


def assert_usual(found, omega=OMEGA):
    assert found["area"] == pytest.approx(1024e6, 2e-3)
    np.testing.assert_array_equal(found["caf"], 0.0625)
    np.testing.assert_allclose(found["omega"], omega, atol=0.02)


@pytest.mark.parametrize("name", ["zero_map_factor.nc", "lon_first.nc", "one_variable_each"])
def test_a_layout_gives_the_usual_values(name):
    assert_usual(coarsen(name))


def test_a_file_without_times_is_named_and_left_out():
    with pytest.warns(stocaf.StocafWarning, match=r"wrfout_\d.nc has no times"):
        assert_usual(coarsen("empty_frame"))


@pytest.mark.filterwarnings("ignore:the run has a mean ascent")
def test_the_year_1_is_not_2001():
    found = coarsen("year_one.nc", forcing=FAULTS / "year_one_forcing.nc")
    assert_usual(found, OMEGA - 10)
    assert str(found["time"].values[0]).startswith("0001-")


def test_each_forecast_has_its_own_total_of_rain():
    rain = coarsen("chained", means="rain")["rain"].values
    assert np.isfinite(rain).sum() >= len(rain) - 2
    np.testing.assert_allclose(rain[np.isfinite(rain)], 1, 1e-5)


def test_an_axis_of_members_is_named():
    with pytest.raises(stocaf.InputError, match="further axis (member|real|ens)"):
        coarsen("members.nc")


def test_values_outside_the_valid_range_are_missing():
    omega = coarsen("valid_range.nc")["omega"].values
    assert omega[0] == pytest.approx(OMEGA, abs=0.02) and np.isnan(omega[1])


def test_heights_may_follow_the_ground():
    assert (coarsen("hybrid_height.nc", names="height=level_height")["caf"] == 0.0625).all()


def test_a_forcing_gives_nothing_in_its_gaps_or_after_its_end():
    with pytest.raises(stocaf.InputError, match="does not cover any"):
        coarsen("periodic.nc", forcing=FAULTS / "gap_forcing.nc")


def test_a_dated_forcing_keeps_its_own_dates():
    forcing = FAULTS / "dated_forcing.nc"
    found = coarsen("bare_days.nc", forcing=forcing, time_units="days since 1998-12-31")
    np.testing.assert_allclose(found["omega"], [-9, -10], atol=0.02)


@pytest.mark.parametrize("dtype", ["f4", "f8", "i2"])
def test_what_was_never_written_is_missing(tmp_path, dtype):
    data = models.cf(W, CLOUDY)
    w = data["wa"]
    data.drop_vars("wa").to_netcdf(tmp_path / "run.nc")
    with netCDF4.Dataset(tmp_path / "run.nc", "a") as file:
        partial = file.createVariable("wa", dtype, w.dims)
        partial.setncatts(w.attrs | ({"scale_factor": 0.001} if dtype == "i2" else {}))
        partial[:-1] = w.values[:-1]
    for source in tmp_path / "run.nc", xr.load_dataset(tmp_path / "run.nc"):
        found = stocaf.coarsen(source, workers=1)
        np.testing.assert_allclose(found["caf"], [*CAF[:-1], np.nan])
        assert found["omega"][-1].isnull().all()


def test_a_wide_grid_of_degrees_has_true_areas_and_places():
    data = models.cf(W, CLOUDY)
    data["lat"] = "lat", 2.5 + 5 * np.arange(12), {"units": "degrees_north"}
    data["lon"] = "lon", 2.5 + 5 * np.arange(18), {"units": "degrees_east"}
    with pytest.warns(stocaf.StocafWarning, match="areas differ"):
        found = stocaf.coarsen(data, "1500km", allow_coarse=True)
    edges = np.radians(found["box_lat"].values[:, None] + [-7.5, 7.5])
    true = 6.371e6**2 * np.radians(15) * np.diff(np.sin(edges))[:, 0]
    np.testing.assert_allclose(found["box_area"], true, 0.01)
    np.testing.assert_allclose(np.unique(found["box_lat"].round()), [7.5, 22.5, 37.5, 52.5], atol=1)
    assert found["area"] == pytest.approx(6.371e6**2 * np.pi / 2 * np.sin(np.pi / 3), 0.01)


def test_a_layer_that_is_covered_only_in_part_has_no_mean():
    with pytest.warns(stocaf.StocafWarning, match="QV_700_200 is missing"):
        found = stocaf.coarsen(models.sam(W, CLOUDY), means="QV@700-200,QV@700-500")
    assert found["QV_700_200"].isnull().all()
    np.testing.assert_allclose(found["QV_700_500"], 2, 1e-5)


@pytest.mark.parametrize("name", ["density=RH0", "condensate=QN+QICE", "height=zz"])
def test_a_mistyped_name_is_refused(name):
    with pytest.raises(stocaf.InputError, match=r"found no (RH0|QN\+QICE|zz)"):
        stocaf.coarsen(models.sam(W, CLOUDY), names=name)


def test_every_species_of_ice_counts():
    data = models.wrf(W, CLOUDY)
    half = (data["QICE"] / 2).assign_attrs(data["QICE"].attrs)
    np.testing.assert_allclose(stocaf.coarsen(data.assign(QICE=half, QICE2=half))["caf"], CAF)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_zarr_stores_and_groups_are_read(tmp_path):
    data = models.sam(W, CLOUDY)
    data.to_zarr(tmp_path / "run.zarr")
    data.to_netcdf(tmp_path / "run.nc", group="fields")
    for name in "run.zarr", "run.nc":
        np.testing.assert_allclose(stocaf.coarsen(tmp_path / name, workers=1)["caf"], CAF)


def test_a_list_of_cells_is_refused_with_the_cause():
    cells = models.cf(W, CLOUDY).stack(cell=("lat", "lon")).reset_index("cell")
    with pytest.raises(stocaf.InputError, match="list of cells"):
        stocaf.coarsen(cells)


def test_a_latin_1_name_and_a_mistyped_layer_give_no_traceback(tmp_path):
    models.sam(W, CLOUDY).to_netcdf(tmp_path / "run.nc")
    name = (tmp_path / "run.nc").rename(tmp_path / os.fsdecode(b"f\xf6hn.nc"))
    words = [sys.executable, "-m", "stocaf", "coarsen", name, "-o", tmp_path / "out.nc"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "out.nc")["caf"], CAF)
    with pytest.raises(stocaf.InputError, match="cannot take the mean"):
        stocaf.coarsen(name, means="QV@1..2")


def test_all_three_readers_may_run_in_threads_at_once():
    script = f"""
import warnings, stocaf
from concurrent.futures import ThreadPoolExecutor
warnings.simplefilter("ignore")
calls = [
    lambda: stocaf.coarsen("{FAULTS}/one_variable_each", progress=False),
    lambda: stocaf.read_series("{FAULTS}/grid.nc", variable=None),
    lambda: stocaf.read_radar("{FAULTS}/storms.nc", progress=False),
]
with ThreadPoolExecutor(6) as pool:
    found = list(pool.map(lambda call: call(), calls * 12))
assert all(one.equals(found[k % 3]) for k, one in enumerate(found))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode()


def test_training_says_that_6_hourly_output_cannot_be_exported(command):
    rng, times = np.random.default_rng(0), 400
    omega = rng.normal(-2, 3, times)
    caf = np.clip(0.004 * -omega + rng.normal(0, 0.004, times), 0, 1)
    xr.Dataset(
        {
            "omega": ("time", omega, {"units": "hPa/h"}),
            "caf": ("time", caf, {"units": "1"}),
            "area": ((), 6e10, {"long_name": "area of the domain", "units": "m2"}),
        },
        {"time": xr.date_range("2000", periods=times, freq="6h")},
    ).to_netcdf("boxes.nc")
    status, printed, said = command("train", "boxes.nc", "-o", "model.stocaf")
    assert status == 0 and "stocaf export needs" in printed
    assert "cannot be exported" in said and "a step of an hour or less" in said
