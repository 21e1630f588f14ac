"""One suite for the Python closure and for the Fortran module's binding."""

import pickle
import sys

import numpy as np
import pytest

import stocaf
import stocaf.fortran
from stocaf import Source
from support import reference, synthetic
from support.building import run
from support.synthetic import HOUR, MODELS, PAPER_MODELS

apis = pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
models = pytest.mark.parametrize("model", MODELS)


@apis
@pytest.mark.parametrize("model", PAPER_MODELS)
@pytest.mark.parametrize("start", [-3e5, 10000 * 365 * 86400.0])
def test_against_the_plain_reference(api, model, start):
    rng = np.random.default_rng(5)
    dts = [420.0] * 120 + [112.5] * 20 + [21600.0] * 20 + [30000.0] * 8 + [33000.0] + [3600.0] * 20
    omega = 0.12 - 0.12 * np.exp(synthetic.red_noise(rng, (len(dts), 12), 0.9))
    ids = [0, 1, 2, -7, 2**32, 2**32 + 1, 2**62, 99, 100, 101, 5000, 123456]
    plain = reference.Model(*synthetic.weather())
    columns = [reference.Column(plain, model == "markov", 2026122000001, 4, i, 0.02) for i in ids]
    closure = api.Closure(synthetic.table(), model, 2026122000001, 4, omega_shift=0.02)
    state, source, seen = closure.new_state(12), np.zeros(12, np.int32), set()
    for time, dt, now in zip(start + np.cumsum(dts), dts, omega, strict=True):
        caf = closure.step(time, dt, now, state, ids, source=source)
        expected, names = zip(*map(lambda c, w: c.step(time, dt, w), columns, now), strict=True)
        np.testing.assert_allclose(caf, expected, rtol=1e-11)
        assert [Source(code).name.lower() for code in source] == list(names)
        seen |= set(names)
    assert seen == {"table", "tail"} | ({"chain"} if model == "markov" else set())


@pytest.mark.parametrize("model", PAPER_MODELS)
def test_moments_do_not_depend_on_the_step(model):
    n, moments = 20000, []
    for seed, dt in enumerate((300, 1800, 21600)):
        closure = stocaf.Closure(synthetic.table(), model, seed)
        state = closure.new_state(n)
        for time in range(0, 5 * 86400 + 1, dt):
            caf = closure.step(time, dt, np.full(n, -0.07), state)
        moments.append(np.array([caf, (caf - caf.mean()) ** 2]))
    for other in moments[:2]:
        error = np.sqrt((other.var(1) + moments[2].var(1)) / n)
        assert (abs(other.mean(1) - moments[2].mean(1)) < 4 * error).all()


def test_each_column_jumps_once_an_interval_and_not_all_at_once():
    closure = stocaf.Closure(synthetic.table(), "instantaneous", 1)
    state = closure.new_state(6000)
    runs = [closure.step(k * HOUR, HOUR, np.full(6000, -0.2), state) for k in range(7)]
    jumps = np.diff(runs, axis=0) != 0
    assert jumps.sum(0).max() == 1
    assert jumps.sum(1) == pytest.approx(jumps.sum() / 6, rel=0.1)


@apis
def test_running_mean(api):
    closure = api.Closure(synthetic.table(), "markov", 1, omega_average="3h")
    state = closure.new_state(1)
    for time, dt, omega, mean in [(0, 1, 0.0, 0), (1, 1, -0.5, -0.25), (4, 3, 0.1, 0.1)]:
        closure.step(time * HOUR, dt * HOUR, [omega], state)
        assert state[0, 0] == pytest.approx(mean, abs=1e-29, rel=0)
    off = api.Closure(synthetic.table(), "markov", 1, omega_average=0)
    off.step(5 * HOUR, 1, [0.3], state)
    assert state[0, 0] == 0.3


@apis
@models
def test_an_untriggered_column_gives_zero_and_moves_on(api, model):
    closure = api.Closure(synthetic.table(), model, 1)
    states, source = [closure.new_state(50) for _ in range(2)], np.zeros(50, np.int8)
    omega, triggered = np.linspace(-0.9, 0.1, 50), np.arange(50) % 2 == 0
    for k in range(4):
        free = closure.step(k * 4 * HOUR, 4 * HOUR, omega, states[0])
        masked = closure.step(
            k * 4 * HOUR, 4 * HOUR, omega, states[1], None, triggered, None, source
        )
        assert (masked == np.where(triggered, free, 0)).all()
        assert ((source == Source.UNTRIGGERED) == ~triggered).all()
    assert (states[0] == states[1]).all()


@apis
@models
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_invalid_column_keeps_its_state(api, model, dtype):
    closure = api.Closure(synthetic.table(), model, 1)
    state, source = closure.new_state(5, dtype), np.zeros(5, np.int32)
    closure.step(0, HOUR, np.full(5, -0.2), state)
    before = state.copy()
    omega = np.ma.array([np.nan, np.inf, -0.2, -499.0, -0.3], mask=[0, 0, 1, 0, 0])
    caf = closure.step(7 * HOUR, 7 * HOUR, omega, state, source=source)
    np.testing.assert_array_equal(caf[:4], [np.nan if api is stocaf else 0] * 3 + [1])
    assert caf.dtype == dtype and caf[4] > 0
    assert (state[:3] == before[:3]).all() and (state[3:] != before[3:]).any(1).all()
    assert list(source[:4]) == [Source.INVALID] * 3 + [Source.TAIL]
    if api is stocaf.fortran:
        assert closure.stat == 1 and "3 of 5 columns" in closure.errmsg


@apis
@models
def test_y_never_falls_as_u_grows(api, model):
    closure = api.Closure(synthetic.table(), model, 1)
    u = np.linspace(0, 1, 5001)
    for omega in (-0.8, -0.3, -0.05, 0.05, 0.5):
        caf = closure.step(0, HOUR, np.full(len(u), omega), closure.new_state(len(u)), uniform=u)
        assert (np.diff(caf) >= 0).all()
        assert caf[-1] > caf[0] or abs(omega) >= 0.5


@apis
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"dt": 0}, "dt is 0"),
        ({"dt": -60}, "dt is -60"),
        ({"time": np.nan}, "time is nan"),
        ({"omega": [0.0, 0.0]}, "unequal length.*omega has 2"),
        ({"omega": ["a", "b", "c"]}, "omega must be"),
        ({"column_id": [1]}, "unequal length.*column_id"),
        ({"column_id": [0.5, 1, 2]}, "integers"),
        ({"triggered": [True]}, "unequal length.*triggered"),
        ({"uniform": [0.5, 1.5, 0]}, "uniform must be from 0 to 1"),
        ({"source": [0, 0, 0]}, "source must be"),
        ({"state": np.zeros((4, 3))}, "state has shape"),
        ({"state": np.zeros((3, 4), int)}, "state must be"),
    ],
)
def test_bad_steps(api, change, cause):
    closure = api.Closure("darwin-caf", "markov", 1)
    call = {"time": 0, "dt": 60, "omega": np.ones(3), "state": closure.new_state(3)} | change
    with pytest.raises(stocaf.InputError, match=cause):
        closure.step(**call)
    assert not call["state"].any()


@apis
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"model": "chain"}, "choose from instantaneous"),
        ({"seed": 1.5}, "seed"),
        ({"seed": 2**64}, "seed"),
        ({"omega_average": -1}, "omega_average"),
        ({"omega_shift": np.inf}, "omega_shift"),
        ({"table": "tropical-rain", "variable": "caf"}, "holds rain, not caf"),
    ],
)
def test_bad_settings(api, change, cause):
    with pytest.raises(stocaf.StocafError, match=cause):
        api.Closure(**({"table": "darwin-caf", "model": "markov", "seed": 1} | change))


def test_omega_units_also_apply_to_the_shift():
    omega = np.linspace(-25.01, 5.01, 400)
    si = stocaf.Closure("darwin-caf", "markov", 1, omega_shift=1 / 36)
    paper = stocaf.Closure("darwin-caf", "markov", 1, omega_shift=1, omega_units="mb/hour")
    expected = si.step(0, 60, omega / 36, si.new_state(400))
    np.testing.assert_allclose(paper.step(0, 60, omega, si.new_state(400)), expected, rtol=1e-12)
    with pytest.raises(stocaf.InputError, match="pressure per time"):
        stocaf.Closure("darwin-caf", "markov", 1, omega_units="m/s")


@apis
@models
@pytest.mark.parametrize("fill", [-999, -9999, 9999, -501, 1e20, -1e300])
def test_a_fill_value_is_invalid_and_leaves_no_trace(api, model, fill):
    closure, runs = api.Closure("darwin-caf", model, 1), []
    for odd in (fill, np.nan):
        state, omega = closure.new_state(1), [-0.1, odd, -0.1, -0.1]
        runs.append([closure.step(600 * k, 600, [w], state) for k, w in enumerate(omega)])
    np.testing.assert_array_equal(*runs)
    assert 0 < runs[0][-1] < 0.05


def test_the_bound_on_omega_follows_its_units():
    closure = stocaf.Closure("darwin-caf", "copula", 1, omega_units="hPa/day")
    caf = closure.step(0, 60, [-600, -499 * 864, -501 * 864], closure.new_state(3))
    assert 0 < caf[0] < 0.2 and caf[1] == 1 and np.isnan(caf[2])


def test_copies_of_the_fortran_closure_own_their_memory():
    script = """
import copy, gc, pickle, numpy as np, stocaf, stocaf.fortran
def draw(closure):
    return closure.step(0, 60, np.full(99, -0.1), closure.new_state(99)).tolist()
original = stocaf.fortran.Closure("darwin-caf", "copula", 7, memory="1h")
expected = draw(original)
copies = copy.copy(original), copy.deepcopy(original), pickle.dumps(original)
del original
gc.collect()
others = [stocaf.fortran.Closure("darwin-caf", "markov", seed) for seed in range(9)]
print(*(draw(one) == expected for one in (*copies[:2], pickle.loads(copies[2]))))
"""
    assert run(sys.executable, "-c", script).stdout.split() == ["True"] * 3


def test_a_closure_survives_pickling():
    closure = stocaf.Closure("darwin-caf", "markov", 7)
    copies = closure, pickle.loads(pickle.dumps(closure))
    first, second = (one.step(0, 60, np.full(99, -0.1), one.new_state(99)) for one in copies)
    assert (first == second).all()


@apis
def test_mass_flux(api):
    assert api.mass_flux(0.25, 1.5) == 0.375
    flux = api.mass_flux(np.float32([0, 0.125, 0.5]), 1.0, w=[1, 2, 2], limit=0.75)
    assert flux.dtype == np.float32 and list(flux) == [0, 0.25, 0.75]
    with pytest.raises(stocaf.InputError, match="unequal length"):
        api.mass_flux([0.1, 0.2], [1, 1, 1])


def test_mass_flux_of_bad_values():
    assert np.isnan(stocaf.mass_flux(np.nan, 1.0, limit=0.1))
    assert list(stocaf.fortran.mass_flux([np.nan, 0.1, 0.1], [1, -1, np.inf], limit=0.1)) == [0] * 3
    for call, cause in [((1.5, 1), "caf"), ((0.1, -1), "rho"), ((0.1, 1, 1, -1), "limit")]:
        with pytest.raises(stocaf.InputError, match=cause):
            stocaf.mass_flux(*call)
