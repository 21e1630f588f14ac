"""The positions and areas of columns, from a grid description that is separate from the data.

This reads CF, SCRIP, ESMF, UGRID and MPAS grid files, and both kinds of FV3's.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...support import units
from ...support.errors import InputError
from ..contents import values
from ..contents.raw import Raw, text_of, units_of
from . import areas, places

_LAT = {"standard_name": "latitude", "units": "degrees_north"}
_LON = {"standard_name": "longitude", "units": "degrees_east"}


def _cells(
    dims: tuple[Hashable, ...], lat: xr.Variable, lon: xr.Variable, area: xr.Variable | None
) -> xr.Dataset:
    """Return `lat` and `lon` in degrees, and any `cell_area` in m2, as coordinates on `dims`."""
    sizes = dict(lat.sizes) | dict(lon.sizes)
    sizes = {dim: sizes[dim] for dim in dims}
    found = {
        "lat": (dims, lat.set_dims(sizes).values, _LAT),
        "lon": (dims, lon.set_dims(sizes).values, _LON),
    }
    if area is not None:
        found["cell_area"] = dims, area.set_dims(sizes).values, areas.ATTRIBUTES
    return xr.Dataset(coords=found)


def _in_degrees(variable: xr.DataArray) -> xr.Variable:
    if (scale := units.degrees(units_of(variable) or "")) is None:
        raise InputError(
            f"{variable.name} must be labelled as degrees or radians; set its units in the grid "
            "file"
        )
    return values.numeric(variable).variable * scale


def _scrip(raw: Raw, size: int) -> Iterator[xr.Dataset]:
    """Yield the cells of a SCRIP grid, if the file has one of `size` cells."""
    if "grid_center_lat" in raw and raw["grid_center_lat"].size == size:
        lat, lon = (_in_degrees(raw[f"grid_center_{kind}"]) for kind in ("lat", "lon"))
        area = None
        if "grid_corner_lat" in raw:
            corner_lat = _in_degrees(raw["grid_corner_lat"])
            corner_lon = _in_degrees(raw["grid_corner_lon"])
            area = areas.of_polygons(corner_lat, corner_lon)
        given = areas.measure(raw, raw["grid_center_lat"])
        yield _cells(lat.dims, lat, lon, areas.first_plausible([given, area], lat, lon))


def _esmf(raw: Raw, size: int) -> Iterator[xr.Dataset]:
    """Yield the cells of an ESMF mesh, if the file has one of `size` cells."""
    if "centerCoords" in raw and len(raw["centerCoords"]) == size:
        centres = _in_degrees(raw["centerCoords"])
        lon, lat = centres[:, 0], centres[:, 1]
        given = areas.measure(raw, raw["centerCoords"])
        yield _cells(lat.dims, lat, lon, areas.first_plausible([given], lat, lon))


def _mpas(raw: Raw, size: int) -> Iterator[xr.Dataset]:
    """Yield the cells of an MPAS mesh, if the file has one of `size` cells.

    Unlabelled angles are taken as radians, as MPAS specifies, because older meshes do not label
    them.
    """
    on_a_sphere = "YES" in str(raw.data.attrs.get("on_a_sphere"))
    if on_a_sphere and "latCell" in raw and "lonCell" in raw and raw["latCell"].size == size:
        lat, lon = (
            _in_degrees(raw[name].assign_attrs(units=units_of(raw[name]) or "radians"))
            for name in ("latCell", "lonCell")
        )
        given = areas.measure(raw, raw["latCell"])
        yield _cells(lat.dims, lat, lon, areas.first_plausible([given], lat, lon))


def _ugrid(raw: Raw, size: int) -> Iterator[xr.Dataset]:
    """Yield the faces of each UGRID mesh of `size` faces, located by their corners."""
    for mesh in raw.variables.values():
        table, names = (
            text_of(mesh, key) for key in ("face_node_connectivity", "node_coordinates")
        )
        if table not in raw or size not in raw[table].shape:
            continue
        nodes = places.positions({n: raw[n].variable for n in names.split() if n in raw})
        if len(nodes) < 2:
            continue
        faces = raw[table] if len(raw[table]) == size else raw[table].T
        index = values.numeric(faces).values - int(faces.attrs.get("start_index", 0))
        used = index >= 0  # A face with fewer corners is padded, here with its first corner.
        index = np.where(used, index, index[:, :1]).astype(np.int64)
        lat, lon = (nodes[kind].values[index] for kind in ("latitude", "longitude"))
        x, y, z = (places.unit_vectors(lat, lon) * used[..., None]).sum(1).T
        middle = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
        area = areas.of_polygons(xr.Variable(faces.dims, lat), xr.Variable(faces.dims, lon))
        north, east = (xr.Variable(area.dims, one) for one in middle)
        yield _cells(area.dims, north, east, area)


def _supergrid(raw: Raw, size: int) -> Iterator[xr.Dataset]:
    """Yield the cells of an FV3 mosaic tile, if it has `size` cells.

    Such a tile holds the corners, edges and middles of the cells in one array.
    """
    if "x" in raw and "y" in raw and raw["x"].dims == ("nyp", "nxp"):
        lat, lon = (_in_degrees(raw[name]) for name in "yx")
        if lat[1::2, 1::2].size == size:
            ring = ((0, 0), (0, 2), (2, 2), (2, 0))
            rows, columns = (length - 2 for length in lat.shape)
            corner_lat, corner_lon = (
                xr.Variable.concat(
                    [one[j : j + rows : 2, i : i + columns : 2] for j, i in ring], "k"
                )
                for one in (lat, lon)
            )
            area = areas.of_polygons(corner_lat.transpose(..., "k"), corner_lon.transpose(..., "k"))
            yield _cells(lat.dims, lat[1::2, 1::2], lon[1::2, 1::2], area)


def _plain(raw: Raw, size: int) -> Iterator[xr.Dataset]:
    """Yield a grid for each pair of latitudes and longitudes that gives `size` points."""
    known = {n: v.squeeze(drop=True) for n, v in raw.variables.items() if places.kind_of(v)}
    known = {n: v for n, v in known.items() if n not in places.index_axes(raw.data)}
    lats, lons = (
        sorted((n for n, v in known.items() if places.kind_of(v) == kind), key=str)
        for kind in ("latitude", "longitude")
    )
    for lat, lon in ((known[a], known[b]) for a in lats for b in lons):
        sizes = dict(lat.sizes) | dict(lon.sizes)
        coords = {one.name: one.variable.to_base_variable() for one in (lat, lon)}
        if np.prod(list(sizes.values())) == size and len(where := places.positions(coords)) == 2:
            like = xr.DataArray(np.broadcast_to(0, list(sizes.values())), dims=list(sizes))
            area = areas.of_cells(Raw(raw.data.squeeze(drop=True)), like, coords)
            yield _cells(tuple(sizes), where["latitude"], where["longitude"], area)


def of_own_mesh(raw: Raw, sizes: Mapping[Hashable, int]) -> dict[Hashable, xr.Variable] | None:
    """Return what `describe` does, for an MPAS or UGRID mesh in the same file as the data."""
    return describe(raw, sizes, [_mpas, _ugrid])


def describe(
    raw: Raw, sizes: Mapping[Hashable, int], readers: Sequence[Any] = ()
) -> dict[Hashable, xr.Variable] | None:
    """Return `lat`, `lon` and perhaps `cell_area` for columns of these sizes, if a grid fits."""
    shape = tuple(sizes.values())
    for reader in readers or (_scrip, _esmf, _supergrid, _mpas, _ugrid, _plain):
        for cells in reader(raw, int(np.prod(shape))):
            if set(cells.dims) == set(sizes):
                cells = cells.transpose(*sizes)
            if cells["lat"].shape == shape or 1 in (cells["lat"].ndim, len(shape)):
                return {
                    name: xr.Variable(tuple(sizes), one.values.reshape(shape), one.attrs)
                    for name, one in cells.coords.items()
                }
    return None
