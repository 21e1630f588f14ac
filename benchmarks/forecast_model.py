"""jcm's SPEEDY as a forecast model, with stocaf around its convection and SPPT around its physics.

The model is compiled once, as one time step that takes every perturbation as an argument.
"""

from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from dinosaur import coordinate_systems
from forecast_schemes import Ensemble, Lognormal, Pattern, Stocaf, taper
from jcm.dycore.dinosaur.dycore import DinosaurDycore
from jcm.forcing import ForcingData
from jcm.model import Model
from jcm.physics.speedy.speedy_coords import get_speedy_coords
from jcm.physics.speedy.speedy_terms import SpeedyConvection, speedy_physics
from jcm.physics_interface import compute_physics_step_gridpoint, verify_state, verify_tendencies
from jcm.terrain import TerrainData

from stocaf import functional

DAY = 86400
START = "2000-11-02"  # the date of day 0
MM_A_DAY = 86.4  # in SPEEDY's unit of rain, which is 1 g m-2 s-1
LEVELS = {850: 6, 500: 4, 200: 2}  # the sigma levels that are nearest to these pressures in hPa


class Perturbation(NamedTuple):
    """What perturbs one member in one step. The arrays are on (lon, lat)."""

    coupling: functional.Coupling  # its strength is 0 in an ensemble without a factor
    rival: Any  # the factor that takes the place of stocaf's, or NaN
    sppt: Any  # 1 + r


def perturbations(
    ensemble: Ensemble, grid: Any, dt: float, seed: int, member: int
) -> Iterator[Perturbation]:
    """Yield one member's perturbations, step by step. Ensembles share their random numbers."""
    sppt, factor = ensemble.sppt, ensemble.factor
    settings: dict[str, Any] = {"strength": 1.0 if factor else 0.0}
    if isinstance(factor, Stocaf):
        settings |= {"length": factor.length, "min_factor": None if factor.floored else 0.0}
    coupling = functional.coupling("darwin-caf", "ensembles", seed, member, **settings)
    coupling, ones = jax.device_put(coupling), np.ones(grid.nodal_shape, np.float32)
    for_sppt = Pattern(grid, [1, seed, member])
    if isinstance(factor, Lognormal):
        for_rival = Pattern(grid, [2, seed, member], factor.length)
    while True:
        rival = factor.factor(for_rival.step(dt)) if isinstance(factor, Lognormal) else np.nan
        multiplier = sppt.multiplier(for_sppt.step(dt)) if sppt else 1
        yield Perturbation(coupling, *((ones * x).astype(np.float32) for x in (rival, multiplier)))


class ScaledConvection(SpeedyConvection):
    """SPEEDY's unedited convection, whose tendencies and rain are scaled by stocaf's s."""

    name: ClassVar[str] = "scaled_convection"

    def __init__(self, dt: float) -> None:
        super().__init__()
        self.dt = dt

    def __call__(self, state: Any, diagnostics: Any, forcing: Any, terrain: Any) -> tuple[Any, Any]:
        tendency, diagnostics = super().__call__(state, diagnostics, forcing, terrain)
        if "_drawn" not in diagnostics:  # jcm is only learning the shapes of the output.
            return tendency, diagnostics
        before = state.specific_humidity
        after = before + self.dt * tendency.specific_humidity
        vapour = (jnp.moveaxis(q, 0, -1) for q in (before, after))
        s = functional.scaling(diagnostics["_drawn"], *vapour)
        convection = diagnostics["_convection"]
        return jax.tree.map(lambda x: s * x, tendency), diagnostics | {
            "_convection": convection.copy(cbmf=s * convection.cbmf, precnv=s * convection.precnv),
            "_scaling": s,
        }


class Forecaster:
    """SPEEDY at one spectral truncation, with real orography and climatological seas."""

    def __init__(self, truncation: int) -> None:
        coords = self.coords = get_speedy_coords(spectral_truncation=truncation)
        self.grid, self.sigma = coords.horizontal, np.asarray(coords.vertical.centers)
        self.dt = 1800 // (truncation // 31)
        boundary = files("jcm") / "data" / "bc" / "t30" / "clim"
        terrain = TerrainData.from_file(boundary / "terrain.nc", coords=coords)
        self.forcing = ForcingData.from_file(boundary / "forcing.nc", coords=coords)
        physics = speedy_physics(checkpoint_terms=False)
        physics = physics.replace("convection", ScaledConvection(self.dt))
        self.dynamics = DinosaurDycore(coords, terrain, self.dt, compute_omega=True)
        self.model = Model(self.dynamics, physics=physics, time_step=self.dt / 60, start_time=START)
        self.first_carry = self.model.initial_physics_carry()
        self.step, self.fields = jax.jit(self._step), jax.jit(self._fields)

    def _omega(self, state: Any, gridded: Any) -> Any:
        """Omega at 500 hPa in Pa/s, on (lon, lat)."""
        profiles = self.dynamics.physics_fields(state, gridded)["omega"]
        column = partial(jnp.interp, xp=self.sigma)
        along = jax.vmap(lambda sigma, omega: column(sigma, fp=omega), (0, 1))
        return jax.vmap(along, (0, 1))(0.5 / gridded.normalized_surface_pressure, profiles)

    def _draw(self, perturbation: Perturbation, time: Any, omega: Any, mean_omega: Any) -> Any:
        """Return what stocaf or its rival draws, and the new running mean of omega."""
        grid, rival = self.grid, perturbation.rival
        latitude, longitude = np.degrees(grid.latitudes), np.degrees(grid.longitudes)[:, None]
        places = latitude, longitude, grid.radius**2 * np.asarray(grid.quadrature_weights)
        drawn, mean_omega = functional.draw(
            perturbation.coupling, divmod(time, DAY), self.dt, *places, omega, mean_omega
        )
        return drawn._replace(factor=jnp.where(jnp.isnan(rival), drawn.factor, rival)), mean_omega

    def _step(self, carried: Any, time: Any, perturbation: Perturbation) -> Any:
        """Return the next state, physics carry and mean omega, and this step's diagnostics."""
        state, carry, mean_omega = carried
        gridded, model = self.dynamics.to_physics_state(state), self.model
        drawn, mean_omega = self._draw(perturbation, time, self._omega(state, gridded), mean_omega)
        tendency, physics = compute_physics_step_gridpoint(
            gridded,
            self.forcing.select(model.date_from_sim_time(time)),
            model.terrain,
            carry | {"_drawn": drawn},
            physics=model.physics,
            time_step=self.dt,
        )
        on_levels = 1 + taper(self.sigma)[:, None, None] * (perturbation.sppt - 1)
        tendency = jax.tree.map(lambda x: on_levels * x, tendency)
        tendency = verify_tendencies(verify_state(gridded), tendency, self.dt)
        convective = MM_A_DAY * perturbation.sppt * physics["_convection"].precnv
        diagnosed = {
            "rain": convective + MM_A_DAY * perturbation.sppt * physics["_condensation"].precls,
            "scaling": physics["_scaling"],
            "heating": self.dt * tendency.temperature.max(0),
        }
        carry = {key: physics[key] for key in carry}
        return (self.dynamics.step(state, tendency), carry, mean_omega), diagnosed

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

    def days(self, state: Any, day: int, ensemble: Ensemble, member: int = 0) -> Any:
        """Integrate from the start of a day without end, and yield the state and a summary daily.

        That day is the seed. The summary has the day's mean rain in mm/day and mean s, and its
        greatest heating in a step in K.
        """
        perturbed = perturbations(ensemble, self.grid, self.dt, day, member)
        carried = state, self.first_carry, np.zeros(self.grid.nodal_shape, np.float32)
        while True:
            steps = []
            for time in range(day * DAY, (day + 1) * DAY, self.dt):
                carried, diagnosed = self.step(carried, np.int32(time), next(perturbed))
                steps.append(jax.device_get(diagnosed))
            day += 1
            summary = {key: np.mean([one[key] for one in steps], 0) for key in steps[0]}
            yield carried[0], summary | {"heating": np.max([one["heating"] for one in steps], 0)}
