"""Bringing a variable to one pressure level."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..support import units
from ..support.arrays import Floats
from ..support.errors import InputError, warn
from . import identify, profiles, values

Convert = Callable[[xr.DataArray], xr.DataArray]

_HIGHEST = 1100.0  # hPa
_SAME = 0.005  # hPa
_VERTICAL = re.compile(
    r"[nip]?lev(el)?s?\d*|p|pa|pres(s|sure)?(levels?|lev)?|isobaric\w*|lvisbl\w*|pfull|pmid"
    r"|z|zm|height|alt(itude)?|sigma|eta|layer|bottomtop"
)


def in_name(variable: xr.DataArray) -> float | None:
    """The level that a name such as omega500, or a long name, gives."""
    if "level_hPa" in variable.attrs:
        return float(variable.attrs["level_hPa"])
    match = re.search(
        r"(?<![\d.])(\d{2,3}[05])(?:\W?(?:hpa|mbar|mb)\W?)?'*$", str(variable.name).lower()
    )
    match = match or re.search(
        r"(?<![\d.-])(\d{3,4})[\s_-]?(?:hpa|mb)",
        f"{variable.name} {variable.attrs.get('long_name')}".lower(),
    )
    return float(match[1]) if match and 10 <= int(match[1]) <= _HIGHEST else None


def is_vertical_name(name: Any) -> bool:
    return bool(_VERTICAL.fullmatch(identify.squash(name)))


def _is_vertical(variable: xr.DataArray) -> bool:
    about = variable.attrs
    return bool(
        about.get("standard_name") == "air_pressure"
        or about.get("axis") == "Z"
        or "positive" in about
        or is_vertical_name(variable.name)
        or (variable.name in variable.coords and _is_pressure(variable))
    )


def _is_pressure(variable: xr.DataArray) -> bool:
    return units.factor(values.units_of(variable) or "", "hPa") is not None


def _hectopascals(pressure: xr.DataArray, unit: str | None) -> xr.DataArray:
    label = unit or values.units_of(pressure)
    x, scale = values.numeric(pressure), units.factor(label or "", "hPa")
    top = float(x.max())
    if scale is not None and 0 < top * scale <= _HIGHEST and not (x < 0).any():
        return x * scale
    if (label is None or scale is not None) and not unit and 50_000 <= top <= 100 * _HIGHEST:
        claim = f"is labelled {label}" if label else "has no units"
        warn(f"{pressure.name} {claim}, but reaches {top:,.0f}, which can only be Pa; read as Pa")
        return x / 100
    raise InputError(
        f"the levels {pressure.name} [{label or 'no units'}] reach {top:g}, and cannot be read as "
        "pressures; give --level-units, or put omega on pressure levels"
    )


def _hybrid(raw: xr.Dataset, axis: xr.DataArray) -> xr.DataArray | None:
    """Pressure in hPa from CF's formula for hybrid and sigma levels."""
    formula = axis.attrs.get("formula_terms") or axis.encoding.get("formula_terms", "")
    terms = dict(re.findall(r"(\w+):\s*(\S+)", formula))
    if "ps" not in terms or not all(name in raw.variables for name in terms.values()):
        return None
    ps = _hectopascals(raw[terms["ps"]], None)
    number = {term: values.numeric(raw[name]) for term, name in terms.items()}
    fixed = {
        term: number[term] * (units.factor(values.units_of(number[term]) or "Pa", "hPa") or np.nan)
        for term in terms.keys() & {"ap", "p0", "ptop"}
    }
    if "sigma" in terms:
        return fixed.get("ptop", 0) + number["sigma"] * (ps - fixed.get("ptop", 0))
    if "b" in terms and ("ap" in terms or {"a", "p0"} <= terms.keys()):
        return (fixed["ap"] if "ap" in terms else number["a"] * fixed["p0"]) + number["b"] * ps
    return None


def pressures(
    raw: xr.Dataset, variable: xr.DataArray, time_dim: Hashable, unit: str | None
) -> tuple[Hashable | None, xr.DataArray | None]:
    """A variable's vertical dimension and its pressures in hPa, as far as it has them."""
    fitting = [
        raw[name]
        for name, other in raw.variables.items()
        if set(other.dims) <= set(variable.dims) and other.dims != (time_dim,)
        if name != variable.name and _is_vertical(raw[name])
    ]
    dims = [d for d in variable.dims if d != time_dim and is_vertical_name(d)]
    axes = [one for one in fitting if one.ndim == 1 and (one.name in one.dims or _is_pressure(one))]
    dims = dims or [one.dims[0] for one in axes]  # not, say, the altitudes of stations
    if not dims:
        fixed = [one for one in fitting if not one.ndim and one.name in variable.coords]
        return None, next((_hectopascals(one, unit) for one in fixed if _is_pressure(one)), None)
    along = sorted((one for one in fitting if dims[0] in one.dims), key=lambda one: one.ndim)
    for one in list(along):
        if re.search(
            "hybrid|sigma", f"{one.attrs.get('standard_name')}{one.attrs.get('long_name')}"
        ):
            if (computed := _hybrid(raw, one)) is not None:
                return dims[0], computed
            along = [other for other in along if other is not one]  # its "hPa" are only nominal
    if not along:
        if variable.sizes[dims[0]] == 1:
            return None, None
        raise InputError(
            f"{variable.name} has levels ({dims[0]}), but the file lacks their pressures"
        )
    return dims[0], _hectopascals(next(filter(_is_pressure, along), along[0]), unit)


def _bracket(name: Any, levels: Floats, level: float) -> tuple[int, int, float]:
    """The levels above and below, and the weight of the lower."""
    if len(np.unique(levels)) < len(levels):
        raise InputError(f"{name} has the same pressure level twice")
    if (near := abs(levels - level) <= _SAME).any():
        return int(near.argmax()), int(near.argmax()), 0.0
    if not np.nanmin(levels) < level < np.nanmax(levels):
        span = " to ".join(f"{end:g}" for end in np.unique([np.nanmin(levels), np.nanmax(levels)]))
        hint = "give --level-units if they are mislabelled" if levels.max() <= 11 else "see --level"
        raise InputError(f"{name} is given at {span} hPa, not at {level:g}; {hint}")
    above = int(np.where(levels < level, levels, -np.inf).argmax())
    below = int(np.where(levels > level, levels, np.inf).argmin())
    return above, below, (level - levels[above]) / (levels[below] - levels[above])


def between(
    name: Any, layers: Callable[[int], xr.DataArray], levels: Sequence[float], level: float
) -> xr.DataArray:
    """Linear in pressure. Only the one or two layers that matter are read."""
    above, below, weight = _bracket(name, np.asarray(levels, np.float64), level)
    upper = layers(above)
    return upper if above == below else upper + weight * (layers(below) - upper)


def at_level(
    raw: xr.Dataset,
    variable: xr.DataArray,
    time_dim: Hashable,
    level: float,
    unit: str | None,
    convert: Convert,
) -> xr.DataArray:
    """A variable at `level`, passed through `convert`. One without levels is taken as it is."""
    dim, p = pressures(raw, variable, time_dim, unit)
    if p is None:
        return convert(variable)
    variable = variable.drop_vars([n for n in variable.coords if n == p.name or dim in raw[n].dims])
    if dim is None:
        return between(variable.name, lambda _: convert(variable), [float(p)], level)
    if p.ndim == 1:
        return between(
            variable.name, lambda k: convert(variable.isel({dim: k})), p.values.tolist(), level
        )
    return xr.apply_ufunc(
        profiles.at_level,
        convert(variable),
        p.drop_vars(list(p.coords)),
        kwargs={"level": level},
        input_core_dims=[[dim], [dim]],
        keep_attrs=True,
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
