"""`stocaf coarsen`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import stocaf

from ..support.errors import InputError
from . import options as o

Text = str | None
Texts = list[str] | None


def coarsen(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE",
            help="netCDF output of SAM, WRF or CM1, or with CF standard names. Give files, a "
            "quoted pattern or a directory.",
        ),
    ],
    output: Annotated[Path, o.text("-o", "OUT", "The netCDF file to write.", "--output")],
    box: Annotated[
        Texts,
        o.text(
            "--box",
            "LENGTH,...",
            "Widths of the square boxes, such as 32km,64km. Default: a half, a quarter and so on "
            "of the domain's width, down to 10 km.",
        ),
    ] = None,
    domain: Annotated[
        Text,
        o.text(
            "--domain",
            "LENGTH",
            "Cut a large grid into square domains of this width, such as 250km, each of which "
            "counts as a site. Default: the whole grid is one domain.",
        ),
    ] = None,
    forcing: Annotated[
        Text,
        o.text(
            "--forcing",
            "FILE",
            "The large-scale ascent that was imposed on a periodic model, such as SAM's file of "
            "statistics. It is added to omega.",
        ),
    ] = None,
    levels: Annotated[
        list[float] | None,
        o.text("--level", "HPA", "A pressure at which omega is taken. Default: 500 and 700."),
    ] = None,
    means: Annotated[
        Texts,
        o.text(
            "--mean",
            "NAME[@HPA[-HPA]]",
            "A further mean to carry: rain, rh@850-500 for the relative humidity of a layer, or a "
            "variable of the files, such as QV@700. It may be repeated.",
        ),
    ] = None,
    updraught: Annotated[
        str, Option(metavar="SPEED", help="The w that a convective column exceeds at some level.")
    ] = "1m/s",
    condensate: Annotated[
        str, Option(metavar="AMOUNT", help="The cloud water and ice that it exceeds at that level.")
    ] = "0.01g/kg",
    layer: Annotated[
        str, Option(metavar="LOW,HIGH", help="The heights between which that level must lie.")
    ] = "2.5km,5km",
    reflectivity: Annotated[
        bool,
        Option(
            "--reflectivity",
            help="Classify the model's reflectivity as stocaf radar does, in place of that rule.",
        ),
    ] = False,
    names: Annotated[
        Texts,
        o.text(
            "--name",
            "QUANTITY=NAME",
            "The variable of another model, such as w=WZ or condensate=QC+QI. The other quantities "
            "are pressure, height or geopotential, density or temperature or theta, vapour, "
            "reflectivity, and rain or rain_total. It may be repeated.",
        ),
    ] = None,
    spacing: Annotated[
        Text, o.text("--spacing", "LENGTH", "Width of a column, if the coordinates do not give it.")
    ] = None,
    time_units: Annotated[
        Text,
        o.text(
            "--time-units",
            "UNITS",
            "Units and origin of times that have no origin, such as 'days since 1998-12-31'.",
        ),
    ] = None,
    allow_coarse: Annotated[
        bool, Option("--allow-coarse", help="Go on although the grid is coarser than 5 km.")
    ] = False,
    plot: o.Plot = None,
    workers: o.Workers = None,
) -> None:
    """Measure omega and convective area fraction (CAF) in a cloud-resolving model's output."""
    options = {k: v for k, v in locals().items() if k not in ("files", "output", "plot") and v}
    from ..observations.files import saving, sources
    from ..support.parallel import useful_workers

    saving.check_output(output)
    if output.suffix.lower() == ".csv":
        raise InputError(f"boxes and levels do not fit in {output}; end its name with .nc")
    plots = o.plotter(plot)
    options |= {key: ",".join(options[key]) for key in {"box", "means", "names"} & options.keys()}
    options["workers"] = useful_workers(len(sources.parts(files))) if workers is None else workers
    boxes = stocaf.coarsen(files, keep_scene=plot is not None, **options)
    saving.write(boxes.drop_dims(["x", "y"], errors="ignore"), output)
    print(f"Wrote {output}: {boxes.sizes['time']:,} time(s), mean CAF {boxes['caf'].mean():.4g}")
    plots("cloud_model", boxes)
