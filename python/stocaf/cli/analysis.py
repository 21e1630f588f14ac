"""`stocaf evaluate` and `stocaf shift`."""

import json
from typing import Annotated, Any

from typer import Argument, Option

import stocaf

from ..support.errors import InputError
from . import options as o
from . import reports
from .reading import reads


def _widths(flag: str, given: str | None) -> list[float] | None:
    try:
        return None if given is None else [float(word) for word in given.split(",")]
    except ValueError:
        raise InputError(f"{flag} is {given!r}; give widths as in 0.4,0.8,1.6") from None


@reads(y=True, join=True)
def evaluate(
    table: o.TableName,
    observations: Annotated[
        list[str],
        Argument(
            metavar="OBSERVATIONS",
            help="Files that hold omega, and the CAF or rain to compare with. Each file is a "
            "series.",
        ),
    ],
    as_json: o.Json = False,
    plot: o.Plot = None,
    model: Annotated[
        list[str] | None,
        o.text(
            "--model",
            "MODEL",
            "Evaluate only this model: multiscale, copula, instantaneous or markov. The "
            "option may be repeated.",
        ),
    ] = None,
    members: o.Members = 1000,
    seed: o.Seed = 0,
    omega_shift: o.OmegaShift = 0.0,
    dt: Annotated[
        str | None,
        o.text(
            "--dt",
            "TIME",
            "Run the models with this time step, such as 10min, as a host would, and score "
            "both single steps and their means. Default: steps of the table's interval, "
            "usually 6h, and then the multiscale model is left out.",
        ),
    ] = None,
    omega_average: o.OmegaAverage = None,
    cross_validate: Annotated[
        str | None,
        o.text(
            "--cross-validate",
            "season|file",
            "Leave out each season or each file in turn, train on the rest with TABLE's "
            "options, and score what was left out. A season ends at a break of 60 days in the "
            "data, or after a year.",
        ),
    ] = None,
    omega_bin: Annotated[
        str | None,
        o.text(
            "--omega-bin",
            "W,W...",
            "Widths of the omega bins to compare by cross-validation, in hPa/h, such as 0.4,0.8.",
        ),
    ] = None,
    y_bin: Annotated[
        str | None,
        o.text(
            "--y-bin",
            "W,W...",
            "Widths of the CAF bins, or of the rain bins in mm/h, to compare by cross-validation.",
        ),
    ] = None,
    **reading: Any,
) -> None:
    """Score a table's models against observed convective area fraction (CAF) or rain."""
    plots = o.plotter(plot)
    options: dict[str, Any] = {"models": model, "members": members, "seed": seed} | reading
    options |= {"dt": dt, "omega_average": omega_average}
    if cross_validate is None:
        if omega_bin or y_bin:
            raise InputError(
                "--omega-bin and --y-bin apply only to cross-validation; add --cross-validate "
                "season, or leave them out"
            )
        result = stocaf.evaluate(table, observations, omega_shift=omega_shift, **options)
        report = reports.evaluation(result)
        plots(
            "evaluation",
            result,
            table,
            observations,
            seed=seed,
            omega_shift=omega_shift,
            omega_average=omega_average,
            **reading,
        )
    else:
        if omega_shift:
            raise InputError(
                "--omega-shift does not go with --cross-validate, which trains anew on these "
                "observations; leave one of them out"
            )
        options |= {
            "omega_bins": _widths("--omega-bin", omega_bin),
            "y_bins": _widths("--y-bin", y_bin),
        }
        result = stocaf.cross_validate(table, observations, by=cross_validate, **options)
        report = reports.cross_validation(result)
        plots("cross_validation", result)
    if dt is None and model is None and "multiscale" in stocaf.load_table(table).models:
        report += "\n\nThe multiscale model needs a time step. To score it too, give --dt 10min."
    print(json.dumps(result, indent=2) if as_json else report)


@reads(y=True)
def shift(
    a: Annotated[
        str,
        Argument(
            metavar="A", help="File of observations from the site where the table is trained."
        ),
    ],
    b: Annotated[
        str,
        Argument(
            metavar="B", help="File of observations from the site where the table is to be used."
        ),
    ],
    as_json: o.Json = False,
    plot: o.Plot = None,
    variable: o.Variable = "caf",
    level: o.Level = 500,
    interval: o.Interval = "6h",
    max_shift: Annotated[
        float, Option(metavar="HPA/H", help="Largest shift to try in each direction, in hPa/h.")
    ] = 5,
    omega_bin: Annotated[
        float,
        Option(
            metavar="HPA/H",
            help="Width in hPa/h of the omega bins for the Kullback-Leibler estimate, which finds "
            "the shift that makes the two sites' histograms most alike.",
        ),
    ] = 0.1,
    y_bin: Annotated[
        float | None,
        o.text(
            "--y-bin",
            "W",
            "Width of the CAF or rain bins of the Kullback-Leibler method. Default: 0.01 for "
            "CAF, and 0.4 mm/h for rain.",
        ),
    ] = None,
    bootstrap: Annotated[
        int,
        Option(
            metavar="N",
            help="Number of bootstrap replicates for the 95% confidence intervals, or 0 for none.",
        ),
    ] = 200,
    block: Annotated[
        str,
        Option(
            metavar="TIME",
            help="Length of the blocks of time that the bootstrap resamples, such as 5d.",
        ),
    ] = "5d",
    seed: o.Seed = 0,
    **reading: Any,
) -> None:
    """Estimate the omega shift to use at site B with a table from site A."""
    plots = o.plotter(plot)
    reading |= {"variable": variable, "level": level, "interval": interval}
    result = stocaf.estimate_shift(
        a,
        b,
        max_shift=max_shift,
        omega_bin=omega_bin,
        y_bin=y_bin,
        bootstrap=bootstrap,
        block=block,
        seed=seed,
        **reading,
    )
    plots("shift", result, a, b, **reading)
    print(json.dumps(result, indent=2) if as_json else reports.shift(result))
