"""Units as people write them, converted with pint. Nothing here guesses."""

import re
from fractions import Fraction
from functools import cache
from typing import Any

from .errors import InputError

# What training and analysis work in.
UNITS = {"omega": "hPa/h", "caf": "1", "rain": "mm/h"}

# A vocabulary of our own, in lower case. In pint's, "mb" is a millibarn and "HPA" is nothing.
_DEFINITIONS = """
s = [time] = _ = sec = secs = second = seconds
min = 60 s = _ = mins = minute = minutes
h = 60 min = _ = hr = hrs = hour = hours
d = 24 h = _ = day = days = dy
m = [length] = _ = meter = meters = metre = metres
km = 1000 m
cm = m / 100
mm = m / 1000 = _ = millimeter = millimeters = millimetre = millimetres
inch = 254 * mm / 10 = _ = inches
kg = [mass] = _ = kilogram = kilograms
g = kg / 1000
pa = kg / m / s ** 2 = _ = pascal = pascals
hpa = 100 pa = _ = hectopascal = hectopascals = mb = mbs = mbar = millibar = millibars
kpa = 1000 pa = _ = cb = cbar = centibar
bar = 100000 pa
ubar = pa / 10 = _ = ub = microbar = microbars = dpa
k = [temperature] = _ = kelvin = degk
one = 1 = _ = fraction = frac = unitless = nondimensional = none = ratio
percent = one / 100 = _ = pct = percentage
"""
# Asking pint instead would let in plurals of symbols, and "nan".
_WORDS = frozenset(re.findall(r"(?<![\[a-z])[a-z]+", _DEFINITIONS))
_SUPERSCRIPTS = str.maketrans("⁻¹²³−µμ·⋅", "-123-uu  ")
_WATER_DENSITY = "1000 kg / m ** 3"
_FACTOR = re.compile(
    r"(\d+(?:\.\d+)?(?:e[-+]?\d\d?)?)?\s*([a-z]+)?(?:(?:\^|\*\*)?\(?([-+]?\d)\)?)?"
)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.splitlines(), non_int_type=Fraction)


def _quantity(text: str) -> Any:
    """Parse pint's, UDUNITS' or a spreadsheet's spelling. None if it is none of them."""
    registry = _registry()
    text = text.strip().lower().translate(_SUPERSCRIPTS)
    text = re.sub(r"[{}$]", "", text).replace("%", "percent").replace("_", " ")
    if re.fullmatch(r"-|dimensionless|\(?0\s*(-|–|to|\.\.)\s*1\)?", text):
        text = "one"
    text = re.sub(r"\bper\b", "/", text).replace("**", "^")
    text = re.sub(r"^h pa\b", "hpa", text)
    text = re.sub(r"\b10\^\(?([-+]?\d+)\)?", r"1e\1", text)
    text = re.sub(r"\((\w[\w ]*)\)\^?-1", r"/ \1", text)
    text = re.sub(r"\b(h?pa|mb|mm|m)(s|h|hr|d|day)(?=\^?-1)", r"\1 \2", text)  # Pas-1
    text = re.sub(r"\b(h?pa|mb|mm)p?(h|hr|day|s)$", r"\1/\2", text)  # mmhr, in a name
    result = registry.Quantity(Fraction(1))
    for position, group in enumerate(text.split("/")):
        group = re.sub(r"^\((.*)\)$", r"\1", group.strip())
        for token in re.split(r"[\s*]+|\.(?=[a-z])", group):
            match = _FACTOR.fullmatch(token)
            if not token or not match or (match[2] and match[2] not in _WORDS):
                return None
            scale = Fraction(match[1] or 1)
            if scale == 0 or (match[3] and not match[2]):
                return None
            part = registry.Quantity(scale, match[2] or "one") ** int(match[3] or 1)
            result = result / part if position else result * part
    return result


@cache
def factor(given: str, wanted: str) -> float | None:
    """How many `wanted` there are in one `given`; None if they do not measure the same thing."""
    quantity, target = _quantity(given), _quantity(wanted)
    if quantity is None or target is None:
        return None
    candidates = [quantity]
    if wanted == UNITS["rain"]:
        candidates.append(quantity / _registry()(_WATER_DENSITY))
    for candidate in candidates:
        ratio = (candidate / target).to_root_units()
        if ratio.dimensionless:
            return float(ratio.magnitude)
    return None


def omega_factor(given: str) -> float:
    """hPa/h in one of the given units."""
    result = factor(given, UNITS["omega"]) if isinstance(given, str) else None
    if result is None:
        raise InputError(f"omega_units is {given!r}; use pressure per time, such as Pa/s or hPa/h")
    return result


def parse(name: str, text: str, wanted: str, examples: str) -> float:
    """A number with its unit, such as "20min", in the wanted units. Only 0 needs none."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\D*)", text)
    if match and float(match[1]) == 0:
        return 0.0
    unit = factor(match[2], wanted) if match else None
    if match is None or unit is None:
        raise InputError(f"{name} is {text!r}; give a number and a unit, such as {examples}")
    return float(match[1]) * unit


def format_duration(value: float) -> str:
    """Seconds, in the largest unit that keeps the number short."""
    for unit, size in (("h", 3600), ("min", 60)):
        if value >= size and (value % (size / 2) == 0 or value >= 2 * size):
            return f"{value / size:.4g} {unit}"
    return f"{value:g} s"
