"""Places and areas of columns on every kind of grid, and means over a disc of them."""

import warnings

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import stocaf
from support.building import ROOT, cli

pytestmark = pytest.mark.filterwarnings("ignore:the shipped tables")

FAULTS = ROOT / "tests" / "faults"
R = 6371e3
GLOBE = 4 * np.pi * R**2
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
TIMES = pd.date_range("2020-01-01", periods=2, freq="6h")


def forcing(lat, lon, **more):
    """Synthetic omega at places that are given as arrays, or as pairs of dimensions and arrays."""
    dims = ("face", "j", "i")[-np.ndim(lat) :] if not isinstance(lat, tuple) else None
    lat, lon = (xr.Variable(dims, x) if dims else xr.Variable(*x) for x in (lat, lon))
    omega = xr.Variable("time", [-0.1, -0.1]) + 0 * (lat + lon).fillna(0)
    coords = {
        "time": TIMES,
        "lat": (lat.dims, lat.values, NORTH),
        "lon": (lon.dims, lon.values, EAST),
    }
    return xr.Dataset({"omega500": (omega.dims, omega.values, {"units": "Pa/s"}), **more}, coords)


def areas(source, **options):
    return stocaf.sample("darwin-caf", source, **options).cell_area.values


def geodesic(lat, lon):
    """The areas of polygons whose corners are along the last axis, by pyproj."""
    sphere, n = pyproj.Geod(a=R, b=R), lat.shape[-1]
    pairs = zip(lon.reshape(-1, n), lat.reshape(-1, n), strict=True)
    found = [abs(sphere.polygon_area_perimeter(*corners)[0]) for corners in pairs]
    return np.reshape(found, lat.shape[:-1])


def cubed_sphere(angles):
    x, y = np.meshgrid(np.tan(angles), np.tan(angles))
    points = np.array([np.roll([s + 0 * x, x, y], k, 0) for k in range(3) for s in (1, -1)])
    x, y, z = points.swapaxes(0, 1)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def corners_of(nodes):
    return np.stack(
        [nodes[..., :-1, :-1], nodes[..., :-1, 1:], nodes[..., 1:, 1:], nodes[..., 1:, :-1]], -1
    )


SUPERGRID = cubed_sphere(np.linspace(-np.pi / 4, np.pi / 4, 25))
CUBE = [x[:, 1::2, 1::2] for x in SUPERGRID]
CORNERS = [corners_of(x[:, ::2, ::2]) for x in SUPERGRID]
CUBE_AREAS = geodesic(*CORNERS)


def healpix(side):
    lat, lon = [], []
    for ring in range(1, 4 * side):
        k = min(ring, 4 * side - ring, side)
        z = (
            4 / 3 - 2 * ring / (3 * side)
            if k == side
            else np.sign(2 * side - ring) * (1 - k**2 / (3 * side**2))
        )
        lat += [np.degrees(np.arcsin(z))] * 4 * k
        lon += list((np.arange(4 * k) + 0.5 * (k < side or (ring - side) % 2 == 0)) * 90 / k)
    return np.array(lat), np.array(lon)


def rows(lat, lon, step=2.0):
    lat, lon = np.meshgrid(lat, lon, indexing="ij")
    band = np.sin(np.radians(np.minimum(lat + step / 2, 90))) - np.sin(
        np.radians(np.maximum(lat - step / 2, -90))
    )
    return lat, lon, R**2 * np.radians(step) * band


PACIFIC = rows(np.arange(-10, 11, 2.0), np.arange(160, 201, 2.0))
OCEAN = (PACIFIC[0] < 1) | (PACIFIC[1] < 181)
MESHES = {
    "across the date line": (*PACIFIC, 1e-3),
    "two regions": (*rows(np.arange(-4, 5, 2.0), np.r_[10:21:2.0, 100:111:2]), 1e-3),
    "with the poles": (*rows(np.arange(-90, 91, 10.0), np.arange(0, 360, 10.0), 10), 1e-6),
    "only some points": (*(x[OCEAN] for x in PACIFIC), 0.15),
    "cubed sphere": (*CUBE, CUBE_AREAS, 0.06),
    "one tile": (CUBE[0][4], CUBE[1][4], CUBE_AREAS[4], 0.07),
    "HEALPix": (*healpix(4), np.full(192, GLOBE / 192), 1e-9),
}


@pytest.mark.parametrize("name", MESHES)
def test_areas_from_places_alone(name):
    lat, lon, exact, tolerance = MESHES[name]
    found = areas(forcing(lat, lon))
    np.testing.assert_allclose(found, exact, tolerance)
    assert found.sum() == pytest.approx(exact.sum(), rel=0.01)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(list(MESHES)), st.sampled_from([0, -180, -360, 20]), st.integers(0, 99))
def test_neither_the_longitude_convention_nor_the_order_of_cells_matters(name, west, seed):
    lat, lon = (x.ravel() for x in MESHES[name][:2])
    order = np.random.default_rng(seed).permutation(lat.size)
    moved = areas(forcing(lat[order], ((lon - west) % 360 + west)[order]))
    np.testing.assert_allclose(moved, areas(forcing(lat, lon))[order], 1e-3)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 179), st.integers(2, 180), st.sampled_from([0, -180]), st.integers(0, 2))
def test_axes_cut_at_any_meridian(first, count, west, order):
    lat, lon = np.array([-2.0, 0, 2]), (2.0 * (first + np.arange(count)) - west) % 360 + west
    lon = [lon, np.sort(lon), np.random.default_rng(first).permutation(lon)][order]
    np.testing.assert_allclose(areas(forcing(("lat", lat), ("lon", lon))), rows(lat, lon)[2], 1e-9)


def test_awkward_files():
    np.testing.assert_allclose(areas(FAULTS / "pacific_cut.nc"), 12364e6, 1e-3)
    for name in ("unit_sphere.nc", "no_areas.nc", "reduced_gaussian.grib2"):
        assert areas(FAULTS / name).sum() == pytest.approx(GLOBE, rel=1e-6)
    with pytest.raises(stocaf.InputError, match="latitude and longitude.*grid"):
        areas(FAULTS / "cube_tile.nc")


def test_the_files_areas_if_plausible_and_then_its_bounds():
    lat, lon, exact = (x.ravel() for x in (*CUBE, CUBE_AREAS))
    bounds = {
        f"{n}_bnds": (("i", "v"), x.reshape(-1, 4))
        for n, x in zip(("lat", "lon"), CORNERS, strict=True)
    }
    data = forcing(lat, lon, **bounds)
    data.lat.attrs["bounds"], data.lon.attrs["bounds"] = bounds
    np.testing.assert_allclose(
        areas(data.assign(area=("i", exact / 2, {"units": "m2"}))), exact / 2
    )
    for wrong in (1e-6, 1e3):
        with pytest.warns(stocaf.StocafWarning, match="areas from area do not suit"):
            found = areas(data.assign(area=("i", exact * wrong, {"units": "m2"})))
        np.testing.assert_allclose(found, exact, 1e-9)


def test_scattered_stations_have_no_areas():
    with pytest.raises(stocaf.InputError, match="do not form a mesh.*box"):
        areas(forcing(*np.random.default_rng(1).uniform(0, 20, (2, 60))))


def test_a_run_without_a_valid_column_fails():
    with pytest.raises(stocaf.InputError, match="no column is valid: area must be"):
        areas(forcing(("lat", [0, 0.001]), ("lon", [0, 0.001])))


DEGREES = {"units": "degrees"}
NODES = [x[0, ::2, ::2].ravel() for x in SUPERGRID]
GRID_FILES = {
    "FV3's grid_spec": {
        "grid_latt": (("y", "x"), CUBE[0][0], NORTH),
        "grid_lont": (("y", "x"), CUBE[1][0], EAST),
        "grid_lat": (("yc", "xc"), SUPERGRID[0][0, ::2, ::2], NORTH),
        "area": (("y", "x"), CUBE_AREAS[0], {"units": "m**2"}),
    },
    "FV3's supergrid": {
        "y": (("nyp", "nxp"), SUPERGRID[0][0], NORTH),
        "x": (("nyp", "nxp"), SUPERGRID[1][0], EAST),
    },
    "SCRIP": {
        "grid_center_lat": ("n", CUBE[0][0].ravel(), DEGREES),
        "grid_center_lon": ("n", CUBE[1][0].ravel(), DEGREES),
        "grid_corner_lat": (("n", "k"), CORNERS[0][0].reshape(-1, 4), DEGREES),
        "grid_corner_lon": (("n", "k"), CORNERS[1][0].reshape(-1, 4), DEGREES),
    },
    "ESMF": {
        "centerCoords": (("n", "two"), np.stack(CUBE[::-1], -1)[0].reshape(-1, 2), DEGREES),
        "elementArea": ("n", CUBE_AREAS[0].ravel() / R**2, {"units": "radians^2"}),
    },
    "UGRID": {
        "mesh": ((), 0, {"face_node_connectivity": "faces", "node_coordinates": "node_x node_y"}),
        "faces": (
            ("n", "k"),
            1 + corners_of(np.arange(169).reshape(13, 13)).reshape(-1, 4),
            {"start_index": 1},
        ),
        "node_y": ("node", NODES[0], NORTH),
        "node_x": ("node", NODES[1], EAST),
    },
}


@pytest.mark.parametrize("kind", GRID_FILES)
def test_a_grid_file(tmp_path, kind):
    xr.Dataset(GRID_FILES[kind]).to_netcdf(tmp_path / "grid.nc")
    tile = xr.load_dataset(FAULTS / "cube_tile.nc").isel(grid_xt=slice(12), grid_yt=slice(12))
    result = stocaf.sample("darwin-caf", tile, grid=tmp_path / "grid.nc")
    np.testing.assert_allclose(result.cell_area, CUBE_AREAS[0], 1e-9)
    np.testing.assert_allclose([result.lat, result.lon], [x[0] for x in CUBE], atol=0.1)
    with pytest.raises(stocaf.InputError, match="grid=.* has no latitudes and longitudes for"):
        areas(FAULTS / "cube_tile.nc", grid=tmp_path / "grid.nc")


def test_an_mpas_mesh_without_labels():
    mesh = xr.load_dataset(FAULTS / "no_areas.nc").assign_attrs(on_a_sphere="YES   ")
    mesh.latCell.attrs = mesh.lonCell.attrs = {}
    np.testing.assert_allclose(areas(mesh), areas(FAULTS / "no_areas.nc"))


@pytest.mark.parametrize("rotated", [False, True])
def test_places_from_a_grid_mapping(rotated):
    mapping = pyproj.CRS("+proj=laea +lat_0=10 +lon_0=100 +R=6371000").to_cf()
    axis = 100.0 * np.arange(-2, 3), {"units": "km"}
    if rotated:
        mapping = {"grid_mapping_name": "rotated_latitude_longitude"}
        mapping |= {"grid_north_pole_latitude": 80.0, "grid_north_pole_longitude": -80.0}
        axis = np.degrees(1e3 * axis[0] / R), DEGREES
    data = forcing(("y", axis[0]), ("x", axis[0]), crs=((), 0, mapping)).drop_vars(["lat", "lon"])
    result = stocaf.sample("darwin-caf", data.assign_coords(y=("y", *axis), x=("x", *axis)))
    assert (result.lat[2, 2], result.lon[2, 2]) == pytest.approx((10, 100))
    np.testing.assert_allclose(result.cell_area, 1e10, 2e-3)


def test_places_that_move(tmp_path):
    nest = xr.load_dataset(FAULTS / "moving_nest.nc")
    for k in range(2):
        nest.isel(time=[k]).to_netcdf(tmp_path / f"{1 - k}.nc")
    whole = stocaf.sample("darwin-caf", FAULTS / "moving_nest.nc")
    closure = stocaf.Closure("darwin-caf", "multiscale", 1)
    state = closure.new_state((20, 20))
    for k, time in enumerate(nest.time.values.astype("datetime64[s]").astype(int)):
        at = {"latitude_deg": nest.XLAT.values[k], "longitude_deg": nest.XLONG.values[k]}
        area = areas(nest.isel(time=[k]))
        caf = closure.step(time, 21600, nest.omega500.values[k], state, area=area, **at)
        np.testing.assert_allclose(whole.caf[0, k], caf, 1e-9)
    np.testing.assert_array_equal(whole.XLAT, nest.XLAT)
    series = stocaf.read_series(nest, None)
    for source in (tmp_path, series, nest.chunk(time=1, west_east=7)):
        np.testing.assert_array_equal(stocaf.sample("darwin-caf", source).caf, whole.caf)
    with pytest.raises(stocaf.InputError, match="moves with time"):
        stocaf.read_series(nest, None, at="lat=5,lon=133")


def test_the_mean_within_a_distance():
    lat, lon = np.arange(-16, -8, 0.25), np.arange(127, 135, 0.25)
    data = forcing(("lat", lat), ("lon", lon))
    data["omega500"] = data.omega500.copy(data=np.random.default_rng(0).normal(0, 0.1, (2, 32, 32)))
    north, east, weights = rows(lat, lon, 0.25)
    away = pyproj.Geod(a=R, b=R).inv(east, north, 131 + 0 * east, -12.2 + 0 * east)[2]
    expected = np.average(data.omega500.values[:, away <= 140e3], 1, weights[away <= 140e3])
    at = {"at": "lat=-12.2,lon=131"}
    np.testing.assert_allclose(
        stocaf.read_series(data, None, **at, within="140km").omega, 36 * expected
    )
    assert areas(data, **at, within="140km") == pytest.approx(np.pi * 140e3**2, rel=0.05)
    with pytest.warns(stocaf.StocafWarning, match="covers only"):
        stocaf.read_series(data, None, **at, within="900km")
    for options, cause in (
        (at | {"within": "2km"}, "no column is within"),
        ({"within": "9km"}, "needs a place"),
    ):
        with pytest.raises(stocaf.InputError, match=cause):
            stocaf.read_series(data, None, **options)


def test_sample_has_the_commands_defaults_and_warns_once_outside_the_tropics(tmp_path):
    forcing(("lat", [50.0, 52]), ("lon", [0.0, 2])).to_netcdf(tmp_path / "f.nc")
    cli("sample", "darwin-caf", "f.nc", "-o", "out.nc", cwd=tmp_path)
    with pytest.warns(stocaf.StocafWarning, match="tropical convection.*52 degrees") as caught:
        result = stocaf.sample("darwin-caf", tmp_path / "f.nc", members=2)
    assert len(caught) == 1
    np.testing.assert_array_equal(result.caf[:1], xr.load_dataset(tmp_path / "out.nc").caf)
    with warnings.catch_warnings(action="error", category=stocaf.StocafWarning):
        stocaf.sample("darwin-caf", forcing(("lat", [20.0, 22]), ("lon", [0.0, 2])))
