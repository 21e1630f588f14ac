"""Arguments and options that several commands share."""

import os
from collections.abc import Callable, Iterable
from glob import glob
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..support.errors import InputError
from ..support.files import check_writable


def text(flag: str, metavar: str, description: str) -> Any:
    return Option(flag, metavar=metavar, help=description, show_default=False)


TableName = Annotated[
    str, Argument(metavar="TABLE", help="A table file, darwin-caf or tropical-rain.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Model = Annotated[
    str | None,
    text(
        "--model",
        "MODEL",
        "multiscale, copula, instantaneous or markov. Default: the first that the table serves.",
    ),
]
Box = Annotated[
    str | None, text("--box", "LENGTH", "Multiscale's columns are this wide. Default: the grid's.")
]
Length = Annotated[
    str | None, text("--length", "LENGTH", "That of multiscale's weather. Default: the table's.")
]
Seed = Annotated[int, Option(metavar="S", help="A 64-bit integer.")]
Members = Annotated[int, Option(metavar="N", help="The size of the ensemble.")]
Dt = Annotated[
    str | None, text("--dt", "TIME", "The time step, such as 20min. Default: the forcing's own.")
]
OmegaShift = Annotated[float, Option(metavar="HPA/H", help="Add this to omega.")]
OmegaAverage = Annotated[
    str | None,
    text(
        "--omega-average",
        "TIME",
        "The time scale of omega's running mean; 0 for none. Default: the table's own.",
    ),
]
Memory = Annotated[
    str | None,
    text("--memory", "TIME|FAST,SLOW,SHARE", "The copula's memory, in place of the fitted one."),
]
Result = Annotated[Path, Option("--output", "-o", metavar="OUT", help="A .nc or .csv file.")]

Plot = Annotated[Path | None, text("--plot", "FILE", "Also draw a .png, .pdf or .svg.")]
Variable = Annotated[
    str, Option(metavar="caf|rain", help="The variable, which other options call y.")
]
Level = Annotated[float, Option(metavar="HPA", help="The pressure of omega.")]
Interval = Annotated[
    str, Option(metavar="TIME", help="The samples' period. Finer series are averaged to it.")
]


def protect(inputs: Iterable[str | Path | None], *outputs: Path | None) -> None:
    """Refuse at once an output that cannot be written, or that would replace an input."""
    named = [os.path.expanduser(path) for path in inputs if path is not None]
    existing = [path for path in named if os.path.exists(path)]
    existing += [
        found for path in named for pattern in (path, f"{path}/*") for found in glob(pattern)
    ]
    for output in filter(None, outputs):
        target = check_writable(output)
        if target.exists() and any(target.samefile(path) for path in existing):
            raise InputError(f"{output} is also an input; choose another name for the output")


def plotter(path: Path | None, inputs: Iterable[str | Path | None]) -> Callable[..., None]:
    """A function that saves the named figure to --plot's file, if there is one. Fails early."""
    if path is None:
        return lambda *_, **__: None
    protect(inputs, path)
    from .. import plots
    from ..plots import style

    style.check_output(path)
    style.draw_without_a_screen()

    def draw(name: str, *arguments: Any, **options: Any) -> None:
        style.save(getattr(plots, name)(*arguments, **options), path)

    return draw
