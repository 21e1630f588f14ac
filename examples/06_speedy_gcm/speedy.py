"""Running SPEEDY at T31 with real orography and climatological sea temperatures."""

from importlib.resources import files
from typing import Any

import numpy as np
import xarray as xr
from coupling import DT, FIELDS, TROPICS, Coupling, StochasticConvection
from jcm.forcing import ForcingData
from jcm.model import Model
from jcm.physics.speedy.speedy_coords import get_speedy_coords
from jcm.physics.speedy.speedy_terms import speedy_physics
from jcm.terrain import TerrainData

LEG = 5  # days in one compiled run


class Speedy:
    """One compiled model. Without a coupling it is jcm's own, untouched."""

    def __init__(self, coupling: Coupling | None) -> None:
        self.coords, boundary = get_speedy_coords(), files("jcm") / "data" / "bc" / "t30" / "clim"
        physics = speedy_physics(checkpoint_terms=False)
        if coupling is not None:
            physics = physics.replace("convection", StochasticConvection(coupling, self.coords))
        terrain = TerrainData.from_file(boundary / "terrain.nc", coords=self.coords)
        self.forcing = ForcingData.from_file(boundary / "forcing.nc", coords=self.coords)
        self.model = Model(coords=self.coords, terrain=terrain, physics=physics, time_step=DT / 60)

    def _daily_means(self, output: Any) -> xr.Dataset:
        physics, dims = output.physics, ("day", "lon", "lat")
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

    def run(self, days: int) -> xr.Dataset:
        """Daily means in the tropics, from rest. They end early if the model blows up."""
        options = {"forcing": self.forcing, "save_interval": 1.0, "output_averages": True}
        legs = []
        for start in range(0, days, LEG):
            advance = self.model.resume if start else self.model.run
            leg = self._daily_means(advance(total_time=float(LEG), **options))
            finite = (abs(leg.to_dataarray()) < np.inf).all(["variable", "lon", "lat"])
            legs.append(leg.sel(day=finite.cumprod() > 0, lat=abs(leg["lat"]) < TROPICS))
            if not finite.all():
                break
        return xr.concat(legs, "day").isel(day=slice(days))
