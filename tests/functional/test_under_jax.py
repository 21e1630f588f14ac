"""stocaf.functional under JAX's transformations, and the compiled closure's refusal of them."""

import re
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import stocaf
from stocaf import functional
from support import synthetic
from support.building import ROOT, run

MODEL, N = functional.multiscale("darwin-caf"), 400
PLACES = tuple(synthetic.places(N).values())
OMEGA = np.random.default_rng(1).normal(-0.2, 0.3, N)


def total(model, omega, mean_omega, *places):
    caf, factor, mean = functional.step(model, (20000, 450), 450, omega, mean_omega, *places)
    return (100 * caf + factor + mean).sum()


def test_an_ensemble_under_scan_and_vmap_is_the_closures():
    def member(number, seed):
        def advance(mean, k):
            time = 36000 + k // 96, k % 96 * 900
            caf, _, mean = functional.step(
                MODEL, time, 900, OMEGA * k / 99, mean, *PLACES, seed, number
            )
            return mean, caf

        return jax.lax.scan(advance, jnp.zeros(N), jnp.arange(90, 100))[1][-1]

    ensemble = jax.jit(jax.vmap(member, (0, None)))
    assert "callback" not in str(jax.make_jaxpr(ensemble)(jnp.arange(3), 5))
    for number, found in enumerate(ensemble(jnp.arange(3), 5)):
        closure = stocaf.Closure("darwin-caf", "multiscale", 5, number)
        state = closure.new_state(N)
        for k in range(90, 100):
            time = 36000 * 86400 + 900 * k
            caf = closure.step(time, 900, OMEGA * k / 99, state, **synthetic.places(N))
        assert abs(found - caf).mean() < 1e-3 * caf.mean()


def test_gradients_agree_with_finite_differences_of_the_numpy_code():
    rng, given = np.random.default_rng(2), (MODEL, OMEGA, 0.8 * OMEGA)
    leaves, tree = jax.tree.flatten(given)
    with jax.enable_x64():
        gradients = jax.tree.leaves(jax.jit(jax.grad(lambda x: total(*x, *PLACES)))(given))
    for k, name in enumerate([*MODEL._fields, "omega", "mean_omega"]):
        size = 1e-12 if name == "periods" else 1e-7  # the time is a million periods
        change = (
            size * rng.standard_normal(np.shape(leaves[k])) * (leaves[k] + (name == "omega_shift"))
        )
        up, down = (
            total(
                *tree.unflatten([*leaves[:k], leaves[k] + way * change, *leaves[k + 1 :]]), *PLACES
            )
            for way in (1, -1)
        )
        expected = (up - down) / 2
        assert (np.asarray(gradients[k]) * change).sum() == pytest.approx(expected, 2e-3, 0), name
        assert expected != 0, name


def test_gradients_are_finite_in_empty_extreme_and_invalid_boxes():
    omega = [0, 1e-35, 0.3, 500, -500, -9, np.nan, np.inf, 1e20, -0.1]
    area = [1e6, 1e9, 61250e6, 61251e6, 5.2e14, 0, -1, np.nan]
    grid = np.meshgrid(omega, [0, np.nan, -0.2], [-90, 0, 33, np.nan], [0, 180, np.inf], area)
    arrays = [one.ravel().astype(np.float32) for one in grid]

    def finite_total(model, omega, mean):
        caf, factor, _ = functional.step(model, 0, 450, omega, mean, *arrays[2:])
        return (caf + factor).sum()

    gradient = jax.jit(jax.grad(finite_total, (0, 1, 2)))
    for model in (MODEL, MODEL._replace(omega_average=0.0, means=0 * MODEL.means)):
        found = gradient(model, *arrays[:2])
        assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(found))
        assert np.asarray(found[1]).any()


def test_a_parameter_of_ones_own_law_has_a_gradient_beside_numpy_arrays():
    def spread(strength):
        def law(model, m, area):
            return strength * functional.scale_law(model, m, area)

        places = -12, np.arange(360.0), 2.5e9
        return functional.step(MODEL, 0, 600, -0.2, 0, *places, scale_law=law)[1].var()

    assert jax.grad(spread)(1.0) == pytest.approx((spread(1.001) - spread(0.999)) / 0.002, 0.02)


@pytest.mark.parametrize("seed", [jax.random.key, jax.random.PRNGKey, jnp.float32])
def test_a_seed_that_is_no_integer_is_named(seed):
    with pytest.raises(stocaf.InputError, match=r"(?s)seed.*integer"):
        functional.step(MODEL, 0, 600, jnp.zeros(2), 0, 0, 0, 1e9, seed(0))


def test_the_safe_factors_gradient():
    def safe(factor, before, after):
        return functional.safe_factor(factor, before, after, np.inf).sum()

    before = jnp.array([[4, 1e-30], [4, 0], [4, np.nan]])
    after = jnp.array([[2, 0.9e-30], [3, 0], [3, 1]])
    by_factor, by_before, by_after = jax.grad(safe, (0, 1, 2))(jnp.full(3, 2.5), before, after)
    assert by_factor.tolist() == [0, 1, 0]
    np.testing.assert_allclose(by_before, [[-0.5, 0], [0, 0], [0, 0]], 1e-5)
    np.testing.assert_allclose(by_after, [[1, 0], [0, 0], [0, 0]], 1e-5)


@pytest.mark.parametrize("transform", [jax.jit, jax.grad, lambda f: lambda x: jax.vmap(f)(x[None])])
@pytest.mark.parametrize("name", ["time", "dt", "omega", "state", "area"])
def test_the_closure_points_to_functional_under_a_trace(transform, name):
    closure = stocaf.Closure("darwin-caf", "multiscale", 1)
    given = {"time": 0, "dt": 1, "omega": [0], "state": closure.new_state(1)} | synthetic.places(1)
    with pytest.raises(stocaf.InputError, match=r"use stocaf\.functional"):
        transform(lambda x: closure.step(**given | {name: x}))(jnp.float32(1))


def test_the_example_changes_the_closure_and_recovers_the_shift(tmp_path):
    printed = run(sys.executable, ROOT / "examples/12_prototype.py", cwd=tmp_path).stdout
    mean, empty, new_mean, new_empty, planted, fitted = map(
        float, re.findall(r"-?\d[\d.]*", printed)
    )
    assert new_mean == pytest.approx(mean, rel=0.2) and new_empty < empty - 15
    assert fitted == pytest.approx(planted, abs=2e-4) and (tmp_path / "prototype.png").exists()
