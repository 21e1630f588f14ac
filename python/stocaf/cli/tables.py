"""`stocaf train`, `stocaf info` and `stocaf export`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import stocaf

from ..support.errors import InputError
from . import options as o
from . import reports
from .reading import reads


@reads(y=True, join=True)
def train(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE",
            help="Files that hold omega, and CAF or rain. Each file, or quoted pattern, is one "
            "series.",
        ),
    ],
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="TABLE", help="The table file to write, such as site.stocaf."
        ),
    ],
    variable: o.Variable = "caf",
    level: o.Level = 500,
    interval: o.Interval = "6h",
    omega_bin: Annotated[
        float,
        Option(
            metavar="HPA/H",
            help="Width of the omega bins of the instantaneous and markov models, in hPa/h.",
        ),
    ] = 0.8,
    y_bin: Annotated[
        float | None,
        o.text(
            "--y-bin",
            "W",
            "Width of the CAF or rain bins of the instantaneous and markov models. Default: "
            "0.005 for CAF, and 0.2 mm/h for rain.",
        ),
    ] = None,
    tail_below: Annotated[
        float,
        Option(
            metavar="HPA/H",
            help="Below this omega in hPa/h, where samples are few, the instantaneous and markov "
            "models give CAF or rain from a straight line. If the data do not reach so far, "
            "the line starts where they end.",
        ),
    ] = -18,
    tail: Annotated[
        str | None,
        o.text(
            "--tail",
            "paper|SLOPE,INTERCEPT",
            "The straight line that is used in very strong ascent: paper for that of Gottwald "
            "et al. (2016), or a slope per hPa/h and an intercept. Default: a line fitted to "
            "the data.",
        ),
    ] = None,
    memory: o.Memory = None,
    credit: Annotated[
        str | None,
        o.text("--credit", "TEXT", "Credit for the observations, which is stored in the table."),
    ] = None,
    limits: Annotated[
        str | None,
        o.text("--limits", "TEXT", "A note on the table's limits, which is stored in the table."),
    ] = None,
    area: Annotated[
        str | None,
        o.text(
            "--area",
            "AREA",
            "Area of the domain of which the observed CAF is a fraction, such as 61250km2. "
            "The multiscale model needs it, unless the file records it.",
        ),
    ] = None,
    boxes: Annotated[
        list[str] | None,
        o.text(
            "--boxes",
            "FILE",
            "File from stocaf radar --box, from which the multiscale model learns how CAF "
            "varies with a box's size. The option may be repeated. It is not needed if "
            "--y-file already has boxes.",
        ),
    ] = None,
    predictor: Annotated[
        str | None,
        o.text(
            "--predictor",
            "NAME=WEIGHT,...",
            "Use a weighted sum of variables in place of omega, such as "
            "omega=1,rh@700=-0.1,constant=6, where @700 is a level in hPa. Omega counts in "
            "hPa/h and other variables in their file's units. The sum is taken to be in "
            "hPa/h.",
        ),
    ] = None,
    **reading: Any,
) -> None:
    """Learn a table of convective area fraction (CAF) or rain, given omega, from observations."""
    table = stocaf.train(
        files,
        variable=variable,
        level=level,
        interval=interval,
        omega_bin=omega_bin,
        y_bin=y_bin,
        tail_below=tail_below,
        tail=tail,
        memory=memory,
        credit=credit,
        limits=limits,
        area=area,
        boxes=boxes,
        predictor=predictor,
        **reading,
    )
    table.save(output)
    print(f"Wrote {output}")
    print(reports.table(table.info()))
    if table.variable == "caf" and "multiscale" not in table.models:
        print("stocaf export needs multiscale, which takes CAF every hour or less, and its area.")


def info(table: o.TableName, as_json: o.Json = False, plot: o.Plot = None) -> None:
    """Describe what a table holds, and what it was trained on."""
    o.plotter(plot)("table", table)
    facts = stocaf.load_table(table).info()
    print(json.dumps(facts, indent=2) if as_json else reports.table(facts))


def export(
    table: o.TableName,
    output: Annotated[
        Path,
        Option("--output", "-o", metavar="DIR", help="The directory to write to; made if need be."),
    ],
    host: Annotated[
        str | None,
        o.text(
            "--for",
            "wrf|ccpp-physics",
            "Write all that this host needs, with the names that its build wants.",
        ),
    ] = None,
    ccpp: Annotated[
        str | None,
        o.text(
            "--ccpp",
            "ccpp-physics|cam-sima",
            "Write the older CCPP schemes, with this host's names. For today's ccpp-physics, give "
            "--for instead. In stocaf config this choice is called --caf-for, and --ccpp means "
            "what --ccpp-form does here.",
        ),
    ] = None,
    ccpp_form: Annotated[
        str | None,
        o.text(
            "--ccpp-form",
            "loop-extent|capgen-v1",
            "The generator for which CCPP metadata are written: loop-extent (the default) for "
            "ccpp_prebuild and the first capgen, or capgen-v1.",
        ),
    ] = None,
) -> None:
    """Write a table and the multiscale model as Fortran source, for hosts that link no library."""
    from ..hosts import standalone

    if ccpp_form is not None and ccpp is None and host != "ccpp-physics":
        raise InputError("--ccpp-form goes with --for ccpp-physics, or with --ccpp HOST")
    for path in standalone.export(table, output, ccpp, ccpp_form or "loop-extent", host=host):
        print(f"Wrote {path}")
