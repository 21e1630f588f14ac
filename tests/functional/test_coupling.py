"""coupling, draw and scaling. fortran_interface/test_host.py holds them to the other routes."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import stocaf
from stocaf import functional
from support import host as h

CLOSURE = functional.coupling("darwin-caf", "closure")
GIVEN = h.columns()
GIVEN["omega"] = GIVEN["omega"][:, 4]


def scaled(coupling=CLOSURE, **changes):
    given = GIVEN | changes
    names = "dt", "lat", "lon", "area", "omega", "mean_omega"
    drawn, _ = functional.draw(coupling, (20000, 900), *(given[name] for name in names))
    names = "q_before", "q_after", "own_flux", "rho"
    return functional.scaling(drawn, *(given[name] for name in names))


@pytest.mark.parametrize("mode", ["closure", "ensembles"])
def test_a_coupling_is_a_pytree_for_jit_and_vmap(mode):
    coupling = functional.coupling("darwin-caf", mode, seed=5)
    arrays = {name: jnp.asarray(x) for name, x in GIVEN.items() if name != "time"}

    def member(coupling, number, arrays):
        return scaled(coupling._replace(member=number), **arrays)

    found = jax.jit(jax.vmap(member, (None, 0, None)))(coupling, jnp.arange(2), arrays)
    for number, s in enumerate(found):
        assert s.dtype == jnp.float32
        assert abs(s - scaled(coupling._replace(member=number))).mean() < 1e-3
    assert abs(found[0] - found[1]).mean() > 0.1


def test_gradients_are_right_and_stay_finite_in_invalid_columns():
    def total(w, omega, own_flux):
        return scaled(CLOSURE._replace(w=w), omega=omega, own_flux=own_flux).sum()

    omega, own_flux = GIVEN["omega"].copy(), GIVEN["own_flux"].copy()
    omega[0], own_flux[1], own_flux[2] = np.nan, np.nan, 1e-36
    slope, *others = jax.jit(jax.grad(total, (0, 1, 2)))(1.0, omega, own_flux)
    assert all(jnp.isfinite(one).all() and one.any() for one in others)
    with pytest.warns(stocaf.StocafWarning):
        difference = (total(1 + 1e-6, omega, own_flux) - total(1, omega, own_flux)) / 1e-6
    assert slope == pytest.approx(difference, rel=0.02)


def test_a_strength_of_0_gives_exactly_1():
    assert (scaled(functional.coupling("darwin-caf", "closure", strength=0)) == 1).all()


@pytest.mark.parametrize("xp", [np, jnp])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"area": GIVEN["area"] / 1e6}, "not km2"),
        ({"lat": GIVEN["lon"], "lon": GIVEN["lat"]}, "swapped"),
        ({"q_before": GIVEN["q_before"].T, "q_after": GIVEN["q_after"].T}, "levels last"),
        ({"own_flux": GIVEN["own_flux"][1:]}, "unequal length"),
        ({"lat": np.zeros(h.N), "lon": np.radians(np.arange(h.N)), "area": 1e10}, "not radians"),
        ({"q_after": 0.01 * (GIVEN["q_after"] - GIVEN["q_before"])}, "not its change"),
        ({"q_after": GIVEN["q_after"][:, :1]}, "the same levels"),
        ({"dt": 0}, "dt must be a positive"),
        ({"own_flux": None}, "a closure needs own_flux"),
    ],
)
def test_a_slip_is_refused(xp, changes, cause):
    with pytest.raises(stocaf.InputError, match=cause):
        scaled(**{name: x if x is None else xp.asarray(x) for name, x in changes.items()})


@pytest.mark.parametrize(
    "setting",
    [
        {"mode": "flux"},
        {"length": 500},
        {"strength": 2},
        {"min_factor": 2},
        {"omega_average": 24},
        {"fade_start": 40},
    ],
    ids=str,
)
def test_a_bad_setting_is_refused(setting):
    with pytest.raises(stocaf.InputError, match=next(iter(setting))):
        functional.coupling("darwin-caf", **{"mode": "closure"} | setting)


@pytest.mark.parametrize("name", ["lat", "lon", "area", "omega", "own_flux", "rho", "q_after"])
@pytest.mark.parametrize("fill", [np.nan, -999])
def test_a_fill_value_gives_a_warning_and_an_s_of_1_in_its_column_alone(name, fill):
    damaged = GIVEN[name].copy()
    damaged[1] = fill
    with pytest.warns(stocaf.StocafWarning, match=f"{name}.* in 1 of 300 columns"):
        found = scaled(**{name: damaged})
    assert found[1] == 1 and np.flatnonzero(found != scaled()).tolist() == [1]


def test_draw_takes_a_users_random_fields():
    def calm(model, time, latitude, *others):
        return [0 * latitude] * 5

    place = -12.0, np.arange(0.0, 360, 30), 1e10
    drawn, _ = functional.draw(CLOSURE, 0, 600, *place, -0.2, 0, random_fields=calm)
    median = functional.domain_caf(CLOSURE.model, np.array(0.0), np.array(-0.2))
    np.testing.assert_allclose(drawn.caf, np.full(12, median), 1e-2)


def test_step_warns_of_arguments_in_the_order_of_draw():
    with pytest.warns(stocaf.StocafWarning, match="takes omega first"):
        functional.step(CLOSURE.model, 0, 600, -12, [127, 131], 1e10, -0.2, 0)
