"""Arguments and options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def text(flag: str, metavar: str, description: str, *other_flags: str) -> Any:
    return Option(*other_flags, flag, metavar=metavar, help=description, show_default=False)


TableName = Annotated[
    str,
    Argument(
        metavar="TABLE",
        help="A table file that stocaf train wrote, or a shipped table: darwin-caf or "
        "tropical-rain.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Model = Annotated[
    str | None,
    text(
        "--model",
        "MODEL",
        "The model that draws the values. multiscale, which we recommend, gives CAF at "
        "any time step and box size. copula gives smooth 6-hour means with memory, also "
        "of rain. instantaneous and markov draw 6-hour means from binned counts, as in "
        "Gottwald et al. (2016). Default: multiscale if the table has it and --memory is "
        "not given, or else copula.",
    ),
]
Box = Annotated[
    str | None,
    text(
        "--box",
        "LENGTH",
        "Width of every column for the multiscale model, such as 50km. Default: the areas "
        "of the forcing's grid cells, or for a lone column the table's radar domain.",
    ),
]
Length = Annotated[
    str | None,
    text(
        "--length",
        "LENGTH",
        "Horizontal scale of the multiscale model's random fields, such as 500km. A "
        "larger one makes convection vary together over a larger region. Default: the "
        "table's value.",
    ),
]
Seed = Annotated[
    int,
    Option(
        metavar="S",
        help="Seed of the random numbers, a 64-bit integer. Its default is 0 here, but 1 in stocaf "
        "sample and stocaf column.",
    ),
]
Members = Annotated[int, Option(metavar="N", help="Number of ensemble members.")]
Dt = Annotated[
    str | None,
    text(
        "--dt",
        "TIME",
        "Time step, such as 20min, to which omega is interpolated. Default: the forcing's "
        "own times.",
    ),
]
OmegaShift = Annotated[
    float,
    Option(
        metavar="HPA/H",
        help="Constant in hPa/h that is added to omega, to suit a table to another site. "
        "stocaf shift estimates it. Hosts and stocaf.Closure take this shift in Pa/s, so divide it "
        "by 36 for them.",
    ),
]
OmegaAverage = Annotated[
    str | None,
    text(
        "--omega-average",
        "TIME",
        "Time scale of the running mean that is taken of omega, such as 1h, or 0 for "
        "none. Default: the table's value for the model.",
    ),
]
Memory = Annotated[
    str | None,
    text(
        "--memory",
        "TIME|FAST,SLOW,SHARE",
        "Memory of the copula model, in place of the fitted one. Give one time scale, "
        "such as 6h, or two and the slow one's share of the variance, such as 3h,2d,0.4.",
    ),
]
Result = Annotated[
    Path,
    Option(
        "--output", "-o", metavar="OUT", help="The file to write. Its name must end in .nc or .csv."
    ),
]

Workers = Annotated[
    int | None,
    text(
        "--workers",
        "N",
        "Number of processes that read the files. Default: one for each core, if there are many "
        "files.",
    ),
]
Plot = Annotated[
    Path | None,
    text("--plot", "FILE", "Also draw a figure of the result, in this .png, .pdf or .svg file."),
]
Variable = Annotated[
    str,
    Option(
        metavar="caf|rain",
        help="The quantity to relate to omega: convective area fraction (caf) or rain. Other "
        "options call it y.",
    ),
]
Level = Annotated[
    float, Option(metavar="HPA", help="Pressure level in hPa at which omega is taken.")
]
Interval = Annotated[
    str,
    Option(
        metavar="TIME",
        help="Period that one sample stands for, such as 6h. Finer series are averaged over "
        "this period.",
    ),
]


def plotter(path: Path | None) -> Callable[..., None]:
    """A function that saves the named figure to --plot's file, if there is one. Fails early."""
    if path is None:
        return lambda *_, **__: None
    from .. import plots
    from ..plots import style

    style.check_output(path)
    style.draw_without_a_screen()

    def draw(name: str, *arguments: Any, **options: Any) -> None:
        style.save(getattr(plots, name)(*arguments, **options), path)

    return draw
