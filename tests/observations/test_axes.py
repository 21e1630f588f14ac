"""Every dimension and scalar coordinate is accounted for, as time, level or column."""

import numpy as np
import pytest
import xarray as xr

import stocaf
from support.files import HOURS, PASCALS, SI, TIME, TIMES, dataset, field, omega_at, profile, saved

PA = {"units": "Pa"}
SINCE = TIME[2]
SIGMA = np.linspace(0, 1, 7)
HALVES = 60000 * (SIGMA[1:] + SIGMA[:-1]) / 2
W = 0.1 / (50000 / 287.04 / 260 * 9.80665)


def timed(values, units, **more):
    return dataset(time=("time", values, {"units": units} | more))


def forecast(**more):
    return dataset(
        time=("time", [0.0, 24], SINCE | {"standard_name": "forecast_reference_time"}),
        lead=("lead", [0.0, 360, 720, 1080], {"units": "minutes"}),
        omega=field("time lead", np.full((2, 4), -0.1), **SI),
        **more,
    )


def bounded(stamps, **attributes):
    return dataset(
        time=("time", stamps, SINCE | {"bounds": "edges"}),
        edges=(("time", "two"), HOURS[:, None] + [-3, 3]),
        omega=field("time", -0.1, **SI, **attributes),
    )


RIGHT = {
    "stamps at the end": bounded(HOURS + 3, cell_methods="area: time: mean"),
    "stamps at the start": bounded(HOURS - 3),
    "snapshots beside means": bounded(HOURS).assign(
        edges=(("time", "two"), HOURS[:, None] + [-6, 0]),
        t=field("time", 1, cell_methods="time: mean"),
    ),
    "origin with an hour": timed(HOURS + 7, "hours since 2019-12-31T17"),
    "origin with a zone": timed(HOURS, "hours since 2019-12-31 18:30:00 GMT-5:30"),
    "origin with an offset": timed(HOURS * 60, "minutes since 2020-1-1 9:0:0.0 +0900"),
    "origin by month name": timed(HOURS / 24 + 1, "DAYS since 31-DEC-2019 00:00:00"),
    "origin that can only be day first": timed(HOURS + 24, "h since 31.12.2019"),
    "absolute days": timed(20200101 + HOURS / 24, "day as %Y%m%d.%f"),
    "steps": forecast(),
    "steps with valid times": forecast(when=field("time lead", HOURS.reshape(2, 4), **SINCE)),
    "its own time axis": dataset(
        time=("time", [0.0], SINCE), t2=("t2", HOURS, SINCE), omega=("t2", np.full(8, -0.1), SI)
    ),
    "text beside the axis": dataset(stamp=("time", np.array([b"01/02/2020 (00:00)"] * 8))),
    "a field on an odd dimension": profile(
        "q", lvp=field("time q", PASCALS / 100, units="millibars")
    ),
    "a field beside level numbers": profile(
        "k", k=("k", np.arange(5)), PRESF=field("time k", PASCALS, **PA)
    ),
    "a field beside heights": profile(
        "zh", zh=("zh", 1e4 - PASCALS / 10, {"units": "m"}), pa_x=field("zh", PASCALS, **PA)
    ),
    "perturbation and base": profile(
        "bottom_top",
        P=field("time bottom_top", PASCALS * 0 - 40, **PA),
        PB=field("time bottom_top", PASCALS + 40, **PA),
    ),
    "coefficients on a dimension of their own": profile(
        "mlev",
        PASCALS[1:],
        mlev=("mlev", [2.0, 3, 4, 5], {"formula_terms": "ap: A b: B ps: PSURF"}),
        A=field("n", PASCALS / 200, units="hPa"),
        B=field("n", PASCALS / 160000),
        PSURF=field("time", 80000.0, **PA),
    ),
    "coefficients on interfaces": profile(
        "pfull",
        HALVES,
        pfull=("pfull", HALVES / 60, {"units": "hPa"}),
        ak=field("phalf", 0 * SIGMA, **PA),
        bk=field("phalf", SIGMA),
        ps=field("time", 600.0, units="hPa"),
    ),
    "one level": dataset().assign_coords(plev=((), 50000.0, PA)),
    "another variable's level": dataset(
        omega=field("time", -0.1, coordinates="p", **SI),
        p=((), 500, {"units": "hPa"}),
        tas=field("time", 300, coordinates="height"),
        height=((), 2, {"units": "m", "axis": "Z"}),
    ),
    "versions": dataset(
        EXPVER=("EXPVER", [5, 1]),
        omega=field(
            "time EXPVER", np.where((HOURS > 20)[:, None] == [True, False], -0.1, np.nan), **SI
        ),
    ),
    "a twin at the surface": profile(
        "lev", lev=("lev", PASCALS, PA), wap_bottom=field("time", 0.0, **SI)
    ),
}


@pytest.mark.parametrize("name", RIGHT)
@pytest.mark.parametrize("by_xarray", [False, True], ids=["path", "opened"])
def test_the_right_series(tmp_path, name, by_xarray):
    source = saved(RIGHT[name], tmp_path)
    if by_xarray:  # which cannot decode every origin, and drops the end of some
        source = xr.load_dataset(source, decode_times=not name.startswith("origin"))
    series = stocaf.read_series(source, None)
    assert series.omega.dims == ("time",) and (series.time.values == TIMES).all()
    np.testing.assert_allclose(series.omega, -3.6)


HEIGHTS = ("zlay", 1e4 - PASCALS / 10, {"units": "m"})
NOMINAL = ("lev", PASCALS / 100, {"units": "hPa", "long_name": "hybrid level"})


@pytest.mark.parametrize(
    ("data", "cause", "way_out"),
    [
        (timed(HOURS + 48, "hours since 12/30/19"), "ambiguous", {"date_order": "mdy"}),
        (timed(HOURS - 24, "hours since 02/01/2020"), "ambiguous", {"date_order": "dmy"}),
        (
            timed(HOURS, "hours since 2020-01-01 00:00 ACST"),
            "origin",
            {"time_units": SINCE["units"]},
        ),
        (timed(HOURS, "hours since 2020-01-01 noon"), "origin", None),
        (profile("zlay", zlay=HEIGHTS), "has no pressures", None),
        (profile("d", d=("d", HEIGHTS[1], {"units": "km"})), "has no pressures", None),
        (profile("nLayers"), "lacks their pressures", None),
        (profile("nLayers", x=field("nLayers", PASCALS)), "lacks their", {"pressure_name": "x"}),
        (profile("lev", lev=NOMINAL), "follow the terrain", {"pressure_name": "lev"}),
        (
            profile("k", a=field("k", PASCALS, **PA), b=field("k", PASCALS + 9, **PA)),
            "ambiguous",
            {"pressure_name": "a"},
        ),
        (profile("k", PASCALS[:2], p=field("time k", PASCALS[:2], **PA)), "700 to 900 hPa", None),
        (dataset().assign_coords(levelist=700), "level=700", {"level": 700}),
        (dataset(plev=((), 700, {"units": "mbar"})), "level=700", {"level": 700}),
        (
            dataset().assign_coords(z=((), 5800, {"units": "m"})),
            "no pressures",
            {"pressure_name": "500hPa"},
        ),
        (dataset(omega=field("time", np.nan, **SI)), "nothing is usable", None),
        (dataset(omega=field("time", W, units="m/s")), "no density or temperature", None),
        (profile("run", run=("run", HOURS[:5], SINCE)), "second time dimension", None),
    ],
)
@pytest.mark.filterwarnings("ignore::stocaf.StocafWarning")
def test_what_cannot_be_accounted_for_is_refused(tmp_path, data, cause, way_out):
    with pytest.raises(stocaf.InputError, match=cause):
        stocaf.read_series(saved(data, tmp_path), None)
    if way_out:
        series = stocaf.read_series(saved(data, tmp_path), None, **way_out)
        assert (series.time.values == TIMES).all()
        np.testing.assert_allclose(series.omega, np.full(8, -3.6))


def test_misspelt_levels_that_can_only_be_hectopascals(tmp_path):
    data = profile("plev", plev=("plev", PASCALS / 100, {"units": "millibarrs"}))
    with pytest.warns(stocaf.StocafWarning, match="can only be hPa"):
        np.testing.assert_allclose(stocaf.read_series(saved(data, tmp_path), None).omega, -3.6)


def test_one_time_is_the_valid_one():
    data = xr.Dataset(
        {"w": ("values", [-0.1, -0.2], SI)},
        {"time": TIMES[0], "step": TIMES[2] - TIMES[0], "valid_time": TIMES[2]},
    )
    series = stocaf.read_series(data, None)
    assert series.time.values == TIMES[2] and series.omega.values.tolist() == [[-3.6, -7.2]]


def test_stations_with_their_own_pressure_and_altitude_are_columns():
    data = profile(
        "n", ps=field("time n", PASCALS, **PA), elevation=field("n", 1e4 - PASCALS / 10, units="m")
    )
    np.testing.assert_allclose(stocaf.read_series(data, None).omega[0], 36 * omega_at(PASCALS))


@pytest.mark.parametrize(
    "air",
    [
        {"TEMP": field("time k", PASCALS * 0 - 13.15, units="degC")},
        {"rho": field("time k", PASCALS / 287.04 / 260, units="kg/m3")},
        {
            "T": field(
                "time k",
                PASCALS * 0 + 260 * 2**0.2854 - 300,
                units="K",
                description="perturbation potential temperature",
            )
        },
    ],
)
@pytest.mark.parametrize(
    "w",
    [
        field("time k", np.full(5, 100 * W), units="cm/s"),
        field("time k_stag", np.full(6, W), units="m s-1"),
    ],
)
def test_omega_from_w(air, w):
    data = dataset(omega=None, W=w, pres=field("time k", PASCALS, **PA), **air)
    with pytest.warns(stocaf.StocafWarning, match="derived as -rho g w from W"):
        np.testing.assert_allclose(stocaf.read_series(data, None).omega, np.full(8, -3.6))


GRID = dataset(
    omega=field("time lat lon", -np.arange(12.0).reshape(3, 4) / 36, **SI),
    lat=("lat", [-20.0, -10, 0], {"units": "degrees_north"}),
    lon=("lon", [0.0, 90, 180, 270], {"units": "degrees_east"}),
)
MESH = dataset(
    omega=field("time nCells", -np.arange(3.0) / 36, **SI),
    latCell=field("nCells", np.radians([0, -12, 5]), units="rad"),
    lonCell=field("nCells", np.radians([0, 131, 200]), units="rad"),
    name=("nCells", ["A", "Darwin", "C"]),
)


@pytest.mark.parametrize(
    ("data", "at", "number"),
    [
        (GRID, "lat=-12.4,lon=101", 5),
        (GRID, {"latitude": 1, "longitude": -80}, 11),
        (MESH, "lat=-12.4, lon=130", 1),
        (MESH, "Darwin", 1),
        (MESH, "nCells=2", 2),
    ],
)
def test_picking_a_column(tmp_path, data, at, number):
    options = {"model": "copula", "seed": 1, "dt": "3h"}
    one = stocaf.run_column("darwin-caf", saved(data, tmp_path), at=at, rho=1, **options)
    every = stocaf.sample("darwin-caf", data, **options).caf.values.reshape(15, -1)
    np.testing.assert_allclose(one.omega, -number)
    np.testing.assert_allclose(one.caf[0], every[:, number], rtol=1e-9)


@pytest.mark.parametrize(
    ("at", "cause"), [("lat=-12", "fits 4"), ("lat=80,lon=180", "outside"), ("Perth", "fits 0")]
)
def test_a_pick_must_fit_one_column(at, cause):
    with pytest.raises(stocaf.InputError, match=cause):
        stocaf.read_series(GRID.assign_coords(lon=GRID.lon / 9), None, at=at)
