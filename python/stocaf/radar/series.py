"""`read_radar`."""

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
from .options import RADII, RadarOptions, Thresholds, box_sizes, length
from .plan import Measures, Plan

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
    """CAF from gridded reflectivity or ready classes: `caf`, `cells` and `area` [m2] on time.

    Lengths are text such as "140km", or numbers of metres. A file that cannot be read is skipped
    with a warning, and listed in the attribute `skipped_files`.

    Args:
        paths: files, a pattern, a directory or an xarray object.
        radius, inner_radius: the domain, around the radar.
        box: one width or several. Adds `box_caf`, the CAF of each such box within the domain.
        mask: a file or an array on the grid, which is not 0 in the domain.
        height: of the level to take from a volume.
        name, units: the variable, and "dBZ" or "mm6/m3", where that is not clear.
        grid_units, spacing: for a grid whose coordinates have no units, or that has none.
        convective_class: the value that means convective in ready classes.
        blank: whether a scan without any value is "clear" or "missing". By default it is clear
            only if the file says that it exists.
        intense: the dBZ from which every pixel is a core.
        peakedness: the dB by which a core exceeds a weak background.
        background_radius: how far the background reaches.
        core_radii: "small", "medium" or "large".
        time_name, time_units, date_order: as for `read_series`.
        keep_scan: add the pixels of the most convective scan, and maps of each pixel's coverage
            and convective frequency, for `stocaf.plots.radar`.
        workers: so many processes. By default dask's current scheduler, if dask is installed.
        progress: show a bar on a terminal.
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
        plan, outcome = archive.measure(files, options, workers, report)
    failures = {sources.label_of(files[k]): str(why) for k, why in sorted(outcome.failures.items())}
    _report_failures(failures)
    _report_grid(plan)
    found, numbers = _in_order(outcome.measures)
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

    series = output.dataset(plan, found, label)
    series.attrs |= {"skipped_files": "\n".join(failures)} if failures else {}
    logging.getLogger("stocaf").info(_line(series))
    if not keep_scan:
        return series
    busiest = int(np.nanargmax(found.caf))
    series = output.with_scan(series, plan, files[numbers[busiest]], found.times[busiest])
    return output.with_maps(series, outcome.maps, sum(map(len, outcome.times)))


def _report_grid(plan: Plan) -> None:
    grid, radius = plan.grid, plan.options.radius
    pixel = max(grid.spacing)
    reach = max(min(grid.y.max(), -grid.y.min(), grid.x.max(), -grid.x.min()) + pixel / 2, 0)
    if radius is not None and radius > reach:
        warn(f"the grid ends {reach / 1e3:.0f} km from the radar, which cuts the domain")
    if pixel > _COARSE_PIXEL:
        warn(f"pixels of {pixel / 1e3:.3g} km are coarse for a method made for 2 km")


def _report_failures(failures: dict[str, str]) -> None:
    for file, cause in list(failures.items())[:_NAMED_FAILURES]:
        warn(f"skipped {file}: {cause}")
    if len(failures) > _NAMED_FAILURES:
        warn(f"skipped {len(failures) - _NAMED_FAILURES:,} more files; skipped_files lists them")


def _in_order(measured: list[tuple[int, Measures]]) -> tuple[Measures, Any]:
    """Each time once, preferring the scan that saw most, and the number of each one's file."""
    if len({joining.calendar_of(one.times) for _, one in measured}) > 1:
        raise InputError("the files have different calendars, or only some have an origin")
    found = passes.joined([one for _, one in measured])
    numbers = np.concatenate([np.full(len(one.times), k) for k, one in measured])
    seconds = epoch.to_seconds(found.times)
    order = np.lexsort((found.caf, -found.area, seconds))  # NaN is sorted last.
    kept = order[np.diff(seconds[order], prepend=-np.inf) > 0]
    if len(kept) < len(order):
        warn(f"dropped {len(order) - len(kept):,} scan(s) that repeat the time of another")
    return Measures(*(one[kept] for one in found)), numbers[kept]


def _line(series: xr.Dataset) -> str:
    about, missing = series.attrs, int(series["caf"].isnull().sum())
    height = f" at {about['height_m']:.0f} m" if "height_m" in about else ""
    pixel, area = about["spacing_m"][1] / 1e3, about["domain_area_m2"] / 1e6
    return (
        f"{about['series_name']}: {about['scan_variable']}{height}, by {about['method']}; "
        f"pixels of {pixel:.3g} km; a domain of {area:,.0f} km2; "
        f"{about['missing_pixels']}; "
        f"{series.sizes['time']:,} scan(s), {missing:,} of them missing"
    )
