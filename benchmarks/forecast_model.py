"""jcm's SPEEDY as a forecast model, with stocaf around its convection and SPPT around its physics.

The model is compiled once, as one time step that takes both perturbations as arrays. Without a
perturbation, those arrays hold ones. stocaf runs in Python between the steps, on a preview of what
convection is about to do.
"""

from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from dinosaur import coordinate_systems
from forecast_sppt import Sppt
from jcm.dycore.dinosaur.dycore import DinosaurDycore
from jcm.forcing import ForcingData
from jcm.model import Model
from jcm.physics.speedy.speedy_coords import get_speedy_coords
from jcm.physics.speedy.speedy_terms import SpeedyConvection, speedy_physics
from jcm.physics_interface import compute_physics_step_gridpoint, verify_state, verify_tendencies
from jcm.terrain import TerrainData

import stocaf
from stocaf.kernel.layout import MAX_FACTOR

DAY = 86400
START = "2000-11-02"  # the date of day 0
MM_A_DAY = 86.4  # in SPEEDY's unit of rain, which is 1 g m-2 s-1
LEVELS = {850: 6, 500: 4, 200: 2}  # the sigma levels that are nearest to these pressures in hPa


class ScaledConvection(SpeedyConvection):
    """SPEEDY's unedited convection, whose tendencies and rain are scaled by the safe factor."""

    name: ClassVar[str] = "scaled_convection"

    def __call__(self, state: Any, diagnostics: Any, forcing: Any, terrain: Any) -> tuple[Any, Any]:
        tendency, diagnostics = super().__call__(state, diagnostics, forcing, terrain)
        s, convection = diagnostics.get("_safe_factor", 1.0), diagnostics["_convection"]
        return jax.tree.map(lambda x: s * x, tendency), diagnostics | {
            "_convection": convection.copy(cbmf=s * convection.cbmf, precnv=s * convection.precnv),
            "_own_moistening": tendency.specific_humidity,
        }


@dataclass(frozen=True)
class Stocaf:
    """The settings of the coupling for ensembles."""

    length: float | None = None  # m
    max_factor: float = MAX_FACTOR
    omega_average: float | None = None  # s


class Factor:
    """One member's factor, at full strength within 20 degrees of the equator and gone at 30."""

    def __init__(self, settings: Stocaf, grid: Any, member: int) -> None:
        self.max_factor = settings.max_factor
        options: dict[str, Any] = {"length": settings.length}
        options["omega_average"] = settings.omega_average
        self.closure = stocaf.Closure("darwin-caf", "multiscale", 1, member, **options)
        self.state = self.closure.new_state(grid.nodal_shape, np.float32)
        latitude, area = np.degrees(grid.latitudes), grid.radius**2 * grid.quadrature_weights
        self.strength = np.clip((30 - abs(latitude)) / 10, 0, 1).astype(np.float32)
        self.places: dict[str, Any] = {
            "latitude_deg": latitude,
            "longitude_deg": np.degrees(grid.longitudes)[:, None],
            "area": np.maximum(area, self.closure.domain_area),
        }

    def step(self, time: float, dt: float, omega: Any, q_before: Any, q_after: Any) -> Any:
        """Return the safe factor on (lon, lat). The profiles have their levels last."""
        factor = np.empty(omega.shape, np.float32)
        self.closure.step(time, dt, omega, self.state, factor=factor, **self.places)
        factor = 1 + self.strength * (factor - 1)
        return stocaf.safe_factor(factor, q_before, q_after, self.max_factor)


class Forecaster:
    """SPEEDY at one spectral truncation, with real orography and climatological seas."""

    def __init__(self, truncation: int) -> None:
        coords = self.coords = get_speedy_coords(spectral_truncation=truncation)
        self.grid, self.sigma = coords.horizontal, np.asarray(coords.vertical.centers)
        self.dt = 1800 // (truncation // 31)
        boundary = files("jcm") / "data" / "bc" / "t30" / "clim"
        terrain = TerrainData.from_file(boundary / "terrain.nc", coords=coords)
        self.forcing = ForcingData.from_file(boundary / "forcing.nc", coords=coords)
        physics = speedy_physics(checkpoint_terms=False).replace("convection", ScaledConvection())
        self.dynamics = DinosaurDycore(coords, terrain, self.dt, compute_omega=True)
        self.model = Model(self.dynamics, physics=physics, time_step=self.dt / 60, start_time=START)
        self.first_carry = self.model.initial_physics_carry()
        self.step, self.preview = jax.jit(self._step), jax.jit(self._preview)
        self.fields = jax.jit(self._fields)

    def _omega(self, state: Any) -> Any:
        """Omega at 500 hPa in Pa/s, on (lon, lat)."""
        gridded = self.dynamics.to_physics_state(state)
        profiles = self.dynamics.physics_fields(state, gridded)["omega"]
        column = partial(jnp.interp, xp=self.sigma)
        along = jax.vmap(lambda sigma, omega: column(sigma, fp=omega), (0, 1))
        return jax.vmap(along, (0, 1))(0.5 / gridded.normalized_surface_pressure, profiles)

    def _preview(self, state: Any, carry: Any, time: Any) -> Any:
        """Omega, and the water vapour before and after the unscaled convection of this step."""
        gridded, model = verify_state(self.dynamics.to_physics_state(state)), self.model
        forcing = self.forcing.select(model.date_from_sim_time(time))
        # The compiler drops all the physics that the convection does not depend on.
        _, physics = model.physics.compute_tendencies(gridded, forcing, model.terrain, carry)
        before = gridded.specific_humidity
        after = before + self.dt * physics["_own_moistening"]
        return self._omega(state), jnp.moveaxis(before, 0, -1), jnp.moveaxis(after, 0, -1)

    def _step(self, state: Any, carry: Any, time: Any, s: Any, sppt: Any) -> Any:
        """Return the next state and physics carry, and this step's rain and greatest heating."""
        gridded, model = self.dynamics.to_physics_state(state), self.model
        forcing = self.forcing.select(model.date_from_sim_time(time))
        tendency, physics = compute_physics_step_gridpoint(
            gridded,
            forcing,
            model.terrain,
            carry | {"_safe_factor": s},
            physics=model.physics,
            time_step=self.dt,
        )
        on_levels, on_rain = sppt
        tendency = jax.tree.map(lambda x: on_levels * x, tendency)
        tendency = verify_tendencies(verify_state(gridded), tendency, self.dt)
        convective = MM_A_DAY * on_rain * physics["_convection"].precnv
        diagnosed = {
            "convective rain": convective,
            "rain": convective + MM_A_DAY * on_rain * physics["_condensation"].precls,
            "heating": self.dt * tendency.temperature.max(0),
        }
        return self.dynamics.step(state, tendency), {key: physics[key] for key in carry}, diagnosed

    def _fields(self, state: Any) -> dict[str, Any]:
        """The fields that are verified, beside the rain, on (lon, lat)."""
        gridded = self.dynamics.to_physics_state(state)
        return {
            "u850": gridded.u_wind[LEVELS[850]],
            "u200": gridded.u_wind[LEVELS[200]],
            "t500": gridded.temperature[LEVELS[500]],
        }

    def state_from(self, other: Any, state: Any) -> Any:
        """Return a state of the coordinates `other`, truncated or padded to this model's."""
        return coordinate_systems.get_spectral_interpolate_fn(other, self.coords)(state)

    def days(
        self, state: Any, day: int, factor: Factor | None = None, sppt: Sppt | None = None
    ) -> Any:
        """Integrate from the start of a day without end, and yield the state and a summary daily.

        The summary has the day's mean rain in mm/day, and its greatest heating in a step in K.
        """
        carry, ones = self.first_carry, np.ones(self.grid.nodal_shape, np.float32)
        s, multipliers = ones, (np.stack([ones] * len(self.sigma)), ones)
        while True:
            steps = []
            for time in range(day * DAY, (day + 1) * DAY, self.dt):
                if factor:
                    preview = jax.device_get(self.preview(state, carry, np.int32(time)))
                    s = factor.step(float(time), float(self.dt), *preview)
                if sppt:
                    multipliers = sppt.step(self.dt)
                state, carry, diagnosed = self.step(state, carry, np.int32(time), s, multipliers)
                steps.append(jax.device_get(diagnosed))
            day += 1
            summary = {key: np.mean([one[key] for one in steps], 0) for key in steps[0]}
            yield state, summary | {"heating": np.max([one["heating"] for one in steps], 0)}
