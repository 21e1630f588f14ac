"""The one table of the names and descriptions by which variables are recognised.

An entry must match a whole name, or a whole description. Letter case, spaces and punctuation do not
count, and nor does a level such as "500" or "at 500 hPa".
"""

import re
from functools import cache
from typing import Any, NamedTuple

from .contents.raw import squash


class Known(NamedTuple):
    """How one quantity is labelled. Entries are separated by commas."""

    units: tuple[str, ...]  # The variable's units must convert to one of these, best the first.
    standard_names: str
    names: str  # These are patterns, in which * stands for any of the qualifiers.
    qualifiers: str = ""  # Words that change nothing, and may stand before or after a name.


_OF_ANY = (
    r"(time|area|areal|domain)?(mean|average|averaged|avg|ave), domain, of, inst, instantaneous, "
    r"\d?hourly, (4x)?daily, monthly, \d+(h|hr|hour|min), observed, obs, radar, cpol, darwin, "
    "(var|re)?analysis, varanal, model, sim(ulated)?, era(5|i|interim)?, ncep, merra2?, arm, from"
)
_OF_MOTION = (
    f"{_OF_ANY}, large scale, ls, lsf, forc(ing)?, air, mid(level)?, isobaric, isbl, plev, "
    "on pressure levels, pa (per)? s, hpa (per)? (h|hr|hour)"
)
_OF_RAIN = (
    f"{_OF_ANY}, total, tot, all, sum, (at|at the|near|e)?(surface|surf|srf|sfc), rate, intensity, "
    "(mass)? flux, amount, depth, accumulated, accumulation, accum, acc, cumulative, cum, lwe, "
    "(liquid|liq)(and)?(ice|solid)?, gauge, satellite, estimated?, corrected, cal, hq, "
    "(moisture)? budget (derived)?, "
    "mm(per)?(h|hr|hour|day)?, kgm2s1?, mixed intervals, tbrg, gc, uncal, land, "
    "trmm, gpm, imerg, gpcp, cmorph"
)
_RAIN = "(rain|rainfall|precipitation|precip|prec|prcp)"
_CONVECTIVE = "(convective|convection|from convection|cumulus|conv|con|cnv)"
_STRATIFORM = (
    "(large scale|stratiform|grid scale|non convective|resolved|condensation|from condensation|"
    "ls|gsp|strat)"
)
TABLE = {
    "omega": Known(
        ("hPa/h",),
        "lagrangian_tendency_of_air_pressure, "
        "vertical_air_velocity_expressed_as_tendency_of_pressure",
        "omega, omg, ω, wap, vvel, w(?!ave), (w|omega) p, vertical velocity, vertical motion, "
        "vertical * (pressure velocity|velocity pressure|velocity in pressure coordinates), "
        "pressure (vertical)? velocity, omega (dpdt|vertical velocity), vertical velocity omega, "
        "(lagrangian)? tendency of * pressure",
        _OF_MOTION,
    ),
    "w": Known(
        ("m/s",),
        "upward_air_velocity",
        "w(?!ave), wa, wz, dzdt, w (sub|subs), z wind component, upward * velocity, "
        "(geometric)? (vertical|vert) (velocity|wind|motion) (geometric)?",
        _OF_MOTION,
    ),
    "caf": Known(
        ("1",),
        "convective_area_fraction",
        "caf, (convective|conv) area, sigma c, "
        "convective (rain|precipitation|echo|updraft|updraught)? areal? fraction (caf)?",
        f"{_OF_ANY}, fraction, frac, percent, pct, total, deep, box, steiner",
    ),
    "rain": Known(
        ("mm/h", "mm"),
        "precipitation_flux, lwe_precipitation_rate, rainfall_rate, rainfall_flux, "
        "precipitation_amount, lwe_thickness_of_precipitation_amount, rainfall_amount",
        f"{_RAIN}, rain (and)? snow, convective and large scale * {_RAIN}, pr, prate, tp, tpr, "
        "tprate, mtpr, rr, pcp, apcp, ppt, prect, prectot, prectotcorr, tprecip",
        _OF_RAIN,
    ),
    "convective rain": Known(
        ("mm/h", "mm"),
        "convective_precipitation_flux, convective_precipitation_amount, convective_rainfall_flux, "
        "lwe_convective_precipitation_rate, lwe_thickness_of_convective_precipitation_amount",
        f"{_CONVECTIVE} * {_RAIN}, {_RAIN} * (rain)? {_CONVECTIVE}, prc, aprc, precc, rainc, cp, "
        "cpr, mcpr, crr, cprat, acpcp, precnv",
        _OF_RAIN,
    ),
    "large-scale rain": Known(
        ("mm/h", "mm"),
        "stratiform_precipitation_flux, stratiform_precipitation_amount, stratiform_rainfall_flux, "
        "large_scale_precipitation_flux, lwe_thickness_of_stratiform_precipitation_amount",
        f"{_STRATIFORM} * {_RAIN}, {_RAIN} * (rain)? {_STRATIFORM}, prl, aprl, precl, rainnc, lsp, "
        "lspr, mlspr, lsrr, lsprate, ncpcp",
        _OF_RAIN,
    ),
    "shallow rain": Known(("mm/h", "mm"), "", "rainsh"),  # Only WRF keeps this part apart.
    "snow": Known(("mm/h", "mm"), "", "snow, snowfall, solid precipitation", _OF_RAIN),  # not rain
    "density": Known(("kg m-3",), "air_density", "rho, den, dens, (air)? density"),
    "temperature": Known(
        ("K",),
        "air_temperature",
        "t, ta, tk, tmp, temp, tabs, air, (air|absolute)? temperature",
    ),
    "theta": Known(
        ("K",),
        "air_potential_temperature",
        "theta, th, pt, (air|perturbation)? potential temperature (theta t0)?",
    ),
    "humidity": Known(
        ("1",), "specific_humidity, humidity_mixing_ratio", "q, qv, hus, shum, rv, qvapor"
    ),
    "surface pressure": Known(
        ("hPa",),
        "surface_air_pressure",
        "ps, sp, aps, psfc, pres sfc, slp dyn, area ps, p srf aver, surface (air)? pressure",
    ),
}
# The first two parts of the rain make the whole, with the third if a file has it.
PARTS = ("convective rain", "large-scale rain", "shallow rain")
_SMALL_SCALE = (
    "sub.?grid|sgs|unresolved|convective|updra(f|ugh)t|downdra(f|ugh)t|cloud.?base|in.?cloud|plume|"
    "turbulen|eddy|variance|deviation|velocity.?scale|characteristic"
)
_LEVEL = r"((at|p|lev)?\d{2,3}[05](hpa|mbar|mb)?(pressuresurface|level)?)?"


@cache
def _pattern(role: str) -> re.Pattern[str]:
    names, qualifiers = (text.replace(" ", "").replace(",", "|") for text in TABLE[role][2:])
    any_of = f"(?:{qualifiers})*" if qualifiers else ""
    level = "" if role.endswith("rain") else _LEVEL
    return re.compile(f"{level}{any_of}({names.replace('*', any_of)}){any_of}{level}{any_of}")


def roles(text: Any) -> set[str]:
    """Return the quantities for which a name or a description can stand."""
    plain = squash(text)
    return {role for role in TABLE if len(plain) < 100 and _pattern(role).fullmatch(plain)}


def is_small_scale(about: str) -> bool:
    """Return whether a name or a description marks a velocity as one that no grid resolves."""
    return bool(re.search(_SMALL_SCALE, about.lower())) and not re.search("(?i)large.?scale", about)


def role_of_standard(name: str) -> set[str]:
    """Return a set of the quantity that has this CF standard name, or an empty set."""
    return {role for role, row in TABLE.items() if name and name in row.standard_names.split(", ")}
