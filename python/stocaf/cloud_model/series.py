"""The function `coarsen`, which turns a cloud-resolving run into omega and CAF in boxes."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..observations.files import sources
from ..observations.space import regular
from ..radar.options import box_sizes, length
from ..support import arguments, quantities, units
from ..support.arrays import Floats
from ..support.errors import AbsentError, InputError, warn
from ..support.progress import progress_bar
from . import files, measuring, output, sharing
from . import names as known_names
from .boxes import Boxes
from .measuring import Sample, Setup
from .scenes import RADAR_HEIGHT, Definition, Mean, Scene
from .sharing import Job

COARSEST = 5e3  # m; a coarser grid does not resolve convective updraughts


def coarsen(
    paths: Any,
    box: Any = None,
    *,
    forcing: Any = None,
    domain: Any = None,
    levels: float | Sequence[float] = (500, 700),
    means: str | Sequence[str] = (),
    updraught: float | str = "1m/s",
    condensate: float | str = "0.01g/kg",
    layer: Any = ("2.5km", "5km"),
    reflectivity: bool = False,
    names: str | Mapping[str, str] | None = None,
    spacing: Any = None,
    time_units: str | None = None,
    allow_coarse: bool = False,
    keep_scene: bool = False,
    workers: int | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Compute omega and the convective area fraction (CAF) from a cloud-resolving model's output.

    A column is convective if some level of `layer` exceeds both `updraught` and `condensate`. A
    box's CAF is the share of its columns that are convective, and its omega is -g times its mean of
    rho w. `train`, `evaluate` and `estimate_shift` take the result as it is. Each amount is text
    with a unit, such as "64km", or a number in SI units.

    Parameters
    ----------
    paths : path, list of paths, or xarray.Dataset
        netCDF or Zarr output of SAM, WRF or CM1, or output with CF standard names. A path may be a
        file, a pattern or a directory. The files may be split by time, by variable or by both.
    box : length or sequence of lengths, optional
        Widths of the square boxes into which the domain is cut. By default they are a half, a
        quarter and so on of the domain's width, down to 10 km.
    forcing : path or xarray.Dataset, optional
        The large-scale ascent that was imposed on a periodic model, which is added to omega. Give
        SAM's file of statistics, or any source of omega that `read_series` takes.
    domain : length, optional
        Cut a large grid into square domains of this width, each of which counts as a site. A
        radar's domain is about 250 km wide. By default the whole grid is one domain.
    levels : float or sequence of floats, default (500, 700)
        The pressures in hPa at which omega is taken.
    means : str or sequence of str, optional
        Further means: "rain", "rh@850-500" for the relative humidity of a layer in hPa, or any
        variable of the files, such as "QV@700" or one without levels.
    updraught : speed, default "1m/s"
        The vertical velocity that a convective column must exceed.
    condensate : mixing ratio, default "0.01g/kg"
        The cloud water and ice that it must exceed at the same level.
    layer : pair of lengths, default ("2.5km", "5km")
        The heights between which both must be exceeded.
    reflectivity : bool, default False
        Classify the model's reflectivity at 2.5 km as `read_radar` does, in place of that rule.
    names : str or mapping, optional
        The variables of any other model, such as ``{"w": "WZ", "condensate": "QC+QI"}``. The
        quantities are w, condensate, pressure, height or geopotential, density or temperature or
        theta, vapour, reflectivity, and rain or rain_total.
    spacing : length, optional
        The width of a column, for a grid without usable coordinates.
    time_units : str, optional
        The units and origin of times that have no origin, such as "days since 1998-12-31".
    allow_coarse : bool, default False
        Go on although the grid is coarser than 5 km.
    keep_scene : bool, default False
        Add maps of the time with the largest CAF, which `stocaf.plots.cloud_model` needs.
    workers : int, optional
        The number of processes. By default the work runs on dask's current scheduler if dask is
        installed, and otherwise in the calling thread.
    progress : bool, default True
        Show a progress bar on a terminal.

    Returns
    -------
    xarray.Dataset
        The domain's `caf` on (time,), its `omega` in hPa/h on (time, level), and its `area` in m2.
        `box_caf` and `box_omega` have the further dimension `box`, as has the twin of each of
        `means`. With several domains, all have the dimension `domain` too. A mean is NaN if over a
        tenth of its columns are missing or under ground. `lat` and `lon` give each domain's middle,
        if the files have places. The attributes record the settings.

    Raises
    ------
    InputError
        If an argument is invalid, if a file cannot be read or lacks a quantity, or if the grid is
        too coarse.

    Examples
    --------
    This synthetic output, with SAM's names, has a cloudy updraught in one row of ten.

    >>> import numpy as np, stocaf, xarray as xr
    >>> dims, z, x = ("time", "z", "y", "x"), np.arange(1e3, 8e3, 1e3), 4e3 * np.arange(10)
    >>> cloud = np.zeros((1, 7, 10, 10))
    >>> cloud[:, :, 0] = 1
    >>> output = xr.Dataset({
    ...     "W": (dims, 2 * cloud, {"units": "m/s"}),
    ...     "QN": (dims, cloud, {"units": "g/kg"}),
    ...     "TABS": (dims, 270 + cloud, {"units": "K"}),
    ...     "p": ("z", 1000 * np.exp(-z / 8e3), {"units": "mb"}),
    ...     "time": ("time", [0.0], {"units": "days since 2020-01-01"}),
    ... } | {name: (name, axis, {"units": "m"}) for name, axis in zip("zyx", (z, x, x))})
    >>> stocaf.coarsen(output, box="20km")["caf"].values
    array([0.1])
    """
    heights = (
        box_sizes(layer) if isinstance(layer, str) else [length("layer", z, 50) for z in layer]
    )
    if len(heights) != 2 or heights[0] >= heights[1]:
        raise InputError(f"layer is {layer!r}; give a lower and a higher height, as in 2.5km,5km")
    least = (
        _amount("updraught", updraught, "m/s", 50),
        _amount("condensate", condensate, "1", 0.009),
    )
    rule = Definition(*least, heights[0], heights[1], reflectivity)
    pressures = {arguments.number("level in hPa", p, 50, 1100) for p in np.atleast_1d(levels)}
    wanted = tuple(
        dict.fromkeys(map(Mean.parse, means.split(",") if isinstance(means, str) else means))
    )
    workers = None if workers is None else arguments.integer("workers", workers, 1, 1024)
    given, chosen = sources.parts(paths), known_names.parse(names)

    width = None if spacing is None else length("spacing", spacing, 5)
    side, sizes = None if domain is None else length("domain", domain, 1000), box_sizes(box)

    def attempt(jobs: list[Job]) -> xr.Dataset:
        model, grid, widths, ground = _survey(jobs, chosen, time_units, width, rule)
        if max(widths) > 1.001 * COARSEST and not allow_coarse:
            raise InputError(
                f"the grid's spacing is {max(widths) / 1e3:.3g} km, and one coarser than "
                f"{COARSEST / 1e3:g} km does not resolve convection; to go on, give --allow-coarse"
            )
        boxes = Boxes.of(grid, widths, side, sizes)
        setup = Setup(chosen, time_units, rule, tuple(sorted(pressures)), wanted, boxes, not width)
        with progress_bar("Coarsening", progress) as report:
            samples = measuring.measure(setup, jobs, workers, report)
        about = {"model": model, "spacing_m": list(widths)} | _recorded(rule)
        about |= {"series_name": sources.name_of(paths)}
        about |= {} if forcing is None else {"forcing": sources.name_of(forcing)}
        data = output.dataset(setup, samples, forcing, boxes.coordinates(*ground), about)
        logging.getLogger("stocaf").info(
            f"{about['series_name']}: {model}'s names; {grid[0]} by {grid[1]} columns of "
            f"{max(widths) / 1e3:.3g} km; {data.sizes['time']:,} time(s); {about['method']}"
        )
        return _with_scene(data, setup, jobs, samples) if keep_scene else data

    try:  # Most models write all the fields of a time in one file, which then needs no index.
        return attempt([Job([source]) for source in given])
    except AbsentError:
        if len(given) == 1:
            raise
    return attempt(sharing.by_time(given, time_units))


def _survey(
    jobs: list[Job],
    names: Mapping[str, str],
    time_units: str | None,
    width: float | None,
    rule: Definition,
) -> tuple[str, tuple[int, int], tuple[float, float], tuple[Floats | None, Floats | None]]:
    """Return the model's name, and the shape, steps and ground of the first grid with w."""
    with files.opened(_first_with_w(jobs, names, time_units), names, time_units) as file:
        if not len(file.times):
            raise InputError("it has no times; give output that was written to the end")
        file.first("w")
        _, ny, nx = file.axes.values()
        if (error := Scene(file, 0, {}).height_error(rule.bottom)) > 1000:
            warn(
                f"the pressure puts some columns {error / 1e3:.1f} km above their stated heights; "
                "if the levels follow the ground, name the true heights with "
                f"{known_names.option()} height=NAME"
            )
        sizes = dict(zip(file.plane, (ny, nx), strict=True))
        where, areas = regular.on_ground(file.contents, sizes)
        steps = (width, width) if width else regular.steps(file.contents, file.plane)
        return file.model, (ny, nx), steps, (where, None if width else areas)


def _first_with_w(jobs: list[Job], names: Mapping[str, str], time_units: str | None) -> Job:
    """Return the first job with w, or else the last. Empty or surface files may come before it."""
    for job in jobs[:-1]:
        with files.opened(job, names, time_units) as file:
            if file.has("w") and len(file.times):
                return job
    return jobs[-1]


def _amount(name: str, value: Any, unit: str, most: float) -> float:
    if isinstance(value, str):
        value = units.parse(name, value, unit, "1m/s or 0.01g/kg")
    return arguments.number(f"{name} in SI units", quantities.magnitude(name, value, unit), 0, most)


def _recorded(rule: Definition) -> dict[str, Any]:
    """Return the attributes that record what makes a column convective."""
    if rule.by_reflectivity:
        return {"method": "Steiner, Houze and Yuter (1995)", "height_m": RADAR_HEIGHT}
    return {
        "method": "convective columns have a cloudy updraught",
        "updraught_m_per_s": rule.updraught,
        "condensate_kg_per_kg": rule.condensate,
        "layer_m": [rule.bottom, rule.top],
    }


def _with_scene(
    data: xr.Dataset, setup: Setup, jobs: list[Job], samples: list[Sample]
) -> xr.Dataset:
    """Add maps of the convective columns and of the model's own omega, at the largest CAF."""
    best = max(samples, key=lambda one: np.nansum(one.values.get("caf", np.zeros((1, 1)))[:, 0]))
    with files.opened(jobs[best.place[0]], setup.names, setup.time_units) as file:
        scene = Scene(file, best.place[1], {})
        maps = scene.convective(setup.rule, setup.boxes.spacing), scene.omega(setup.levels[0])
    axes = {
        name: (name, (np.arange(n) + 0.5) * step, {"units": "m"})
        for name, n, step in zip("yx", setup.boxes.grid, setup.boxes.spacing, strict=True)
    }
    return data.assign(
        scene_convective=(("y", "x"), 1.0 * maps[0], {"units": "1"}),
        scene_omega=(("y", "x"), maps[1], {"units": "hPa/h"}),
    ).assign_coords(axes)
