"""Parsing and conversion of units with UDUNITS, after common informal spellings are corrected.

No function here guesses a unit that is not given.
"""

import math
import re
from fractions import Fraction
from functools import cache
from typing import Any

from .errors import InputError

# The units in which training and analysis work.
UNITS = {"omega": "hPa/h", "caf": "1", "rain": "mm/h"}

# Each symbol with its other spellings, which are accepted in any letter case. UDUNITS alone would
# read "mb" as a millibarn, and would not know "HPA".
_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days dy",
    "m": "meter meters metre metres",
    "km": "kilometer kilometers kilometre kilometres",
    "cm": "",
    "mm": "millimeter millimeters millimetre millimetres",
    "inch": "inches",
    "kg": "kilogram kilograms",
    "g": "",
    "Pa": "pascal pascals",
    "hPa": "hectopascal hectopascals mb mbs mbar millibar millibars",
    "kPa": "cb cbar centibar",
    "dPa": "ub ubar microbar microbars",
    "bar": "",
    "K": "kelvin degk",
    "degC": "celsius",
    "1": "one fraction frac unitless dimensionless nondimensional none ratio",
    "percent": "pct percentage",
    "per": "",
}
_WORDS = {
    word: symbol
    for symbol, others in _SPELLINGS.items()
    for word in (symbol.lower(), *others.split())
}
_TYPOGRAPHY = str.maketrans("⁻¹²³−µμ·⋅_", "-123-uu   ", "{}$")
_CORRECTIONS = [
    (r"^(-|\(?0\s*(-|–|to|\.\.)\s*1\)?)$", "1"),
    (r"^(deg(rees?)? ?|°)?c(elsius)?$", "degC"),
    (r"^(deg(rees?)? ?|°)k(elvin)?$", "K"),
    (r"^m of water( equivalent)?", "m"),
    (r"^h pa\b", "hPa"),
    (r"\^\(([-+]?\d+)\)|\*\*\(([-+]?\d+)\)", r"^\1\2"),
    (r"\b(h?pa|mb|mm|m)(s|h|hr|d|day)(?=(\^|\*\*)?-1)", r"\1 \2"),  # Pas-1
    (r"\b(h?pa|mb|mm)p?(h|hr|day|s)$", r"\1/\2"),  # mmhr, in a name
    (r"\bper\b", "/"),
    (r"(?<=[a-z)]) +(?=[-+]\d$)", ""),  # Pa s -1
    (r"(?<=\w)[ .*]+(\d+(?:\.\d+)?) ?(min|h|d)[a-z]*(\^|\*\*)?-1\b", r" (\1 \2)-1"),  # mm 3h-1
    (r"(?<=\d)(?=[a-df-z])", " "),  # 3h
]
_WATER = "1000 kg m-3"


def _respelt(text: str) -> str:
    """Return `text` with informal spellings of units replaced by those that UDUNITS knows."""
    text = " ".join(text.translate(_TYPOGRAPHY).split())
    for pattern, replacement in _CORRECTIONS:
        text = re.sub(pattern, replacement, text, flags=re.I)
    text = re.sub(r"[a-zA-Z]+", lambda word: _WORDS.get(word[0].lower(), word[0]), text)
    return re.sub(r"\s*([/*])\s*", r"\1", text)


def is_everyday(text: str) -> bool:
    """Return whether `text` has only the common unit words in `_SPELLINGS`, or mPa or cPa.

    The check is needed because UDUNITS would read many ordinary words as units.
    """
    words = re.findall(r"(?<![\d.])e(?![-+\d])|[a-df-zA-Z][a-zA-Z]*", _respelt(text))
    return all(word in _SPELLINGS or word in ("mPa", "cPa") for word in words)


@cache
def _interpretations(text: str) -> tuple[Any, ...]:
    """Return the UDUNITS units that `text` may mean.

    The first takes the text as written. The second puts everything after a slash in the
    denominator, since people write mm/3h and kg/m2 s. The second is used only where the first has
    the wrong dimensions, so the two never compete.
    """
    import cf_units

    text, found = _respelt(text), []
    first, *below = text.split("/")
    for spelling in dict.fromkeys((text, "/".join([first, *(f"({part})" for part in below)]))):
        try:
            with cf_units.suppress_errors():
                unit = cf_units.Unit(spelling)
        except ValueError:
            continue
        # Months and years have no fixed length in a calendar, and an angle is no fraction.
        odd = re.search(r"(?i)month|year|\byr|\ba\b|@|since|\bnan\b|\binf", spelling)
        if unit.is_udunits() and not odd and "rad" not in unit.definition:
            found.append(unit)
    return tuple(found)


def _exact(value: float) -> float:
    """Round `value` to a simple ratio if it is within rounding error of one.

    For example, 1 Pa/s then gives exactly 36 hPa/h.
    """
    ratio = float(Fraction(value).limit_denominator(10**8))
    return ratio if math.isclose(ratio, value, rel_tol=4e-15) else value


@cache
def linear(given: str, wanted: str) -> tuple[float, float] | None:
    """Return the scale and offset from `given` to `wanted` units, or None if there are none."""
    for unit in _interpretations(given):
        for target in _interpretations(wanted):
            # For water, a mass per area is equivalent to a depth.
            liquid = wanted in (UNITS["rain"], "mm")
            for one in (unit, unit / _interpretations(_WATER)[0]) if liquid else (unit,):
                # UDUNITS also converts between a unit and its reciprocal.
                if one == target:  # also for logarithms such as dBZ, which cannot be divided
                    return 1.0, 0.0
                if one.is_convertible(target) and (one / target).is_dimensionless():
                    offset = float(one.convert(0.0, target))
                    scale = float((one / target).convert(1.0, "1"))
                    return (_exact(scale), offset) if 0 < scale < math.inf else None
    return None


def factor(given: str, wanted: str) -> float | None:
    """Return how many `wanted` units are in one `given` unit, or None if no factor applies."""
    found = linear(given, wanted)
    return found[0] if found and not found[1] else None


def omega_factor(given: str) -> float:
    """Return the factor that converts omega from the given units to hPa/h."""
    result = factor(given, UNITS["omega"]) if isinstance(given, str) else None
    if result is None:
        raise InputError(f"omega_units is {given!r}; use pressure per time, such as Pa/s or hPa/h")
    return result


def parse(name: str, text: str, wanted: str, examples: str) -> float:
    """Return text such as "20min" as a number in the `wanted` units. Only 0 may lack a unit."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\d.].*|)", text)
    if match and float(match[1]) == 0:
        return 0.0
    unit = factor(match[2], wanted) if match else None
    if match is None or unit is None:
        raise InputError(f"{name} is {text!r}; give a number and a unit, such as {examples}")
    return float(match[1]) * unit


def format_duration(value: float) -> str:
    """Return a duration in seconds as text, in the largest unit that keeps the number short."""
    for unit, size in (("h", 3600), ("min", 60)):
        if value >= size and (value % (size / 2) == 0 or value >= 2 * size):
            return f"{value / size:.4g} {unit}"
    return f"{value:g} s"


def degrees(given: str) -> float | None:
    """Return the factor from an angle's units to degrees north or east, or None for other units."""
    given = given.strip().lower()
    if re.fullmatch(r"rad(ians?)?", given):
        return 180 / math.pi
    match = re.fullmatch(r"(?:deg(?:rees?)?|°)[ _]?(n|north|e|east|(s|south|w|west))?", given)
    return None if match is None else -1.0 if match[2] else 1.0
