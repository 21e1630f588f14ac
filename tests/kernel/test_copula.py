import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.interpolate import RegularGridInterpolator

import stocaf
import stocaf.fortran
from stocaf.kernel.numerics.functions import expm1, normal
from support import reference, synthetic
from support.synthetic import HOUR, red_noise, series

apis = pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])


def quantile(table, omega, u):
    omega, u = np.broadcast_arrays(omega, u)
    closure = stocaf.Closure(table, "copula", 1, omega_units="hPa/h")
    return closure.step(0, 1, omega.ravel(), closure.new_state(u.size), uniform=u.ravel()).reshape(
        u.shape
    )


def test_our_own_normal_quantile_and_exponential():
    quantiles = numba.njit(lambda words: np.array([normal(word) for word in words]))
    starts = np.unique(np.geomspace(1, 2**31, 4000).astype(np.uint64)) - np.uint64(1)
    words = np.concatenate([starts, np.uint64(2**32 - 2) - starts])
    z = quantiles(words)
    np.testing.assert_allclose(z, stats.norm.ppf((words + 0.5) / 2**32), rtol=5e-6)
    assert (quantiles(words + np.uint64(1)) > z).all()
    exponential = numba.njit(lambda x: expm1(x))
    for x in -np.geomspace(1e-12, 1e3, 200):
        assert exponential(x) == pytest.approx(math.expm1(x), rel=1e-14)


@apis
def test_against_a_plain_reference(api):
    table, (fast, slow, share) = synthetic.table(), (3000.0, 90000.0, 0.3)
    about, values = table.info()["copula"], table._parts.quantiles.astype(float)
    nodes = np.linspace(about["omega_min"], about["omega_max"], len(values))
    lookup = RegularGridInterpolator((nodes, np.linspace(-3.5, 3.5, values.shape[1])), values)
    closure = api.Closure(table, "copula", 5, 2, omega_average=0, memory=(fast, slow, share))
    ids, rng = [0, -3, 2**40], np.random.default_rng(0)
    state, z, time = closure.new_state(3), None, -5000.0
    for dt in [0.5, 60, 420, 1e6, *[1800] * 60]:
        time, omega = time + dt, rng.uniform(nodes[0] - 9, 9, 3)
        tick = int(np.float64(time).view(np.uint64))
        words = np.array([reference.random_words(5, 2, i, tick)[:2] for i in ids])
        noise, keep = stats.norm.ppf((words + 0.5) / 2**32), np.exp(-dt / np.array([fast, slow]))
        z = noise if z is None else keep * z + np.sqrt(1 - keep**2) * noise
        score = np.clip(z @ np.sqrt([1 - share, share]), -3.5, 3.5)
        expected = np.maximum(lookup(np.c_[omega.clip(nodes[0], nodes[-1]), score]), 0)
        expected += about["ascent_slope"] * np.minimum(omega - nodes[0], 0)
        np.testing.assert_allclose(
            closure.step(time, dt, omega / 36, state, ids), expected, atol=1e-6
        )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("dt", [60, 360, 1800, 21600])
def test_statistics_do_not_depend_on_the_step(dtype, dt):
    """The answers come from the table by quadrature, and the errors from the sample."""
    n, omega, table = 20000, -3.0, stocaf.load_table("darwin-caf")
    fast, slow, share = table.memory
    correlation = (1 - share) * np.exp(-21600 / fast) + share * np.exp(-21600 / slow)
    z = np.linspace(-6, 6, 601)
    y, chance = quantile(table, omega, stats.norm.cdf(z)), stats.norm.pdf(z) * 0.02
    mean = y @ chance
    onward = stats.norm.pdf(z, correlation * z[:, None], np.sqrt(1 - correlation**2)) * 0.02
    closure = stocaf.Closure(table, "copula", 3)
    state, kept = closure.new_state(n, dtype), []
    for k in range(round(86400 / dt) + 1):
        caf = closure.step(k * dt, dt, np.full(n, omega / 36), state)
        kept += [caf - mean] * (k * dt % 21600 == 0)
    for found, expected in (
        (kept[0], 0),  # stationary from the first call
        (kept[0] ** 2, (y - mean) ** 2 @ chance),
        (kept[4], 0),
        (kept[4] ** 2, (y - mean) ** 2 @ chance),
        (kept[3] * kept[4], ((y - mean) * chance) @ onward @ (y - mean)),
    ):
        assert abs(found.mean() - expected) < 4 * found.std() / np.sqrt(n)


@pytest.mark.parametrize("name", ["darwin-caf", "tropical-rain"])
def test_continuous_in_omega_and_linear_beyond_the_data(name):
    table, u = stocaf.load_table(name), (np.arange(200) + 0.5) / 200
    omega = np.arange(-80, 20, 0.01)
    y = quantile(table, omega[:, None], u)
    assert abs(np.diff(y, axis=0)).max() < 0.005 * y[omega > -25].max()
    beyond = y[omega < table.info()["copula"]["omega_min"]]
    np.testing.assert_allclose(np.diff(beyond.mean(1), 2), 0, atol=1e-12)
    assert (np.diff(beyond.mean(1)) < 0).all() and (
        np.diff(beyond.std(1) / beyond.mean(1)) > 0
    ).all()


@given(st.floats(-18000, 18000) | st.floats(-30, 10), st.floats(0, 1))
def test_bounded_and_never_falling(omega, u):
    steps = np.clip([0, u - 1e-9, np.nextafter(u, 0), u, np.nextafter(u, 2), u + 1e-9, 1], 0, 1)
    y = quantile("darwin-caf", omega, steps)
    assert (np.diff(y) >= 0).all() and y[0] >= 0 and y[-1] <= 1


def truth(omega, z):
    return np.maximum((0.003 * np.logaddexp(0, -omega) + 0.002) * np.exp(0.6 * z) - 0.0012, 0)


@pytest.mark.parametrize(
    ("shape", "error"), [((100, 1), 0.25), ((3000, 1), 0.1), ((1000, 300), 0.02)]
)
def test_quantiles_approach_the_truth_with_no_tuning(shape, error):
    rng = np.random.default_rng(1)
    omega = 4 - 4 * rng.lognormal(0, 0.6, shape)
    data = {"time [h]": 6 * np.arange(shape[0]), "omega [hPa/h]": omega}
    table = stocaf.train(data | {"caf": truth(omega, rng.standard_normal(shape)).clip(0, 1)})
    fresh, u = 4 - 4 * rng.lognormal(0, 0.6, 50000), rng.random(50000)
    found, expected = quantile(table, fresh, u), truth(fresh, stats.norm.ppf(u))
    assert abs(found - expected).mean() < error * expected.mean()
    assert (found == 0).mean() == pytest.approx((expected == 0).mean(), abs=error / 5)


def test_the_slope_beyond_a_short_record_is_sound():
    slopes = [
        stocaf.train(series(*synthetic.weather(200, seed))).info()["copula"]["ascent_slope"]
        for seed in range(8)
    ]
    ratios = np.array(slopes) / (-0.003 * np.exp(0.6**2 / 2))  # to the generator's own
    assert ((ratios > 0.5) & (ratios < 2)).all()


@pytest.mark.parametrize("memory", [(9, 9, 0), (4, 60, 0.4)])
def test_planted_memory_is_recovered(memory):
    rng, (fast, slow, share), shape = np.random.default_rng(2), memory, (2000, 20)
    parts = [red_noise(rng, shape, np.exp(-6 / hours)) for hours in (fast, slow)]
    z = np.sqrt(1 - share) * parts[0] + np.sqrt(share) * parts[1]
    omega = 4 - 4 * np.exp(0.5 * red_noise(rng, shape, 0.7))
    data = {
        "time [h]": 6 * np.arange(2000),
        "omega [hPa/h]": omega,
        "caf": truth(omega, z).clip(0, 1),
    }
    found, lags = stocaf.train(data).memory, np.array([6, 12, 24, 72])

    def curve(fast, slow, share):
        return (1 - share) * np.exp(-lags / fast) + share * np.exp(-lags / slow)

    hours = found.fast_time / HOUR, found.slow_time / HOUR, found.slow_share
    np.testing.assert_allclose(curve(*hours), curve(*memory), atol=0.04)
    assert (found.slow_share > 0.2) == (share > 0)


def test_every_lag_on_offer_is_used():
    fine = series(*synthetic.weather(400), 3 * np.arange(400))
    daily = series(*synthetic.weather(400, 1), 24 * np.arange(400))
    lags = stocaf.train([fine, daily]).metadata["copula_fit"]["score_correlations"]
    assert [(one["lag_s"] / HOUR, one["pairs"]) for one in lags[:5:2]] == [
        (3, 399),
        (12, 198),
        (24, 595),
    ]


@apis
def test_memory_can_be_overridden(api):
    def change(table, **options):
        closure = api.Closure(table, "copula", 1, **options)
        state = closure.new_state(5000)
        first, second = (closure.step(t, HOUR, np.full(5000, -0.2), state) for t in (0, HOUR))
        return np.corrcoef(first, second)[0, 1]

    assert abs(change("darwin-caf", memory=0)) < 0.05 and change("darwin-caf", memory="30d") > 0.99
    trained = stocaf.train(series(*synthetic.weather(200)), memory="10min,2d,0.25")
    assert trained.memory == (600, 172800, 0.25) and change(trained) == pytest.approx(
        0.23, abs=0.06
    )
    for model, memory in (
        ("markov", 60),
        ("copula", -1),
        ("copula", (1, 2)),
        ("copula", (1, 2, 3)),
    ):
        with pytest.raises(stocaf.InputError, match="memory"):
            api.Closure("darwin-caf", model, 1, memory=memory)


@pytest.mark.filterwarnings("ignore::stocaf.StocafWarning")
@pytest.mark.parametrize(
    ("omega", "caf"),
    [
        (np.linspace(-9, 5, 60), np.zeros(60)),
        (np.linspace(-9, 5, 60), np.ones(60)),
        (np.linspace(-9, 5, 60), 0.2 * (np.arange(60) == 2)),
        (np.full(60, -2.0), np.linspace(0, 0.1, 60)),
        (np.tile([-9.0, 3], 30), np.tile([0.1, 0], 30)),
    ],
)
def test_degenerate_data_keep_their_mean(omega, caf):
    table = stocaf.train(series(omega, caf))
    y = quantile(table, omega[:, None], (np.arange(400) + 0.5) / 400)
    assert y.mean() == pytest.approx(caf.mean(), abs=0.004)
