"""Cartesian products in ODIM_H5, the format of the European radar network OPERA, as CF datasets.

ODIM keeps its metadata in groups called `what` and `where`. Those nearest to the data take
precedence. Rows run from north to south, and the corners are the outer ones of the corner pixels.
"""

import re
from collections import defaultdict
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..observations.contents import values
from ..support.arrays import Floats
from ..support.errors import InputError, warn
from . import ground
from .variables import POLAR

_POLAR_OBJECTS = ("PVOL", "SCAN", "RAY", "AZIM", "ELEV")
_REFLECTIVITIES = ("DBZH", "DBZ", "DBZV", "TH", "TV")  # The corrected ones come first.
_NO_ECHO = -32768.0  # One code for all levels, whatever the packing of each.

Layer = tuple[xr.DataArray, dict[str, Any]]  # Stored numbers, and the metadata that apply to them.


def _layers(groups: dict[str, xr.Dataset]) -> dict[str, list[Layer]]:
    """Return the layers of each quantity."""
    found = defaultdict(list)
    for path, group in groups.items():
        if re.fullmatch(r"/dataset\d+(/data\d+)?", path) and "data" in group:
            about: dict[str, Any] = {}
            for level in (*reversed(PurePosixPath(path).parents), PurePosixPath(path)):
                for kind in ("what", "where"):
                    about |= groups.get(str(level / kind), xr.Dataset()).attrs
            found[str(about.get("quantity"))].append((group["data"], about))
    return found


def _decoded(stored: xr.DataArray, about: dict[str, Any]) -> Floats:
    """Return a layer's unpacked values, with `_NO_ECHO` for undetect and NaN for nodata."""
    numbers = stored.values
    x = numbers * float(about.get("gain", 1)) + float(about.get("offset", 0))
    for name, meaning in (("undetect", _NO_ECHO), ("nodata", np.nan)):
        for code in values.attribute(about, name):
            is_code = np.isnan(numbers) if np.isnan(code) else np.isclose(numbers, code, 1e-7, 0)
            x = np.where(is_code, meaning, x)
    return x


def _axes(about: dict[str, Any], rows: int, columns: int) -> tuple[Floats, Floats]:
    """Return y and x of the pixels' middles in m.

    If the file locates no corner, they are measured from the middle of the grid.
    """
    height, width = float(about["yscale"]), float(about["xscale"])
    top, left = rows * height / 2, -columns * width / 2
    projection = ground.projection({"projdef": about["projdef"]}, None)
    if projection is None:
        raise InputError(
            f"its ODIM projection, {about['projdef']}, is not in metres; convert the file to "
            "netCDF with latitudes and longitudes"
        )
    for corner, below in (("LL", rows * height), ("UL", 0.0)):
        if f"{corner}_lat" in about:
            y, left = projection.locate((about[f"{corner}_lat"], about[f"{corner}_lon"]))
            top = y + below
    return top - height * (np.arange(rows) + 0.5), left + width * (np.arange(columns) + 0.5)


def _scans(layers: list[Layer]) -> dict[str, list[Layer]]:
    """Return the layers by their time. They are of one scan unless a height is repeated."""
    heights = {str(about.get("prodpar")) for _, about in layers}
    start, scans = "start" if len(heights) < len(layers) else "", defaultdict(list)
    for layer in layers:
        scans[f"{layer[1][start + 'date']}{layer[1][start + 'time']:0<6}"].append(layer)
    each = {tuple(str(about.get("prodpar")) for _, about in scan) for scan in scans.values()}
    if len(each) > 1 or len(each.pop()) != len(heights):
        raise InputError("its products do not have each height once at each time; split the file")
    return scans


def _dataset(quantity: str, layers: list[Layer]) -> xr.Dataset:
    """Return the layers of one quantity as a CF dataset on (time, z, y, x)."""
    levels = [one for one in layers if str(one[1].get("product")).endswith("CAPPI")]
    levels = [one for one in levels if values.attribute(one[1], "prodpar").size]
    if len(layers) > 1 and not levels:
        raise InputError(
            f"it has {len(layers)} products of {quantity}, and none is at one height; give a file "
            "with CAPPI products, or with a single product"
        )
    layers = levels or layers
    about = layers[0][1]
    if about.get("product") == "MAX":
        warn(
            "the scans are column maxima, which give a larger CAF than a level at 2.5 km does; "
            "use a CAPPI product if there is one"
        )
    scans = _scans(layers)
    x = np.array([[_decoded(*layer) for layer in scan] for scan in scans.values()])
    notes: dict[str, Any] = {"grid_mapping": "crs"}
    notes |= {"units": "dBZ"} if quantity in _REFLECTIVITIES else {}
    if "undetect" in about and not np.array_equal(about["undetect"], about.get("nodata", [])):
        notes["undetect"] = _NO_ECHO
    times = pd.to_datetime(list(scans), format="%Y%m%d%H%M%S")
    axes = dict(zip("yx", _axes(about, *x.shape[2:]), strict=True))
    if levels:
        axes["z"] = np.array([float(one[1]["prodpar"]) for one in next(iter(scans.values()))])
    attributes = {"object": about["object"]}
    if about["object"] != "COMP" and "lat" in about:
        attributes |= {"radar_latitude": about["lat"], "radar_longitude": about["lon"]}
    return xr.Dataset(
        {
            quantity: (("time", "z", "y", "x"), x, notes),
            "crs": ((), 0, {"projdef": about["projdef"]}),
        },
        {"time": times} | {name: (name, axis, {"units": "m"}) for name, axis in axes.items()},
        attributes,
    )


def read(datasets: list[xr.Dataset], name: str | None) -> xr.Dataset | None:
    """Return the quantity `name`, by default reflectivity, from the groups of an ODIM file.

    The result is None if the groups are not ODIM's.
    """
    groups = {one.encoding["group"]: one for one in datasets if "group" in one.encoding}
    kind = groups["/what"].attrs.get("object") if "/what" in groups else None
    if kind is None:
        return None
    if kind in _POLAR_OBJECTS:
        raise InputError(POLAR)
    layers = _layers(groups)
    quantity = next((one for one in ([name] if name else _REFLECTIVITIES) if one in layers), None)
    if quantity is None:
        raise InputError(
            f"found no {name or 'reflectivity'} in this ODIM file; choose with --name from: "
            + (", ".join(layers) or "nothing")
        )
    try:
        return _dataset(quantity, layers[quantity])
    except KeyError as error:
        raise InputError(
            f"this ODIM file lacks the attribute {error}; add it, or convert the file to netCDF"
        ) from None
