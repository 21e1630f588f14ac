"""`stocaf evaluate` and `stocaf shift`."""

import json
from typing import Annotated, Any

from typer import Argument, Option

import stocaf

from ..support.errors import InputError
from . import options as o
from . import reports
from .reading import reads, y_files


def _widths(flag: str, given: str | None) -> list[float] | None:
    try:
        return None if given is None else [float(word) for word in given.split(",")]
    except ValueError:
        raise InputError(f"{flag} is {given!r}; give widths as in 0.4,0.8,1.6") from None


@reads(y=True, join=True)
def evaluate(
    table: o.TableName,
    observations: Annotated[
        list[str], Argument(metavar="OBSERVATIONS", help="Files with omega and CAF or rain.")
    ],
    as_json: o.Json = False,
    plot: o.Plot = None,
    model: Annotated[
        list[str] | None, o.text("--model", "MODEL", "Only this one; may be repeated.")
    ] = None,
    members: o.Members = 1000,
    seed: o.Seed = 0,
    omega_shift: o.OmegaShift = 0.0,
    dt: Annotated[
        str | None, o.text("--dt", "TIME", "Step as a host would, and score instants and means.")
    ] = None,
    omega_average: o.OmegaAverage = None,
    cross_validate: Annotated[
        str | None,
        o.text(
            "--cross-validate",
            "season|file",
            "Leave each out in turn, and train on the rest with TABLE's options.",
        ),
    ] = None,
    omega_bin: Annotated[
        str | None, o.text("--omega-bin", "W,W...", "Omega widths to cross-validate.")
    ] = None,
    y_bin: Annotated[str | None, o.text("--y-bin", "W,W...", "y widths to cross-validate.")] = None,
    **reading: Any,
) -> None:
    """Compare a table's models with observations."""
    plots = o.plotter(plot, [table, *observations, *y_files(reading)])
    options: dict[str, Any] = {"models": model, "members": members, "seed": seed} | reading
    options |= {"dt": dt, "omega_average": omega_average}
    if cross_validate is None:
        if omega_bin or y_bin:
            raise InputError("--omega-bin and --y-bin go with --cross-validate")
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
            raise InputError("--omega-shift does not go with --cross-validate")
        options |= {
            "omega_bins": _widths("--omega-bin", omega_bin),
            "y_bins": _widths("--y-bin", y_bin),
        }
        result = stocaf.cross_validate(table, observations, by=cross_validate, **options)
        report = reports.cross_validation(result)
        plots("cross_validation", result)
    print(json.dumps(result, indent=2) if as_json else report)


@reads(y=True)
def shift(
    a: Annotated[str, Argument(metavar="A", help="Observations where the table is trained.")],
    b: Annotated[str, Argument(metavar="B", help="Observations where it is to be used.")],
    as_json: o.Json = False,
    plot: o.Plot = None,
    variable: o.Variable = "caf",
    level: o.Level = 500,
    interval: o.Interval = "6h",
    max_shift: Annotated[float, Option(metavar="HPA/H", help="How far to scan each way.")] = 5,
    omega_bin: Annotated[float, Option(metavar="HPA/H", help="The scan's omega bins.")] = 0.1,
    y_bin: Annotated[
        float | None,
        o.text("--y-bin", "W", "Its y bins. Default: 0.01 for CAF, 0.4 mm/h for rain."),
    ] = None,
    bootstrap: Annotated[int, Option(metavar="N", help="Replicates for the intervals.")] = 200,
    block: Annotated[str, Option(metavar="TIME", help="The length of their blocks.")] = "5d",
    seed: o.Seed = 0,
    **reading: Any,
) -> None:
    """Estimate the omega shift to use at site B with a table from site A."""
    plots = o.plotter(plot, [a, b, *y_files(reading)])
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
