"""`stocaf radar`."""

from typing import Annotated

from typer import Argument, Option

import stocaf

from . import options as o


def radar(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE",
            help="Files of gridded radar scans, in netCDF or ODIM_H5, or a quoted pattern or a "
            "directory.",
        ),
    ],
    output: o.Result,
    radius: Annotated[
        str | None,
        o.text(
            "--radius",
            "LENGTH",
            "Radius of the analysis domain around the radar, such as 140km. It is needed if "
            "the files use one missing value both for no echo and for out of range.",
        ),
    ] = None,
    inner_radius: Annotated[
        str,
        Option(
            metavar="LENGTH",
            help="Leave out the pixels within this distance of the radar, such as 20km.",
        ),
    ] = "0",
    mask: Annotated[
        str | None,
        o.text(
            "--mask",
            "FILE",
            "File with a field on the scans' grid that is 0 outside the analysis domain.",
        ),
    ] = None,
    height: Annotated[
        str,
        Option(
            metavar="LENGTH",
            help="Height at which the scans are analysed. The nearest level is taken, and must be "
            "within 500 m of it.",
        ),
    ] = "2500m",
    box: Annotated[
        list[str] | None,
        o.text(
            "--box",
            "LENGTH,...",
            "Also measure CAF in square boxes of these widths, such as 25km,50km. stocaf "
            "train learns from them how CAF varies with a box's size.",
        ),
    ] = None,
    plot: o.Plot = None,
    name: Annotated[
        str | None,
        o.text(
            "--name", "NAME", "Name of the variable that holds the reflectivity or the classes."
        ),
    ] = None,
    units: Annotated[
        str | None,
        o.text(
            "--units",
            "dBZ|mm6/m3",
            "Units of the reflectivity, if the file has none or wrong ones.",
        ),
    ] = None,
    grid_units: Annotated[
        str | None,
        o.text(
            "--grid-units",
            "UNITS",
            "Units of the coordinates x, y and z, such as m or km, if the file has none or "
            "wrong ones.",
        ),
    ] = None,
    spacing: Annotated[
        str | None,
        o.text(
            "--spacing",
            "LENGTH",
            "Width of a pixel on the ground, such as 2km, if the file's coordinates do not "
            "give it.",
        ),
    ] = None,
    convective_class: Annotated[
        int | None,
        o.text(
            "--convective-class",
            "N",
            "The value that means convective, for a file that holds classes instead of "
            "reflectivity.",
        ),
    ] = None,
    blank: Annotated[
        str | None,
        o.text(
            "--blank",
            "clear|missing",
            "Whether a scan without any value shows a clear sky or an outage. Default: "
            "missing, unless a flag in the file, such as isfile, says that the scan exists.",
        ),
    ] = None,
    intense: Annotated[
        float,
        Option(
            metavar="DBZ",
            help="A pixel is a convective core if its reflectivity reaches this many dBZ.",
        ),
    ] = 40,
    peakedness: Annotated[
        float,
        Option(
            metavar="DB",
            help="A pixel is also a convective core if it exceeds the background by this many dB. "
            "That margin shrinks by B*B/180 dB for a background of B dBZ.",
        ),
    ] = 10,
    background_radius: Annotated[
        str,
        Option(metavar="LENGTH", help="Radius over which the background reflectivity is averaged."),
    ] = "11km",
    core_radii: Annotated[
        str,
        Option(
            metavar="small|medium|large",
            help="How far the echo around a core counts as convective. With medium, that radius is "
            "1 km for a background under 25 dBZ, and 1 km more for each 5 dB, up to 5 km. "
            "With small, each step needs 5 dB more, and with large 5 dB less.",
        ),
    ] = "medium",
    time_name: Annotated[
        str | None, o.text("--time-name", "NAME", "Name of the variable that holds the time.")
    ] = None,
    time_units: Annotated[
        str | None,
        o.text(
            "--time-units",
            "UNITS",
            "Units and origin of times that are plain numbers, such as 'seconds since 1970-01-01'.",
        ),
    ] = None,
    date_order: Annotated[
        str | None,
        o.text(
            "--date-order",
            "dmy|mdy|ymd",
            "Order of day, month and year in dates that are ambiguous, such as 01/02/2006.",
        ),
    ] = None,
    workers: o.Workers = None,
) -> None:
    """Measure the convective area fraction (CAF) of each of many gridded radar scans."""
    options = {
        key: value for key, value in locals().items() if key not in ("files", "output", "plot")
    }
    from ..observations.files import saving, sources
    from ..radar.output import as_table
    from ..support.parallel import useful_workers

    saving.check_output(output)
    plots = o.plotter(plot)
    options["workers"] = useful_workers(len(sources.parts(files))) if workers is None else workers
    options["box"] = box and ",".join(box)
    series = stocaf.read_radar(files, keep_scan=plot is not None, **options)
    kept = series.drop_dims(["x", "y"], errors="ignore")
    saving.write(as_table(kept) if output.suffix.lower() == ".csv" else kept, output)
    print(f"Wrote {output}: {series.sizes['time']:,} scan(s), mean CAF {series['caf'].mean():.4g}")
    plots("radar", series)
