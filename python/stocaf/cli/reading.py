"""The options that say how to read a file, added to any command that takes `**reading`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

from .options import text

_OMEGA = {
    "omega_name": ("NAME", "Omega's column or variable."),
    "omega_units": ("UNITS", "Omega's units, if the file has none or wrong ones."),
    "time_name": ("NAME", "The time's column or variable."),
    "time_units": ("UNITS", "For times that are numbers, as in 'hours since 2006-01-01'."),
    "date_order": ("dmy|mdy|ymd", "For dates that could be read in several ways."),
    "level_units": ("UNITS", "The levels' units, if the file has none or wrong ones."),
    "pressure_name": ("NAME", "The levels' pressure: a variable, a sum as P+PB, or as 500hPa."),
    "site_name": ("NAME", "The column or dimension that tells sites apart."),
    "at": ("WHERE", "Take one column, as in lat=-12.4,lon=131 or site=Darwin."),
    "within": (
        "LENGTH",
        "With --at, average over the columns within this distance, such as 140km.",
    ),
    "grid": ("FILE", "The file that holds the columns' places and areas, if the data do not."),
}
_Y = {
    "y_name": ("NAME", "CAF's or rain's column or variable."),
    "y_units": ("UNITS", "Its units, such as percent or mm/day."),
}


_SWITCHES = {
    "ignore_flags": ("--ignore-flags", "Keep samples that quality flags call bad or doubtful."),
    "y_accumulated": ("--y-accumulated/--no-y-accumulated", "Whether rain is a running total."),
    "join": ("--join", "The files are parts of one series."),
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
            about = "Take omega at this pressure, in place of the table's."
            options["level"] = Annotated[float | None, text("--level", "HPA", about)]
        if y:
            about = "Take CAF or rain from this file. Give it once, or for each file of omega."
            options["y_source"] = Annotated[list[str] | None, text("--y-file", "FILE", about)]
        if join:
            about = "CAF at a step of minutes, for instants wherever the files have omega."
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
