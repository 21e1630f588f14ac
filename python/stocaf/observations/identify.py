"""Choosing the variable that is omega, CAF, rain, or a quantity from which they are derived."""

from collections.abc import Callable

import xarray as xr

from ..support.errors import InputError, NotFoundError, OnlyRainError
from . import known_names
from .contents.raw import Raw, description, is_in, listing, squash, text_of, units_of
from .known_names import PARTS, TABLE
from .time import sample_times

_OPTION = {"omega": "--omega-name", "rain": "--y-name", "caf": "--y-name"}

Rank = tuple[bool, bool, int]
Fits = Callable[[xr.DataArray], bool]  # whether a variable's dimensions suit its role


def is_known_name(name: str) -> bool:
    """Return whether a name is a usual one for omega, CAF or rain."""
    return bool(known_names.roles(name) & {*_OPTION, *PARTS})


def _rank(variable: xr.DataArray, role: str, fits: Fits | None) -> Rank | None:
    """Return a sort key for how well a variable fits a role, or None if it is something else.

    A known standard name says what a variable is. Failing that, a known description does, and then
    a known name. The key prefers units and dimensions that fit, then a standard name, and then
    the better units.
    """
    standard = known_names.role_of_standard(text_of(variable, "standard_name"))
    named = known_names.roles(variable.name)
    texts = (text_of(variable, key) for key in ("standard_name", "long_name", "description"))
    described = next(filter(None, map(known_names.roles, texts)), set())
    if named & set(PARTS) and described == {"rain"}:
        described = named  # A part is often described just as precipitation.
    if role not in (standard or described or named) or "flag_meanings" in variable.attrs:
        return None
    if role in ("omega", "w") and known_names.is_small_scale(
        f"{variable.name} {description(variable)}"
    ):
        return None
    right = [is_in(variable, like) or not units_of(variable) for like in TABLE[role].units]
    usable = any(right) and (fits is None or fits(variable))
    return usable, bool(standard), -[*right, True].index(True)


def _candidates(raw: Raw, role: str, fits: Fits | None = None) -> list[tuple[Rank, xr.DataArray]]:
    """Return each candidate's rank and variable, the best first.

    If any vary in time, only those are kept. CF's ancillary variables are never candidates.
    """
    found = [(rank, v) for v in raw.fields() if (rank := _rank(v, role, fits)) is not None]
    aides = {name for _, v in found for name in text_of(v, "ancillary_variables").split()}
    found = [(rank, v) for rank, v in found if v.name not in aides]
    timed = sample_times.dimensions(raw)
    found = [(rank, v) for rank, v in found if timed & set(v.dims)] or found
    return sorted(found, key=lambda pair: pair[0], reverse=True)


def best(raw: Raw, role: str, fits: Fits | None = None) -> list[xr.DataArray]:
    """Return the variables that fit a role best and equally well. The list may be empty.

    Those that do not fit are returned only if there are no others, so that an error can say so.
    """
    found = _candidates(raw, role, fits)
    return [v for rank, v in found if rank == found[0][0]]


def labelled(raw: Raw, role: str) -> list[xr.DataArray]:
    """Return every candidate for a role that has the right units, the likeliest first."""
    return [v for rank, v in _candidates(raw, role) if rank[0] and units_of(v)]


def rain_rank(raw: Raw, fits: Fits) -> tuple[Rank, ...]:
    """Return a sort key for the datasets of one file, which is largest where the rain is best."""
    ranks = (_candidates(raw, role, fits) for role in ("rain", *PARTS[:2]))
    whole, *parts = (found[0][0] if found else (False, False, -9) for found in ranks)
    return (whole,) if whole[0] else (whole, min(parts), max(parts))


def rain(raw: Raw, fits: Fits) -> list[xr.DataArray]:
    """Return a list of the variable for all the rain, or else of the parts that add up to it."""
    parts = [best(raw, part, fits) for part in PARTS]
    found = [v for part in parts for v in part]
    whole, *halves = rain_rank(raw, fits)
    if whole[0] or whole >= max(halves) or not found:
        return [only(raw, "rain", best(raw, "rain", fits))]
    if len(parts[0]) == len(parts[1]) == 1 or [squash(v.name) for v in found] == ["rainnc"]:
        return found  # WRF has no convective part if it has no cumulus scheme.
    raise InputError(
        f"found only parts of the rain, {listing(found)}; name one, or a sum such as A+B, as in "
        f"--y-name {found[0].name}"
    )


def only(raw: Raw, role: str, found: list[xr.DataArray]) -> xr.DataArray:
    """Return the only variable in `found`. With none or several, list the choices in an error."""
    if len(found) > 1:
        raise InputError(f"{role} is ambiguous; choose with {_OPTION[role]} from: {listing(found)}")
    if found:
        return found[0]
    timed = [v for v in raw.fields() if sample_times.dimensions(raw) & set(v.dims)] or raw.fields()
    fitting = [v for v in timed if role != "caf" and any(is_in(v, u) for u in TABLE[role].units)]
    advice = f"name it with {_OPTION[role]}, from: {listing(fitting or timed)}"
    if role == "caf" and any(_candidates(raw, one) for one in ("rain", *PARTS)):
        raise OnlyRainError(f"found no caf; it has rain; {advice}")
    raise NotFoundError(f"found no {role}; {advice}")
