"""Taking CAF from one raw dataset, with the area that it is a fraction of."""

import xarray as xr

from .. import identify
from ..space import areas
from .reader import Reader


def _area(reader: Reader, variable: xr.DataArray) -> float | None:
    """Return the area in m2 that CAF is a fraction of, or None if the file does not give it.

    This is the total area of the columns that are averaged, or else the median of the file's areas.
    """
    if reader.disc is not None:
        summed = reader.disc.coords.get("cell_area")
        return None if summed is None else float(summed)
    found = areas.measure(reader.raw, variable)
    return float(found.median()) if found is not None and found.median() > 0 else None


def take(reader: Reader) -> xr.DataArray:
    """Return CAF from 0 to 1, on (time, columns...).

    The attribute `area_m2` holds the area that it is a fraction of, if the file gives that.
    """
    if reader.options.y_name is not None:
        variable = reader.raw.named(reader.options.y_name, "--y-name")
    else:
        found = identify.best(reader.raw, "caf", reader.is_flat)
        whole = [one for one in found if one.name != "box_caf"]  # `stocaf radar` writes both
        variable = identify.only(reader.raw, "caf", whole or found)
    reader = reader.picked(variable)
    variable = reader.raw[variable.name]
    x = reader.surface(variable, reader.converter("caf", "y_units"))
    return x.assign_attrs(area_m2=_area(reader, variable) or variable.attrs.get("area_m2"))
