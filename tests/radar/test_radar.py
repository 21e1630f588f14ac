"""`read_radar` on synthetic scans."""

import re
import sys

import numpy as np
import pytest
import xarray as xr

import stocaf
from stocaf.radar.options import Thresholds
from stocaf.radar.steiner import convective
from support import pages
from support.building import ROOT, cli, run
from support.cf import assert_conforms
from support.scans import CAF, CODES, DBZ, DISTANCE, FOUND, KM, TIMES, scans

USUAL = Thresholds(40, 10, 11000, 25)


def classes(background, spacing=2000, thresholds=USUAL, **pixels):
    """The offsets that are convective, given pixels such as east2=45."""
    dbz = np.full((21, 21), float(background))
    for name, value in pixels.items():
        dbz[10, 10 + int(name[4:] or 0)] = value
    return {
        tuple(at) for at in np.argwhere(convective(dbz[None], spacing, spacing, thresholds)[0]) - 10
    }


def disc(pixels, east=0):
    return {(j, i + east) for j in range(-5, 6) for i in range(-5, 6) if np.hypot(j, i) <= pixels}


def test_hand_worked_fields():
    # The background takes 97 pixels. One of 29 dBZ among 20s makes it 20.3, which asks 7.7 dB.
    assert classes(20, east=29) == disc(0) and not classes(20, east=27.9)
    assert classes(27, east=35) == disc(1)  # 27.2 dBZ asks for 5.9 dB, and gives 2 km
    assert classes(32, east=39) == disc(1.5) and classes(37, east=40) == disc(2)
    assert classes(37, 1000, east=40) == disc(4) and classes(37, 2000.4, east=40) == disc(2)
    assert not classes(39.9) and len(classes(40)) == 21 * 21
    assert classes(np.nan, east=45) == disc(0) and not classes(np.nan, east=39)
    assert classes(32, east=45, east1=44) == disc(1.5)  # the weaker core is claimed
    assert classes(32, east=45, east2=44) == disc(1.5) | disc(1.5, 2)
    assert classes(27, 2000, USUAL._replace(wider_from=30), east=35) == disc(0)
    assert not classes(20, 2000, USUAL._replace(peakedness=14), east=29)


def test_against_a_plain_reference_in_any_orientation():
    assert 0.02 < FOUND.mean() < 0.2
    for turn in (lambda x: x, lambda x: x[:, ::-1], lambda x: x.swapaxes(1, 2)):
        assert (convective(turn(DBZ), 2000, 2000, USUAL) == turn(FOUND)).all()


def volume(heights=(1000.0, 2400, 4000)):
    z = xr.DataArray(list(heights), dims="z", attrs={"units": "m"})
    data = scans().assign_coords(z=z)
    return data.assign(DBZH=data.DBZH + xr.Variable("z", z.values - 2400) / 500)


def on_the_globe():
    degrees = np.degrees(KM / 6371)
    lat, lon = -12 + degrees, 180 + degrees / np.cos(np.radians(12))
    return (
        scans().rename(y="lat", x="lon").assign_coords(lat=lat[::-1], lon=(lon + 180) % 360 - 180)
    )


def as_wrf():
    data = volume((500.0, 2400, 4000)).rename(
        DBZH="REFL_10CM", z="bottom_top", y="south_north", x="west_east"
    )
    geopotential = xr.DataArray(9.81 * np.array([0, 1500, 3300, 5000.0]), dims="bottom_top_stag")
    data = data.drop_vars(["bottom_top", "south_north", "west_east"]).fillna(-35)
    return data.assign(PH=0 * geopotential, PHB=geopotential).assign_attrs(DX=2000.0, DY=2000.0)


FLAGS = {"flag_values": [0, 1, 3], "flag_meanings": "no_echo convective non_convective"}
FORMS = {
    "plain": scans(),
    "transposed": scans().transpose("x", "time", "y"),
    "linear": scans(np.nan_to_num(10 ** (DBZ / 10)), units="mm^6 m^-3"),
    "undeclared fill": scans(np.nan_to_num(DBZ, nan=-999)),
    "volume": volume(),
    "latitude and longitude": on_the_globe(),
    "a model": as_wrf(),
    "classes": scans(CODES, "kind", **FLAGS),
    "a disowned twin": scans().assign(Z=(scans().DBZH + 9).assign_attrs(comment="Do not use.")),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_caf(tmp_path, form):
    FORMS[form].to_netcdf(tmp_path / "s.nc")
    series = stocaf.read_radar(tmp_path / "s.nc", "39km")
    np.testing.assert_allclose(series.caf, CAF, rtol=0.02 if form == "linear" else 1e-9)
    np.testing.assert_allclose(series.area, 4e6 * (DISTANCE < 39).sum(), rtol=1e-3)
    assert (series.time == TIMES).all()


@pytest.mark.parametrize(
    ("data", "cause", "way_out"),
    [
        (scans().rename(y="azimuth", x="range"), "polar.*Cartesian", None),
        (scans(10 ** (DBZ / 10)), "cannot be dBZ.*units='mm6/m3'", {"units": "mm6/m3"}),
        (scans(units="mm6 m-3"), "as dBZ would.*units='dBZ'", {"units": "dBZ"}),
        (scans(long_name="x"), "no units.*units='dBZ'", {"units": "dBZ"}),
        (scans().drop_vars(["x", "y"]), "spacing.*spacing", {"spacing": "2km"}),
        (scans().assign_coords(x=KM, y=KM), "grid_units='km'", {"grid_units": "km"}),
        (scans().assign_coords(x=("x", KM**3, {"units": "km"})), "not evenly", None),
        (
            volume((1000.0, 2400, 4000)).assign_coords(z=lambda d: d.z + 5000),
            "height='6000m'",
            {"height": "7.4km"},
        ),
        (scans().assign(TH=scans().DBZH), "ambiguous.*name.*DBZH.*TH", {"name": "TH"}),
        (scans(CODES, "convsf", units="1"), "convective_class", {"convective_class": 1}),
    ],
)
def test_bad_input_names_the_way_out(data, cause, way_out):
    with pytest.raises(stocaf.InputError, match=cause):
        stocaf.read_radar(data, "39km")
    if way_out:
        np.testing.assert_allclose(stocaf.read_radar(data, "39km", **way_out).caf, CAF, rtol=0.02)


def test_the_domain():
    with pytest.raises(stocaf.InputError, match="no echo and out of range.*radius='40km'"):
        stocaf.read_radar(scans())
    with pytest.raises(stocaf.InputError, match="give a unit, as in 39km"):
        stocaf.read_radar(scans(), 39)
    ring = (DISTANCE >= 11) & (DISTANCE < 39)
    found = stocaf.read_radar(scans(), "39km", inner_radius="11km").caf
    np.testing.assert_allclose(found, FOUND[:, ring].mean(1))
    north = (scans().y > 0) & (scans().x > -9)
    found = stocaf.read_radar(scans(), mask=north.T[:, ::-1]).caf
    np.testing.assert_allclose(found, FOUND[:, north.values].mean(1))
    # Where no echo has a value of its own, the file shows its range, and what each scan missed.
    marked = np.where(DISTANCE < 39, np.nan_to_num(DBZ, nan=-32), np.nan)
    marked[1, :20], marked[2] = np.nan, np.nan
    found = stocaf.read_radar(scans(marked)).caf
    np.testing.assert_allclose(found, CAF * [1, np.nan, np.nan, 1, 1, 1], rtol=0.1)


def test_a_missing_scan_is_never_zero():
    blank = scans(DBZ * np.array([1, np.nan, np.nan, 1, 1, 1])[:, None, None])
    with pytest.warns(stocaf.StocafWarning, match="2 scan.*count as missing"):
        assert np.isnan(stocaf.read_radar(blank, "39km").to_dataarray()[:, 1:3]).all()
    assert (stocaf.read_radar(blank, "39km", blank="clear").caf[1:3] == 0).all()
    flagged = blank.assign(isfile=("time", [1, 1, 0, 0, 1, 1]))
    np.testing.assert_allclose(
        stocaf.read_radar(flagged, "39km").caf, CAF * [1, 0, np.nan, np.nan, 1, 1]
    )


def test_boxes_and_cells():
    codes = np.zeros((6, 41, 41))
    codes[:, 20:25, 20:22] = codes[:, 25, 22] = codes[:, 10:20, 10:20] = 1
    codes[:, 19, 19] = 0
    series = stocaf.read_radar(scans(codes, "kind", **FLAGS), box="20km,40km")
    small = series.isel(box=series.box_size == 2e4, time=0)
    assert series.sizes["box"] == 16 + 4 and (series.cells == 2).all()
    assert sorted(small.box_caf.values)[-3:] == [0, 0.11, 0.99] and (small.box_area == 4e8).all()
    fullest = small.isel(small.box_caf.argmax(...))
    assert (fullest.box_x, fullest.box_y) == (-11000, -11000)


@pytest.mark.parametrize("workers", [None, 1, 2])
def test_a_bad_file_costs_only_itself(tmp_path, workers):
    for k in range(6):
        volume().isel(time=[k]).to_netcdf(tmp_path / f"{5 - k}.nc")
    (tmp_path / "0.nc").write_bytes((tmp_path / "0.nc").read_bytes()[:3000])
    volume().isel(time=[2], x=slice(30)).to_netcdf(tmp_path / "3.nc")
    with pytest.warns(stocaf.StocafWarning) as caught:
        series = stocaf.read_radar(tmp_path, "39km", workers=workers)
    said = " ".join(str(warning.message) for warning in caught)
    assert re.search("0.nc: .*damaged.*3.nc: its grid", said) and "3.nc" in series.skipped_files
    np.testing.assert_allclose(series.caf, CAF[[0, 1, 3, 4]])


def test_the_command(tmp_path):
    scans().to_netcdf(tmp_path / "s.nc")
    for name in ("caf.nc", "caf.csv"):
        cli(*f"radar s.nc -o {name} --radius 39km --box 20km --plot s.png".split(), cwd=tmp_path)
        omega = {"time": TIMES, "omega [Pa/s]": np.zeros(6)}
        caf = stocaf.read_series(omega, y_source=tmp_path / name).caf
        np.testing.assert_allclose(caf, CAF)
        assert caf.area_m2 == 4e6 * (DISTANCE < 39).sum()
    assert_conforms(tmp_path / "caf.nc")
    assert (tmp_path / "s.png").stat().st_size > 20000


def test_the_example_and_the_commands_in_the_docs(tmp_path):
    output = run(sys.executable, ROOT / "examples" / "07_radar_to_table.py", tmp_path).stdout
    ascent, descent = map(float, re.findall(r"Pa/s: (\S+)", output))
    table = stocaf.fortran.Closure(tmp_path / "site.stocaf", "copula", 1).table
    assert ascent > 3 * descent and table.metadata["credit"] == "SYNTHETIC"
    assert table.metadata["domain_area_m2"] == pytest.approx(np.pi * 75e3**2, rel=0.01)

    for made in ("caf.nc", "site.stocaf"):
        (tmp_path / made).unlink()
    assert "CRPS" in pages.run_commands("docs/how-to/radar.md", tmp_path)
    assert (tmp_path / "caf.png").exists() and (tmp_path / "site.stocaf").exists()
