"""Which variable holds the scans, and what its numbers mean."""

import re

import xarray as xr

from ..observations.contents.raw import Raw, description, listing, squash, text_of, units_of, words
from ..support.errors import InputError, MissingOptionError
from . import classes
from .options import RadarOptions

POLAR = (
    "these are polar scans, in range and azimuth; put them on a Cartesian grid first, as "
    "Py-ART's grid_from_radars does"
)
_REFLECTIVITY = re.compile(r"(\w+_)?(refl\w*|t?dbz\w*|maxd?b?z|z[he]|cz|dz)(_\w+)?")
_CLASSES = re.compile(r"steiner|conv_?s[ft]|convective.?(and.)?stratiform|echo_type|rain_?type")
_LINEAR = ("mm6m3", "mm6perm3")
_POLAR = re.compile(r"range|azimuth|rays?|n?gates?|n?bins?|radial|sweep")


def is_classes(variable: xr.DataArray) -> bool:
    """Return whether a variable holds ready-made classes, such as convective and stratiform."""
    about = f"{words(variable.name)} {description(variable)}"
    declared = classes.mentions_convection(text_of(variable, "flag_meanings"))
    return declared or (bool(_CLASSES.search(about)) and not _is_dbz(units_of(variable)))


def _is_dbz(unit: str | None) -> bool:
    return bool(re.fullmatch(r"dbz?e?h?|10log(10)?mm6m3", squash(unit or "")))


def _rank(variable: xr.DataArray) -> tuple[bool, ...]:
    """Return a sort key that is larger the more surely a variable is reflectivity.

    CF attributes count most, then units, then the name. The key is empty if the variable is not
    reflectivity.
    """
    standard, unit = text_of(variable, "standard_name"), units_of(variable)
    about = f"{variable.name} {standard} {description(variable)}".lower()
    if re.search("differential|zdr|texture|noise|flag|error", about) or is_classes(variable):
        return ()
    by_units = squash(unit or "").startswith("dbz") or squash(unit or "") in _LINEAR
    by_name = bool(_REFLECTIVITY.fullmatch(words(variable.name))) or "reflectivity" in about
    disowned = re.search("do not use|deprecated", text_of(variable, "comment").lower())
    by_cf = standard == "equivalent_reflectivity_factor"
    return (not disowned, by_cf, by_units) if by_cf or by_units or by_name else ()


def choose(raw: Raw, options: RadarOptions) -> xr.DataArray:
    """Return the variable that holds the scans.

    Reflectivity is preferred to ready-made classes, which may have been made by another method.
    """
    fields = [one for one in raw.fields() if one.ndim >= 2]
    if options.name is not None:
        found = [raw.named(options.name, "--name")]
    else:
        best = max(map(_rank, fields), default=())
        found = [one for one in fields if best and _rank(one) == best]
        ready = [one for one in fields if is_classes(one)]
        found = ready if ready and (not found or options.convective_class is not None) else found
    polar = found and any(_POLAR.fullmatch(squash(dim)) for dim in found[0].dims)
    if polar or (not found and any(_POLAR.fullmatch(squash(dim)) for dim in raw.data.dims)):
        raise InputError(POLAR)
    if len(found) != 1:
        problem = "the scans are ambiguous" if found else "found no reflectivity or classes"
        message = f"{problem}; choose with --name from: {listing(found or fields)}"
        raise MissingOptionError(message, name=str(found[0].name)) if found else InputError(message)
    return found[0]


def convective_class(variable: xr.DataArray, options: RadarOptions) -> list[int] | None:
    """Return the class values that mean convective, or None if the variable is reflectivity."""
    if options.convective_class is not None:
        return [options.convective_class]
    if options.units is not None or not is_classes(variable):
        return None
    if named := classes.called(variable, classes.is_convective):
        return named
    raise MissingOptionError(
        f"{variable.name} does not say which of its classes is convective; give it, as in "
        "--convective-class 2",
        convective_class=2,
    )


def is_linear(variable: xr.DataArray, options: RadarOptions) -> bool:
    """Return whether reflectivity is Z in mm6/m3, and not in dBZ. Other units are refused."""
    unit = options.units or units_of(variable)
    if not _is_dbz(unit) and squash(unit or "") not in _LINEAR:
        claim = f"is in {unit!r}" if unit else "has no units"
        raise MissingOptionError(
            f"{variable.name} {claim}; give --units dBZ, or --units mm6/m3 for linear Z, or "
            "--convective-class if it holds classes",
            units="dBZ",
        )
    return not _is_dbz(unit)
