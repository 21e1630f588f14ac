import json
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stocaf
from support import synthetic
from support.building import cli, run


@pytest.fixture
def observed(tmp_path):
    return synthetic.write_csv(tmp_path / "obs.csv", *synthetic.weather(200))


def test_train_then_info(observed, tmp_path):
    done = cli("train", observed, "-o", tmp_path / "t", "--tail", "-0.004,0.01", "--omega-bin", 2)
    assert all(word in done.stdout for word in ("200 used", "0 dropped", "transitions", "-0.004"))
    assert "warning: the data are too thin" in done.stderr
    expected = stocaf.train(observed, tail=(-0.004, 0.01), omega_bin=2).info()
    assert json.loads(cli("info", tmp_path / "t", "--json").stdout) == expected


def test_sample_writes_what_a_closure_gives(observed, tmp_path):
    for name in ("out.nc", "out.csv"):
        options = ["--model", "markov", "--seed", "5", "--members", "2", "--dt", "3h"]
        cli("sample", "darwin-caf", observed, "-o", tmp_path / name, *options)
    result = xr.load_dataset(tmp_path / "out.nc")
    omega = np.interp(np.arange(399) / 2, np.arange(200), synthetic.weather(200)[0])
    np.testing.assert_allclose(result.omega, omega, atol=1e-12)
    closure = stocaf.Closure("darwin-caf", "markov", 5, member=1, omega_units="hPa/h")
    state, start = closure.new_state(1), pd.Timestamp("2001-01-01").timestamp()
    expected = [closure.step(start + k * 10800, 10800, w, state)[0] for k, w in enumerate(omega)]
    np.testing.assert_allclose(result.caf[1], expected, rtol=1e-12)
    table = pd.read_csv(tmp_path / "out.csv")
    np.testing.assert_allclose(table.caf, result.caf.values.ravel(), rtol=1e-13)
    assert list(table.columns) == ["time", "member", "omega [hPa/h]", "caf", "source"]


def test_sample_does_not_interpolate_across_a_gap():
    forcing = synthetic.series([-1, -2, -3, -4], [0] * 4, hours=[0, 6, 60, 66])
    result = stocaf.sample("darwin-caf", forcing, model="markov", seed=1, dt="3h")
    assert list(result.omega) == [-1, -1.5, -2, -3, -3.5, -4]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("train absent.csv -o t", "absent.csv"),
        ("train obs.csv -o t --variable rain", "rain"),
        ("train bare.csv -o t", "no units"),
        ("train big.csv -o t", "from 0 to 1"),
        ("train few.csv -o t", "too few samples"),
        ("train obs.csv -o obs.csv", "also an input"),
        ("train obs.csv -o nowhere/t", "no directory"),
        ("train obs.csv", "--output"),
        ("info obs.csv", "not a stocaf table"),
        ("sample darwin-caf obs.csv -o o.nc --model markov --seed 1 --dt 0s", "dt is 0"),
        ("sample darwin-caf obs.csv -o o.xls --model markov --seed 1", ".nc or .csv"),
        ("config", "--libs"),
    ],
)
def test_bad_input_gets_one_line(observed, tmp_path, command, line, cause):
    omega, caf = synthetic.weather(200)
    synthetic.write_csv(tmp_path / "bare.csv", omega, caf, header="time,omega500,caf")
    synthetic.write_csv(tmp_path / "big.csv", omega, 100 * caf)
    synthetic.write_csv(tmp_path / "few.csv", omega[:5], caf[:5])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, printed, errors = command(*line.split())
    assert status != 0 and printed == ""
    assert errors.count("\n") == 1 and cause in errors
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("arguments", [["--help"], ["config", "--libs"], ["train", "--help"]])
def test_quick_commands_import_nothing_heavy(arguments):
    imports = run(sys.executable, "-X", "importtime", "-m", "stocaf", *arguments).stderr
    assert "typer" in imports
    assert not any(name in imports for name in ("numpy", "numba", "xarray", "pint"))
