"""The names under which cloud-resolving models write the quantities that are needed."""

import re
from collections import defaultdict
from collections.abc import Mapping

from ..observations.contents.raw import description, text_of
from ..observations.contents.slabs import Stored
from ..observations.known_names import is_small_scale
from ..support.errors import InputError
from ..support.wording import ON_COMMAND_LINE

_ICE = "mass_fraction_of_cloud_ice_in_air*+cloud_ice_mixing_ratio*"
# In a sum, a number is a constant, and NAME* stands for any of NAME, NAME2, NAME3 and so on.
# Each quantity's unit here, and the CF standard names whose sum gives it, the best choice first.
QUANTITIES = {
    "w": ("m/s", "upward_air_velocity"),
    "condensate": (
        "kg/kg",
        "mass_fraction_of_cloud_condensed_water_in_air cloud_condensed_water_mixing_ratio "
        f"mass_fraction_of_cloud_liquid_water_in_air+{_ICE} cloud_liquid_water_mixing_ratio+{_ICE}",
    ),
    "height": ("m", "altitude geopotential_height height atmosphere_hybrid_height_coordinate"),
    "geopotential": ("m2/s2", "geopotential"),
    "pressure": ("hPa", "air_pressure"),
    "density": ("kg/m3", "air_density"),
    "temperature": ("K", "air_temperature"),
    "theta": ("K", "air_potential_temperature"),
    "vapour": ("kg/kg", "humidity_mixing_ratio specific_humidity"),
    "reflectivity": ("dBZ", "equivalent_reflectivity_factor"),
    "rain": ("mm/h", "precipitation_flux lwe_precipitation_rate rainfall_rate rainfall_flux"),
    "rain_total": ("mm", ""),
}
# Each model is known by any one of the variables under "marks".
MODELS = {
    "SAM": {
        "marks": "TABS Prec",
        "w": "W",
        "condensate": "QN QC+QI*",
        "height": "z",
        "pressure": "p",
        "temperature": "TABS",
        "vapour": "QV",
        "reflectivity": "dBZCLRAD",
        "rain": "Prec",
    },
    "WRF": {
        "marks": "PHB RAINNC",
        "w": "W",
        "condensate": "QCLOUD+QICE*",
        "geopotential": "PH+PHB",
        "pressure": "P+PB",
        "theta": "T+300",
        "vapour": "QVAPOR",
        "reflectivity": "REFL_10CM",
        "rain_total": "RAINNC+RAINC*+RAINSH*",
    },
    "CM1": {
        "marks": "prs prate",
        "w": "w winterp",
        "condensate": "qc+qi*",
        "height": "zhval zh z",
        "pressure": "prs",
        "density": "rho",
        "theta": "th",
        "vapour": "qv",
        "reflectivity": "dbz",
        "rain": "prate",
    },
}


def option() -> str:
    """Return the option that names a variable, whose Python argument is spelt otherwise."""
    return "--name" if ON_COMMAND_LINE.get() else "--names"


def _first(choices: str, present: Mapping[str, list[str]]) -> list[str] | None:
    """Return the terms of the first sum whose variables are all present, under their own names."""
    for terms in (choice.split("+") for choice in choices.split()):
        if all(term in present or term.isdigit() or term.endswith("*") for term in terms):
            found = [" and ".join(present.get(term, [term])) for term in terms if term[-1] != "*"]
            for stem in (term[:-1] for term in terms if term[-1] == "*"):
                kinds = (present.get(f"{stem}{k}", []) for k in ("", *range(1, 10)))
                found += [name for names in kinds for name in names]
            return found
    return None


def find(
    variables: Mapping[str, Stored], given: Mapping[str, str]
) -> tuple[str, dict[str, list[str]]]:
    """Return the model's name, or "CF", and the terms whose sum is each quantity that a file has.

    The user's names in `given` count first, then the model's own names, and then standard names.
    """
    marked = (name for name, row in MODELS.items() if set(row["marks"].split()) & set(variables))
    model, own, standard = (
        next(marked, "CF"),
        {name: [name] for name in variables},
        defaultdict(list),
    )
    for name, one in variables.items():
        meaning = text_of(one, "standard_name")
        if meaning != QUANTITIES["w"][1] or not is_small_scale(f"{name} {description(one)}"):
            standard[meaning].append(name)
    found: dict[str, list[str]] = {}
    for quantity, (_, meanings) in QUANTITIES.items():
        if quantity in given:
            terms = _first(given[quantity], own)
        else:
            terms = _first(MODELS.get(model, {}).get(quantity, ""), own) or _first(
                meanings, standard
            )
        found |= {quantity: terms} if terms else {}
    for named, other in (("rain", "rain_total"), ("rain_total", "rain")):
        if named in given and other not in given:
            found.pop(other, None)
    return model, found


def hybrid_terms(height: Stored) -> dict[str, str] | None:
    """Return the variables of CF's formula a + b orog, if a height follows the ground by it."""
    terms = dict(re.findall(r"(\w+):\s*(\S+)", text_of(height, "formula_terms")))
    return terms if terms.keys() == {"a", "b", "orog"} else None


def parse(given: str | Mapping[str, str] | None) -> dict[str, str]:
    """Return the user's names, from a mapping or from text such as "w=WZ,condensate=QC+QI"."""
    if isinstance(given, str):
        given = dict(pair.partition("=")[::2] for pair in given.split(","))
    names = {key.strip(): str(value).replace(" ", "") for key, value in (given or {}).items()}
    if unknown := [key for key in names if key not in QUANTITIES or not names[key]]:
        raise InputError(
            f"cannot name {unknown[0]!r}; give QUANTITY=VARIABLE, as in w=WZ, for any of "
            f"{', '.join(QUANTITIES)}"
        )
    return names
