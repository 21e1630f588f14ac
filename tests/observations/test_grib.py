"""GRIB files, made here with ecCodes from synthetic values."""

import logging
from itertools import product

import numpy as np
import pyproj
import pytest

import stocaf
from stocaf.observations.files import grib_grids
from support.building import ROOT
from support.grib import FIELD, LAT, LON, message

FAULTS = ROOT / "tests" / "faults"


def omega(tmp_path, *messages, **options):
    (tmp_path / "a.grib2").write_bytes(b"".join(messages))
    return stocaf.read_series(tmp_path / "a.grib2", None, **options).omega[0]


@pytest.mark.parametrize("name", ["two_level_types", "heading", "many_fields", "column_major"])
def test_awkward_files(name):
    found = stocaf.read_series(FAULTS / f"{name}.grib2", None).omega
    np.testing.assert_allclose(found.sel(latitude=10) if "column" in name else found, -3.6, 1e-6)


def test_spectral_fields_are_refused():
    with pytest.raises(stocaf.InputError, match="spherical harmonics; transform it.*sp2gp"):
        stocaf.read_series(FAULTS / "spectral.grib2", None)


def test_only_the_needed_messages_are_decoded(tmp_path, monkeypatch):
    decoded, original = [], grib_grids.values

    def counted(one, shape):
        decoded.append((one["shortName"], one["level"]))
        return original(one, shape)

    monkeypatch.setattr(grib_grids, "values", counted)
    levels = product("twu", (300, 400, 600, 700))
    found = omega(tmp_path, *(message(FIELD * p / 500, shortName=n, level=p) for n, p in levels))
    assert set(decoded) == {("w", 400), ("w", 600)}
    np.testing.assert_allclose(found, 36 * FIELD, 0.03, 1e-5)


@pytest.mark.parametrize(("west", "north", "columns", "zigzag"), list(product((0, 1), repeat=4)))
def test_every_scanning_order(tmp_path, west, north, columns, zigzag):
    j, i = slice(None, None, 1 - 2 * north), slice(None, None, 1 - 2 * west)
    stored = (FIELD[j, i].T if columns else FIELD[j, i]).copy()
    stored[1::2] = stored[1::2, :: 1 - 2 * zigzag]
    keys = {"scanningMode": 128 * west + 64 * north + 32 * columns + 16 * zigzag}
    for end, at in (("First", 0), ("Last", -1)):
        keys |= {
            f"latitudeOf{end}GridPointInDegrees": LAT[j][at],
            f"longitudeOf{end}GridPointInDegrees": LON[i][at],
        }
    found = omega(tmp_path, message(stored, **keys)).sel(latitude=LAT, longitude=LON)
    np.testing.assert_allclose(found, 36 * FIELD, atol=1e-5)


@pytest.mark.parametrize("mode", [64, 0, 128, 192, 96])
def test_a_lambert_grid_from_any_corner(tmp_path, mode):
    keys = {"gridType": "lambert", "shapeOfTheEarth": 6, "Nx": 6, "Ny": 4, "scanningMode": mode}
    keys |= {"DxInMetres": 5e4, "DyInMetres": 5e4, "LoVInDegrees": 100}
    keys |= dict.fromkeys(["LaDInDegrees", "Latin1InDegrees", "Latin2InDegrees"], 20)
    keys |= {"latitudeOfFirstGridPointInDegrees": 20, "longitudeOfFirstGridPointInDegrees": 100}
    found = omega(tmp_path, message(FIELD.T if mode & 32 else FIELD, **keys))
    plane = pyproj.Proj("+proj=lcc +lat_0=20 +lat_1=20 +lon_0=100 +R=6371229")
    x, y = plane(found.longitude.values, found.latitude.values)
    j, i = np.indices((4, 6)) * 5e4
    np.testing.assert_allclose([x, y], [-i if mode & 128 else i, j if mode & 64 else -j], atol=50)
    np.testing.assert_allclose(found, 36 * FIELD, atol=1e-5)


def test_hybrid_levels_with_lnsp(tmp_path):
    a, b = np.array([0, 8000, 6000, 2000, 0.0]), np.array([0, 0.2, 0.5, 0.8, 1])
    hybrid = {"typeOfLevel": "hybrid", "PVPresent": 1, "pv": np.append(a, b)}
    surface = 9e4 + 1e5 * FIELD + 1e4
    half = a[:, None, None] + b[:, None, None] * surface
    profile = (half[1:] + half[:-1]) / 2 / 5e4 - 1.1  # It is -0.1 Pa/s at 500 hPa.
    levels = [message(profile[k - 1], **hybrid, level=k) for k in (2, 3, 4)]
    lnsp = message(np.log(surface), **hybrid, level=1, shortName="lnsp")
    np.testing.assert_allclose(omega(tmp_path, *levels, lnsp), -3.6, 1e-3)
    with pytest.raises(stocaf.InputError, match="lacks the surface pressure"):
        omega(tmp_path, *levels)


def test_damage_and_conflicts_are_refused(tmp_path):
    with pytest.raises(stocaf.InputError, match="damaged"):
        omega(tmp_path, message(), message(level=400)[:-30])
    with pytest.raises(stocaf.InputError, match="different values for one time and level"):
        omega(tmp_path, message(), message(FIELD + 1))
    np.testing.assert_allclose(omega(tmp_path, message(), message()), 36 * FIELD, atol=1e-5)


@pytest.mark.parametrize("mode", [64, 0, 128, 192])
def test_a_mercator_grid_from_any_corner(tmp_path, mode):
    plane = pyproj.Proj("+proj=merc +lat_ts=20 +R=6371229")
    j, i = np.indices((4, 6)) * 5e4
    x, y = plane(130, -12)
    lon, lat = plane(x + (-i if mode & 128 else i), y + (j if mode & 64 else -j), inverse=True)
    keys = {"gridType": "mercator", "shapeOfTheEarth": 6, "Ni": 6, "Nj": 4, "scanningMode": mode}
    keys |= {"DiInMetres": 5e4, "DjInMetres": 5e4, "LaDInDegrees": 20, "orientationOfTheGrid": 0}
    for end, at in (("First", 0), ("Last", -1)):
        keys[f"latitudeOf{end}GridPointInDegrees"] = lat.flat[at]
        keys[f"longitudeOf{end}GridPointInDegrees"] = lon.flat[at]
    found = omega(tmp_path, message(**keys))
    np.testing.assert_allclose([found.latitude, found.longitude], [lat.flat, lon.flat], atol=1e-4)


def test_cfgribs_logger_is_left_alone(tmp_path):
    omega(tmp_path, message())
    assert logging.getLogger("cfgrib").level == logging.NOTSET
