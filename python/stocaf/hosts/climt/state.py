"""The entries of a climt model state that both components use."""

from datetime import timedelta
from typing import Any

import numpy as np
import xarray as xr

from ...kernel.layout import MAX_OMEGA
from ...observations.space import spacing
from ...observations.vertical import profiles
from ...support import quantities
from ...support.arrays import Floats
from ...support.extras import require

sympl = require("sympl")

FLUX, OMEGA = "cloud_base_mass_flux", "lagrangian_tendency_of_air_pressure"
PLACES = {"latitude": "degrees_north", "longitude": "degrees_east", "cell_area": "m^2"}
CONVECTING = (1, 4)  # values of convective_state


def in_columns(unit: str) -> dict[str, Any]:
    """Return sympl's properties of a quantity that has one value in each column."""
    return {"dims": ["*"], "units": unit}


def zeros(sizes: Any, unit: str) -> Any:
    return sympl.DataArray(np.zeros([*sizes.values()]), dims=[*sizes], attrs={"units": unit})


def cold_start(state: dict[str, Any], area: Any) -> tuple[dict[str, Any], dict[Any, int]]:
    """Return zeros for omega, with `cell_area` if it is given or needed, and the columns' sizes."""
    profile = state["air_temperature"]
    columns = dict(xr.DataArray(profile).isel(mid_levels=0).sizes)
    found = {OMEGA: zeros(profile.sizes, "Pa s^-1")}
    if area is not None:
        area = xr.Variable((), quantities.magnitude("area", area, "m2")).set_dims(columns)
    elif "cell_area" not in state:
        at: Any = {name: state[name].variable for name in PLACES if name in state}
        area = spacing.areas(at)
    if area is not None:
        found["cell_area"] = sympl.DataArray(area.values, dims=area.dims, attrs={"units": "m^2"})
    return found, columns


def omega_at(state: dict[str, Any], level: float) -> Floats:
    """Return omega in Pa/s at a level in hPa, or at the nearest one that a column has."""
    p, profile = state["air_pressure"], state[OMEGA]
    profile = np.where(abs(profile) <= MAX_OMEGA, profile, np.nan)
    return profiles.at_level(profile, p, np.clip(level, p.min(1), p.max(1)))


def convect(scheme: Any, state: dict[str, Any], flux: Floats, timestep: timedelta) -> Any:
    """Run the scheme with `flux` (kg m-2 s-1), on copies, since it overwrites its inputs."""
    given = state | {FLUX: flux}
    inputs = {name: np.array(given[name], float, order="C") for name in scheme.input_properties}
    return scheme.array_call(inputs, timestep)
