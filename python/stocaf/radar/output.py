"""Measures of scans as a CF dataset."""

from typing import Any

import numpy as np
import xarray as xr

from .. import __version__
from ..observations.files import saving
from ..support.arrays import Array
from . import plan as plans
from . import scans
from .plan import Measures, Plan


def _about(long_name: str, units: str = "1", **more: Any) -> dict[str, Any]:
    return {"long_name": long_name, "units": units} | more


def _boxes(plan: Plan) -> dict[str, Any]:
    grid, found = plan.grid, []
    for tiling in plan.tilings:
        whole = np.prod(tiling.shape)
        y, x = (tiling.sums(one) / whole for one in np.meshgrid(grid.y, grid.x, indexing="ij"))
        size = np.full(len(x), np.sqrt(whole * grid.pixel_area))
        found.append([x, y, size, tiling.sums(plan.inside) * grid.pixel_area])
    x, y, size, area = np.concatenate(found, 1)
    return {
        "box_x": ("box", x, _about("distance of the box's middle east of the radar", "m")),
        "box_y": ("box", y, _about("distance of the box's middle north of the radar", "m")),
        "box_size": ("box", size, _about("width of the box", "m")),
        "box_area": ("box", area, _about("area of the box within the domain", "m2")),
    }


def _settings(plan: Plan) -> dict[str, Any]:
    shape, options = plan.shape, plan.options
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
            "missing_pixels": plan.meaning.reason,
            "scan_variable": str(shape.name),
            "spacing_m": list(plan.grid.spacing),
            "domain_area_m2": plan.inside.sum() * plan.grid.pixel_area,
        }
    )


def dataset(plan: Plan, found: Measures, name: str) -> xr.Dataset:
    variables: dict[str, Any] = {
        "caf": ("time", found.caf, _about("convective area fraction of the domain")),
        "cells": ("time", found.cells, _about("number of convective cells")),
        "area": ("time", found.area, _about("area of the domain that was seen", "m2")),
    }
    coords = {"time": found.times}
    if plan.tilings:
        variables["box_caf"] = ("box", "time"), found.boxes.T, _about("convective share of a box")
        coords |= _boxes(plan)
    return saving.conforming(xr.Dataset(variables, coords)).assign_attrs(
        Conventions=saving.CONVENTIONS,
        title="Convective area fraction from radar scans",
        history=f"made by stocaf {__version__} with the settings in these attributes",
        series_name=name,
        **_settings(plan),
    )


def with_scan(series: xr.Dataset, plan: Plan, file: Any, time: Any) -> xr.Dataset:
    """With the pixels of one scan beside it."""
    with scans.opened(file, plan.options, plan.shape) as opened:
        x = opened.read(np.flatnonzero(opened.times == time)[:1]).values
    echo, convective = (one[0] for one in plans.classify(plan, x))
    flags = {
        "flag_values": np.arange(3, dtype=np.int8),
        "flag_meanings": "no_echo other_echo convective",
    }
    dims, grid = ("y", "x"), plan.grid
    fields: dict[str, Any] = {
        "scan_class": (
            dims,
            np.where(convective, 2, echo).astype(np.int8),
            flags | {"time": str(time)[:16]},
        ),
        "domain": (dims, plan.inside.astype(np.int8), _about("1 in the domain")),
    }
    if plan.shape.convective is None:
        fields["scan_reflectivity"] = (
            dims,
            np.where(echo, x[0], np.nan),
            _about("reflectivity", "dBZ"),
        )
    axes = {"y": ("y", grid.y, {"units": "m"}), "x": ("x", grid.x, {"units": "m"})}
    return series.assign(fields).assign_coords(axes)


def with_maps(series: xr.Dataset, counts: Array, scans: int) -> xr.Dataset:
    """Add each pixel's coverage and convective frequency, from the counts of `plan.measure`."""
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
    """For CSV: a row for each scan, and a column for each box."""
    table = series.drop_dims(["box", "x", "y"], errors="ignore")
    for k in range(series.sizes.get("box", 0)):
        size, x, y = (float(series[f"box_{name}"][k]) / 1e3 for name in ("size", "x", "y"))
        table[f"box{size:.3g}km_x{x:+.1f}_y{y:+.1f}"] = "time", series["box_caf"].values[k]
    return table
