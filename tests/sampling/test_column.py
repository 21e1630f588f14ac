import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stocaf
from stocaf.observations.vertical import profiles
from support import synthetic
from support.building import cli
from support.synthetic import MODELS


@pytest.fixture
def forcing():
    """Synthetic, with a level below the ground, Celsius and g/kg, and a missing omega."""
    data = synthetic.series(*synthetic.weather(12))
    data.omega[5] = np.nan
    lev = xr.DataArray([1020.0, 1000, 900, 700], dims="lev", attrs={"units": "hPa"})
    still = 0 * data.caf.drop_attrs()
    return data.assign_coords(lev=lev).assign(
        T=(still + xr.DataArray([99, 30, 20, 10], dims="lev")).assign_attrs(units="degC"),
        q=(still + xr.DataArray([1, 14.9, 12, 5], dims="lev")).assign_attrs(units="g/kg"),
        Ps=(still + 100800).assign_attrs(units="Pa"),
        speed=(still + 50 * np.arange(12)).assign_attrs(units="cm/s"),
    )


def test_cloud_base_by_hand():
    # At 1000 hPa, 14.9 g/kg has a dew point of 20 C. Ten degrees of depression put the base about
    # 1.25 km up, near 865 hPa, where the profile's virtual temperature is 293.2 K.
    p, t, q = np.array([[700, 900, 1000.0], [283.15, 293.15, 303.15], [0.005, 0.012, 0.0149]])
    base, rho = profiles.cloud_base(p, t, q)
    assert base == pytest.approx(865, abs=3) and rho == pytest.approx(
        86500 / 287 / 293.2, rel=0.004
    )


def test_a_column_is_what_a_host_would_get(forcing):
    options = {"model": "copula", "seed": 2, "members": 2, "dt": "2h", "omega_shift": -1.8}
    result = stocaf.run_column("darwin-caf", forcing, w="speed", limit=0.03, **options)
    closure = stocaf.Closure("darwin-caf", "copula", 2, member=1, omega_shift=-1.8 / 36)
    state, start = closure.new_state(1), pd.Timestamp("2001-01-01").timestamp()
    caf = [
        closure.step(start + 7200 * k, 7200, w / 36, state)[0]
        for k, w in enumerate(result.omega.values)
    ]
    np.testing.assert_array_equal(result.caf[1], caf)
    assert np.isnan(caf).sum() == 5 and np.nanmax(result.mass_flux) == 0.03
    np.testing.assert_allclose(result.rho, 1.028, rtol=0.004)
    np.testing.assert_allclose(
        result.mass_flux[1], np.minimum(caf * result.rho * np.arange(34) / 6, 0.03)
    )
    given = stocaf.run_column("darwin-caf", forcing, w=forcing.speed, limit=0.03, **options)
    xr.testing.assert_identical(given, result)


@pytest.mark.parametrize("model", MODELS)
def test_python_and_fortran_agree(forcing, model):
    runs = [
        stocaf.run_column(
            "darwin-caf", forcing, model=model, seed=1, members=2, through_fortran=way
        )
        for way in (False, True)
    ]
    xr.testing.assert_equal(*runs)
    assert [run.interface for run in runs] == ["python", "fortran"]


@pytest.mark.parametrize("model", MODELS)
def test_python_and_fortran_agree_on_twpice(data, tmp_path, model):
    for name, way in (("python.csv", []), ("fortran.csv", ["--fortran"])):
        options = ["--model", model, "--seed", 1, "--members", 2, *way]
        cli("column", "darwin-caf", data / "netcdf" / "twpice.nc", "-o", tmp_path / name, *options)
    assert (tmp_path / "python.csv").read_bytes() == (tmp_path / "fortran.csv").read_bytes()


@pytest.mark.filterwarnings("ignore:lev is labelled mb")
@pytest.mark.parametrize("site", ["twpice", "kwajex", "toga_coare", "gate", "dynamo_revelle"])
def test_every_campaign_gives_a_density(data, site):
    result = stocaf.run_column("darwin-caf", data / "netcdf" / f"{site}.nc", model="copula", seed=1)
    assert 0.95 < result.rho.min() < result.rho.max() < 1.2 and np.isfinite(result.mass_flux).all()


def test_the_command_on_a_csv_file(tmp_path):
    synthetic.write_csv(tmp_path / "f.csv", *synthetic.weather(9))
    line = "column darwin-caf f.csv -o o.nc --model markov --seed 1 --members 3 --w 2 --plot o.png"
    assert "no profiles" in cli(*line.split(), cwd=tmp_path).stderr
    result = xr.load_dataset(tmp_path / "o.nc")
    assert result.time.size == 8 * 18 + 1 and result.mass_flux.units == "kg m-2 s-1"
    np.testing.assert_allclose(result.mass_flux, 2.2 * result.caf)
    assert (tmp_path / "o.png").read_bytes()[:4] == b"\x89PNG"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"table": "tropical-rain"}, "holds rain"),
        ({"w": -1}, "w is -1"),
        ({"w": "Ps"}, "Ps is in Pa"),
        ({"w": "absent"}, "^.*w: there is no"),
        ({"dt": "-1h"}, "positive"),
    ],
)
def test_bad_input(forcing, change, cause):
    options = {"table": "darwin-caf", "forcing": forcing, "model": "copula", "seed": 1}
    with pytest.raises(stocaf.StocafError, match=cause):
        stocaf.run_column(**(options | change))


def scores_by_hand(x, y):
    """The fair CRPS from every pair of members, and the spread over the error."""
    m = len(x)
    pairs = abs(x[:, None] - x).sum((0, 1)) / (2 * m * (m - 1))
    spread = np.sqrt((m + 1) / m * x.var(0, ddof=1).mean())
    return (abs(x - y).mean(0) - pairs).mean(), spread / np.sqrt(((x.mean(0) - y) ** 2).mean())


@pytest.mark.parametrize("hours", [6, 1])
def test_the_command_scores_an_ensemble_against_observed_caf(tmp_path, hours):
    omega, y = synthetic.weather(9)
    synthetic.write_csv(tmp_path / "f.csv", omega, y, hours * np.arange(9))
    printed = cli(*"column darwin-caf f.csv -o o.nc --members 5".split(), cwd=tmp_path).stdout
    result = xr.load_dataset(tmp_path / "o.nc")
    caf = result.caf.values
    if hours == 6:  # the first and last periods reach beyond the run
        expected = scores_by_hand(caf[:, 9:-10].reshape(5, 7, 18).mean(2), y[1:-1])
    else:
        expected = scores_by_hand(caf[:, ::3], y)
    assert (result.crps, result.spread_over_error) == pytest.approx(expected)
    assert "CRPS {:.4g}, spread over error {:.2f}".format(*expected) in printed


def test_without_observations_the_command_says_that_there_are_no_scores(tmp_path):
    synthetic.write_csv(
        tmp_path / "f.csv", *synthetic.weather(9), header="time,omega500 [hPa/h],other"
    )
    printed = cli(*"column darwin-caf f.csv -o o.nc --members 2".split(), cwd=tmp_path).stdout
    assert "not scored" in printed and "crps" not in xr.load_dataset(tmp_path / "o.nc").attrs
