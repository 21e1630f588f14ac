"""stocaf inside jcm's SPEEDY, as a physics term that takes the place of its convection.

SPEEDY's convective tendencies and rain are proportional to its cloud-base mass flux. So the term
runs the scheme as it is, and rescales the result where the scheme has triggered in the tropics: by
the factor, or to CAF * rho * w. The closure is `stocaf.functional`, so JAX compiles it with
the rest of the model, and its state travels in the model's own physics state.
"""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jcm.physics.speedy.speedy_terms import SpeedyConvection

from stocaf import functional

TROPICS = 30.0  # degrees
GRAVITY, GAS_CONSTANT, REFERENCE_PRESSURE = 9.81, 287.0, 1e5
# What the term reports. The fluxes count only where the scheme has triggered in the tropics:
# SPEEDY's own, the coupling's before the limit, and the one that was used.
FIELDS = ("omega", "omega_squared", "triggered", "own_flux", "asked_flux", "used_flux")


class Coupling(NamedTuple):
    """The settings of one run. They travel in the physics state, so a change needs no compiling."""

    seed: int = 1
    by_factor: bool = False  # the flux is SPEEDY's own times the factor, and not CAF * rho * w
    w: float = 1.0  # m/s, for CAF * rho * w
    passive: bool = False  # the closure runs, but SPEEDY keeps its own flux

    def as_state(self) -> dict[str, Any]:
        return {"_stocaf_coupling": jnp.array(self, jnp.float32)}


class StochasticConvection(SpeedyConvection):
    name: ClassVar[str] = "stocaf_convection"
    provides: ClassVar[tuple[str, ...]] = ("_stocaf_mean_omega", "_stocaf_steps", "stocaf")
    requires_dycore_fields: ClassVar[tuple[str, ...]] = ("omega",)

    def __init__(self, coords: Any, dt: float) -> None:
        super().__init__()
        grid, self.dt = coords.horizontal, dt
        latitude, longitude = np.degrees(grid.latitudes), np.degrees(grid.longitudes)[:, None]
        places = latitude, longitude, grid.radius**2 * np.asarray(grid.quadrature_weights)
        model = functional.multiscale("darwin-caf")

        def sample(steps: Any, omega: Any, mean_omega: Any, seed: Any) -> tuple[Any, Any, Any]:
            days, rest = divmod(steps, 86400 / dt)  # float32 could not count a year's seconds
            return functional.step(model, (days, rest * dt), dt, omega, mean_omega, *places, seed)

        self.sample = sample
        self.sigma = tuple(map(float, coords.vertical.centers))
        self.cloud_base = float(coords.vertical.boundaries[-2])  # the top of the lowest layer
        self.tropical = tuple(map(bool, abs(latitude) < TROPICS))

    def initial_carry_state(self, coords: Any) -> dict[str, Any]:
        return Coupling().as_state() | {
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
        coupling = (Coupling().as_state() | diagnostics)["_stocaf_coupling"]
        seed, by_factor, w, passive = coupling
        steps = diagnostics.get("_stocaf_steps", jnp.zeros((), jnp.float32)) + 1

        surface_pressure = REFERENCE_PRESSURE * state.normalized_surface_pressure
        omega = self._omega_at_500(profile, surface_pressure)
        temperature = state.temperature[-2:].mean(0)
        rho = self.cloud_base * surface_pressure / (GAS_CONSTANT * temperature)
        limit = (1 - self.cloud_base) * surface_pressure / (GRAVITY * self.dt)
        triggered = (convection.cbmf > 1e-12) & jnp.array(self.tropical)
        caf, factor, mean_omega = self.sample(steps, omega, mean_omega, seed.astype(jnp.int32))
        asked = jnp.where(by_factor, convection.cbmf * factor, caf * rho * w)
        flux = jnp.where(triggered & (passive == 0), jnp.minimum(asked, limit), convection.cbmf)
        scale = jnp.where(
            flux == convection.cbmf, 1, flux / jnp.where(triggered, convection.cbmf, 1)
        )
        tendency = tendency.copy(
            temperature=scale * tendency.temperature,
            specific_humidity=scale * tendency.specific_humidity,
        )
        fluxes = (triggered * one for one in (convection.cbmf, asked, flux))
        return tendency, diagnostics | {
            "_convection": convection.copy(cbmf=flux, precnv=scale * convection.precnv),
            "_stocaf_coupling": coupling,
            "_stocaf_mean_omega": mean_omega,
            "_stocaf_steps": steps,
            "stocaf": jnp.stack([omega, omega**2, triggered, *fluxes]),
        }
