"""`stocaf sample` and `stocaf column`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import stocaf

from . import options as o
from . import reports
from .reading import reads, y_files

Seed = Annotated[
    int | None,
    o.text(
        "--seed",
        "S",
        "Seed of the random numbers, a 64-bit integer. Default: 1, unlike in stocaf "
        "evaluate and stocaf shift, where it is 0.",
    ),
]
Factor = Annotated[
    bool,
    Option(
        "--factor",
        help="Also write the factor, a random number of mean 1 by which a host multiplies its own "
        "mass flux. Only the multiscale model gives it.",
    ),
]
Forcing = Annotated[
    list[str],
    Argument(
        metavar="FORCING", help="The files of one series of omega, in netCDF, GRIB, Zarr or CSV."
    ),
]


@reads(y=False)
def sample(
    table: o.TableName,
    forcing: Forcing,
    output: o.Result,
    model: o.Model = None,
    seed: Seed = None,
    members: o.Members = 1,
    dt: o.Dt = None,
    omega_shift: o.OmegaShift = 0.0,
    omega_average: o.OmegaAverage = None,
    memory: o.Memory = None,
    box: o.Box = None,
    length: o.Length = None,
    factor: Factor = False,
    chunks: Annotated[
        str | None,
        o.text(
            "--chunks",
            "DIM=N,...",
            "Process the forcing in chunks of these sizes with dask, such as time=10, to save "
            "memory. Large grids are chunked by default.",
        ),
    ] = None,
    plot: o.Plot = None,
    animate: Annotated[
        Path | None,
        o.text(
            "--animate",
            "FILE",
            "Also animate the maps of the result, in this .gif file, or .mp4 if you have ffmpeg.",
        ),
    ] = None,
    **reading: Any,
) -> None:
    """Draw an ensemble of convective area fraction (CAF) or rain for a series or grid of omega."""
    from ..observations.files.saving import check_output
    from ..sampling.sizing import choose_chunks, parse_chunks

    check_output(output)
    plots = o.plotter(plot)
    if animate is not None:
        from ..plots.grids import check_animation

        check_animation(animate)
    result = stocaf.sample(
        table,
        forcing,
        model=model,
        seed=1 if seed is None else seed,
        members=members,
        dt=dt,
        omega_shift=omega_shift,
        omega_average=omega_average,
        memory=memory,
        box=box,
        length=length,
        factor=factor,
        chunks=parse_chunks(chunks) if chunks else choose_chunks(forcing, members, dt, reading),
        **reading,
    )
    _write(result, output, model=model, seed=seed)
    plots("maps", result)
    if animate is not None:
        stocaf.plots.animate(result, animate)


def _write(result: Any, output: Path, **given: Any) -> None:
    from ..observations.files.saving import write

    if defaults := [name for name, value in given.items() if value is None]:
        result = result.assign_attrs(defaults=" ".join(defaults))
    write(result, output)
    sizes = ", ".join(f"{name} {size:,}" for name, size in result["source"].sizes.items())
    print(f"Wrote {output}: {sizes}; model {result.attrs['model']}, seed {result.attrs['seed']}")


def _number_or_name(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


@reads(y=True)
def column(
    table: o.TableName,
    forcing: Forcing,
    output: o.Result,
    model: o.Model = None,
    seed: Seed = None,
    members: o.Members = 1,
    dt: Annotated[
        str,
        Option(
            metavar="TIME",
            help="Time step of the run, such as 20min, to which the forcing is interpolated.",
        ),
    ] = "20min",
    w: Annotated[
        str,
        Option(
            "--w",
            metavar="M/S|NAME",
            help="Updraught speed at cloud base: a number in m/s, or the name of a variable in the "
            "forcing.",
        ),
    ] = "1",
    rho: Annotated[
        str | None,
        o.text(
            "--rho",
            "KG/M3|NAME",
            "Air density at cloud base: a number in kg m-3, or the name of a variable in the "
            "forcing. Default: computed from the forcing's temperature and humidity.",
        ),
    ] = None,
    limit: Annotated[
        float | None,
        o.text(
            "--limit",
            "KG/M2/S",
            "Upper limit on the cloud-base mass flux, in kg m-2 s-1. Default: none.",
        ),
    ] = None,
    fortran: Annotated[
        bool,
        Option(
            "--fortran",
            help="Run through the compiled Fortran module, which gives the same bits as Python.",
        ),
    ] = False,
    plot: o.Plot = None,
    omega_shift: o.OmegaShift = 0.0,
    omega_average: o.OmegaAverage = None,
    memory: o.Memory = None,
    box: o.Box = None,
    length: o.Length = None,
    factor: Factor = False,
    **reading: Any,
) -> None:
    """Step one column through a forcing, as a host would.

    If there are two members or more, and the forcing or --y-file holds observed CAF or rain, the
    command also reports the ensemble's CRPS and its spread over its error.
    """
    from ..analysis.column import read_observed, score_column
    from ..observations.files.saving import check_output

    check_output(output)
    plots = o.plotter(plot)
    reading["y_source"] = y_files(reading) or None
    result = stocaf.run_column(
        table,
        forcing,
        model=model,
        seed=1 if seed is None else seed,
        members=members,
        dt=dt,
        w=_number_or_name(w),
        rho=_number_or_name(rho),
        limit=limit,
        through_fortran=fortran,
        omega_shift=omega_shift,
        omega_average=omega_average,
        memory=memory,
        box=box,
        length=length,
        factor=factor,
        **reading,
    )
    observed = read_observed(result, forcing, ["caf", "rain"], reading) if members > 1 else None
    scores = {} if observed is None else score_column(result, observed)
    _write(result.assign_attrs(scores), output, model=model, seed=seed)
    means = {name: float(result[name].mean()) for name in ("caf", "mass_flux")}
    print("Mean CAF {caf:.4g}, mean mass flux {mass_flux:.4g} kg m-2 s-1".format(**means))
    if scores:
        print(reports.column_scores(scores))
    elif members > 1:
        print(
            "The ensemble is not scored, since no observed CAF or rain covers it. If there is "
            "some, give its variable as --y-name, or its file as --y-file."
        )
    plots("column", result, forcing, **reading)
