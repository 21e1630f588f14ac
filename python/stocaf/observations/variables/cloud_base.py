"""What a single-column run takes from a forcing besides omega: density and updraft speed."""

import numpy as np
import xarray as xr

from ...support.errors import AbsentError, InputError
from .. import identify
from ..contents import values
from ..known_names import TABLE
from ..vertical import profiles
from .reader import Reader


def _profile(reader: Reader, role: str) -> xr.DataArray:
    """Return the profile of temperature in K or humidity in kg/kg, as `Reader.profile` does."""
    wanted = TABLE[role].units[0]
    for variable in identify.best(reader.raw, role):
        reader = reader.picked(variable)
        if (found := reader.profile(reader.raw[variable.name], wanted)) is not None:
            return found
    raise AbsentError(f"there is no profile of {role}")


def density(reader: Reader) -> xr.DataArray:
    """Return the air density at cloud base in kg m-3, from profiles of temperature and humidity."""
    temperature, humidity = _profile(reader, "temperature"), _profile(reader, "humidity")
    p = temperature["p"].variable
    if temperature.shape != humidity.shape:
        raise AbsentError("temperature and humidity are on different levels or times")
    for surface in identify.labelled(reader.raw, "surface pressure")[:1]:
        ground = named(reader, str(surface.name), "", "hPa").variable
        if ground.sizes["time"] in (1, p.sizes["time"]):  # Some files fill the levels below ground.
            p = p.where(~(p > ground.squeeze()))
    pressure, t, q = (x.transpose(..., "level").values for x in (p, temperature, humidity))
    with np.errstate(invalid="ignore"):
        _, rho = profiles.cloud_base(pressure, t, q)
    if ((rho < 0.3) | (rho > 1.6)).any():
        raise InputError(
            f"{temperature.name} and {humidity.name} give a cloud-base density that cannot be "
            "true; check their units, or give --rho"
        )
    return temperature.drop_vars("p").isel(level=0, drop=True).copy(data=rho)


def named(reader: Reader, name: str, option: str, wanted: str) -> xr.DataArray:
    """Return a variable without levels, which the user named with `option`, in units `wanted`."""
    variable = reader.raw.named(name, option)
    reader = reader.picked(variable)
    return reader.surface(
        reader.raw[variable.name], lambda x: values.quantity(reader.numbers(x), wanted)
    )
