"""`stocaf radar`."""

import os
from importlib.util import find_spec
from typing import Annotated

from typer import Argument, Option

import stocaf

from . import options as o

_FILES_A_PROCESS = 64  # fewer would not repay its start


def radar(
    files: Annotated[list[str], Argument(metavar="FILE", help="Scans, a pattern or a directory.")],
    output: o.Result,
    radius: Annotated[
        str | None, o.text("--radius", "LENGTH", "The domain's, such as 140km.")
    ] = None,
    inner_radius: Annotated[str, Option(metavar="LENGTH", help="Leave out what is nearer.")] = "0",
    mask: Annotated[
        str | None, o.text("--mask", "FILE", "A field that is not 0 in the domain.")
    ] = None,
    height: Annotated[str, Option(metavar="LENGTH", help="The level of a volume.")] = "2500m",
    box: Annotated[
        list[str] | None,
        o.text("--box", "LENGTH,...", "Also give CAF in boxes, such as 25km,50km."),
    ] = None,
    plot: o.Plot = None,
    name: Annotated[str | None, o.text("--name", "NAME", "The variable with the scans.")] = None,
    units: Annotated[
        str | None, o.text("--units", "dBZ|mm6/m3", "Its units, if none or wrong.")
    ] = None,
    grid_units: Annotated[
        str | None, o.text("--grid-units", "UNITS", "Those of x, y and z.")
    ] = None,
    spacing: Annotated[str | None, o.text("--spacing", "LENGTH", "A pixel's width.")] = None,
    convective_class: Annotated[
        int | None, o.text("--convective-class", "N", "In ready classes, the convective one.")
    ] = None,
    blank: Annotated[
        str | None, o.text("--blank", "clear|missing", "What a scan without any value is.")
    ] = None,
    intense: Annotated[float, Option(metavar="DBZ", help="From this, a pixel is a core.")] = 40,
    peakedness: Annotated[float, Option(metavar="DB", help="Or this above weak echo.")] = 10,
    background_radius: Annotated[str, Option(metavar="LENGTH", help="How far that is.")] = "11km",
    core_radii: Annotated[
        str, Option(metavar="small|medium|large", help="How far a core spreads.")
    ] = "medium",
    time_name: Annotated[str | None, o.text("--time-name", "NAME", "The time's variable.")] = None,
    time_units: Annotated[
        str | None, o.text("--time-units", "UNITS", "As in 'seconds since 1970-01-01'.")
    ] = None,
    date_order: Annotated[
        str | None, o.text("--date-order", "dmy|mdy|ymd", "For unclear dates.")
    ] = None,
    workers: Annotated[
        int | None, o.text("--workers", "N", "Processes. Default: all cores, for many files.")
    ] = None,
) -> None:
    """Make a series of CAF from gridded radar scans."""
    options = {
        key: value for key, value in locals().items() if key not in ("files", "output", "plot")
    }
    from ..observations.files import saving, sources
    from ..radar.output import as_table

    o.protect([*files, mask], output)
    saving.check_output(output)
    plots = o.plotter(plot, [*files, mask])
    if workers is None and find_spec("dask"):
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        useful = min(cores or 1, len(sources.parts(files)) // _FILES_A_PROCESS)
        options["workers"] = useful if useful > 1 else None
    options["box"] = box and ",".join(box)
    series = stocaf.read_radar(files, keep_scan=plot is not None, **options)
    kept = series.drop_dims(["x", "y"], errors="ignore")
    saving.write(as_table(kept) if output.suffix.lower() == ".csv" else kept, output)
    print(f"Wrote {output}: {series.sizes['time']:,} scan(s), mean CAF {series['caf'].mean():.4g}")
    plots("radar", series)
