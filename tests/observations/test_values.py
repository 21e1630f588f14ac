"""Which variable is y, and what its numbers mean."""

import numpy as np
import pint
import pytest
import xarray as xr

import stocaf
from support.files import HOURS, SI, TIME, TIMES, dataset, field, saved

RAIN = np.array([0, 0.1, 20, 40, 0, 3, 1, 2])
MM = {"units": "mm/h"}
FLAGGED = np.where(HOURS == 12, np.nan, RAIN)
BAD = (HOURS == 12).astype("i4")


def rain(**variables):
    return dataset(**{name: ("time", *about) for name, about in variables.items()})


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (rain(PRECC=(RAIN / 4, MM), PRECT=(RAIN, MM), PRECSL=(0 * RAIN, MM)), RAIN),
        (rain(PRECC=(RAIN / 4, MM), PRECL=(RAIN * 18, {"units": "mm/day"})), RAIN),
        (
            rain(
                a=(RAIN / 2, MM | {"long_name": "Stratiform rain"}),
                b=(RAIN / 2, MM | {"long_name": "Convective rain"}),
            ),
            RAIN,
        ),
        (
            rain(
                x=(
                    RAIN,
                    MM | {"long_name": "Total (convective and large-scale) rain (liq + ice)"},
                )
            ),
            RAIN,
        ),
        (
            rain(
                prcp=(RAIN, MM | {"ancillary_variables": "s"}),
                s=(4 * BAD + 1, {"flag_masks": [1, 4], "flag_meanings": "no_error sensor_failure"}),
            ),
            FLAGGED,
        ),
        (
            rain(
                rr=(RAIN, MM),
                qc_rr=(2 * BAD + 1, {"bit_1_assessment": "Good", "bit_2_assessment": "Bad"}),
            ),
            FLAGGED,
        ),
        (
            rain(
                rr=(
                    np.where(BAD, 65535, RAIN * 1000).astype("u2").view("i2"),
                    MM
                    | {
                        "_Unsigned": "true",
                        "scale_factor": 1e-3,
                        "_FillValue": np.int16(-1),
                        "valid_max": np.int16(-9),
                    },
                )
            ),
            FLAGGED,
        ),
        (
            rain(
                rr=(
                    np.where(BAD, 9000, RAIN * 100 - 500).astype("i2"),
                    MM
                    | {
                        "scale_factor": 0.01,
                        "add_offset": 5.0,
                        "valid_range": np.int16([-500, 3500]),
                    },
                )
            ),
            FLAGGED,
        ),
        (
            rain(precip=(6 * RAIN, {"units": "kg m-2"})).assign(
                time=("time", HOURS + 3, TIME[2] | {"bounds": "b"}),
                b=(("time", "nv"), HOURS[:, None] + [-3, 3]),
            ),
            RAIN,
        ),
    ],
)
@pytest.mark.parametrize("by_xarray", [False, True], ids=["path", "opened"])
def test_the_whole_rain_rate(tmp_path, data, expected, by_xarray):
    source = saved(data, tmp_path)
    series = stocaf.read_series(xr.load_dataset(source) if by_xarray else source, "rain")
    np.testing.assert_allclose(series.rain, expected, atol=1e-12)


def test_flags_can_be_ignored_and_unexplained_ones_are_named():
    flags = {"flag_values": [0, 1], "flag_meanings": "good suspect"}
    data = rain(rain=(RAIN, MM), rain_flag=(BAD, flags))
    np.testing.assert_array_equal(stocaf.read_series(data, "rain").rain, FLAGGED)
    assert (stocaf.read_series(data, "rain", ignore_flags=True).rain == RAIN).all()
    with pytest.warns(stocaf.StocafWarning, match="rain_qc does not say"):
        stocaf.read_series(rain(rain=(RAIN, MM), rain_qc=(BAD, {})), "rain")


def test_a_part_is_taken_only_when_named():
    data = rain(tp=(RAIN / 1000, {"units": "m"}), mcpr=(RAIN / 7200, {"units": "kg m**-2 s**-1"}))
    with pytest.raises(stocaf.InputError, match="one hour's amount at any spacing.*y_units='m/h'"):
        stocaf.read_series(data, "rain")
    with pytest.raises(stocaf.InputError, match="only parts.*y_name='mcpr'"):
        stocaf.read_series(data.drop_vars("tp"), "rain")
    np.testing.assert_allclose(stocaf.read_series(data, "rain", y_units="m/h").rain, RAIN)
    np.testing.assert_allclose(stocaf.read_series(data, "rain", y_name="mcpr").rain, RAIN / 2)


def test_cloud_cover_is_not_caf():
    data = rain(clc=(RAIN, {"units": "%", "standard_name": "convective_cloud_area_fraction"}))
    with pytest.raises(stocaf.InputError, match="found no caf"):
        stocaf.read_series(data)
    assert (stocaf.read_series(data.assign(conv_area=field("time", 0.01))).caf == 0.01).all()


@pytest.mark.parametrize(("step", "restart"), [(1, None), (6, None), (1, 24), (6, 24), (3, 12)])
@pytest.mark.parametrize("files", [1, 3])
def test_running_totals(tmp_path, step, restart, files):
    rng, hours = np.random.default_rng(0), step * np.arange(240.0)
    rate = rng.exponential(1, 240) * (rng.random(240) < 0.5)  # in the step before each time
    total = np.cumsum(rate * step)
    if restart:
        began = np.maximum((np.arange(240) - 1) // (restart // step) * (restart // step), 0)
        total = total - total[began]
    data = dataset(
        time=("time", hours, TIME[2]),
        omega=("time", -hours / 36000, SI),
        acc_precip=("time", total / 10, {"units": "cm"}),
    )
    paths = [
        saved(data.isel(time=rows), tmp_path, f"{rows[0]}.nc")
        for rows in np.split(np.arange(240), files)
    ]
    for options in ({}, {"y_units": f"cm/{step}h"}):
        with pytest.raises(stocaf.InputError, match="running total.*y_accumulated=True"):
            stocaf.read_series(paths, "rain", **options)
        series = stocaf.read_series(paths, "rain", y_accumulated=True, **options)
        np.testing.assert_allclose(series.rain, rate[1:], atol=1e-9)
        np.testing.assert_allclose(series.omega, -(hours[1:] - step / 2) / 1000)
    amounts = data.assign(acc_precip=("time", rate * step, {"units": "mm"}))
    np.testing.assert_allclose(
        stocaf.read_series(amounts, "rain", y_units=f"mm/{step}h").rain, rate
    )


@pytest.mark.parametrize("fill", [-99, -999, -999.9, -9999, 9999, 99999, 1e20])
@pytest.mark.parametrize(
    ("units", "usual"), [("%", 80.0), ("K", 280.0), ("g/kg", 9.0), ("hPa", 999.0), ("J/kg", 2500.0)]
)
def test_one_rule_for_undeclared_fills(fill, units, usual):
    data = rain(x=(np.where(BAD, fill, usual), {"units": units}))
    omega = stocaf.read_series(data, None, predictor={"x": 1}).omega
    np.testing.assert_array_equal(omega, np.where(BAD, np.nan, usual))


def test_pint_arrays_bring_their_units():
    omega = pint.UnitRegistry().Quantity(np.full(8, -86.4), "mbar/day")
    for source in ({"time": TIMES, "omega": omega}, xr.DataArray(omega, {"time": TIMES})):
        np.testing.assert_allclose(stocaf.read_series(source, None).omega, -3.6)
