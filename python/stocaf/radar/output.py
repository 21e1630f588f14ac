"""Turning the measurements of scans into a CF dataset."""

from typing import Any

import numpy as np
import xarray as xr

from .. import __version__
from ..observations.files import saving
from ..support.arrays import Array
from . import measuring, scans
from .measuring import Measures, Setup


def _about(long_name: str, units: str = "1", **more: Any) -> dict[str, Any]:
    return {"long_name": long_name, "units": units} | more


def _boxes(setup: Setup) -> dict[str, Any]:
    """Return the coordinates of the boxes: their positions and widths in m, and areas in m2."""
    grid, found = setup.grid, []
    for tiling in setup.tilings:
        whole = np.prod(tiling.shape)
        y, x = (tiling.sums(one) / whole for one in np.meshgrid(grid.y, grid.x, indexing="ij"))
        size = np.full(len(x), np.sqrt(whole * grid.pixel_area))
        found.append([x, y, size, tiling.sums(setup.inside) * grid.pixel_area])
    x, y, size, area = np.concatenate(found, 1)
    return {
        "box_x": ("box", x, _about("distance of the box's middle east of the radar", "m")),
        "box_y": ("box", y, _about("distance of the box's middle north of the radar", "m")),
        "box_size": ("box", size, _about("width of the box", "m")),
        "box_area": ("box", area, _about("area of the box within the domain", "m2")),
    }


def _settings(setup: Setup) -> dict[str, Any]:
    """Return the global attributes that record the method, its parameters and the domain."""
    shape, options = setup.shape, setup.options
    method: dict[str, Any] = {"method": "the file's own classes"}
    if shape.convective is not None:
        method["convective_class"] = shape.convective
    else:
        method = {"method": "Steiner, Houze and Yuter (1995), with stronger cores first"}
        names = "intense_dBZ", "peakedness_dB", "background_radius_m", "wider_cores_from_dBZ"
        method |= dict(zip(names, options.thresholds, strict=True))
    lengths = {"height_m": shape.height, "radius_m": options.radius}
    lengths |= {"inner_radius_m": options.inner_radius or None}
    return (
        method
        | {key: value for key, value in lengths.items() if value is not None}
        | {
            "missing_pixels": setup.meaning.reason,
            "scan_variable": str(shape.name),
            "spacing_m": list(setup.grid.spacing),
            "domain_area_m2": setup.inside.sum() * setup.grid.pixel_area,
        }
    )


def dataset(setup: Setup, found: Measures, name: str) -> xr.Dataset:
    """Return `caf`, `cells` and `area` on time, and `box_caf` on (box, time) if there are boxes."""
    variables: dict[str, Any] = {
        "caf": ("time", found.caf, _about("convective area fraction of the domain")),
        "cells": ("time", found.cells, _about("number of convective cells")),
        "area": ("time", found.area, _about("area of the domain that was seen", "m2")),
    }
    coords = {"time": found.times}
    if setup.tilings:
        variables["box_caf"] = ("box", "time"), found.boxes.T, _about("convective share of a box")
        coords |= _boxes(setup)
    return saving.conforming(xr.Dataset(variables, coords)).assign_attrs(
        Conventions=saving.CONVENTIONS,
        title="Convective area fraction from radar scans",
        history=f"made by stocaf {__version__} with the settings in these attributes",
        series_name=name,
        **_settings(setup),
    )


def with_scan(series: xr.Dataset, setup: Setup, file: Any, time: Any) -> xr.Dataset:
    """Return the series with maps on (y, x) of the domain and of the scan at `time` in `file`.

    The scan's maps are its classes and, if the file has it, its reflectivity in dBZ.
    """
    with scans.opened(file, setup.options, setup.shape) as opened:
        x = opened.read(np.flatnonzero(opened.times == time)[:1]).values
    echo, convective = (one[0] for one in measuring.classify(setup, x))
    flags = {
        "flag_values": np.arange(3, dtype=np.int8),
        "flag_meanings": "no_echo other_echo convective",
    }
    dims, grid = ("y", "x"), setup.grid
    fields: dict[str, Any] = {
        "scan_class": (
            dims,
            np.where(convective, 2, echo).astype(np.int8),
            flags | {"time": str(time)[:16]},
        ),
        "domain": (dims, setup.inside.astype(np.int8), _about("1 in the domain")),
    }
    if setup.shape.convective is None:
        fields["scan_reflectivity"] = (
            dims,
            np.where(echo, x[0], np.nan),
            _about("reflectivity", "dBZ"),
        )
    axes = {"y": ("y", grid.y, {"units": "m"}), "x": ("x", grid.x, {"units": "m"})}
    return series.assign(fields).assign_coords(axes)


def with_maps(series: xr.Dataset, counts: Array, scans: int) -> xr.Dataset:
    """Add each pixel's coverage and convective frequency, from `measuring.measure`'s counts."""
    seen, convective = counts
    frequency = np.where(seen > 0, convective / np.maximum(seen, 1), np.nan)
    return series.assign(
        coverage=(("y", "x"), seen / scans, _about("share of all scans that saw the pixel")),
        convective_frequency=(
            ("y", "x"),
            frequency,
            _about("share of the scans that saw the pixel in which it was convective"),
        ),
    )


def as_table(series: xr.Dataset) -> xr.Dataset:
    """Return the series laid out for CSV, with a row for each scan and a column for each box."""
    table = series.drop_dims(["box", "x", "y"], errors="ignore")
    for k in range(series.sizes.get("box", 0)):
        size, x, y = (float(series[f"box_{name}"][k]) / 1e3 for name in ("size", "x", "y"))
        table[f"box{size:.3g}km_x{x:+.1f}_y{y:+.1f}"] = "time", series["box_caf"].values[k]
    return table
