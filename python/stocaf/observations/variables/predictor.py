"""A predictor that is a linear combination of several variables."""

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from ...support import arguments, units
from ...support.errors import InputError

# For each variable, the terms hold its weight and the units that the weight is per.
Terms = dict[str, dict[str, Any]]
CONSTANT = "constant"


def parse(given: str | Mapping[str, Any]) -> Terms:
    """Return the terms in text such as "omega=1,rh@700=-0.1", a mapping, or a table's metadata."""
    if isinstance(given, str):
        pairs = [term.rpartition("=") for term in given.split(",")]
        given = {name.strip(): weight for name, _, weight in pairs}
    if not isinstance(given, Mapping) or "" in given or not given.keys() - {CONSTANT}:
        raise InputError("a predictor gives variables and weights, as in omega=1,rh@700=-0.1")
    terms = {n: dict(t) if isinstance(t, Mapping) else {"weight": t} for n, t in given.items()}
    for name, term in terms.items():
        term["weight"] = arguments.number(f"the weight of {name}", term.get("weight"))
    return terms


def combine(
    terms: Terms, level: float, fetch: Callable[[str, float], xr.DataArray]
) -> tuple[xr.DataArray, Terms]:
    """Return the weighted sum of the terms, and the terms with their units and levels filled in.

    `fetch(name, level)` returns a variable, with its units, at a level in hPa.
    """
    total: Any = 0.0
    complete: Terms = {}
    for key, term in sorted(terms.items()):
        if key == CONSTANT:
            total, complete[key] = total + term["weight"], term
            continue
        name, _, at = key.partition("@")
        at_level = arguments.number(f"the level of {key}", at or term.get("level_hPa", level), 1)
        x = fetch(name, at_level)
        unit = x.attrs.get("units")
        if unit is None:
            raise InputError(
                f"{name} has no units, so its weight would have no meaning; give it units in the "
                "file"
            )
        wanted = term.get("units", unit)
        scale = 1.0 if wanted == unit else units.factor(unit, wanted)
        if scale is None:
            raise InputError(
                f"{name} is in {unit}, but its weight is per {wanted}; convert it to those units"
            )
        total = total + term["weight"] * scale * x
        complete[key] = {"weight": term["weight"], "units": wanted, "level_hPa": at_level}
    return total, complete


def same(given: Terms, complete: Terms) -> bool:
    """Return whether some terms, which may have only weights, describe the predictor `complete`."""
    return given.keys() == complete.keys() and all(
        term.items() <= complete[name].items() for name, term in given.items()
    )
