"""CAF from one raw dataset, with the area that it is a fraction of."""

import xarray as xr

from . import identify, values
from .raw import is_in, squash
from .reader import Reader

_AREAS = ("area", "domainarea", "cellarea")


def _area(reader: Reader, variable: xr.DataArray) -> float | None:
    """The usual one in m2, from CF's cell measures or by name."""
    raw = reader.raw
    named = [one for one in raw.beside(variable) if squash(one.name) in _AREAS]
    for one in (*raw.pointed_to(variable, "cell_measures"), *named):
        if is_in(one, "m2") and (area := float(values.quantity(one, "m2").compute().median())) > 0:
            return area
    return None


def take(reader: Reader) -> xr.DataArray:
    """From 0 to 1. The attribute `area_m2` has the area, if the file gives it."""
    if reader.options.y_name is not None:
        variable = reader.raw.named(reader.options.y_name, "--y-name")
    else:
        found = identify.best(reader.raw, "caf")
        whole = [one for one in found if one.name != "box_caf"]  # `stocaf radar` writes both
        variable = identify.only(reader.raw, "caf", whole or found)
    reader = reader.picked(variable)
    variable = reader.raw[variable.name]
    x = reader.surface(variable, reader.converter("caf", reader.options.y_units))
    return x.assign_attrs(area_m2=_area(reader, variable) or variable.attrs.get("area_m2"))
