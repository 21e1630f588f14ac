"""The options that say how to read a file, added to any command that takes `**reading`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

from .options import text

_OMEGA = {
    "omega_name": ("NAME", "Name of the variable or table column that holds omega."),
    "omega_units": (
        "UNITS",
        "Units of omega, such as Pa/s or hPa/h, if the file has none or wrong ones.",
    ),
    "time_name": ("NAME", "Name of the variable or table column that holds the time."),
    "time_units": (
        "UNITS",
        "Units and origin of times that are plain numbers, such as 'hours since 2006-01-01'.",
    ),
    "date_order": (
        "dmy|mdy|ymd",
        "Order of day, month and year in dates that are ambiguous, such as 01/02/2006.",
    ),
    "level_units": (
        "UNITS",
        "Units of the pressure levels, such as hPa or Pa, if the file has none or wrong ones.",
    ),
    "pressure_name": (
        "NAME",
        "The pressure of omega's levels: the name of a variable, a sum such as P+PB, or "
        "one value such as 500hPa.",
    ),
    "site_name": ("NAME", "Name of the table column or the dimension that tells sites apart."),
    "at": (
        "WHERE",
        "Take only one column of a grid or a table: the nearest to a place, as in "
        "lat=-12.4,lon=131, or one with a label, as in site=Darwin.",
    ),
    "within": (
        "LENGTH",
        "Average over all the columns within this distance of the place that --at gives, "
        "such as 140km.",
    ),
    "grid": (
        "FILE",
        "File that holds the columns' latitudes, longitudes and areas, for models that "
        "keep their grid apart from their output.",
    ),
    "good_flags": (
        "FLAG,...",
        "Further meanings or values of the quality flags that count as good, such as estimated.",
    ),
}
_Y = {
    "y_name": ("NAME", "Name of the variable or table column that holds CAF or rain."),
    "y_units": (
        "UNITS",
        "Units of CAF or rain, such as percent or mm/day, if the file has none or wrong ones.",
    ),
}


_SWITCHES = {
    "ignore_flags": (
        "--ignore-flags",
        "Keep every sample, and not only those whose quality flags are known to mean good.",
    ),
    "y_accumulated": (
        "--y-accumulated/--no-y-accumulated",
        "Whether rain is stored as a running total. By default, rain that looks like one "
        "is refused.",
    ),
    "join": ("--join", "Treat the files as consecutive parts of one series, not as a series each."),
}


def reads(*, y: bool, join: bool = False) -> Callable[[Any], Any]:
    """Replace `**reading` in a command's signature, which is where typer finds the options.

    The command gets only those that the user gave.
    """

    def decorate(command: Any) -> Any:
        signature = inspect.signature(command)
        own = [one for one in signature.parameters.values() if one.name != "reading"]
        options: dict[str, Any] = {
            name: Annotated[str | None, text(f"--{name.replace('_', '-')}", *about)]
            for name, about in (_OMEGA | _Y if y else _OMEGA).items()
        }
        if "level" not in signature.parameters:
            about = (
                "Pressure level in hPa at which omega is taken. Default: the level that the table "
                "was trained on."
            )
            options["level"] = Annotated[float | None, text("--level", "HPA", about)]
        if y:
            about = (
                "File that holds CAF or rain, such as the output of stocaf radar, if the file of "
                "omega does not. Give it once, or once for each file of omega."
            )
            options["y_source"] = Annotated[list[str] | None, text("--y-file", "FILE", about)]
        if join:
            about = (
                "A further file of CAF from single radar scans, for when the other files hold "
                "only means over hours. The multiscale model needs such instants. It is not "
                "needed if --y-file already has them."
            )
            options["fine"] = Annotated[str | None, text("--fine", "FILE", about)]
        for name, wanted in zip(_SWITCHES, (True, y, join), strict=True):
            if wanted:
                flag, about = _SWITCHES[name]
                options[name] = Annotated[bool | None, Option(flag, help=about, show_default=False)]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in options.items()
        ]

        @wraps(command)
        def run(**given: Any) -> None:
            command(**{k: v for k, v in given.items() if k not in options or v is not None})

        run.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in own + added}
        return run

    return decorate


def y_files(reading: dict[str, Any]) -> list[str]:
    return [*reading.get("y_source", []), *filter(None, [reading.get("fine")])]
