"""Data as they are delivered: in many files, in archives, as GRIB and as Zarr."""

import bz2
import gzip
import lzma
import zipfile

import eccodes
import numpy as np
import pytest
import xarray as xr

import stocaf
from stocaf.observations.files import archives
from support import synthetic
from support.files import PASCALS, TIMES, dataset, field, omega_at, profile, saved

SERIES = synthetic.series(*synthetic.weather(60))


@pytest.fixture
def days(tmp_path):
    """Each day's file repeats the next one's first time, and their names are not in order."""
    return [
        saved(SERIES.isel(time=slice(k, k + 5)), tmp_path, f"{k * 7 % 61}.nc")
        for k in range(0, 60, 4)
    ]


@pytest.mark.filterwarnings("ignore:dropped")
def test_many_files_in_any_order(days, tmp_path):
    for source in (days[::-1], tmp_path / "*.nc", tmp_path):
        xr.testing.assert_equal(stocaf.read_series(source), SERIES)
    xr.testing.assert_equal(stocaf.read_series(days, chunks={}), SERIES)
    whole = stocaf.train(SERIES).to_xarray()
    xr.testing.assert_equal(stocaf.train(days, join=True).to_xarray(), whole)
    xr.testing.assert_equal(stocaf.train(days, y_source=SERIES).to_xarray(), whole)


def test_files_that_follow_each_other_are_pointed_out(tmp_path):
    halves = [saved(SERIES.isel(time=slice(k, k + 30)), tmp_path, f"{k}.nc") for k in (30, 0)]
    with pytest.warns(stocaf.StocafWarning, match="join=True"):
        stocaf.train(halves)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (SERIES.assign(omega=SERIES.omega + 1), "conflicting"),
        (SERIES.rename(omega="x", caf="y"), "other.nc: found no omega"),
        (SERIES.expand_dims(x=2), "same columns"),
        (SERIES.assign_coords(lat=-40.0), "different places"),
    ],
)
def test_files_that_are_not_of_one_series(tmp_path, other, cause):
    files = saved(SERIES.assign_coords(lat=-12.0), tmp_path), saved(other, tmp_path, "other.nc")
    with pytest.raises(stocaf.InputError, match=cause):
        stocaf.read_series(files)


def test_a_zip_archive_with_a_file_for_each_variable(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        for name in SERIES:
            archive.write(saved(SERIES[[name]], tmp_path), f"../{name}.nc")
    xr.testing.assert_equal(stocaf.read_series(tmp_path / "download.nc"), SERIES)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_files_and_their_limit(tmp_path, module, monkeypatch):
    for plain in (
        saved(SERIES, tmp_path),
        synthetic.write_csv(tmp_path / "t", *synthetic.weather(60)),
    ):
        (tmp_path / "packed").write_bytes(module.compress(plain.read_bytes()))
        xr.testing.assert_equal(stocaf.read_series(tmp_path / "packed"), SERIES)
    monkeypatch.setattr(archives, "MAX_UNPACKED", 1 << 20)
    (tmp_path / "packed").write_bytes(module.compress(bytes(1 << 20)) * 5000)
    with pytest.raises(stocaf.InputError, match="limit of 1 MiB"):
        stocaf.read_series(tmp_path / "packed")


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_zarr_and_groups(tmp_path):
    SERIES.to_zarr(tmp_path / "store")
    SERIES.to_netcdf(tmp_path / "grouped.nc", group="Grid")
    for name in ("store", "grouped.nc"):
        xr.testing.assert_equal(stocaf.read_series(tmp_path / name), SERIES)


def test_grib_forecasts(tmp_path):
    with (tmp_path / "f.grib").open("wb") as file:
        for day, step, pascals in np.ndindex(2, 4, 5):
            message = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
            keys = {"shortName": "w", "dataDate": 20200101 + day, "dataTime": 0, "step": 6 * step}
            for key, value in (keys | {"level": int(PASCALS[pascals]) // 100}).items():
                eccodes.codes_set(message, key, value)
            count = eccodes.codes_get_size(message, "values")
            eccodes.codes_set_values(message, np.full(count, omega_at(PASCALS[pascals])))
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    series = stocaf.read_series(tmp_path / "f.grib", None)
    assert series.omega.dims == ("time", "latitude", "longitude") and (series.time == TIMES).all()
    np.testing.assert_allclose(series.omega, -3.6, rtol=1e-6)
    assert [path.name for path in tmp_path.iterdir()] == ["f.grib"]
    (tmp_path / "f.grib").write_bytes((tmp_path / "f.grib").read_bytes()[:-30])
    with pytest.raises(stocaf.InputError, match="GRIB file is damaged"):
        stocaf.read_series(tmp_path / "f.grib", None)


def test_a_lazy_file_without_values_is_refused_too(tmp_path):
    for data in (
        dataset(omega=field("time x", np.full(3, np.nan), units="Pa/s")),
        profile("k", PASCALS[:2], p=field("time k", PASCALS[:2], units="Pa")),
    ):
        with pytest.raises(stocaf.InputError, match="nothing is usable"):
            stocaf.read_series(saved(data, tmp_path), None, chunks={"time": 2})
