"""Running SPEEDY with real orography and climatological sea temperatures."""

from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
import xarray as xr
from coupling import FIELDS, TROPICS, Experiment, StochasticConvection
from dinosaur.coordinate_systems import get_spectral_upsample_fn
from jcm.dycore.dinosaur.dycore import DinosaurDycore
from jcm.forcing import ForcingData
from jcm.model import Model
from jcm.physics.speedy.speedy_coords import get_speedy_coords
from jcm.physics.speedy.speedy_terms import speedy_physics
from jcm.terrain import TerrainData

START = "2000-11-02"  # 60 days before a year begins
A_DAY = 4  # saved means; daily ones would hide fast waves


class Speedy:
    """One compiled model. Unless it is `coupled`, it is jcm's own, untouched."""

    def __init__(self, coupled: bool = True, truncation: int = 31) -> None:
        self.truncation = truncation
        coords = self.coords = get_speedy_coords(spectral_truncation=truncation)
        boundary = files("jcm") / "data" / "bc" / "t30" / "clim"
        self.dt = 1800 / round(truncation / 31 + 0.49)
        self.leg = 5 if truncation == 31 else 1  # days in one compiled run
        physics = speedy_physics(checkpoint_terms=False)
        if coupled:
            physics = physics.replace("convection", StochasticConvection(coords, self.dt))
        terrain = TerrainData.from_file(boundary / "terrain.nc", coords=coords)
        self.forcing = ForcingData.from_file(boundary / "forcing.nc", coords=coords)
        dynamics = DinosaurDycore(coords, terrain, self.dt)
        self.model = Model(dynamics, physics=physics, time_step=self.dt / 60, start_time=START)

    def at_rest(self, seed: int) -> Any:
        """A first state. The seed moves a small bump in its surface pressure."""
        return self.model.initial_state(random_seed=seed)

    def taken_from(self, coarser: "Speedy") -> Any:
        """A first state: the last one of a coarser model."""
        return get_spectral_upsample_fn(coarser.coords, self.coords)(coarser.model.dycore_state)

    def _means(self, output: Any) -> xr.Dataset:
        physics, dims = output.physics, ("time", "lon", "lat")
        fields = {
            "temperature": output.dynamics.temperature[:, -1],
            "convective_rain": 86.4 * physics["_convection"].precnv,  # g m-2 s-1 to mm/day
            "large_scale_rain": 86.4 * physics["_condensation"].precls,
        }
        if "stocaf" in physics:
            fields |= dict(zip(FIELDS, np.moveaxis(physics["stocaf"], 1, 0), strict=True))
        grid = self.coords.horizontal
        return xr.Dataset(
            {name: (dims, np.asarray(values)) for name, values in fields.items()},
            {"lon": np.degrees(grid.longitudes), "lat": np.degrees(grid.latitudes)},
        )

    def run(
        self, days: int, first_state: Any = None, experiment: Experiment | None = None
    ) -> xr.Dataset:
        """Six-hour means in the tropics. They end early if the model blows up."""
        options = {"forcing": self.forcing, "save_interval": 1 / A_DAY, "output_averages": True}
        carry = self.model.initial_physics_carry() | (experiment.as_state() if experiment else {})
        begin, legs = partial(self.model.run, first_state, initial_physics_state=carry), []
        for start in range(0, days, self.leg):
            advance = self.model.resume if start else begin
            leg = self._means(advance(total_time=float(self.leg), **options))
            finite = (abs(leg.to_dataarray()) < np.inf).all(["variable", "lon", "lat"])
            legs.append(leg.sel(time=finite.cumprod() > 0, lat=abs(leg["lat"]) < TROPICS))
            if not finite.all():
                break
        result = xr.concat(legs, "time").isel(time=slice(days * A_DAY))
        starts = xr.date_range(START, periods=result.sizes["time"], freq=f"{24 // A_DAY}h")
        return result.assign_coords(time=starts)
