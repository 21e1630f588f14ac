"""Arrays, pandas and xarray; two sources; many columns; a combined predictor."""

import re
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stocaf
from support import synthetic
from support.building import ROOT, run

OMEGA, CAF = synthetic.weather(240)
SERIES = synthetic.series(OMEGA, CAF)
TIME = SERIES.indexes["time"]


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ({"time": TIME.values, "omega": OMEGA / 36, "caf": CAF}, {"omega_units": "Pa/s"}),
        ({"time": list(TIME.to_pydatetime()), "omega [hPa/h]": list(OMEGA), "caf": CAF}, {}),
        (pd.DataFrame({"omega [hPa/h]": OMEGA, "CAF (%)": 100 * CAF}, TIME.tz_localize("UTC")), {}),
        (SERIES.to_dataframe().to_records(), {"omega_units": "hPa/h"}),
        (SERIES.rename(omega="wap", time="t"), {}),
        (SERIES.omega, {"y_source": SERIES.caf}),
        (pd.Series(OMEGA, TIME), {"y_source": pd.Series(CAF, TIME), "omega_units": "hPa/h"}),
    ],
)
def test_objects(source, options):
    xr.testing.assert_allclose(stocaf.read_series(source, **options), SERIES, rtol=1e-12)


def test_reading_a_series_again_changes_nothing():
    once = stocaf.read_series(SERIES, level=700)
    xr.testing.assert_identical(stocaf.read_series(once, level=None), once)
    assert stocaf.train(once).level == 700
    with pytest.raises(stocaf.InputError, match="at 700 hPa, not at 500"):
        stocaf.evaluate("darwin-caf", once)
    with pytest.raises(stocaf.InputError, match="differ in omega's level"):
        stocaf.train([once, SERIES])


def test_arrays_of_unequal_length_and_masked_values():
    arrays = {"time [h]": 6 * np.arange(240), "omega [hPa/h]": OMEGA}
    with pytest.raises(stocaf.InputError, match="unequal length"):
        stocaf.read_series(arrays | {"caf": CAF[1:]})
    series = stocaf.read_series(arrays | {"caf": np.ma.masked_greater(CAF, 0.02)})
    assert (np.isnan(series.caf) == (CAF > 0.02)).all()


@pytest.mark.parametrize("swap", [False, True])
def test_two_sources_with_different_steps(swap):
    def source(role, hours, values):
        return synthetic.series(values, np.abs(values) / 100, hours)[role]

    fine = np.array([1.0, 2, 4, 8, 16, 32, np.nan, 64, 70])
    for hours, expected in (
        ([1.5, 7.5, 13.5, 19.5, 25.5], [1.5, 6, 24, np.nan]),  # two samples in each period
        ([0, 6, 12, 18, 24], [4.5, 18, np.nan]),  # one, and half of each neighbour
    ):
        roles = ("caf", "omega") if swap else ("omega", "caf")
        made = [source(roles[0], 3 * np.arange(9), fine), source(roles[1], hours, np.ones(5))]
        series = stocaf.read_series(made[swap], y_source=made[not swap])
        np.testing.assert_allclose(series[roles[0]] * (100 if swap else 1), expected)
    with pytest.raises(stocaf.InputError, match="do not overlap"):
        stocaf.read_series(made[swap], y_source=source(roles[not swap], [900, 906], np.ones(2)))


def test_each_column_is_one_series():
    grids = [np.reshape(values, (2, 3, 40)) for values in (OMEGA, CAF)]
    dims = ("y", "x", "time")
    grid = xr.Dataset(
        {"omega": (dims, grids[0], {"units": "hPa/h"}), "caf": (dims[::-1], grids[1].T)},
        {"time": TIME[:40], "alt": ("x", [1, 2, 3], {"units": "m", "positive": "up"})},
    )
    apart = [synthetic.series(OMEGA[k : k + 40], CAF[k : k + 40]) for k in range(0, 240, 40)]
    together, separate = stocaf.train(grid).to_xarray(), stocaf.train(apart).to_xarray()
    xr.testing.assert_allclose(together, separate)


def test_a_predictor_is_kept_and_applied_again():
    pressure = xr.DataArray([600.0, 800], dims="lev", attrs={"units": "hPa"})
    humidity = xr.DataArray(np.linspace(0.3, 0.9, 240), dims="time") + (pressure - 700) / 1000
    data = SERIES.assign(rh=(100 * humidity).assign_attrs(units="%")).assign_coords(lev=pressure)
    table = stocaf.train(data, predictor="omega=1,rh@700=-0.1,constant=6")
    combined = OMEGA - 10 * np.linspace(0.3, 0.9, 240) + 6
    assert table.level is None and table.metadata["predictor"]["rh@700"]["weight"] == -0.1
    assert table.tail == pytest.approx(stocaf.train(synthetic.series(combined, CAF)).tail)
    later = data.assign(rh=humidity.assign_attrs(units="1"))
    result = stocaf.sample(table, later, model="markov", seed=1)
    np.testing.assert_allclose(result.omega, combined, atol=1e-12)
    with pytest.raises(stocaf.InputError, match="no 'rh'"):
        stocaf.sample(table, SERIES, model="markov", seed=1)
    with pytest.raises(stocaf.InputError, match="predictor"):
        stocaf.evaluate("darwin-caf", stocaf.read_series(data, predictor={"rh@700": -0.1}))


def test_the_predictor_example():
    output = run(sys.executable, ROOT / "examples" / "04_linear_predictor.py").stdout
    alone, combined = map(float, re.findall(r"CRPS.*: (\S+)", output))
    assert combined < 0.8 * alone
