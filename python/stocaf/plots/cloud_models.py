"""The figure of a result of `coarsen`."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Rectangle

from ..support.errors import InputError
from .style import LABELS, SITE_COLOURS, canvas, omega_label


def cloud_model(boxes: xr.Dataset, figure: Any = None) -> Any:
    """Draw a cloud-resolving run's most convective scene with its boxes, and CAF against omega.

    Parameters
    ----------
    boxes : xarray.Dataset
        A result of `coarsen`, with `keep_scene=True`.
    figure : Figure or SubFigure, optional
        The figure to draw in.
    """
    if "scene_omega" not in boxes:
        raise InputError("the result has no scene to draw; give coarsen keep_scene=True")
    figure, boxes = canvas(figure, 10, 4.2), boxes.isel(level=0)
    scene, relation = figure.subplots(1, 2)
    x, y, label = boxes["x"] / 1e3, boxes["y"] / 1e3, omega_label(float(boxes["level"]))
    limit = float(np.nanpercentile(abs(boxes["scene_omega"]), 99)) or 1
    mesh = scene.pcolormesh(x, y, boxes["scene_omega"], vmin=-limit, vmax=limit, cmap="BrBG_r")
    figure.colorbar(mesh, ax=scene, label=f"the model's own {label}", extend="both")
    rows, columns = np.nonzero(boxes["scene_convective"].values == 1)
    scene.plot(x[columns], y[rows], ".", color=SITE_COLOURS[1], markersize=3)
    largest = boxes.isel(box=boxes["box_size"] == boxes["box_size"].values.max(initial=0))
    for size, *middle in zip(
        *(largest[f"box_{k}"].values / 1e3 for k in ("size", "x", "y")), strict=True
    ):
        scene.add_patch(
            Rectangle((middle[0] - size / 2, middle[1] - size / 2), size, size, fill=False)
        )
    scene.set(xlabel="x [km]", ylabel="y [km]", aspect="equal")
    scene.set_title("The most convective scene; dots are convective", fontsize="medium")
    for data, prefix, name, colour in (
        (largest, "box_", "the largest boxes", "#bbbbbb"),
        (boxes, "", "the domain", SITE_COLOURS[0]),
    ):
        points = (data[f"{prefix}{one}"].values.ravel() for one in ("omega", "caf"))
        relation.plot(*points, ".", color=colour, markersize=2, label=name, rasterized=True)
    relation.set(xlabel=label, ylabel=LABELS["caf"])
    relation.legend(markerscale=4)
    return figure
