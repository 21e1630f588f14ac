"""Column headers, which carry a name and perhaps units."""

import re
from collections.abc import Sequence
from typing import Any

import xarray as xr

from ...support import units
from ...support.errors import InputError

_KINDS = (*units.UNITS.values(), "s", "mm", "m2")
_LEVEL = re.compile(r"\d{3,4}\s*(hpa|mb|mbar)", re.I)


def is_unit(text: str) -> bool:
    """Return whether some text can be the units of omega, CAF, rain, time or an area."""
    if re.match(r"\s*[a-z]+\s+since\s", text, re.I):
        return True
    return units.is_everyday(text) and any(units.factor(text, kind) for kind in _KINDS)


def split(header: str) -> tuple[str, str | None]:
    """Return the name and the units in a header, with None if it has no units.

    The forms include "omega [Pa/s]", "omega (Pa/s)", "omega in Pa/s" and "omega_Pa_s".
    """
    header = " ".join(header.split())
    match = re.fullmatch(
        r"(.+?)[\s_]*(?:\[([^][]*)\]|\{(.*)\}|\(((?:[^()]|\([^()]*\))*)\))", header
    )
    if match:
        inside = (match[2] or match[3] or match[4] or "").strip()
        if _LEVEL.fullmatch(inside):
            return header, None
        return match[1], inside or None
    for gap in re.finditer(r"(?:[ _]in[ _]|\s*[/,]\s*|[ _.]+|(?=%))", header):
        name, rest = header[: gap.start()], header[gap.end() :].strip("._")
        if not name or re.match(r"\d", rest):
            continue
        for unit in (rest, re.sub(r"[_.](?:per_)?", "/", rest)):  # hPa_h can only mean hPa/h
            if is_unit(unit) and not re.fullmatch(r"(?i)frac(tion)?|ratio|min|d|m|s", unit):
                return name, unit
    return header, None


def dataset(columns: Sequence[tuple[str, Any]]) -> xr.Dataset:
    """Return a raw dataset from pairs of a header and an array whose first axis is time."""
    variables: dict[str, Any] = {}
    for header, values in columns:
        name, unit = split(header)
        while name in variables or name == "row" or not name:
            name += "'"
        dims = ("row", "column")[: values.ndim]
        if values.ndim > 2:
            others = [f"axis{k}" for k in range(1, values.ndim)]
            dims = ("row", *others)
        variables[name] = (dims, values, {"header": header} | ({"units": unit} if unit else {}))
    try:
        return xr.Dataset(variables)
    except ValueError:
        shapes = ", ".join(f"{header} {values.shape}" for header, values in columns)
        raise InputError(
            f"arrays of unequal length (time is the first axis): {shapes}; give each array one "
            "row for each time"
        ) from None
