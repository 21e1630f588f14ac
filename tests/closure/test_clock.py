"""Hosts whose clock repeats, wraps or stands still."""

import warnings
from functools import partial

import numpy as np
import pytest

import stocaf
import stocaf.fortran
from support import synthetic
from support.building import ROOT, build_fortran, run
from support.synthetic import ALL_MODELS

apis = pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
precisions = pytest.mark.parametrize("dtype", [np.float32, np.float64])
STEPS = 1200.0 * np.arange(720)
CLOCKS = {
    "twice": STEPS.repeat(2),
    "seconds of the day": STEPS % 86400,
    "seconds of the hour": STEPS % 3600,
    "two times in turn": STEPS % 2400,
    "back and forth": STEPS + 2400 * (np.arange(720) % 2),
    "backward": -STEPS,
    "still": 0 * STEPS + 3e11,
}


@apis
@precisions
@pytest.mark.parametrize("clock", CLOCKS)
def test_the_copulas_distribution_is_right_whatever_the_clock_does(api, dtype, clock):
    n, closure = 6000, api.Closure("darwin-caf", "copula", 1)
    omega, state = np.full(n, -0.02), closure.new_state(n, dtype)
    exact = closure.step(0, 1, omega, closure.new_state(n), uniform=(np.arange(n) + 0.5) / n)
    for time in CLOCKS[clock]:
        caf = closure.step(time, 1200, omega, state)
    assert exact.mean() == pytest.approx(0.0068, abs=1e-4)
    assert abs(caf.mean() - exact.mean()) < 4 * exact.std() / np.sqrt(n)
    assert state[:, 1:3].std(0) == pytest.approx(1, abs=0.04)


def test_a_clock_that_wraps_does_not_bring_back_the_copulas_weather():
    closure, days = stocaf.Closure("darwin-caf", "copula", 1, memory="1h"), []
    state = closure.new_state(3000)
    for _ in range(4):
        for time in STEPS[:72]:
            caf = closure.step(time, 1200, np.full(3000, -0.1), state)
        days.append(caf)
    assert abs(np.corrcoef(days) - np.eye(4)).max() < 0.07


@apis
@precisions
@pytest.mark.parametrize("model", ALL_MODELS)
def test_a_second_call_does_not_advance_the_column(api, dtype, model):
    closure = api.Closure(synthetic.table_for(model), model, 1)
    step = partial(closure.step, **synthetic.places(200))
    once, twice = closure.new_state(200, dtype), closure.new_state(200, dtype)
    for time, omega in zip(
        STEPS, synthetic.weather(200 * 40)[0].reshape(40, -1) / 36, strict=False
    ):
        expected = step(time, 1200, omega, once)
        assert (step(time, 1200, omega, twice) == expected).all()
        again = step(time, 1200, omega, twice)
        np.testing.assert_allclose(again, expected, atol=0 if dtype is np.float64 else 1e-6)
        step(time, 1200, omega - 0.1, twice)
        assert (once == twice).all()


@apis
@pytest.mark.parametrize("model", ALL_MODELS)
def test_caf_follows_omega_under_a_clock_that_never_moves(api, model):
    closure = api.Closure("darwin-caf", model, 1)
    state, step = closure.new_state(50), partial(closure.step, **synthetic.places(50))
    for omega in (np.full(50, 0.05), np.full(50, -0.3)):
        expected = step(0, 600, omega, closure.new_state(50))
        assert (step(0, 600, omega, state) == expected).all()


def warnings_of(api, times, blocks=1):
    closure = api.Closure("darwin-caf", "copula", 1)
    states = [closure.new_state(3) for _ in range(blocks)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for time in times:
            for state in states:
                closure.step(time, 600, [np.nan, -0.1, 0], state)
    return " ".join(str(warning.message) for warning in caught)


@apis
@pytest.mark.parametrize("blocks", [1, 9])
def test_python_warns(api, blocks):
    assert "stands still" in warnings_of(api, [0, 0, 0], blocks)
    assert "stands still" in warnings_of(api, [0, 600, 1200] + [1800] * 5, blocks)
    assert "ran backward" in warnings_of(api, [85200, 85800, 0], blocks)
    assert not warnings_of(api, [0, 0, 600, 600, 1200, 1200, 1200, 1200, 9000], blocks)


@pytest.mark.filterwarnings("error")
def test_a_rerun_from_a_saved_state_is_no_slip():
    closure, runs = stocaf.Closure("darwin-caf", "copula", 1), []
    saved = closure.new_state(3)
    closure.step(0, 600, [-0.1] * 3, saved)
    for state in (saved.copy() for _ in range(5)):
        runs.append([closure.step(time, 600, [-0.1] * 3, state) for time in (600, 1200)])
    assert np.ptp(runs, axis=0).max() == 0


def test_the_host_that_keeps_minutes_in_real32(tmp_path):
    printed = run(build_fortran(tmp_path, ROOT / "tests/faults/coarse_clock.f90")).stdout
    rows = [line.split() for line in printed.splitlines()]
    assert [(row[1], row[-1]) for row in rows] == [("0", "0"), ("32", "0"), ("64", "0")]
    exact = -0.3 + 0.35 * np.exp(-2)  # an hour after the jump, with an averaging time of an hour
    assert [float(row[4]) for row in rows] == pytest.approx(3 * [exact], rel=0.01)


@precisions
@pytest.mark.parametrize("model", ALL_MODELS)
@pytest.mark.parametrize("unit", [1, 60, 3600, 86400])
@pytest.mark.parametrize("product", [np.float32, np.float64], ids=["real32 seconds", "real64"])
def test_a_coarse_clock_gives_the_right_mean_of_omega(dtype, model, unit, product):
    """The host counts in real32 from 60 years ago, and multiplies by its unit in either kind."""
    closure, dt = stocaf.Closure("darwin-caf", model, 1, omega_average="6h"), 20
    state, at = closure.new_state(1, dtype), synthetic.places(1)
    for k in range(-20, 1081):
        time = float(product(np.float32((1.9e9 + k * dt) / unit)) * product(unit))
        closure.step(time, dt, [-0.3 if k > 0 else 0.05], state, **at)
    assert state[0, 0] == pytest.approx(-0.3 + 0.35 * np.exp(-2), rel=0.02)


@pytest.mark.parametrize("start", [0, 2.0**31, 86400 * 20000])
def test_a_column_that_a_fine_clock_skips_still_moves_on_by_dt(start):
    closure = stocaf.Closure("darwin-caf", "copula", 1, omega_average=5400)
    state = closure.new_state(1)
    for time, omega in ((start - 1200, 0.25), (start, -0.25)):
        closure.step(time, 600, [omega], state)
    assert state[0, 0] == 0.25 - 0.5 * (2 * 600 / (5400 + 600))
