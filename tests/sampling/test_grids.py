"""`sample` on gridded omega, in memory and through dask."""

import numpy as np
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster

import stocaf
from stocaf.sampling import chunked, sizing
from support import synthetic
from support.building import cli
from support.synthetic import ALL_MODELS


@pytest.fixture
def grid():
    omega = synthetic.weather(9 * 5 * 7)[0].reshape(9, 5, 7) / 36
    omega[4, 2, 3] = np.nan
    time = np.datetime64("2022-01-01") + np.arange(9) * np.timedelta64(3, "h")
    coords = {"time": time, "lat": ("lat", np.arange(5.0), {"units": "degrees_north"})}
    coords["lon"] = "lon", np.arange(7.0), {"units": "degrees_east"}
    return xr.DataArray(omega, coords, list(coords), name="wap", attrs={"units": "Pa/s"})


def sample(forcing, model="markov", **options):
    return stocaf.sample("darwin-caf", forcing, model=model, seed=3, members=3, **options)


def test_a_grid_is_what_a_closure_gives(grid):
    closure = stocaf.Closure("darwin-caf", "markov", 3, member=2, omega_units="hPa/h")
    state, start = closure.new_state(35), 1640995200
    expected = [
        closure.step(start + 10800 * k, 10800, 36 * field.ravel(), state)
        for k, field in enumerate(grid.values)
    ]
    np.testing.assert_array_equal(sample(grid).caf[2].values.reshape(9, 35), expected)


@pytest.mark.parametrize("model", ALL_MODELS)
@pytest.mark.parametrize("dt", [None, "50min"])
def test_any_chunking_gives_the_same_bits(grid, model, dt, monkeypatch):
    monkeypatch.setattr(chunked, "_VALUES_A_TASK", 100)  # so that members are split too
    expected = sample(grid, model, dt=dt)
    for chunks in ({"time": 1}, {"time": 4, "lat": 2, "lon": 3}, {"lon": 1}):
        lazy = sample(grid.chunk(chunks), model, dt=dt)
        assert lazy.caf.chunks
        xr.testing.assert_identical(lazy.compute(), expected)


def test_a_snapshot_is_a_series_of_one_time(grid):
    xr.testing.assert_identical(sample(grid.isel(time=0)), sample(grid.isel(time=[0])))


def test_a_subset_keeps_its_bits_through_column_id(grid):
    numbered = grid.assign_coords(column_id=(("lat", "lon"), np.arange(35).reshape(5, 7)))
    part = {"lat": [3, 1], "lon": slice(2, 5)}
    np.testing.assert_array_equal(sample(numbered.isel(part)).caf, sample(grid).caf.isel(part))


def test_a_distributed_cluster_gives_the_same_bits(grid, tmp_path):
    grid.to_netcdf(tmp_path / "omega.nc")
    expected = sample(grid).caf
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster):
        from_file = sample(tmp_path / "omega.nc", chunks={"time": 2, "lat": 3})
        xr.testing.assert_identical(from_file.caf.compute(), expected)
        xr.testing.assert_identical(sample(grid.chunk(time=4).persist()).caf.compute(), expected)


def test_the_command_writes_cf_with_provenance(grid, tmp_path):
    grid.to_netcdf(tmp_path / "omega.nc")
    options = "--model markov --seed 3 --members 3 --chunks time=2,lon=4".split()
    cli("sample", "darwin-caf", "omega.nc", "-o", "out.nc", *options, cwd=tmp_path)
    result = xr.load_dataset(tmp_path / "out.nc")
    xr.testing.assert_equal(result, sample(grid))
    assert result.Conventions.startswith("CF") and "CPOL" in result.table_credit
    assert (result.forcing, result.model, result.seed) == ("omega.nc", "markov", 3)
    assert result.attrs["source"].startswith("stocaf") and result.caf.units == "1"


def test_only_large_ensembles_go_through_dask(grid, tmp_path):
    grid.to_netcdf(tmp_path / "omega.nc")
    assert sizing.choose_chunks(tmp_path / "omega.nc", 10, None, {}) is None
    assert sizing.choose_chunks(tmp_path / "omega.nc", 1000, "1min", {})["lon"] == -1


def test_ncep(data):
    result = sample(data / "netcdf" / "ncep_omega.nc")
    direct = xr.load_dataset(data / "netcdf" / "ncep_omega.nc").omega.sel(level=500)
    np.testing.assert_allclose(result.omega, 36 * direct, rtol=1e-6)
    assert result.caf.shape == (3, 5, 73, 144) and np.isfinite(result.caf).all()
