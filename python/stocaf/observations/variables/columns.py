"""The coordinates that label and locate a variable's columns.

They are found even where the file does not link them to the variable.
"""

from collections.abc import Hashable
from pathlib import Path

import xarray as xr

from ...support.errors import InputError
from ..contents import netcdf
from ..contents.raw import Raw, is_text
from ..options import Options
from ..space import areas, grid_files, places, projections
from ..time import sample_times
from ..time.timestamps import has_origin
from . import axes
from .axes import Axes

Coordinates = dict[Hashable, xr.Variable]


def _own(raw: Raw, variable: xr.DataArray, found: Axes) -> Coordinates:
    """Return the file's own coordinates of the columns, at its first time."""
    coords, indices = {}, places.index_axes(raw.data)
    for one in raw.beside(variable):
        linked = one.name in variable.coords
        on_columns = set(one.dims) & set(found.columns)
        if on_columns and (places.kind_of(one) or (one.ndim == 1 and is_text(one))):
            linked = True  # WRF repeats its positions at every time.
            one = one.isel(dict.fromkeys(set(one.dims) & set(found.timing.dims), 0))
        elsewhere = {*found.timing.dims, found.level, *found.versions} & set(one.dims)
        timely = one.name == "time" or has_origin(one) or sample_times.is_lead(one)
        if linked and not elsewhere and not timely:
            single = {dim: 0 for dim in one.dims if dim not in found.columns}
            coords[one.name] = one.variable.to_base_variable().isel(single)
            if one.name in indices:
                coords[one.name].attrs = {"long_name": "index of the cell"}
    return coords


def _from_grid_file(path: Path, sizes: dict[Hashable, int]) -> Coordinates:
    """Return the positions and areas of columns of these sizes from the file given as --grid."""
    if not netcdf.can_open(path):
        raise InputError(
            f"--grid {path} is not there, or is not a netCDF file or a Zarr store; check the path"
        )
    with netcdf.opened(path, None) as datasets:
        found = grid_files.describe(Raw(datasets[0]), sizes)
    if found is None:
        raise InputError(
            f"--grid {path} has no latitudes and longitudes for the columns {sizes}; give the "
            "grid file that belongs to these data"
        )
    return found


def describe(raw: Raw, variable: xr.DataArray, found: Axes, options: Options) -> Coordinates:
    """Return the columns' coordinates. With `options.cells` they include `cell_area` in m2."""
    coords = _own(raw, variable, found)
    sizes = {dim: variable.sizes[dim] for dim in found.columns}
    apart = None
    if sizes and options.grid is not None:
        if (key := tuple(sizes.items())) not in options.grids:
            options.grids[key] = _from_grid_file(Path(options.grid).expanduser(), sizes)
        apart = options.grids[key]
    elif sizes and (options.cells or options.at) and len(places.positions(coords)) < 2:
        apart = projections.locate(raw, variable, sizes) or grid_files.of_own_mesh(raw, sizes)
    if apart is not None:
        replaced = {n for n, one in coords.items() if places.kind_of(xr.DataArray(one, name=n))}
        coords = {n: one for n, one in coords.items() if n not in replaced} | {
            f"cell_{name}" if name in sizes else name: one for name, one in apart.items()
        }
    if options.cells or options.within is not None:
        for one in () if sizes else raw.beside(variable):
            if one.size == 1 and places.kind_of(one):
                coords[one.name] = one.variable.to_base_variable().squeeze()
        if apart is None or "cell_area" not in apart:
            coords.pop("cell_area", None)  # It comes back in m2, if it has units.
            if (area := areas.of_cells(raw, variable, coords)) is not None:
                area = area.isel(dict.fromkeys(set(area.dims) - set(sizes), 0))
                coords["cell_area"] = xr.Variable(area.dims, area.values, areas.ATTRIBUTES)
    level = axes.scalar_level(raw, variable)
    return {name: one for name, one in coords.items() if level is None or name != level.name}


def moving(raw: Raw, variable: xr.DataArray, found: Axes, options: Options) -> Coordinates:
    """Return those coordinates of the columns that change with time, on `time` and the columns."""
    if not found.columns or len(found.timing.dims) != 1 or options.grid is not None:
        return {}
    (dim,) = found.timing.dims
    timed = [
        one.variable
        for one in raw.beside(variable)
        if places.kind_of(one) and dim in one.dims and set(one.dims) & set(found.columns)
    ]
    steps = range(variable.sizes[dim])
    if all(one.isel({dim: k}).equals(one.isel({dim: 0})) for one in timed for k in steps[1:]):
        return {}
    each = [Raw(raw.data.isel({dim: [k]})) for k in steps]
    described = [describe(one, one[variable.name], found, options) for one in each]
    return {
        name: xr.Variable.concat([one[name] for one in described], "time")[found.timing.taken]
        for name, first in described[0].items()
        if name == "cell_area" or (first.ndim and places.kind_of(xr.DataArray(first, name=name)))
    }
