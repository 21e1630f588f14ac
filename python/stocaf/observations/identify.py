"""Identifying which variable is omega, CAF, rain, or a quantity from which they are derived."""

import re
from typing import NamedTuple

import xarray as xr

from ..support.errors import InputError, NotFoundError, OnlyRainError
from .contents.raw import Raw, description, is_in, listing, text_of, units_of, words
from .time import sample_times


class Signs(NamedTuple):
    """The attributes and names by which the variable for one role is recognised."""

    standard_names: str  # CF standard names, separated by spaces.
    units: tuple[str, ...]  # The units must convert to one of these. The first is preferred.
    name: str  # A pattern for the whole name, in lower case with _ between words.
    long_name: str  # A pattern for a part of the long name.
    never: str = "$^"  # A pattern for a word that rules a variable out.


_ANCILLARY = "qc|flags?|std|stdev|sd|err|error|uncertainty|count|bnds|bounds|quality"
_SURFACE = "srf|sfc|surf|surface"
_DERIVED = "variance|tendency|flux|tend|max|min|maximum|minimum|anomaly|advection|adv"
SIGNS = {
    "omega": Signs(
        "lagrangian_tendency_of_air_pressure "
        "vertical_air_velocity_expressed_as_tendency_of_pressure",
        ("hPa/h",),
        r"(\w+_)?(omega|omg|ω|wap|vvel)(_?\d\w*|_\w+)?|w(_?\d{3}\w*|_?ls|_?p)?",
        r"omega|(vertical|pressure)[ _]?(velocity|motion)|tendency of (air )?pressure",
        _SURFACE,
    ),
    "rain": Signs(
        "precipitation_flux lwe_precipitation_rate rainfall_rate rainfall_flux "
        "precipitation_amount lwe_thickness_of_precipitation_amount rainfall_amount",
        ("mm/h", "mm"),
        r"(\w+_)?(rain|prec|prcp)\w*|pr[cl]?|c?prate?|m?(t|c|ls)pr?|avg_\w+rate|(c|ls)?rr|pcp|ppt",
        r"precip(?!itable|\W?_?water)|rain",
        "precipitable|precision|type|fraction|probability|duration|evaporation|path|mixing|content",
    ),
    "caf": Signs(
        "convective_area_fraction",
        ("1",),
        r"(\w+_)?caf(_\w+)?|conv(ective)?_?area(_?frac(tion)?)?|sigma_?c",
        r"\bcaf\b|convective(?!.cloud).{0,12}area.{0,6}frac",
    ),
    "w": Signs(
        "upward_air_velocity",
        ("m/s",),
        r"w|wa|dzdt|wz|w_?(ls|subs?)|w_?\d{3}\w*",
        r"vertical[ _](velocity|wind|motion)|upward (air )?velocity|z-wind",
        f"{_SURFACE}|{_DERIVED}",
    ),
    "density": Signs("air_density", ("kg m-3",), "rho|den|dens|density", "^(air )?density"),
    "temperature": Signs(
        "air_temperature",
        ("K",),
        "t|ta|tk|tmp|temp|temperature|air|tabs",
        r"^(air |absolute )?temperature\s*$",
        f"potential|theta|{_SURFACE}",
    ),
    "theta": Signs(
        "air_potential_temperature",
        ("K",),
        "theta|th|pt",
        r"^\s*(perturbation )?potential temperature",
        f"moist|equivalent|liquid|base|{_SURFACE}",
    ),
    "humidity": Signs(
        "specific_humidity humidity_mixing_ratio", ("1",), "q|qv|hus|shum|rv|qvapor", "$^"
    ),
    "surface pressure": Signs(
        "surface_air_pressure",
        ("hPa",),
        "ps|sp|aps|psfc|pres_sfc|slp_dyn|areaps|p_srf_aver",
        r"^\s*surface (air )?pressure",
    ),
}
# Each part of the rain has a pattern for the name, and a pattern for the long or standard name.
_PARTS = {
    "convective": (
        r"prc|precc|rainc|m?cpr?|crr|cprat|avg_cpr|a?prc|prec_?con|precnv|(\w+_)?conv?(_\w+)?",
        r"(?<!non.)(?<!non)convective|cumulus",
    ),
    "large-scale": (
        r"prl|precl|rainnc|m?lspr?|lsrr|avg_lsprate|aprl|prec_?lsc?|(\w+_)?(ls|gsp|strat)(_\w+)?",
        r"large.scale|stratiform|grid.?scale|non.?convective|resolved",
    ),
    "other": (r"precs[cl]|rainsh|prsn|(\w+_)?(snow|ice)\w*", r"snow|graupel|hail|shallow|frozen"),
}
_OPTION = {"omega": "--omega-name", "rain": "--y-name", "caf": "--y-name"}


def is_known_name(name: str) -> bool:
    """Return whether a name is a usual one for omega, CAF or rain."""
    return any(re.fullmatch(SIGNS[role].name, words(name)) for role in _OPTION)


def _rank(variable: xr.DataArray, signs: Signs) -> tuple[int, int] | None:
    """Return a sort key for how well a variable fits a role, or None if it is no candidate.

    The first number rates the standard name, and the second the units, with -9 for wrong units. A
    usual name makes a variable a candidate, but does not raise its rank.
    """
    standard, name = text_of(variable, "standard_name"), words(variable.name)
    fits = [is_in(variable, like) for like in signs.units]
    by_units = -fits.index(True) if any(fits) else 0 if units_of(variable) is None else -9
    if standard in signs.standard_names.split():
        return (1, by_units) if by_units > -9 else (-1, by_units)
    about = description(variable)
    if (
        re.search(rf"(^|_)({_ANCILLARY}|{signs.never})(_|$)", name)
        or "flag_meanings" in variable.attrs
    ):
        return None
    if re.search(rf"\b({signs.never}|quality|standard deviation)\b", f"{about} {standard}"):
        return None
    usual = re.fullmatch(signs.name, name) or re.search(signs.long_name, name)
    return (0, by_units) if usual or re.search(signs.long_name, about) else None


def _candidates(raw: Raw, role: str) -> list[tuple[tuple[int, int], xr.DataArray]]:
    """Return each candidate's rank and variable. If any vary in time, only those are kept."""
    found = [(rank, v) for v in raw.fields() if (rank := _rank(v, SIGNS[role])) is not None]
    timed = sample_times.dimensions(raw)
    return [(rank, v) for rank, v in found if timed & set(v.dims)] or found


def _best(found: list[tuple[tuple[int, int], xr.DataArray]]) -> list[xr.DataArray]:
    """Return the candidates of the highest rank.

    Candidates with wrong units are kept only if there are no others, so that the error message can
    be about their units.
    """
    found = [(rank, v) for rank, v in found if rank[1] > -9] or found
    return [v for rank, v in found if rank == max(rank for rank, _ in found)]


def best(raw: Raw, role: str) -> list[xr.DataArray]:
    """Return the variables that fit a role best and equally well. The list may be empty."""
    return _best(_candidates(raw, role))


def labelled(raw: Raw, role: str) -> list[xr.DataArray]:
    """Return every candidate for a role that has the right units, the likeliest first."""
    found = [pair for pair in _candidates(raw, role) if pair[0][1] > -9 and units_of(pair[1])]
    return [v for _, v in sorted(found, key=lambda pair: pair[0], reverse=True)]


def part_of_rain(variable: xr.DataArray) -> str | None:
    """Return "convective", "large-scale" or "other" for a part of the rain, or None for all."""
    standard, about = text_of(variable, "standard_name"), description(variable)
    if standard in SIGNS["rain"].standard_names.split():
        return None
    about = re.sub(r"\(liq.*?\)|(rain|liquid)\s*(\+|and)\s*(snow|ice)", "", f"{about} {standard}")
    found = [part for part, (_, long_name) in _PARTS.items() if re.search(long_name, about)]
    if {"convective", "large-scale"} <= set(found):
        return "other" if "other" in found else None
    found += [
        part for part, (name, _) in _PARTS.items() if re.fullmatch(name, words(variable.name))
    ]
    return "other" if "other" in found else next(iter(found), None)


def rain(raw: Raw) -> list[xr.DataArray]:
    """Return a list of the variable for total rain, or else of the parts that add up to it."""
    found = [(part_of_rain(v), (rank, v)) for rank, v in _candidates(raw, "rain")]
    by_part = {part: _best([one for its, one in found if its == part]) for part in (None, *_PARTS)}
    if by_part[None] or not found:
        return [only(raw, "rain", by_part[None])]
    halves = by_part["convective"], by_part["large-scale"]
    if all(len(half) == 1 for half in halves):
        return [half[0] for half in halves]
    if [words(v.name) for _, (_, v) in found] == ["rainnc"]:  # WRF without a cumulus scheme
        return by_part["large-scale"]
    raise InputError(
        f"found only parts of the rain, {listing(v for _, (_, v) in found)}; name one, or a sum "
        f"such as A+B, as in --y-name {found[0][1][1].name}"
    )


def only(raw: Raw, role: str, found: list[xr.DataArray]) -> xr.DataArray:
    """Return the only variable in `found`. With none or several, list the choices in an error."""
    if len(found) > 1:
        raise InputError(f"{role} is ambiguous; choose with {_OPTION[role]} from: {listing(found)}")
    if not found:
        timed = [
            v for v in raw.fields() if sample_times.dimensions(raw) & set(v.dims)
        ] or raw.fields()
        fitting = [v for v in timed if role != "caf" and is_in(v, SIGNS[role].units[0])]
        has_rain = role == "caf" and bool(_candidates(raw, "rain"))
        among = listing(fitting or timed)
        kind = OnlyRainError if has_rain else NotFoundError
        hint = "; it has rain" * has_rain
        raise kind(f"found no {role}{hint}; name it with {_OPTION[role]}, from: {among}")
    return found[0]
