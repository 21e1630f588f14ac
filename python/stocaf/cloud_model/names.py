"""The names under which cloud-resolving models write the quantities that are needed."""

from collections.abc import Collection, Mapping

from ..support.errors import InputError

# Each quantity's unit here, and the CF standard names whose sum gives it, the best choice first.
QUANTITIES = {
    "w": ("m/s", "upward_air_velocity"),
    "condensate": (
        "kg/kg",
        "mass_fraction_of_cloud_condensed_water_in_air cloud_condensed_water_mixing_ratio "
        "mass_fraction_of_cloud_liquid_water_in_air+mass_fraction_of_cloud_ice_in_air "
        "cloud_liquid_water_mixing_ratio+cloud_ice_mixing_ratio "
        "mass_fraction_of_cloud_liquid_water_in_air cloud_liquid_water_mixing_ratio",
    ),
    "height": ("m", "altitude geopotential_height height"),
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
# Each model is known by any one of the variables under "marks". A number in a sum is a constant.
MODELS = {
    "SAM": {
        "marks": "TABS Prec",
        "w": "W",
        "condensate": "QN QC+QI",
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
        "condensate": "QCLOUD+QICE QCLOUD",
        "geopotential": "PH+PHB",
        "pressure": "P+PB",
        "theta": "T+300",
        "vapour": "QVAPOR",
        "reflectivity": "REFL_10CM",
        "rain_total": "RAINNC+RAINC+RAINSH RAINNC+RAINC RAINNC",
    },
    "CM1": {
        "marks": "prs prate",
        "w": "w winterp",
        "condensate": "qc+qi qc",
        "height": "zhval zh z",
        "pressure": "prs",
        "density": "rho",
        "theta": "th",
        "vapour": "qv",
        "reflectivity": "dbz",
        "rain": "prate",
    },
}


def _first(choices: str, present: Mapping[str, str]) -> list[str] | None:
    """Return the terms of the first sum whose variables are all present, under their own names."""
    for terms in (choice.split("+") for choice in choices.split()):
        if all(term in present or term.isdigit() for term in terms):
            return [present.get(term, term) for term in terms]
    return None


def model_of(variables: Collection[str]) -> str:
    """Return the name of the model that writes these variables, or "CF" for any other."""
    known = (name for name, row in MODELS.items() if set(row["marks"].split()) & set(variables))
    return next(known, "CF")


def find(standard_names: Mapping[str, str], given: Mapping[str, str]) -> dict[str, list[str]]:
    """Return the terms whose sum is each quantity that a file has.

    `standard_names` has an entry, which may be empty, for each variable of the file. The user's
    names in `given` count first, then the model's own names, and then the standard names.
    """
    row, own = MODELS.get(model_of(standard_names), {}), {name: name for name in standard_names}
    standard: dict[str, str] = {}
    for name, meaning in standard_names.items():
        standard[meaning] = f"{standard[meaning]} and {name}" if meaning in standard else name
    found: dict[str, list[str]] = {}
    for quantity, (_, meanings) in QUANTITIES.items():
        if quantity in given:
            terms = _first(given[quantity], own)
        else:
            terms = _first(row.get(quantity, ""), own) or _first(meanings, standard)
        found |= {quantity: terms} if terms else {}
    return found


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
