"""Taking omega from one raw dataset: as stored, from vertical velocity w, or as a predictor."""

import json
from typing import Any

import xarray as xr

from ...kernel.layout import GRAVITY
from ...support import units
from ...support.errors import AbsentError, InputError, warn
from .. import identify
from ..contents import values
from ..contents.raw import description, is_in, units_of
from ..known_names import TABLE
from ..vertical import levels, profiles
from . import predictor
from .reader import Reader

_WRF_BASE_THETA = 300.0  # K
_DEPHY_FORCINGS = ("forc_wa", "forc_w"), ("forc_wap", "forc_omega")


def candidates(reader: Reader) -> list[xr.DataArray]:
    """Return the variables that may be omega or, if there is none, the vertical velocity w."""
    if (name := reader.options.omega_name) is not None:
        return [reader.raw.named(name, "--omega-name")]
    found = identify.best(reader.raw, "omega")
    about = reader.raw.data.attrs  # A DEPHY case says which of the two drives it.
    by_w, by_omega = (values.attribute(about, *names).any() for names in _DEPHY_FORCINGS)
    if by_w and not by_omega:
        return [identify.only(reader.raw, "omega", identify.labelled(reader.raw, "w")[:1])]
    if not reader.options.omega_units and not any(
        is_in(v, "hPa/h") or not units_of(v) for v in found
    ):
        found = identify.labelled(reader.raw, "w")[:1] or found
    return found or [identify.only(reader.raw, "omega", found)]


def _among(reader: Reader, found: list[xr.DataArray], level: float | None) -> xr.DataArray:
    """Return omega in hPa/h at a level, from the most suitable of the variables `found`.

    A variable named for the level is preferred, then a profile, and then a variable that says
    nothing of levels. Failing those, omega is interpolated between variables named for other
    levels.
    """
    convert = reader.converter("omega", "omega_units")
    layered = [v for v in found if reader.axes(v).level and v.sizes[reader.axes(v).level] > 1]
    flat = [v for v in found if not any(v is other for other in layered)]
    layers = [(at, v) for v in flat if (at := levels.in_name(v)) is not None]
    plain = layered or [v for v in flat if levels.in_name(v) is None]
    if len(found) == len(layers) == 1 and (level is None or reader.options.omega_name):
        if level not in (None, 500, layers[0][0]):
            warn(
                f"{found[0].name} is taken to be at {layers[0][0]:g} hPa, as its name says; for "
                "another level, name another variable with --omega-name"
            )
        level = layers[0][0]
    wanted = level or 500.0
    exact = [v for at, v in layers if at == wanted]
    if plain and not exact:
        return reader.at_level(identify.only(reader.raw, "omega", plain), level, convert)
    layers = [(wanted, identify.only(reader.raw, "omega", exact))] if exact else layers
    heights = [at for at, _ in layers]
    x, how = levels.between(
        "omega", lambda k: reader.surface(layers[k][1], convert), heights, wanted
    )
    return x.assign_attrs(level_hPa=wanted, how=how)


def _unstaggered(reader: Reader, w: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
    """Return w averaged to the levels of `like`, if it lies between them as in WRF and ICON."""
    ours, theirs = reader.axes(w).level, reader.axes(like).level
    if ours is None or theirs is None or ours == theirs or w.sizes[ours] != like.sizes[theirs] + 1:
        return w
    x = reader.numbers(w).drop_vars([name for name in w.coords if ours in w[name].dims])
    middle = (x.isel({ours: slice(1, None)}) + x.isel({ours: slice(-1)})) / 2
    return middle.rename({ours: theirs}).assign_attrs(x.attrs).rename(w.name)


def _from_w(reader: Reader, w: xr.DataArray, level: float | None) -> xr.DataArray:
    """Return omega in hPa/h as -rho g w.

    If the file has no density, rho is that of dry air, from the temperature or the potential
    temperature.
    """
    layered = reader.axes(w).level is not None
    air = [
        (role, v)
        for role in ("density", "temperature", "theta")
        for v in identify.labelled(reader.raw, role)
        if (reader.axes(v).level is not None) == layered and levels.in_name(v) == levels.in_name(w)
    ]
    if not air:
        raise InputError(
            f"{w.name} is in {units_of(w)}: that is the vertical velocity w, and omega is "
            "-rho g w, but there is no density or temperature on its levels; add one of those to "
            "the file, or give omega itself"
        )
    role, other = air[0]
    if (own := levels.in_name(w)) and not layered and level not in (None, own):
        levels.between(w.name, lambda _: w, [own], level or own)
    speed = _unstaggered(reader, w, other)
    speed = reader.at_level(
        speed, level or own, lambda x: values.quantity(reader.numbers(x), "m/s")
    )
    at, wanted = speed.attrs["level_hPa"], TABLE[role].units[0]
    x = reader.at_level(other, at, lambda x: values.quantity(reader.numbers(x), wanted))
    if role == "theta":
        x = x + _WRF_BASE_THETA * ("perturbation" in description(other))
        x = profiles.temperature(x, at)
    rho = x if role == "density" else profiles.density(at, x)
    if not rho.chunks and ((rho < 1e-4 * at) | (rho > 2e-3 * at)).any():
        raise InputError(f"{other.name} gives a density that cannot be true; check its units")
    if not speed["time"].equals(rho["time"]):
        rho = (
            rho.interp(time=speed["time"]) if rho.sizes["time"] > 1 else rho.isel(time=0, drop=True)
        )
    reader.notes.took("omega", f"-rho g {w.name}, with rho from {other.name}", None, None)
    warn(f"there is no omega, so it is derived as -rho g w from {w.name} and {other.name}")
    omega = speed.variable * rho.variable * (-GRAVITY * 36)
    return speed.copy(deep=False, data=omega.transpose(*speed.dims).data)


def plain(reader: Reader, level: float | None) -> xr.DataArray:
    """Return omega in hPa/h at `level` in hPa, by default at its only level or else at 500 hPa.

    The attributes `level_hPa` and `how` say which level was taken, and how.
    """
    found = candidates(reader)
    if len(found) == 1 and is_in(found[0], "m/s") and not reader.options.omega_units:
        return _from_w(reader, found[0], level).assign_attrs(units="hPa/h")
    return _among(reader, found, level).assign_attrs(units="hPa/h")


def _term(reader: Reader, name: str, level: float) -> xr.DataArray:
    """Return one variable of a predictor, in its own units or, if like omega's, in hPa/h."""
    if name == "omega":
        return plain(reader, level)
    variable = reader.raw.named(name, "--predictor")
    unit = units_of(variable)
    if is_in(variable, units.UNITS["omega"]):
        return reader.at_level(variable, level, reader.converter("omega", None))

    def convert(x: xr.DataArray) -> xr.DataArray:
        return values.converted(reader.numbers(x), unit, None)

    if reader.axes(variable).level is None:
        return reader.surface(variable, convert).assign_attrs(units=unit)
    return reader.at_level(variable, level, convert).assign_attrs(units=unit)


def take(reader: Reader, given: Any, level: float | None) -> xr.DataArray:
    """Return omega in hPa/h or, if `given` holds a predictor's weights, the weighted sum."""
    made = reader.raw["omega"].attrs.get("predictor") if "omega" in reader.raw else None
    if made is not None:  # this is a series that was read before
        if given is None and level is not None:
            raise InputError(
                f"it holds a combined predictor, not omega at {level:g} hPa; read the original "
                "file for omega itself"
            )
        if given is not None and not predictor.same(predictor.parse(given), json.loads(made)):
            raise InputError(
                "this series was read with another predictor; read the original file again with "
                "this one"
            )
        reader = reader.picked(reader.raw["omega"])
        return reader.surface(reader.raw["omega"], reader.numbers).assign_attrs(predictor=made)
    if given is None:
        return plain(reader.picked(candidates(reader)[0]), level)
    terms = predictor.parse(given)
    first = min(terms.keys() - {predictor.CONSTANT}).partition("@")[0]
    like = candidates(reader)[0] if first == "omega" else reader.raw.find(first)
    if like is None:
        raise AbsentError(
            f"there is no {first!r}, which the predictor needs; give a file that has it"
        )
    reader = reader.picked(like)
    total, terms = predictor.combine(
        terms, level or 500.0, lambda name, at: _term(reader, name, at)
    )
    reader.notes.variables["omega"] = f"a sum of {', '.join(terms)}"
    total.attrs = {"predictor": json.dumps(terms, sort_keys=True)}
    return total
