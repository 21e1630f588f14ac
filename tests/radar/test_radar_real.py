"""`read_radar` on real scans."""

import runpy

import numpy as np
import pytest
import xarray as xr

import stocaf
from support.building import ROOT


@pytest.fixture
def radar(data):
    return data / "radar"


def test_our_classes_mean_what_the_published_ones_do(radar):
    published = stocaf.read_radar(radar / "darwin_20170304_classes.nc", "140km").caf
    ours = stocaf.read_radar(radar / "darwin_20170304_reflectivity.nc", "140km").caf
    assert float(published.mean()) == pytest.approx(0.0384, abs=5e-5)
    assert float(ours.mean()) == pytest.approx(0.0390, abs=5e-5)
    assert xr.corr(published, ours) > 0.996


@pytest.mark.parametrize(
    ("name", "options", "scans"),
    [
        ("darwin_20161210_volume.nc", {}, 1),
        ("manaus_20140201_reflectivity.nc", {}, 240),
        (
            "kwajalein_19990811.nc",
            {
                "time_units": "seconds since 1970-01-01",
                "grid_units": "m",
                "units": "dBZ",
                "height": 0,
            },
            1,
        ),
    ],
)
def test_other_radars(radar, name, options, scans):
    series = stocaf.read_radar(radar / name, "140km", **options)
    assert series.caf.count() == scans and 0.005 < series.caf.mean() < 0.1
    np.testing.assert_allclose(series.area, np.pi * 140e3**2, rtol=0.003)


@pytest.mark.full
def test_against_pyart(radar, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    with_pyart = runpy.run_path(str(ROOT / "benchmarks" / "radar.py"))["with_pyart"]
    day = xr.load_dataset(radar / "darwin_20170304_reflectivity.nc").isel(time=slice(5, None, 24))
    volume = xr.load_dataset(radar / "darwin_20161210_volume.nc", decode_coords=False)
    for data, dbz in ((day, day.reflectivity), (volume, volume.reflectivity_gridded_Z.sel(z=2500))):
        ours = stocaf.read_radar(data, "140km")
        theirs = sum((with_pyart(scan) == 2).sum() for scan in dbz.values)
        assert float((ours.caf * ours.area).sum()) / 2500**2 == pytest.approx(theirs, rel=0.1)
