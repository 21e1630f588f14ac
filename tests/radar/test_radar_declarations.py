"""Radar files are read by what they declare, and no one scan or file decides for the rest."""

import warnings

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import stocaf
from support.building import ROOT
from support.scans import CAF, CODES, DBZ, DISTANCE, FOUND, KM, TIMES, scans

FAULTS = ROOT / "tests" / "faults"
NAN = np.nan
IN_RANGE = DISTANCE < 39


@pytest.mark.parametrize(
    ("name", "radius", "caf", "km2"),
    [
        ("storms.nc", None, [0.0416], 40804),
        ("storms.nc", "100km", [0.0516], 31300),
        ("quiet_start", "100km", [0.001, 0.025, 0.0566, 0.0367], 31300),  # no echo is missing
        ("outage", "100km", [0.0466, 0.0247, NAN, NAN], np.pi * 1e4),  # MRMS's -99 and -999
        ("nodata.nc", None, [0], 31300),  # nodata and undetect on packed values
        ("mercator.nc", None, [0.0416], 40804),  # storms.nc at 45 degrees north
        ("off_centre.nc", "80km", [0.0259], np.pi * 6400),  # the radar is not at the origin
        ("negated_class.nc", None, [0.0258], 40804),  # "non-convective convective"
        ("composite.h5", None, [0.0416], 40804),  # storms.nc as an ODIM composite
    ],
)
def test_awkward_files(name, radius, caf, km2):
    series = stocaf.read_radar(FAULTS / name, radius)
    np.testing.assert_allclose(series.caf, caf, atol=5e-5)
    assert series.domain_area_m2 == pytest.approx(km2 * 1e6, rel=0.003)


def test_mrms_codes_need_no_radius_and_a_fill_for_both_does():
    assert list(stocaf.read_radar(FAULTS / "outage").caf.isnull()) == [False, False, True, True]
    with pytest.raises(stocaf.InputError, match="no echo and out of range.*radius"):
        stocaf.read_radar(FAULTS / "quiet_start")
    with pytest.raises(stocaf.InputError, match="no echo and out of range.*radius"):
        stocaf.read_radar(scans(np.nan_to_num(DBZ, nan=-99)))


def test_a_scalar_height_counts():
    with pytest.raises(stocaf.InputError, match="height='10000m'"):
        stocaf.read_radar(FAULTS / "at_10km.nc")
    assert stocaf.read_radar(FAULTS / "at_10km.nc", height="10km").height_m == 1e4
    antenna = {"latitude": -12.0, "longitude": 131.0, "altitude": ((), 50.0, {"units": "m"})}
    np.testing.assert_allclose(stocaf.read_radar(scans().assign_coords(antenna), "39km").caf, CAF)


def coded(no_echo, unseen, values=DBZ):
    """Scans in which the radar sees 39 km, except that it misses half of the second."""
    x = np.where(IN_RANGE, np.where(np.isnan(values), no_echo, values), unseen)
    x[1, :20] = unseen
    return x


def packed(**codes):
    stored = coded(0, 255, 2 * DBZ + 64).astype(np.uint8)
    return scans(stored, units="dBZ", scale_factor=0.5, add_offset=-32.0, **codes)


SEEN = ("time", "y", "x"), np.isfinite(coded(0, NAN)).astype(np.int8)
DECLARED = {
    "nodata and undetect": packed(nodata=255, undetect=0),
    "xradar's names": packed(_FillValue=np.uint8(255), _Undetect=0.0),
    "unpacked by xarray": xr.decode_cf(packed(nodata=255, undetect=0)),
    "undetect is the fill value": packed(nodata=255, undetect=0, _FillValue=np.uint8(0)),
    "MRMS": scans(coded(-99, -999)),
    "MRMS with fill values": scans(coded(-99, -999), units="dBZ", missing_value=[-99.0, -999.0]),
    "a floor": scans(coded(-32, NAN)),
    "a floor at 0 dBZ": scans(coded(0, NAN)),
    "a coverage mask": scans(np.where(SEEN[1], DBZ, NAN)).assign(coverage_mask=SEEN),
    "a flagged mask": scans().assign(
        status=(SEEN[0], 1 - SEEN[1], {"flag_values": [0, 1], "flag_meanings": "seen no_coverage"})
    ),
    "classes": scans(
        coded(0, 9, CODES),
        "kind",
        flag_values="0, 1, 3, 9",
        flag_meanings="no_echo convective not-convective no_data",
    ),
}


@pytest.mark.parametrize("form", DECLARED)
def test_echo_no_echo_and_not_seen(form):
    series = stocaf.read_radar(DECLARED[form], keep_scan=True)
    assert series.domain_area_m2 == 4e6 * IN_RANGE.sum()
    # Echo beyond 39 km is cut off here, so a few pixels on the rim are classed differently.
    np.testing.assert_allclose(series.caf, CAF * [1, NAN, 1, 1, 1, 1], rtol=0.1)
    coverage = series.coverage.values
    assert (coverage[10, 20], coverage[30, 20], coverage[0, 0]) == (5 / 6, 1, 0)


def test_the_map_of_convective_frequency():
    series = stocaf.read_radar(scans(), "39km", keep_scan=True)
    expected = np.where(IN_RANGE, FOUND.mean(0), NAN)
    np.testing.assert_allclose(series.convective_frequency, expected)


@pytest.mark.parametrize(
    "other", ["non-convective", "not_convective", "nonconvective", "no_convection", "convergence"]
)
def test_class_names_are_matched_whole(other):
    codes = np.where(FOUND, 210, 1)
    data = scans(codes, "kind", flag_values=[1, 210], flag_meanings=f"{other} Deep_Convective")
    np.testing.assert_allclose(stocaf.read_radar(data, "39km").caf, CAF)


QUIET = DBZ * np.array([NAN, 1, 1, 1, 1, 1])[:, None, None]
QUIET[2] = np.where(DISTANCE < 9, QUIET[2], NAN)
ARCHIVES = [
    (QUIET, "39km"),
    (np.concatenate([coded(-99, -999)[:5], np.full((1, 41, 41), -999)]), None),
    (coded(-10, NAN), None),
    (coded(-10, NAN, QUIET), "30km"),
]


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(ARCHIVES), st.permutations(range(6)), st.sets(st.integers(1, 5)))
def test_neither_order_nor_division_into_files_matters(archive, order, cuts):
    values, radius = archive
    shuffled = scans(values[order])  # Also the times change, so that another scan is the earliest.
    files = [shuffled.isel(time=rows) for rows in np.split(np.arange(6), sorted(cuts))]
    with warnings.catch_warnings(action="ignore", category=stocaf.StocafWarning):
        whole = stocaf.read_radar(scans(values), radius, "20km", workers=1)
        parts = stocaf.read_radar(files[::-1], radius, "20km", workers=1)
    assert whole.caf.count() >= 4
    for name in ("caf", "area", "box_caf"):
        np.testing.assert_array_equal(parts[name], whole[name].isel(time=order))


def test_the_grid_of_most_scans_wins():
    odd = scans().isel(time=[0], x=slice(30))
    elsewhere = scans().isel(time=[1]).assign_attrs(origin_latitude=5, origin_longitude=5)
    for files in ([odd, elsewhere], [elsewhere, odd]):
        with pytest.warns(stocaf.StocafWarning, match="skipped .*its grid"):
            series = stocaf.read_radar([*files, scans().isel(time=slice(2, None))], "39km")
        np.testing.assert_allclose(series.caf, CAF[2:])


def test_one_refusal_lists_every_option():
    bare = scans(long_name="x").assign_coords(x=KM, y=KM, time=600.0 * np.arange(6) + 1e9)
    bare = bare.expand_dims(z=[1.0])
    with pytest.raises(stocaf.InputError) as caught:
        stocaf.read_radar(bare)
    for option in ("time_units", "grid_units='km'", "units='dBZ'", "height='1000m'", "radius"):
        assert option in str(caught.value)
    options = {"time_units": "seconds since 1970-01-01", "grid_units": "km", "units": "dBZ"}
    np.testing.assert_allclose(stocaf.read_radar(bare, "39km", height="1km", **options).caf, CAF)


PROJECTIONS = ["+proj=merc +ellps=WGS84", "+proj=stere +lat_0=90 +lat_ts=90 +ellps=WGS84"]


def on_a_map(definition, lat=35.0, lon=20.0):
    """The scans with pixels of 2 km on the ground, and the radar 10 km east of their middle."""
    projection = pyproj.Proj(definition)
    x, y = projection(lon, lat)
    scale = projection.get_factors(lon, lat).parallel_scale
    axes = {
        "x": ("x", x + 1e3 * scale * (KM - 10), {"units": "m"}),
        "y": ("y", y + 1e3 * scale * KM, {"units": "m"}),
    }
    data = scans(units="dBZ", grid_mapping="crs").assign_coords(axes)
    data = data.assign(crs=((), 0, projection.crs.to_cf()))
    return data.assign_attrs(radar_latitude=lat, radar_longitude=lon)


@pytest.mark.parametrize("definition", PROJECTIONS)
def test_distances_and_areas_are_those_on_the_ground(definition):
    series = stocaf.read_radar(on_a_map(definition), "25km")
    inside = np.hypot(KM - 10, KM[:, None]) < 25
    np.testing.assert_allclose(series.caf, FOUND[:, inside].mean(1))
    assert series.domain_area_m2 == pytest.approx(4e6 * inside.sum(), rel=0.002)


def test_an_unreadable_projection_is_refused():
    data = scans(units="dBZ", grid_mapping="crs").assign(crs=((), 0, {"grid_mapping_name": "own"}))
    with pytest.raises(stocaf.InputError, match="map projection own.*spacing"):
        stocaf.read_radar(data, "39km")


def write_odim(path, kind, heights):
    """An ODIM file with metadata at each of its levels, and only its lower left corner."""
    data = on_a_map(PROJECTIONS[0])
    step = float(data.x[1] - data.x[0])
    lon, lat = pyproj.Proj(PROJECTIONS[0])(data.x[0] - step / 2, data.y[0] - step / 2, inverse=True)
    with netCDF4.Dataset(path, "w") as file:
        file.createGroup("what").setncatts({"object": kind, "date": "20200101", "time": "003000"})
        where = {"projdef": PROJECTIONS[0], "xscale": step, "yscale": step}
        file.createGroup("where").setncatts(where | {"LL_lat": lat, "LL_lon": lon})
        for k, height in enumerate(heights, 1):
            about = {"product": "CAPPI", "prodpar": height, "gain": 0.5, "offset": -32.0}
            file.createGroup(f"dataset{k}/what").setncatts(about | {"nodata": 255, "undetect": 0})
            for m, (quantity, extra) in enumerate((("TH", 9), ("DBZH", 0)), 1):
                group = file.createGroup(f"dataset{k}/data{m}")
                group.createGroup("what").quantity = quantity
                dims = [group.createDimension(name, 41).name for name in "ab"]
                stored = coded(0, 255, 2 * (DBZ + extra - (height != 2500) * 20) + 64)
                group.createVariable("data", "u1", dims)[:] = stored[3, ::-1]
    return path


def test_odim(tmp_path):
    series = stocaf.read_radar(write_odim(tmp_path / "a.h5", "CVOL", [1000, 2500]), "30km")
    assert series.time == TIMES[3] == pd.Timestamp("2020-01-01 00:30") and series.height_m == 2500
    np.testing.assert_allclose(series.caf, FOUND[3, DISTANCE < 29.99].mean(), rtol=0.02)
    with pytest.raises(stocaf.InputError, match="height='6000m'"):
        stocaf.read_radar(write_odim(tmp_path / "b.h5", "IMAGE", [6000]))
    with pytest.raises(stocaf.InputError, match="polar scans"):
        stocaf.read_radar(write_odim(tmp_path / "c.h5", "PVOL", [2500]))


@pytest.mark.parametrize("unit", ["m", "km"])
def test_a_false_easting_is_in_the_units_of_x(unit):
    series = stocaf.read_radar(FAULTS / f"scan_false_easting_{unit}.nc", radius="60km")
    assert float(series.caf[0]) == pytest.approx(0.0658, abs=5e-5)


def test_two_odim_scans_in_one_file():
    series = stocaf.read_radar(FAULTS / "odim_two_times.h5")
    assert series.time.dt.minute.values.tolist() == [0, 10] and series.caf[0] != series.caf[1]


def test_one_impossible_pixel_costs_only_itself():
    with pytest.warns(stocaf.StocafWarning, match=r"1 lone pixel\(s\) and 0 whole.*100 dBZ"):
        series = stocaf.read_radar(FAULTS / "bad_pixel")
    assert series.caf.count() == 160 and "skipped_files" not in series.attrs


def test_a_scan_in_other_units_is_missing():
    data = xr.load_dataset(min((FAULTS / "bad_pixel").iterdir()))
    data["reflectivity"][3] = 1000
    with pytest.warns(stocaf.StocafWarning, match="1 whole scan"):
        assert np.flatnonzero(stocaf.read_radar(data).caf.isnull()).tolist() == [3]
