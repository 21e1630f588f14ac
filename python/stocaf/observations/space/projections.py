"""Map projections and rotated poles, as CF grid mappings or PROJ strings declare them."""

import re
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from ...support import units
from ..contents import values
from ..contents.raw import Raw, text_of, units_of
from . import places

_PROJECTION_TEXTS = ("crs_wkt", "spatial_ref", "proj4", "proj4_params", "proj4text", "projdef")
KEYS = {"grid_mapping_name", *_PROJECTION_TEXTS}  # Any of these attributes declares a projection.


def mapping_of(raw: Raw, variable: xr.DataArray, unit: str | None = None) -> dict[str, Any]:
    """Return the attributes that describe a variable's map projection, or an empty dict.

    CF gives the false easting and northing in the units of x, or in `unit`, and they are put in m.
    """
    named = raw.variables.get(text_of(variable, "grid_mapping").split(":")[0])
    others = [one for one in raw.variables.values() if KEYS & one.attrs.keys()]
    if named is not None or len(others) == 1:
        mapping = dict((others[0] if named is None else named).attrs)
        labels = (unit or units_of(raw[dim]) or "" for dim in variable.dims[::-1] if dim in raw)
        scale = next(filter(None, (units.factor(one, "m") for one in labels)), 1.0)
        axes = [raw[dim].values for dim in variable.dims[-2:] if dim in raw]
        reach = 1.3e7 + scale * max((abs(x).max() for x in axes if x.dtype.kind in "fi"), default=0)
        for key in ("false_easting", "false_northing"):
            for shift in values.attribute(mapping, key):  # One far off the map is already in m.
                mapping[key] = shift * scale if abs(shift * scale) < reach else shift
        return mapping
    about = raw.data.attrs | variable.attrs
    texts = {key: about[key] for key in (*_PROJECTION_TEXTS, "crs", "projection") if key in about}
    usable = [text for text in map(str, texts.values()) if re.search(r"(?i)proj[=c]|epsg:", text)]
    return {"proj4": usable[0]} if usable else {}


def read(mapping: dict[str, Any]) -> Any:
    """Return a pyproj.CRS for what `mapping_of` found, or None if pyproj cannot read that."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    texts = [mapping[key] for key in _PROJECTION_TEXTS if key in mapping]
    for source in [*texts, mapping]:
        with suppress(ProjError, KeyError, ValueError, TypeError):
            crs = CRS.from_cf(source) if source is mapping else CRS.from_user_input(source)
            return crs.source_crs if crs.is_bound else crs  # A datum shift is far under a cell.
    return None


def locate(
    raw: Raw, variable: xr.DataArray, sizes: Mapping[Hashable, int]
) -> dict[Hashable, xr.Variable] | None:
    """Return `lat` and `lon` in degrees for a grid that gives only x, y and their projection."""
    mapping, dims = mapping_of(raw, variable), [dim for dim in sizes if dim in raw]
    if len(dims) != 2 or not mapping or (crs := read(mapping)) is None:
        return None
    if places.direction(dims[0], raw[dims[0]]) == "x":
        dims.reverse()
    labels = [units_of(raw[dim]) or "" for dim in dims]
    scales = [units.factor(one, "m") if crs.is_projected else units.degrees(one) for one in labels]
    if None in scales or not crs.is_derived:
        return None
    from pyproj import Transformer

    own = crs.axis_info[0].unit_conversion_factor if crs.is_projected else 1.0
    y, x = (values.numeric(raw[d]).values * s / own for d, s in zip(dims, scales, strict=True))
    east, north = np.meshgrid(x, y)
    usual = not crs.prime_meridian.longitude and crs.source_crs.axis_info[0].unit_name != "grad"
    globe = crs.source_crs if usual else "EPSG:4326"
    lon, lat = Transformer.from_crs(crs, globe, always_xy=True).transform(east, north)
    return {
        "lat": xr.Variable(dims, lat, {"units": "degrees_north"}),
        "lon": xr.Variable(dims, lon, {"units": "degrees_east"}),
    }
