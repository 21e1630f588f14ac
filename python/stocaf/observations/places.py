"""Latitude and longitude among a dataset's coordinates."""

import re

import numpy as np
import xarray as xr

_NAMES = {
    "latitude": r"(nav_|x|c|grid_|station_)?lat(itude)?s?(_?cell|_?\d)?",
    "longitude": r"(nav_|x|c|grid_|station_)?lon(g|gitude)?s?(_?cell|_?\d)?",
}
_TOWARD = {"latitude": "north", "longitude": "east"}
_IN_RADIANS = {"latitude": np.pi / 2, "longitude": 2 * np.pi}  # the most that each can be


def _units(variable: xr.DataArray) -> str:
    return str(variable.attrs.get("units", "")).strip().lower()


def kind_of(variable: xr.DataArray) -> str | None:
    """Whether it is "latitude" or "longitude": by standard name, units and then name."""
    if variable.dtype.kind not in "fiu":
        return None
    if (declared := variable.attrs.get("standard_name")) is not None:
        return next((kind for kind in _NAMES if kind == str(declared).strip()), None)
    for kind, toward in _TOWARD.items():
        if re.fullmatch(rf"deg(rees?)?[ _]?{toward[0]}({toward[1:]})?", _units(variable)):
            return kind
    name = str(variable.name).lower()
    return next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def degrees_per_unit(variable: xr.DataArray, kind: str) -> float | None:
    """None if the units are unknown. Without any, values too large for radians are degrees."""
    unit = _units(variable)
    if re.fullmatch(r"rad(ians?)?", unit):
        return 180 / np.pi
    if unit:
        return 1.0 if re.fullmatch(r"(deg(rees?)?|°)[ _]?(n|north|e|east)?", unit) else None
    return 1.0 if float(abs(variable).max()) > 1.001 * _IN_RADIANS[kind] else None


def cf_attributes(variable: xr.DataArray) -> dict[str, str]:
    """How CF describes a coordinate, if it is a latitude or longitude in degrees."""
    kind = kind_of(variable)
    if kind is None or degrees_per_unit(variable, kind) != 1:
        return {}
    return {"standard_name": kind, "units": f"degrees_{_TOWARD[kind]}"}
