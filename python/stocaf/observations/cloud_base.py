"""What a single-column run takes from a forcing besides omega: density and updraft speed."""

import re

import numpy as np
import xarray as xr

from ..support import units
from ..support.errors import InputError
from . import identify, levels, profiles, values
from .reader import Reader

_CELSIUS = re.compile(r"(?i)(deg(rees?)?[ _]?|°)?c(elsius)?")


def _find(reader: Reader, standard_names: tuple[str, ...], names: str) -> list[xr.DataArray]:
    """Candidates that vary in time, with those of a standard name first."""
    timed = [v for v in reader.raw.data_vars.values() if reader.dim in v.dims]
    standard = [v for v in timed if v.attrs.get("standard_name") in standard_names]
    return standard + [v for v in timed if re.fullmatch(names, identify.squash(v.name))]


def _in(variable: xr.DataArray, wanted: str) -> xr.DataArray:
    x = values.numeric(variable)
    x, unit = x.where(x > -99), values.units_of(variable)
    if wanted == "K" and _CELSIUS.fullmatch(unit or ""):
        return x + 273.15
    scale = units.factor(unit or "", wanted)
    if scale is None:
        raise InputError(
            f"{variable.name} is in {unit or 'no units'}, not in something like {wanted}"
        )
    return x * scale


def density(reader: Reader) -> xr.DataArray | None:
    """At cloud base in kg m-3, from profiles of temperature and humidity if there are any."""
    humidity_names = ("specific_humidity", "humidity_mixing_ratio")
    found = []
    for candidates in (
        _find(reader, ("air_temperature",), "t|ta|temp|temperature|air"),
        _find(reader, humidity_names, "q|qv|hus|shum|rv"),
    ):
        layered = [
            (v, dim, p)
            for v in candidates
            for dim, p in [levels.pressures(reader.raw, v, reader.dim, reader.hints.level_units)]
            if dim is not None and p is not None
        ]
        if not layered:
            return None
        found.append(layered[0])
    (temperature, dim, p), (humidity, _, _) = found
    assert p is not None
    for surface in _find(reader, ("surface_air_pressure",), "ps|sp|areaps|psrfaver")[:1]:
        p = p.where(~(p > _in(surface, "hPa")))  # some files fill the levels below the ground
    fields = xr.broadcast(p, _in(temperature, "K"), _in(humidity, "1"))
    with np.errstate(invalid="ignore"):
        _, rho = xr.apply_ufunc(
            profiles.cloud_base, *fields, input_core_dims=[[dim]] * 3, output_core_dims=[[], []]
        )
    if ((rho < 0.3) | (rho > 1.6)).any():
        raise InputError(
            f"{temperature.name} and {humidity.name} give a cloud-base density that cannot be "
            "true; check their units, or give --rho"
        )
    return reader.arranged(rho, "rho")


def named(reader: Reader, name: str, option: str, wanted: str) -> xr.DataArray:
    """A variable that the user named, in the wanted units."""
    return reader.arranged(_in(identify.by_name(reader.raw, name, option), wanted), name)
