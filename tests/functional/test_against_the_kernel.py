"""stocaf.functional agrees with the kernel, under NumPy, JAX and the strict array API."""

import warnings
from functools import cache

import array_api_strict
import jax
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import stocaf
from stocaf import functional
from support import synthetic
from support.standalone import Run

N, CENTURY = 3000, 36525
TABLES = {"shipped": lambda: "darwin-caf", "trained": synthetic.fine_table}
SETTINGS = st.fixed_dictionaries(
    {},
    optional={
        "omega_shift": st.floats(-0.2, 0.1),
        "omega_average": st.sampled_from([0, 1000.0, "6h"]),
        "length": st.floats(1e5, 1e7),
    },
)
compiled = cache(lambda: jax.jit(functional.step))


def columns(seed, log_area):
    """Omega, its running mean, latitude, longitude and area, which real32 holds exactly."""
    rng = np.random.default_rng(seed)
    omega = rng.normal(-0.15, 0.2, N) * np.where(np.arange(N) % 50, 1, 12)
    mean = omega * rng.uniform(0, 2, N) * (np.arange(N) % 3 > 0)
    area = np.clip(10 ** (log_area + rng.uniform(-0.5, 0.5, N)), 1e6, 5e14)
    return np.float32([omega, mean, rng.uniform(-90, 90, N), rng.uniform(-360, 720, N), area])


def kernel(closure, time, dt, omega, mean, latitude, longitude, area):
    state, factor = closure.new_state(len(omega)), np.empty(len(omega))
    state[:, 0], at = mean, {"latitude_deg": latitude, "longitude_deg": longitude, "area": area}
    return closure.step(time, dt, omega, state, factor=factor, **at), factor, state[:, 0]


def assert_agree(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        assert abs(np.asarray(ours) - theirs).mean() <= 1e-3 * abs(theirs).mean()
    assert expected[0].any()


@pytest.mark.parametrize("table", TABLES)
@settings(max_examples=40)
@given(
    options=SETTINGS,
    log_area=st.floats(7, 14.5),
    days=st.integers(-CENTURY, CENTURY),
    seconds=st.integers(0, 8 * 86400).map(lambda eighths: eighths / 8),
    dt=st.sampled_from([30.0, 600.0, 7200.0]),
    seed=st.integers(-(2**31), 2**31 - 1),
    member=st.integers(-3, 99),
)
def test_numpy_and_32_bit_jax(table, options, log_area, days, seconds, dt, seed, member):
    table, arrays = TABLES[table](), columns(seed % 1000, log_area)
    model, time = functional.multiscale(table, **options), 86400 * days + seconds
    closure = stocaf.Closure(table, "multiscale", seed, member, **options)
    expected = kernel(closure, time, dt, *arrays)
    assert_agree(functional.step(model, time, dt, *np.float64(arrays), seed, member), expected)
    traced = compiled()(model, (days, seconds), dt, *arrays, seed, member)
    assert_agree(traced, expected)
    assert all(one.dtype == np.float32 for one in traced)


@pytest.mark.parametrize(
    ("time", "seed"), [(9e14, 2**64 - 1), (-3e12 - 0.25, -(2**63)), (0, np.int64(2**41))]
)
def test_the_widest_times_and_seeds_under_numpy_and_the_strict_array_api(time, seed):
    arrays, model = np.float64(columns(1, 10)), functional.multiscale("darwin-caf")
    expected = kernel(stocaf.Closure("darwin-caf", "multiscale", seed, 2**33), time, 600, *arrays)
    for xp in (np, array_api_strict):
        found = functional.step(model, time, 600, *map(xp.asarray, arrays), seed, 2**33)
        assert found[0].__array_namespace__() is xp
        assert_agree(map(np.from_dlpack, found), expected)


@pytest.mark.parametrize("time", [np.int32(-(2**31)), np.uint32(3155760001), 3155760000.5])
def test_other_ways_to_give_jax_a_late_time(time):
    arrays, model = columns(2, 9), functional.multiscale("darwin-caf")
    expected = kernel(stocaf.Closure("darwin-caf", "multiscale", 1), float(time), 600, *arrays)
    if isinstance(time, float):  # a Python number that is not traced keeps all its digits
        found = jax.jit(lambda *given: functional.step(given[0], time, 600, *given[1:]))
        assert_agree(found(model, *arrays), expected)
    else:
        assert_agree(compiled()(model, time, 600.0, *arrays), expected)


@pytest.mark.parametrize("library", ["numpy", "jax"])
def test_invalid_columns_are_as_in_the_standalone_source(library):
    run, model = Run(np.float32), functional.multiscale("darwin-caf")
    (latitude, longitude, area, mean, omega), expected = (
        run.inputs[:5],
        run.through_the_library()[0],
    )
    step = functional.step if library == "numpy" else compiled()
    with np.errstate(invalid="ignore"):  # for the signalling NaN
        found = np.array(step(model, 0.0, 900.0, omega, mean, latitude, longitude, area))
        invalid = (expected[0] == 0) & (expected[1] == 1)
        np.testing.assert_array_equal(found[:, invalid], expected[:, invalid])
    assert invalid.sum() == 33
    assert_agree(found[:, ~invalid], expected[:, ~invalid])
    for time, dt in ((np.nan, 900.0), (np.inf, 900.0), (1e20, 900.0), (0.0, 0.0), (0.0, np.nan)):
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", "time is over 1e.15 s")
            one = np.array(step(model, time, dt, *np.float32([[-0.3], [0.25], [0], [0], [1e11]])))
        assert one.ravel().tolist() == [0, 1, 0.25]


def test_shapes_masks_and_units():
    model, latitude = functional.multiscale("darwin-caf"), np.arange(3)[:, None]
    plain = functional.step(model, 0, 600, np.full(4, -0.5), 0, latitude, np.arange(4), 1e11)
    assert all(one.shape == (3, 4) for one in plain) and plain[0].all()
    assert functional.step(model, 0, 600, -0.5, 0, 2, 3, 1e11)[0] == pytest.approx(plain[0][2, 3])
    labelled = xr.DataArray(np.full(4, -18.0), attrs={"units": "hPa/h"})
    masked = np.ma.array(np.full(4, -0.5), mask=[0, 1, 0, 0])
    for omega, kept in ((labelled, 1), (masked, [1, 0, 1, 1])):
        caf = functional.step(model, 0, 600, omega, 0, latitude, np.arange(4), 1e11)[0]
        np.testing.assert_allclose(caf, plain[0] * kept)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"time": np.datetime64("2001")}, "time must be one number"),
        ({"time": np.zeros(2)}, "time must be one number"),
        ({"seed": 1.5}, "seed"),
        ({"member": jax.numpy.arange(2)}, "use vmap"),
        ({"omega": np.zeros(2), "area": np.ones(3)}, "unequal length"),
    ],
)
def test_mistakes_are_named(wrong, message):
    right = dict.fromkeys(["time", "omega", "mean_omega", "latitude_deg", "longitude_deg"], 0)
    with pytest.raises(stocaf.InputError, match=message):
        functional.step(functional.multiscale("darwin-caf"), dt=1, **{"area": 1e9} | right | wrong)


def test_profiles_with_their_levels_first_are_named():
    with pytest.raises(stocaf.InputError, match="levels last"):
        functional.safe_factor(np.ones(5), np.ones((3, 5)), np.ones((3, 5)))


def test_a_law_that_gives_nan_gives_a_caf_of_nan():
    def law(model, m, area):
        return np.where(area < 1e9, np.nan, functional.scale_law(model, m, area))

    model = functional.multiscale("darwin-caf")
    with np.errstate(invalid="ignore"):
        caf = functional.step(model, 0, 600, -0.2, 0, 0, 0, [5e8, 5e9], scale_law=law)[0]
    assert np.isnan(caf).tolist() == [True, False]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("cap", [1, 3, np.inf])
def test_the_safe_factor(dtype, cap):
    rng = np.random.default_rng(3)
    factor, before = rng.exponential(3, 500).astype(dtype), rng.uniform(-0.01, 1, (500, 6))
    before, after = (q.astype(dtype) for q in (before, before + rng.normal(0, 0.05, before.shape)))
    factor[:3], before[3, 1], after[4, 0] = (np.nan, -1, 1e20), np.nan, -np.inf
    expected = stocaf.safe_factor(factor, before, after, cap)
    for function in (functional.safe_factor, jax.jit(functional.safe_factor)):
        found = np.asarray(function(factor, before, after, cap))
        np.testing.assert_allclose(
            found, expected, 4 * np.finfo(found.dtype).eps + 1e-4 * (found.dtype != dtype)
        )
    assert cap == 1 or ((expected > 1) & (expected < np.minimum(factor, cap))).sum() > 20
