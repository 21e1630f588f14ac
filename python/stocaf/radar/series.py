"""The function `read_radar`, which turns an archive of radar scans into a time series of CAF."""

import logging
from typing import Any

import numpy as np
import xarray as xr

from ..observations.files import sources
from ..observations.options import Options
from ..observations.series import joining
from ..support import arguments, epoch
from ..support.errors import InputError, warn
from ..support.progress import progress_bar
from . import archive, output, passes
from .measuring import Measures, Setup
from .options import RADII, RadarOptions, Thresholds, box_sizes, length
from .pixels import HIGHEST_DBZ

_NAMED_FAILURES = 10
_COARSE_PIXEL = 4e3  # m


def read_radar(
    paths: Any,
    radius: Any = None,
    box: Any = None,
    *,
    inner_radius: Any = 0,
    mask: Any = None,
    height: Any = "2500m",
    name: str | None = None,
    units: str | None = None,
    grid_units: str | None = None,
    spacing: Any = None,
    convective_class: int | None = None,
    blank: str | None = None,
    intense: float = 40.0,
    peakedness: float = 10.0,
    background_radius: Any = "11km",
    core_radii: str = "medium",
    time_name: str | None = None,
    time_units: str | None = None,
    date_order: str | None = None,
    keep_scan: bool = False,
    workers: int | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Compute a time series of convective area fraction (CAF) from gridded radar scans.

    Reflectivity is classified after Steiner, Houze and Yuter (1995). Files may instead hold
    ready-made classes. Each length is text with a unit, such as "140km", or a number of metres. A
    file that cannot be read is skipped with a warning, and listed in the result's attribute
    `skipped_files`.

    Parameters
    ----------
    paths : path, list of paths, or xarray object
        The scans, on a Cartesian grid. A path may be a file, a pattern or a directory.
    radius : length, optional
        Radius of the analysis domain around the radar. Either this or `mask` is needed if the files
        do not show how far the radar sees.
    box : length or sequence of lengths, optional
        Widths of square boxes into which the domain is cut. The CAF of each box is added.
    inner_radius : length, default 0
        Pixels nearer to the radar than this are left out of the domain.
    mask : path or array on (y, x), optional
        A field on the scans' grid. Pixels at which it is 0 or missing are left out of the domain.
    height : length, default "2500m"
        Height of the level to take from a volume. The nearest level must be within 500 m of it.
    name : str, optional
        The variable that holds the scans, if it is not recognised or is ambiguous.
    units : {"dBZ", "mm6/m3"}, optional
        The units of reflectivity, for files that give none or wrong ones.
    grid_units : str, optional
        The units of the grid's coordinates, such as "km", for files that give none or wrong ones.
    spacing : length, optional
        The width of a pixel, for a grid without usable coordinates.
    convective_class : int, optional
        The value that means convective in ready-made classes.
    blank : {"clear", "missing"}, optional
        Whether a scan without any value had a clear sky or is missing. By default it is clear only
        if the file says that the scan exists.
    intense : float, default 40
        A pixel is a convective core if its reflectivity is at least this many dBZ.
    peakedness : float, default 10
        A pixel is also a core if it exceeds the background reflectivity by this many dB. The margin
        shrinks as the background rises above 0 dBZ.
    background_radius : length, default "11km"
        Radius over which the background reflectivity is averaged. At most 100 km is used.
    core_radii : {"small", "medium", "large"}, default "medium"
        How far around a core the echo is convective. The radius is 1 km in a weak background, and
        2 km from a background of 30, 25 or 20 dBZ respectively. It then grows by 1 km for each
        5 dB, up to 5 km.
    time_name, time_units, date_order : str, optional
        The time variable, its units, and the order of day, month and year, as for `read_series`.
    keep_scan : bool, default False
        Add the pixels of the scan with the largest CAF, and maps of each pixel's coverage and
        convective frequency. `stocaf.plots.radar` needs them.
    workers : int, optional
        The number of processes. By default the work runs on dask's current scheduler if dask is
        installed, and otherwise in the calling thread.
    progress : bool, default True
        Show a progress bar on a terminal.

    Returns
    -------
    xarray.Dataset
        On (time,): `caf` from 0 to 1, the number of convective `cells`, and the `area` of the
        domain that the radar saw in m2. All three are NaN for a scan that saw less than 90% of the
        domain. With `box`, there is also `box_caf` on (box, time), with the coordinates `box_x`,
        `box_y` and `box_size` in m and `box_area` in m2. With `keep_scan`, there are also
        `scan_class`, `domain`, `coverage`, `convective_frequency` and, for reflectivity,
        `scan_reflectivity` in dBZ, all on (y, x). The attributes record the settings.

    Raises
    ------
    InputError
        If an argument is invalid, if no scan is usable, or if the files leave out something that
        an argument must then supply.
    MissingDependencyError
        If the files' format, or more than one worker, needs a package that is not installed.

    Examples
    --------
    This synthetic scan has light rain everywhere, and one convective cell.

    >>> import numpy as np, stocaf, xarray as xr
    >>> km = np.arange(-60, 61, 2.0)
    >>> dbz = np.where(np.hypot(km[:, None], km) < 8, 45.0, 15.0)
    >>> axes = {name: (name, km, {"units": "km"}) for name in "yx"}
    >>> scan = xr.DataArray(dbz, axes, ("y", "x"), attrs={"units": "dBZ"})
    >>> scan = scan.expand_dims(time=[np.datetime64("2020-01-01T12:00", "s")])
    >>> stocaf.read_radar(scan, radius="50km")["caf"].values.round(2)
    array([0.06])
    """
    options = RadarOptions(
        radius=None if radius is None else length("radius", radius, 1000),
        inner_radius=length("inner_radius", inner_radius, 0 if inner_radius in (0, "0") else 500),
        mask=mask,
        boxes=box_sizes(box),
        height=length("height", height),
        name=name,
        units=units,
        grid_units=grid_units,
        spacing=None if spacing is None else length("spacing", spacing, 50),
        convective_class=convective_class
        and arguments.integer("convective_class", convective_class, 0),
        blank=blank and arguments.choice("blank", blank, ("clear", "missing")),
        thresholds=Thresholds(
            arguments.number("intense", intense, 0, 100),
            arguments.number("peakedness", peakedness, 0, 100),
            min(length("background_radius", background_radius, 1000), 1e5),
            RADII[arguments.choice("core_radii", core_radii, tuple(RADII))],
        ),
        reading=Options(time_name=time_name, time_units=time_units, date_order=date_order),
    )
    workers = None if workers is None else arguments.integer("workers", workers, 1, 1024)
    files, label = sources.parts(paths), sources.name_of(paths)
    with progress_bar("Classifying", progress) as report:
        setup, outcome = archive.measure(files, options, workers, report)
    found, numbers = _in_order(outcome.measures)
    failures = {
        sources.label_of(files[k]): f"{why}; {kept:,} of its scans could be read, and are kept"
        if (kept := (numbers == k).sum())
        else str(why)
        for k, why in sorted(outcome.failures.items())
    }
    _report_failures(failures)
    _report_grid(setup)
    if (survey := outcome.survey) and survey.impossible + survey.strays:
        warn(
            f"{survey.strays:,} lone pixel(s) and {survey.impossible:,} whole scan(s) count as not "
            f"seen, for an impossible reflectivity: over {HIGHEST_DBZ:g} dBZ, or a negative Z"
        )
    if np.isnan(found.caf).all():
        raise InputError(
            f"{label}: nothing is usable, because every scan is missing; if a scan without any "
            "value had a clear sky, give --blank clear"
        )
    if blanks := int(found.blank.sum()) * (blank is None):
        warn(
            f"{blanks:,} scan(s) have no value at all, and count as missing; if they had a clear "
            "sky, give --blank clear, or else the mean CAF is too large"
        )

    series = output.dataset(setup, found, label)
    series.attrs |= {"skipped_files": "\n".join(failures)} if failures else {}
    logging.getLogger("stocaf").info(_line(series))
    if not keep_scan:
        return series
    busiest = int(np.nanargmax(found.caf))
    series = output.with_scan(series, setup, files[numbers[busiest]], found.times[busiest])
    return output.with_maps(series, outcome.maps, sum(map(len, outcome.times)))


def _report_grid(setup: Setup) -> None:
    """Warn if the grid is smaller than the domain, or too coarse for the method."""
    grid, radius = setup.grid, setup.options.radius
    pixel = max(grid.spacing)
    reach = max(min(grid.y.max(), -grid.y.min(), grid.x.max(), -grid.x.min()) + pixel / 2, 0)
    if radius is not None and radius > reach:
        warn(
            f"the grid ends {reach / 1e3:.0f} km from the radar, which cuts the domain; to keep "
            "the domain circular, give a smaller --radius"
        )
    if pixel > _COARSE_PIXEL:
        warn(
            f"pixels of {pixel / 1e3:.3g} km are coarse for a method made for 2 km; use a finer "
            "grid if there is one"
        )


def _report_failures(failures: dict[str, str]) -> None:
    """Warn of the files that were skipped, and name the first few with their causes."""
    for file, cause in list(failures.items())[:_NAMED_FAILURES]:
        warn(f"skipped {file}: {cause}")
    if len(failures) > _NAMED_FAILURES:
        warn(
            f"skipped {len(failures) - _NAMED_FAILURES:,} more files; the result's attribute "
            "skipped_files lists them"
        )


def _in_order(measured: list[tuple[int, Measures]]) -> tuple[Measures, Any]:
    """Return the measures sorted by time, and the number of the file that each came from.

    Of several scans with one time, the scan that saw the largest area is kept.
    """
    seconds = epoch.to_seconds(joining.concatenated([one.times for _, one in measured]))
    found = passes.joined([one for _, one in measured])
    numbers = np.concatenate([np.full(len(one.times), k) for k, one in measured])
    order = np.lexsort((found.caf, -found.area, seconds))  # NaN is sorted last.
    kept = order[np.diff(seconds[order], prepend=-np.inf) > 0]
    if len(kept) < len(order):
        warn(f"dropped {len(order) - len(kept):,} scan(s) that repeat the time of another")
    return Measures._make(one[kept] for one in found), numbers[kept]


def _line(series: xr.Dataset) -> str:
    """Return the one-line summary of a result that is written to the log."""
    about, missing = series.attrs, int(series["caf"].isnull().sum())
    height = f" at {about['height_m']:.0f} m" if "height_m" in about else ""
    pixel, area = about["spacing_m"][1] / 1e3, about["domain_area_m2"] / 1e6
    return (
        f"{about['series_name']}: {about['scan_variable']}{height}, by {about['method']}; "
        f"pixels of {pixel:.3g} km; a domain of {area:,.0f} km2; "
        f"{about['missing_pixels']}; "
        f"{series.sizes['time']:,} scan(s), {missing:,} of them missing"
    )
