"""stocaf as the closure of the convection in jcm's SPEEDY, a GCM that is written in JAX.

SPEEDY's convective tendencies and rain are proportional to its cloud-base mass flux. So the term
below runs the scheme as it is, and scales the result by stocaf's s. JAX compiles
`stocaf.functional` with the rest of the model, and its state travels in the model's physics state.
"""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jcm.physics.speedy.speedy_terms import SpeedyConvection

from stocaf import functional

TROPICS = 30.0  # degrees
GAS_CONSTANT, REFERENCE_PRESSURE = 287.0, 1e5
# What the term reports. The last three are 1 where the scheme has triggered and s is at that bound.
FIELDS = (
    "omega",
    "omega_squared",
    "triggered",
    "own_flux",
    "used_flux",
    "at_floor",
    "at_cap",
    "at_dry_limit",
)


class Experiment(NamedTuple):
    """What differs between runs. It travels in the physics state, so it needs no compiling."""

    seed: int = 1
    strength: float = 1.0  # at 0, SPEEDY keeps its own flux
    floored: bool = True  # whether s has its default floor, or none
    rival_flux: float = 0.0  # kg m-2 s-1; if not 0, this times the factor replaces CAF * rho * w

    def as_state(self) -> dict[str, Any]:
        return {"_stocaf_experiment": jnp.array(self, jnp.float32)}


class StochasticConvection(SpeedyConvection):
    name: ClassVar[str] = "stocaf_convection"
    provides: ClassVar[tuple[str, ...]] = ("_stocaf_mean_omega", "_stocaf_steps", "stocaf")
    requires_dycore_fields: ClassVar[tuple[str, ...]] = ("omega",)

    def __init__(self, coords: Any, dt: float) -> None:
        super().__init__()
        grid, self.dt = coords.horizontal, dt
        latitude, longitude = np.degrees(grid.latitudes), np.degrees(grid.longitudes)[:, None]
        places = latitude, longitude, grid.radius**2 * np.asarray(grid.quadrature_weights)
        defaults = functional.coupling("darwin-caf", "closure")

        def draw(steps: Any, omega: Any, mean_omega: Any, **settings: Any) -> tuple[Any, Any]:
            days, rest = divmod(steps, 86400 / dt)  # float32 could not count a year's seconds
            coupling = defaults._replace(**settings)
            return functional.draw(coupling, (days, rest * dt), dt, *places, omega, mean_omega)

        self.draw = draw
        self.sigma = tuple(map(float, coords.vertical.centers))
        self.cloud_base = float(coords.vertical.boundaries[-2])  # the top of the lowest layer

    def initial_carry_state(self, coords: Any) -> dict[str, Any]:
        return Experiment().as_state() | {
            "_stocaf_mean_omega": jnp.zeros(coords.horizontal.nodal_shape, jnp.float32),
            "_stocaf_steps": jnp.zeros((), jnp.float32),
        }

    def _omega_at_500(self, omega: Any, surface_pressure: Any) -> Any:
        def column(profile: Any, sigma: Any) -> Any:
            return jnp.interp(sigma, jnp.array(self.sigma), profile)

        return jax.vmap(jax.vmap(column, (1, 0)), (1, 0))(omega, 5e4 / surface_pressure)

    def __call__(self, state: Any, diagnostics: Any, forcing: Any, terrain: Any) -> tuple[Any, Any]:
        tendency, diagnostics = super().__call__(state, diagnostics, forcing, terrain)
        convection = diagnostics["_convection"]
        # jcm first calls each term without these, to learn the shapes of its output.
        profile = diagnostics.get("_dycore_fields", {}).get("omega", 0 * state.temperature)
        mean_omega = diagnostics.get("_stocaf_mean_omega", 0.0)
        experiment = (Experiment().as_state() | diagnostics)["_stocaf_experiment"]
        seed, strength, floored, rival_flux = experiment
        steps = diagnostics.get("_stocaf_steps", jnp.zeros((), jnp.float32)) + 1

        surface_pressure = REFERENCE_PRESSURE * state.normalized_surface_pressure
        omega = self._omega_at_500(profile, surface_pressure)
        rho = self.cloud_base * surface_pressure / (GAS_CONSTANT * state.temperature[-2:].mean(0))
        triggered = convection.cbmf > 1e-12
        own_flux = jnp.where(triggered, convection.cbmf, 0)
        q_before = jnp.moveaxis(state.specific_humidity, 0, -1)
        q_after = q_before + self.dt * jnp.moveaxis(tendency.specific_humidity, 0, -1)

        settings = {"seed": seed.astype(jnp.int32), "strength": strength}
        drawn, mean_omega = self.draw(steps, omega, mean_omega, **settings)
        drawn = drawn._replace(  # A host needs none of this, which makes the other experiments.
            caf=jnp.where(rival_flux > 0, rival_flux * drawn.factor / (rho * drawn.w), drawn.caf),
            min_factor=floored * drawn.min_factor,
        )
        s = functional.scaling(drawn, q_before, q_after, own_flux=own_flux, rho=rho)
        tendency = tendency.copy(
            temperature=s * tendency.temperature, specific_humidity=s * tendency.specific_humidity
        )

        unguarded = functional.scaling(drawn, q_before, q_before, own_flux=own_flux, rho=rho)
        bounds = (s == drawn.min_factor) & (s > 0), s == drawn.max_factor, s < unguarded
        active = triggered & (drawn.weight > 0)
        report = omega, omega**2, triggered, own_flux, s * own_flux, *(active & x for x in bounds)
        return tendency, diagnostics | {
            "_convection": convection.copy(cbmf=s * convection.cbmf, precnv=s * convection.precnv),
            "_stocaf_experiment": experiment,
            "_stocaf_mean_omega": mean_omega,
            "_stocaf_steps": steps,
            "stocaf": jnp.stack(report),
        }
