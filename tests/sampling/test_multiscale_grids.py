"""Where `sample` and `column` find positions and areas, and what they draw."""

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import stocaf
from support import synthetic
from support.building import cli

RADIUS = 6.371e6
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}


@pytest.fixture
def globe():
    time = np.datetime64("2022-01-01") + np.arange(3) * np.timedelta64(1, "h")
    lat, lon = np.arange(85.0, -90, -10), np.arange(-180.0, 180, 20)
    return xr.Dataset(
        {"wap": (("time", "lat", "lon"), np.full((3, 18, 18), -0.2), {"units": "Pa/s"})},
        {"time": time, "lat": ("lat", lat, NORTH), "lon": ("lon", lon, EAST)},
    )


def sample(forcing, **options):
    return stocaf.sample("darwin-caf", forcing, model="multiscale", seed=3, **options)


def test_areas_from_the_spacing_cover_the_globe_and_reach_the_closure(globe):
    result, closure = sample(globe), stocaf.Closure("darwin-caf", "multiscale", 3)
    assert result.cell_area.sum() == pytest.approx(4 * np.pi * RADIUS**2)
    places = {"latitude_deg": globe.lat, "longitude_deg": globe.lon, "area": result.cell_area}
    expected = closure.step(
        globe.time[0], 3600, globe.wap[0], closure.new_state((18, 18)), **places
    )
    np.testing.assert_allclose(result.caf[0, 0], expected, rtol=1e-9)


def test_a_box_beats_measures_which_beat_bounds(globe):
    for name in ("lat", "lon"):
        globe[f"{name}_bnds"] = (name, "nv"), globe[name].values[:, None] + [-0.5, 0.5]
        globe[name].attrs["bounds"] = f"{name}_bnds"
    expected = (RADIUS * np.radians(1)) ** 2 * np.cos(np.radians(globe.lat.values))
    np.testing.assert_allclose(sample(globe).cell_area[:, 0], expected, rtol=1e-4)
    globe["size"] = ("lat", "lon"), np.full((18, 18), 900.0), {"units": "km2"}
    globe.wap.attrs["cell_measures"] = "area: size"
    assert (sample(globe).cell_area == 9e8).all()
    assert (sample(globe, box="20km").cell_area == 4e8).all()


def test_a_mesh_needs_corners_or_a_box():
    radians = {"units": "radian"}
    mesh = xr.Dataset(
        {
            "wap": (("time", "cell"), [[-0.2, -0.1]], {"units": "Pa/s"}),
            "clat_bnds": (("cell", "nv"), np.radians([[0, 0, 90], [0, 0, -90]])),
            "clon_bnds": (("cell", "nv"), np.radians([[0, 90, 0], [0, 45, 0]])),
        },
        {
            "time": [np.datetime64("2022-01-01")],
            "clat": ("cell", [0.5, -0.5], radians | {"standard_name": "latitude"}),
            "clon": ("cell", [0.7, 0.4], radians | {"standard_name": "longitude"}),
        },
    )
    with pytest.raises(stocaf.InputError, match="box"):
        sample(mesh[["wap"]])
    for name in ("clat", "clon"):
        mesh[name].attrs["bounds"] = f"{name}_bnds"
    np.testing.assert_allclose(sample(mesh).cell_area, np.pi * RADIUS**2 / np.array([2, 4]))


def test_columns_without_positions_are_refused(globe):
    with pytest.raises(stocaf.InputError, match="latitude and longitude"):
        sample(globe.drop_vars(["lat", "lon"]).rename(lat="j", lon="i"), box="50km")


def test_the_defaults_are_printed_and_recorded_and_the_maps_drawn(globe, tmp_path):
    globe.to_netcdf(tmp_path / "omega.nc")
    figures = "--plot", "map.png", "--animate", "film.gif"
    done = cli("sample", "darwin-caf", "omega.nc", "-o", "caf.nc", *figures, cwd=tmp_path)
    assert all(word in done.stdout + done.stderr for word in ("multiscale", "seed 1"))
    recorded = xr.load_dataset(tmp_path / "caf.nc").attrs
    assert (recorded["model"], int(recorded["seed"])) == ("multiscale", 1)
    with Image.open(tmp_path / "film.gif") as film:
        assert film.n_frames == 3 and (tmp_path / "map.png").exists()


def test_a_column_takes_a_box():
    forcing = synthetic.series(*synthetic.weather(60))
    options = {"model": "multiscale", "seed": 1, "rho": 1.1, "members": 4}
    small, large = (stocaf.run_column("darwin-caf", forcing, box=b, **options) for b in (25e3, 2e5))
    assert (small.caf == 0).mean() > (large.caf == 0).mean() + 0.3
    compiled = stocaf.run_column("darwin-caf", forcing, box="25km", through_fortran=True, **options)
    np.testing.assert_array_equal(compiled.caf, small.caf)
    with pytest.warns(stocaf.StocafWarning, match="radar's, 247 km"):
        stocaf.run_column("darwin-caf", forcing, **options)
