"""The pressure of a variable's levels, in hPa."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from ...support import units
from ...support.errors import InputError, warn
from .. import identify
from ..contents import values
from ..contents.raw import Raw, description, is_in, squash, text_of, units_of, words
from ..options import Options
from . import profiles

HIGHEST = 1100.0  # hPa
_NAME = re.compile(r"p|pa|pl|pf|pr?e?s+(ure)?(levels?|lev)?|plev(el)?s?\d*|pfull|pmid|isobaric\w*")
_ELSEWHERE = re.compile(
    r"(^|_)(surface|srf|sfc|surf|sea|mslp?|slp|psl|ps|sp|top|ptop|base|tropopause|trop|vapou?r"
    r"|partial|saturation|thickness|delp|dp|dpres|perturbation|anomaly|coefficient|hya[mi]|[ap]k"
    r"|stress|tau\w*|lcl|cloud|bnds|bounds|half|interfaces?|p0|p00)(_|$)"
)
_NOMINAL = re.compile(r"hybrid|sigma|\bref(erence)?\b|approx|nominal|\beta\b")


def is_air_pressure(variable: xr.DataArray) -> bool:
    """Return whether a variable can be the air pressure at levels.

    It must have CF's standard name, or else units of pressure and no name that suggests another
    pressure, such as the surface's.
    """
    standard = text_of(variable, "standard_name")
    if standard == "air_pressure":
        return True
    about = words(f"{variable.name} {description(variable)} {standard}")
    return is_in(variable, "hPa") and not _ELSEWHERE.search(about)


def in_hectopascals(pressure: xr.DataArray, options: Options | None) -> xr.DataArray:
    """Return a pressure in hPa.

    The option `level_units` can override its label. A wrong or missing label is mended, with a
    warning, only where the numbers leave no doubt.
    """
    unit = options and options.for_file("level_units", is_in(pressure, "hPa"))
    label, x = unit or units_of(pressure), values.numeric(pressure)
    x = values.converted(x, label or "Pa", None)
    scale = units.factor(label or "", "hPa")
    sample = x if x.size < 1 << 20 else x.isel({x.dims[0]: 0})  # a large field may be lazy
    top = float(sample.max())
    if scale is not None and 0 < top * scale <= HIGHEST and not (sample < 0).any():
        return x * scale
    claim = f"is labelled {label}" if label else "has no units"
    other = any(units.linear(label or "", like) for like in ("m", "K", "1"))
    if not unit and not other and 50_000 <= top <= 100 * HIGHEST:
        warn(f"{pressure.name} {claim}, but reaches {top:,.0f}, which can only be Pa; read as Pa")
        return x / 100
    said = "press" in f"{description(pressure)} {text_of(pressure, 'standard_name')}"
    said |= bool(label and _NAME.fullmatch(squash(pressure.name))) or "pa" in squash(label)
    if not unit and not other and scale is None and said and 500 <= top <= HIGHEST:
        warn(f"{pressure.name} {claim}, but reaches {top:g}, which can only be hPa; read as hPa")
        return x
    advice = (
        "if they are pressures, give --level-units"
        if not other
        else "the file has no pressures, so add them or interpolate to pressure levels first"
    )
    raise InputError(
        f"the levels {pressure.name} [{label or 'no units'}] reach {top:g}, and cannot be read as "
        f"pressures; {advice}"
    )


def _on_levels(term: xr.DataArray, axis: xr.DataArray) -> xr.DataArray:
    """Return a coefficient of a hybrid or sigma formula on the levels of `axis`.

    The file may store the coefficient on an axis of its own, or on the interfaces between levels.
    """
    (dim,), x = axis.dims, values.numeric(term)
    if term.dims == axis.dims or not term.ndim:
        return x
    numbers, count, name = x.values.ravel(), axis.size, words(term.name)
    wanted = axis.values.astype(np.int64) if axis.dtype.kind in "fiu" else np.zeros(count, int)
    numbered = (wanted == axis.values).all() and wanted.min() >= 1 and wanted.max() <= x.size
    one_more = x.size == count + 1 and not (numbered and wanted.max() == x.size)
    if re.fullmatch("[abp]k|hy[ab]i", name) or (one_more and not re.fullmatch("hy[ab]m", name)):
        numbers = (numbers[1:] + numbers[:-1]) / 2
    if numbered and axis.name in axis.coords and wanted.max() <= len(numbers):
        numbers = numbers[wanted - 1]
    elif len(numbers) != count:
        raise InputError(
            f"{term.name} has {x.size} values, which do not fit the {count} of {dim}; keep the "
            "coefficients of the same levels as the data"
        )
    return xr.DataArray(numbers, dims=[dim], attrs=x.attrs)


def _terms(raw: Raw, axis: xr.DataArray) -> dict[str, xr.DataArray] | None:
    """Return the variables in the formula of a hybrid or sigma axis by term, or None.

    They are found by CF's `formula_terms`, or else by the names that CAM, CDO and GFDL use.
    """
    from cf_xarray.utils import parse_cell_methods_attr

    try:
        named = parse_cell_methods_attr(re.sub(r":\s*", ": ", text_of(axis, "formula_terms")))
    except ValueError:
        named = {}
    if "ps" in named and all(name in raw for name in named.values()):
        return {term: raw[name] for term, name in named.items()}
    a, b = raw.usual("hyam|ap|pk|ak|hyai"), raw.usual("hybm|b|bk|hybi")
    surface, p0 = identify.labelled(raw, "surface pressure"), raw.usual("p0")
    if a is None or b is None or not surface:
        return None
    if is_in(a, "hPa") or float(values.numeric(a).max()) > 1 or not a.any():
        return {"ap": a, "b": b, "ps": surface[0]}
    return None if p0 is None else {"a": a, "b": b, "p0": p0, "ps": surface[0]}


def _from_formula(raw: Raw, axis: xr.DataArray) -> xr.DataArray | None:
    """Return the pressures in hPa of a hybrid or sigma axis, or None if a term is absent."""
    if (terms := _terms(raw, axis)) is None:
        return None
    ps = in_hectopascals(terms.pop("ps"), None)
    number = {term: _on_levels(variable, axis) for term, variable in terms.items()}
    fixed = {  # CF's own unit for these is Pa
        term: number[term] * (units.factor(units_of(number[term]) or "Pa", "hPa") or np.nan)
        for term in terms.keys() & {"ap", "p0", "ptop"}
    }
    if "sigma" in terms:
        return fixed.get("ptop", 0) + number["sigma"] * (ps - fixed.get("ptop", 0))
    if "b" in terms and ("ap" in terms or {"a", "p0"} <= terms.keys()):
        return (fixed["ap"] if "ap" in terms else number["a"] * fixed["p0"]) + number["b"] * ps
    return None


def _is_nominal(raw: Raw, axis: xr.DataArray) -> bool:
    """Return whether an axis follows the terrain, so that any pressures on it are only nominal."""
    about = f"{words(text_of(axis, 'standard_name')).replace('_', ' ')} {description(axis)}"
    coefficients = raw.usual("hybm|bk")
    fitting = coefficients is not None and coefficients.size - axis.size in (0, 1)
    by_name = fitting and (squash(axis.name) == "pfull" or not is_in(axis, "hPa"))
    by_name |= coefficients is not None and coefficients.dims == axis.dims
    return bool(_NOMINAL.search(about) or text_of(axis, "formula_terms") or by_name)


def named(raw: Raw, options: Options) -> xr.DataArray | None:
    """Return the pressure in hPa that the user named, or None if none was named.

    It may be a variable, a sum such as P+PB, or a value such as 500hPa.
    """
    if options.pressure_name is None:
        return None
    if re.match(r"\d", options.pressure_name) and raw.find(options.pressure_name) is None:
        value = units.parse("--pressure-name", options.pressure_name, "hPa", "500hPa")
        return xr.DataArray(value, name=options.pressure_name)
    return _total(raw.summed(options.pressure_name, "--pressure-name"), options)


def _total(terms: list[xr.DataArray], options: Options) -> xr.DataArray:
    """Return the sum of one or more pressure variables in hPa."""
    if len(terms) == 1:
        return in_hectopascals(terms[0], options)
    total = sum(values.quantity(term, "hPa") for term in terms[1:]) + values.quantity(
        terms[0], "hPa"
    )
    return total.rename("+".join(str(term.name) for term in terms))


def fields_along(raw: Raw, variable: xr.DataArray, dim: Hashable) -> list[xr.DataArray]:
    """Return the variables, other than its own axis, that may be the pressure along a dimension."""
    found = [v for v in raw.beside(variable) if dim in v.dims and v.name != dim]
    base = [v for v in found if squash(v.name) in ("p", "pb")]
    if len(base) == 2:  # WRF's perturbation and base state
        return base
    found = [v for v in found if is_air_pressure(v)]
    most = max((v.ndim for v in found), default=0)
    for better in (
        lambda v: text_of(v, "standard_name") == "air_pressure",
        lambda v: _NAME.fullmatch(squash(v.name)),
        lambda v: v.ndim == most,
    ):
        found = [v for v in found if better(v)] or found
    return found


def _initial(raw: Raw, variable: xr.DataArray, dim: Hashable) -> xr.DataArray | None:
    """Return a pressure that has its own axes, as in DEPHY's cases: one time, and perhaps heights.

    Its logarithm is interpolated to the heights of `dim`.
    """
    found = [one for one in raw.fields() if is_air_pressure(one) and one.name != variable.name]
    found = [
        one.squeeze(
            [d for d in one.dims if d not in variable.dims and one.sizes[d] == 1], drop=True
        )
        for one in found
    ]
    if (
        len(
            same := [
                one for one in found if dim in one.dims and set(one.dims) <= set(variable.dims)
            ]
        )
        == 1
    ):
        return same[0]
    found = [one for one in found if one.ndim == 1 and is_in(raw.data[one.dims[0]], "m")]
    if len(found) != 1 or not is_in(raw.data[dim], "m"):
        return None
    theirs, ours = (values.quantity(raw[d], "m").values for d in (found[0].dims[0], dim))
    p = np.exp(profiles.at_level(np.log(values.numeric(found[0]).values), theirs, ours))
    return xr.DataArray(p, dims=[dim], name=found[0].name, attrs={"units": units_of(found[0])})


def along(raw: Raw, variable: xr.DataArray, dim: Hashable, options: Options) -> xr.DataArray | None:
    """Return the pressures in hPa along a vertical dimension, or None if nothing describes it."""
    given = named(raw, options)
    if given is not None and dim in given.dims:
        return given
    axis = raw.data[dim]
    nominal = _is_nominal(raw, axis)
    if dim in raw and not nominal and is_in(axis, "hPa"):
        return in_hectopascals(axis, options)
    if nominal and (computed := _from_formula(raw, axis)) is not None:
        return computed.rename(f"the formula of {dim}")
    terms = text_of(axis, "formula_terms").split()  # A coefficient may be in Pa too.
    found = [one for one in fields_along(raw, variable, dim) if one.name not in terms]
    if {squash(v.name) for v in found} == {"p", "pb"} or len(found) == 1:
        return _total(found, options)
    if not found and not nominal and (initial := _initial(raw, variable, dim)) is not None:
        note = f", by the pressure {initial.name}, which the file gives for one time only"
        return in_hectopascals(initial, options).assign_attrs(note=note)
    if found:
        names = ", ".join(str(v.name) for v in found)
        raise InputError(f"the pressure is ambiguous; choose with --pressure-name from: {names}")
    if nominal:
        labels = f"; --pressure-name {dim} takes their nominal ones" if is_in(axis, "hPa") else ""
        raise InputError(
            f"the levels {dim} follow the terrain, and the file lacks the surface pressure or the "
            f"coefficients that give their pressures, so add those to it{labels}"
        )
    unlabelled = [
        v for v in raw.beside(variable) if dim in v.dims and _NAME.fullmatch(squash(v.name))
    ]
    if unlabelled or dim in raw:
        return in_hectopascals((unlabelled or [axis])[0], options)
    return None
