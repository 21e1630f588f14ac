"""`stocaf read`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options as o
from . import reports
from .reading import reads


def _read(files: list[str], variable: str | None, options: dict[str, Any]) -> Any:
    """Without a choice: CAF if there is any, or else rain, or else omega alone."""
    from ..observations import read
    from ..support import units
    from ..support.errors import AbsentError

    if variable is not None:
        return read(files, None if variable == "none" else variable, **options)
    order = ["caf", "rain"]
    if (unit := options.get("y_units")) and not units.factor(unit, "1"):
        order = ["rain"]
    for one in ["rain"] if options.get("y_accumulated") else order:
        try:
            return read(files, one, **options)
        except AbsentError as error:
            absent = error
    if any(name.startswith("y_") for name in options):
        raise absent
    return read(files, None, **options)


@reads(y=True)
def read(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE",
            help="The files of one series, in netCDF, GRIB, Zarr or CSV, or a quoted pattern or a "
            "directory.",
        ),
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="OUT",
            help="Also save the series that was read, in this .nc or .csv file.",
        ),
    ] = None,
    variable: Annotated[
        str | None,
        o.text(
            "--variable",
            "caf|rain|none",
            "The quantity to read beside omega. Default: convective area fraction (caf) if "
            "the files have it, or else rain, or else none.",
        ),
    ] = None,
    level: o.Level = 500,
    interval: Annotated[
        str | None,
        o.text("--interval", "TIME", "Average the series over periods of this length, such as 6h."),
    ] = None,
    as_json: o.Json = False,
    **reading: Any,
) -> None:
    """Report what stocaf takes from some files, and optionally save the clean series."""
    from .. import __version__
    from ..observations.files import saving
    from ..observations.series import report

    if output is not None:
        saving.check_output(output)
    found = _read(files, variable, reading | {"level": level, "interval": interval})
    if output is not None:
        data = saving.conforming(found.dataset()).assign_attrs(
            Conventions=saving.CONVENTIONS,
            title=f"A series read from {found.name}",
            history=f"stocaf {__version__} read {report.line(found.facts)}",
        )
        csv = output.suffix.lower() == ".csv"
        saving.write(data.rename(omega=f"omega{level:g}hPa") if csv else data, output)
    print(
        json.dumps(found.facts, indent=2) if as_json else reports.labelled(report.rows(found.facts))
    )
