"""Finding omega, CAF and rain among a raw dataset's variables."""

import re
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import xarray as xr

from ..support import units
from ..support.errors import InputError
from .values import units_of


class _Signs(NamedTuple):
    standard_names: tuple[str, ...]
    name: str  # a pattern for a name in lower case, with _ between words
    long_name: str


_SIGNS = {
    "omega": _Signs(
        (
            "lagrangian_tendency_of_air_pressure",
            "vertical_air_velocity_expressed_as_tendency_of_pressure",
        ),
        r"(\w+_)?(omega|omg|ω|wap|vvel)(_?\d\w*|_\w+)?|w(_?\d{3}\w*|_?ls|_?p)?",
        r"omega|(vertical|pressure)[ _]?(velocity|motion)|tendency of (air )?pressure",
    ),
    "rain": _Signs(
        ("precipitation_flux", "lwe_precipitation_rate", "rainfall_rate", "rainfall_flux"),
        r"(\w+_)?(rain|prec|prcp)\w*|pr|prate|tp|m?tpr|avg_tprate|rr|pcp|ppt",
        r"precip(?!itable|\W?_?water)|rain",
    ),
    "caf": _Signs(
        ("convective_area_fraction", "convective_cloud_area_fraction"),
        r"(\w+_)?caf(_\w+)?|conv(ective)?_?area(_?frac(tion)?)?|sigma_?c",
        r"\bcaf\b|convective.{0,12}area.{0,6}frac",
    ),
}
_ANCILLARY = r"qc|flag|std|stdev|sd|err|error|uncertainty|count|bnds|bounds|quality"
_EXCLUDED = {
    "omega": rf"{_ANCILLARY}|srf|sfc|surf|surface",
    "rain": rf"{_ANCILLARY}|water|precipitable|precision",
    "caf": _ANCILLARY,
}
OPTION = {"omega": "--omega", "rain": "--y", "caf": "--y"}


def squash(name: Any) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", str(name).lower())


def _words(name: Any) -> str:
    return re.sub(r"[\W_]+", "_", str(name).lower()).strip("_")


def is_known_name(name: str) -> bool:
    return any(re.fullmatch(signs.name, _words(name)) for signs in _SIGNS.values())


def listing(raw: xr.Dataset, names: Iterable[Hashable]) -> str:
    shown = [f"{n} [{unit}]" if (unit := units_of(raw[n])) else str(n) for n in names]
    return ", ".join(shown[:30]) + (", ..." if len(shown) > 30 else "") or "nothing"


def by_name(raw: xr.Dataset, name: str, option: str) -> xr.DataArray:
    """The variable that the user named, with or without its units, in any letter case."""
    for same in (str, str.lower, squash):
        found = [
            key
            for key, variable in raw.variables.items()
            if same(name) in (same(str(key)), same(variable.attrs.get("header", str(key))))
        ]
        if len(found) == 1:
            return raw[found[0]]
    raise InputError(f"{option}: there is no {name!r}, but {listing(raw, raw.data_vars)}")


def _fits(variable: xr.DataArray, role: str) -> bool:
    unit = units_of(variable)
    return unit is None or units.factor(unit, units.UNITS[role]) is not None


def candidates(raw: xr.Dataset, role: str, time_dim: Hashable) -> list[xr.DataArray]:
    """Those with the standard name or, failing that, with a usual name or long name."""
    signs = _SIGNS[role]
    timed = [v for v in raw.data_vars.values() if time_dim in v.dims]
    standard = [
        v for v in timed if str(v.attrs.get("standard_name")).strip() in signs.standard_names
    ]
    usual = []
    for variable in timed:
        name, about = _words(variable.name), str(variable.attrs.get("long_name", "")).lower()
        if re.search(rf"(^|_)({_EXCLUDED[role]})(_|$)", name):
            continue
        if re.fullmatch(signs.name, name) or re.search(signs.long_name, f"{about};{name}"):
            usual.append(variable)
    found = standard or usual
    # A lone candidate with the wrong units is kept, so that the message can be about its units.
    found = [v for v in found if _fits(v, role)] or found
    if not found:
        fitting = [v.name for v in timed if units_of(v) and _fits(v, role)]
        others = fitting if role != "caf" and fitting else [v.name for v in timed]
        rainy = role == "caf" and any(re.fullmatch(_SIGNS["rain"].name, _words(n)) for n in others)
        hint = "for a rain table use --variable rain, or " if rainy else ""
        raise InputError(
            f"found no {role}; {hint}name it with {OPTION[role]}-name, from: {listing(raw, others)}"
        )
    return found


def only(raw: xr.Dataset, role: str, found: list[xr.DataArray]) -> xr.DataArray:
    if len(found) > 1:
        raise InputError(
            f"{role} is ambiguous; choose with {OPTION[role]}-name from: "
            f"{listing(raw, [variable.name for variable in found])}"
        )
    return found[0]
