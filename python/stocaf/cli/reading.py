"""The options that say how to read a file, added to any command that takes `**reading`."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from .options import text

_OMEGA = {
    "omega_name": ("NAME", "Omega's column or variable."),
    "omega_units": ("UNITS", "Omega's units, if the file has none or wrong ones."),
    "time_name": ("NAME", "The time's column or variable."),
    "time_units": ("UNITS", "For times that are numbers, as in 'hours since 2006-01-01'."),
    "date_order": ("dmy|mdy|ymd", "For dates that could be read in several ways."),
    "level_units": ("UNITS", "The levels' units, if the file has none or wrong ones."),
}
_Y = {
    "y_name": ("NAME", "CAF's or rain's column or variable."),
    "y_units": ("UNITS", "Its units, such as percent or mm/day."),
}


def reads(*, y: bool) -> Callable[[Any], Any]:
    """Replace `**reading` in a command's signature, which is where typer finds the options."""

    def decorate(command: Any) -> Any:
        options: dict[str, Any] = {
            name: Annotated[str | None, text(f"--{name.replace('_', '-')}", *about)]
            for name, about in (_OMEGA | _Y if y else _OMEGA).items()
        }
        if y:
            about = "Take CAF or rain from this file. Give it once for each file of omega."
            options["y_source"] = Annotated[list[str] | None, text("--y-file", "FILE", about)]
        signature = inspect.signature(command)
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in options.items()
        ]
        own = [
            parameter for parameter in signature.parameters.values() if parameter.name != "reading"
        ]
        command.__signature__ = signature.replace(parameters=own + added)
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        return command

    return decorate


def y_files(reading: dict[str, Any]) -> list[str]:
    return reading["y_source"] or []
