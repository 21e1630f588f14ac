"""netCDF files in several producers' styles (synthetic), and the real ones."""

import netCDF4
import numpy as np
import pytest

import stocaf
from support.building import ROOT

N = 8
OMEGA, RAIN = np.linspace(-9, 5, N), np.linspace(2, 0, N)  # at 500 hPa, in hPa/h and mm/h
LEVELS = np.array([1000.0, 850, 600, 450, 200])
PROFILE = OMEGA[:, None] + (LEVELS - 500) / 100
HOURS = 6.0 * np.arange(N)
TIMES = np.datetime64("1999-07-24") + HOURS.astype("timedelta64[h]")
CF = {
    "time": ("time", HOURS / 24, {"units": "days since 1999-7-24"}),
    "plev": ("plev", 100 * LEVELS, {"units": "Pa"}),
    "wap": ("time plev", PROFILE / 36, {"units": "Pa s-1"}),
    "pr": ("time", RAIN / 3600, {"units": "kg m-2 s-1", "standard_name": "precipitation_flux"}),
    "prc": ("time", RAIN / 9000, {"units": "kg m-2 s-1", "long_name": "Convective Precipitation"}),
}
PACKED = {"scale_factor": 1e-7, "add_offset": -0.1, "_FillValue": np.int32(-1)}
STYLES = {
    "cmip": CF,
    "era5": {
        "valid_time": (
            "valid_time",
            932774400 + 3600 * HOURS,
            {"units": "seconds since 1970-01-01"},
        ),
        "pressure_level": ("pressure_level", LEVELS[::-1], {"units": "millibars"}),
        "w": (
            "valid_time pressure_level",
            np.round((PROFILE[:, ::-1] / 36 + 0.1) / 1e-7).astype("i4"),
            {"units": "Pa s**-1", "long_name": "Vertical velocity"} | PACKED,
        ),
        "mtpr": ("valid_time", RAIN / 3600, {"units": "kg m**-2 s**-1"}),
    },
    "scam": {
        "nbdate": ("", np.int32(19990724), {}),
        "tsec": ("t", (3600 * HOURS).astype("i4"), {"units": "s"}),
        "levs": ("z", LEVELS, {"units": "MB"}),
        "OMEGA": ("z t lat", 24 * PROFILE.T[..., None], {"units": "hPa/day"}),
        "omega_sfc": ("t", 0 * HOURS, {"units": "hPa/day"}),
        "PRECT": ("lat t", RAIN[None] / 3.6e6, {"units": "m/s", "missing_value": "-9999"}),
        "PW": ("t", HOURS, {"units": "cm", "long_name": "precipitable water"}),
    },
    "arm": {
        "base_time": ("", np.int32(932774400), {"units": "seconds since 1970-1-1 0:00:00 0:00"}),
        "time_offset": ("time", 3600 * HOURS, {"units": "seconds"}),
        "lev": ("lev", LEVELS, {"units": "mb"}),
        "vv": ("time lev", PROFILE, {"units": "mb/hr", "long_name": "Vertical_Pressure_Velocity"}),
        "var7": ("time", 24 * RAIN, {"units": "mm d-1", "long_name": "Surface Precipitation"}),
        "qc_precip": ("time", 0 * HOURS, {"units": "1"}),
    },
    "old ncep": CF | {"time": ("time", 17519040 + HOURS, {"units": "hours since 1-1-1 00:00:0.0"})},
    "pressure as a field": CF
    | {
        "plev": ("plev", 10000 - 10 * LEVELS, {"units": "m"}),
        "pa": ("time plev", 100 * LEVELS + 0 * PROFILE, {"units": "Pa"}),
    },
    "hybrid": CF
    | {
        "plev": (
            "plev",
            LEVELS + 20,
            {
                "units": "hPa",
                "standard_name": "atmosphere_hybrid_sigma_pressure_coordinate",
                "formula_terms": "a: hyam b: hybm p0: P0 ps: PS",
            },
        ),
        "hyam": ("plev", LEVELS / 2000, {}),
        "hybm": ("plev", LEVELS / 1800, {}),
        "P0": ("", 1e5, {"units": "Pa"}),
        "PS": ("time", np.full(N, 9e4), {"units": "Pa"}),
    },
}


def write(directory, variables, form="NETCDF4"):
    with netCDF4.Dataset(directory / "obs.nc", "w", format=form) as file:
        for name, (dims, values, attributes) in variables.items():
            values, attributes = np.asarray(values), dict(attributes)
            for dim, size in zip(dims.split(), values.shape, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            fill = attributes.pop("_FillValue", None)
            variable = file.createVariable(name, values.dtype, dims.split(), fill_value=fill)
            variable.set_auto_maskandscale(False)
            variable[...] = values
            variable.setncatts(attributes)
    return directory / "obs.nc"


def assert_right(series):
    np.testing.assert_allclose(series.omega, OMEGA, atol=1e-5)
    np.testing.assert_allclose(series.rain, RAIN, atol=1e-9)


@pytest.mark.parametrize("style", STYLES)
def test_styles(tmp_path, style):
    series = stocaf.read_series(write(tmp_path, STYLES[style]), "rain")
    assert_right(series)
    assert (series.time.values == TIMES).all()


@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
def test_model_calendars_give_transitions_across_february(tmp_path, calendar):
    time = "time", HOURS, {"units": "hours since 0004-02-28", "calendar": calendar}
    series = stocaf.read_series(write(tmp_path, CF | {"time": time}), "rain")
    assert series.time.values[-1].day == (29 if calendar == "360_day" else 1)
    assert stocaf.train(series, tail=(-0.1, 0), memory="6h").info()["transitions"]["count"] == N - 1
    assert stocaf.sample("darwin-caf", series, model="markov", seed=1, dt="3h").time.size == 15


@pytest.mark.parametrize(
    ("fill", "attributes"),
    [
        (-277.75, {"_FillValue": np.float32(-277.75)}),
        (-1.5, {"missing_value": -1.5}),
        (-1.5, {"missing_value": "-1.5"}),
        (-1.5, {"valid_range": [-1.0, 1.0]}),
        (-277.75, {}),
        (9.96921e36, {}),
    ],
)
def test_fill_values_at_a_neighbouring_level(tmp_path, fill, attributes):
    omega = (PROFILE / 36).astype("f4")
    omega[3, 2] = omega[4, 0] = fill
    path = write(tmp_path, CF | {"wap": ("time plev", omega, {"units": "Pa/s"} | attributes)})
    assert np.flatnonzero(np.isnan(stocaf.read_series(path, None).omega)).tolist() == [3]
    assert np.isfinite(stocaf.read_series(path, None, level=450).omega).all()


@pytest.mark.parametrize("attributes", [{"units": "mb"}, {}])
def test_levels_that_can_only_be_pascals(tmp_path, attributes):
    with pytest.warns(stocaf.StocafWarning, match="can only be Pa"):
        assert_right(
            stocaf.read_series(
                write(tmp_path, CF | {"plev": ("plev", 100 * LEVELS, attributes)}), "rain"
            )
        )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"plev": ("plev", LEVELS, {"units": "Pa"})}, "2 to 10 hPa.*level_units"),
        ({"plev": ("plev", LEVELS, {})}, "level_units"),
        ({"plev": ("plev", 9 * LEVELS, {"units": "mb"})}, "cannot be read as pressures"),
        ({"plev": ("plev", 20 * LEVELS, {"units": "m"})}, "cannot be read as pressures"),
        ({"plev": None}, "lacks their pressures"),
        ({"omega": CF["wap"]}, "ambiguous.*omega_name.*wap.*omega"),
        ({"wap": None, "x": CF["wap"]}, "no omega.*omega_name.*x"),
        ({"wap": ("time plev", PROFILE, {})}, "no units"),
        ({"pr": ("time", RAIN, {"units": "m"}), "prc": None}, "amount"),
        ({"pr": ("time", RAIN, {"units": "m/s"}), "prc": None}, "check its units"),
        ({"time": ("time", HOURS, {})}, "time_units"),
        ({"time": ("time", HOURS, {"units": "months since 2000-1-1"})}, "time_units"),
    ],
)
def test_refusals(tmp_path, change, cause):
    variables = {name: variable for name, variable in (CF | change).items() if variable}
    with pytest.raises(stocaf.InputError, match=cause):
        stocaf.read_series(write(tmp_path, variables), "rain")


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_truncated_file(tmp_path, form):
    path = write(tmp_path, CF, form)
    path.write_bytes(path.read_bytes()[:-16])
    with pytest.raises(stocaf.InputError, match="truncated|damaged"):
        stocaf.read_series(path, "rain")


@pytest.mark.filterwarnings("ignore:lev is labelled mb")
@pytest.mark.parametrize("level", [500, 700])
@pytest.mark.parametrize("site", ["twpice", "kwajex", "toga_coare", "gate", "dynamo_revelle"])
def test_real_files_give_their_csv(data, site, level):
    name = "Prec_radar" if site == "gate" else None
    found = stocaf.read_series(
        data / "netcdf" / f"{site}.nc", "rain", level, y_name=name, interval="6h"
    )
    expected = stocaf.read_series(data / f"{site}_6h.csv", "rain", level)
    assert (found.time.values == expected.time.values).all()
    for key in ("omega", "rain"):
        np.testing.assert_allclose(found[key], expected[key], rtol=1e-5)


def test_a_pressure_at_the_first_time_only(caplog):
    with caplog.at_level("INFO", "stocaf"):
        series = stocaf.read_series(ROOT / "tests" / "faults" / "initial_pressure.nc", None)
    np.testing.assert_allclose(series.omega, -3.6)
    assert "the pressure pa, which the file gives for one time only" in caplog.text


def test_units_in_brackets():
    series = stocaf.read_series(ROOT / "tests" / "faults" / "bracketed_units.nc", None)
    np.testing.assert_allclose(series.omega, -3.6)
