"""stocaf inside jcm's SPEEDY, as a physics term that takes the place of its convection.

SPEEDY's convective tendencies and rain are proportional to its cloud-base mass flux. So the term
runs the scheme as it is, and rescales the result where the scheme has triggered in the tropics: by
the factor, or to CAF * rho * w. The closure's state travels in the model's own physics state.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jcm.physics.speedy.speedy_terms import SpeedyConvection

import stocaf

TROPICS = 30.0  # degrees
GRAVITY, GAS_CONSTANT, REFERENCE_PRESSURE = 9.81, 287.0, 1e5
# What the term reports. The fluxes count only where the scheme has triggered in the tropics:
# SPEEDY's own, the coupling's before the limit, and the one that was used.
FIELDS = ("omega", "omega_squared", "triggered", "own_flux", "asked_flux", "used_flux")


@dataclass
class Coupling:
    """The Python side of the callback. Changing it between runs needs no new compilation."""

    closure: stocaf.Closure
    through: Literal["factor", "caf"] = "caf"
    w: float = 1.0  # m/s, for CAF * rho * w
    passive: bool = False  # the closure runs, but SPEEDY keeps its own flux

    def step(self, dt: float, places: dict[str, Any], *arrays: Any) -> tuple[Any, Any, Any]:
        """All arrays are float32 on (lon, lat), after the state's leading axis of 4."""
        steps, state, omega, rho, limit, own_flux = map(np.asarray, arrays)
        state, factor = state.copy(), np.empty_like(omega)
        caf = self.closure.step(
            float(steps) * dt, dt, omega, np.moveaxis(state, 0, -1), factor=factor, **places
        )
        # A model that is blowing up has negative temperatures; let its NaNs end the run.
        rho, limit = (np.where((x > 0) & (x < 10), x, np.nan) for x in (rho, limit))
        asked = (
            own_flux * factor if self.through == "factor" else stocaf.mass_flux(caf, rho, self.w)
        )
        return state, asked, own_flux if self.passive else np.minimum(asked, limit)


class StochasticConvection(SpeedyConvection):
    name: ClassVar[str] = "stocaf_convection"
    provides: ClassVar[tuple[str, ...]] = ("_stocaf_state", "_stocaf_steps", "stocaf")
    requires_dycore_fields: ClassVar[tuple[str, ...]] = ("omega",)

    def __init__(self, coupling: Coupling, coords: Any, dt: float) -> None:
        super().__init__()
        grid = coords.horizontal
        places = {
            "latitude_deg": np.degrees(grid.latitudes)[None],
            "longitude_deg": np.degrees(grid.longitudes)[:, None],
            "area": grid.radius**2 * np.asarray(grid.quadrature_weights),
        }
        self.call_stocaf, self.dt = lambda *arrays: coupling.step(dt, places, *arrays), dt
        self.sigma = tuple(map(float, coords.vertical.centers))
        self.cloud_base = float(coords.vertical.boundaries[-2])  # the top of the lowest layer
        latitude = np.degrees(coords.horizontal.latitudes)
        self.tropical = tuple(map(bool, abs(latitude) < TROPICS))

    def initial_carry_state(self, coords: Any) -> dict[str, Any]:
        return {
            "_stocaf_state": jnp.zeros((4, *coords.horizontal.nodal_shape), jnp.float32),
            "_stocaf_steps": jnp.zeros((), jnp.float32),
        }

    def _omega_at_500(self, omega: Any, surface_pressure: Any) -> Any:
        def column(profile: Any, sigma: Any) -> Any:
            return jnp.interp(sigma, jnp.array(self.sigma), profile)

        return jax.vmap(jax.vmap(column, (1, 0)), (1, 0))(omega, 5e4 / surface_pressure)

    def __call__(self, state: Any, diagnostics: Any, forcing: Any, terrain: Any) -> tuple[Any, Any]:
        tendency, diagnostics = super().__call__(state, diagnostics, forcing, terrain)
        convection, shape = diagnostics["_convection"], state.temperature.shape[1:]
        # jcm first calls each term without these, to learn the shapes of its output.
        profile = diagnostics.get("_dycore_fields", {}).get("omega", 0 * state.temperature)
        memory = diagnostics.get("_stocaf_state", jnp.zeros((4, *shape), jnp.float32))
        steps = diagnostics.get("_stocaf_steps", jnp.zeros((), jnp.float32)) + 1

        surface_pressure = REFERENCE_PRESSURE * state.normalized_surface_pressure
        omega = self._omega_at_500(profile, surface_pressure)
        temperature = state.temperature[-2:].mean(0)
        rho = self.cloud_base * surface_pressure / (GAS_CONSTANT * temperature)
        limit = (1 - self.cloud_base) * surface_pressure / (GRAVITY * self.dt)
        triggered = (convection.cbmf > 1e-12) & jnp.array(self.tropical)
        memory, asked, flux = jax.pure_callback(
            self.call_stocaf,
            (memory, omega, omega),
            steps,
            memory,
            omega,
            rho,
            limit,
            convection.cbmf,
        )

        flux = jnp.where(triggered, flux, convection.cbmf)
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
            "_stocaf_state": memory,
            "_stocaf_steps": steps,
            "stocaf": jnp.stack([omega, omega**2, triggered, *fluxes]),
        }
