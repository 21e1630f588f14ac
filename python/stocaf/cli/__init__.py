"""The `stocaf` command. Its modules import the heavy ones only inside a command."""

import atexit
import gc
import io
import logging
import sys
import warnings
from contextvars import copy_context
from logging.handlers import BufferingHandler
from typing import Annotated, Any, NoReturn

import typer

from .. import __version__
from ..support.errors import OnlyRainError, StocafError, StocafWarning
from ..support.wording import ON_COMMAND_LINE
from . import analysis, cloud_model, config, observations, radar, runs, tables
from .commands import GroupedCommand
from .stopping import stopping_on_signals

_MOST_LINES = 8

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    observations.read,
    radar.radar,
    cloud_model.coarsen,
    tables.train,
    tables.info,
    tables.export,
    runs.sample,
    runs.column,
    analysis.evaluate,
    analysis.shift,
    config.config,
):
    app.command(cls=GroupedCommand, short_help=str(command.__doc__).split("\n")[0])(command)


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Print the version of stocaf.")
    ] = False,
) -> None:
    """A stochastic closure for tropical convection, learnt from observations.

    stocaf draws the convective area fraction (CAF) from omega, the large-scale vertical velocity.
    On the command line omega is in hPa/h, and is negative for ascent. Run stocaf COMMAND --help for
    the options of a command, and an example.
    """
    if version:
        print(f"stocaf {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def _say(kind: str, message: Any) -> None:
    print(f"stocaf: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _advised(error: Exception) -> str:
    """Add advice that holds only for the commands in which the user chooses the variable."""
    if isinstance(error, OnlyRainError) and sys.argv[1:2] in (["read"], ["train"], ["shift"]):
        return f"{error}; or for its rain give --variable rain"
    return str(error)


def main() -> NoReturn:
    """Run a command. Bad input ends it with one line on standard error."""
    atexit.register(gc.freeze)  # Python's last search for garbage is a sixth of a short run.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for file names that are not UTF-8
    with stopping_on_signals():
        sys.exit(copy_context().run(_run))


def _run() -> int:
    """Run the command in a context of its own, and return its exit status."""
    taken, log = BufferingHandler(sys.maxsize), logging.getLogger("stocaf")
    log.addHandler(taken)
    log.setLevel(logging.INFO)
    ON_COMMAND_LINE.set(True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", StocafWarning)
        try:
            status = app(prog_name="stocaf", standalone_mode=False)
        except typer.TyperException as error:
            _say("error", error.format_message())
            return error.exit_code
        except (StocafError, OSError) as error:
            _say("error", _advised(error))
            return 1
        except MemoryError as error:
            _say(
                "error",
                "the machine ran out of memory; give fewer files, columns or members, or for a "
                f"large netCDF forcing give --chunks{f' ({error})' if str(error) else ''}",
            )
            return 1
    lines = list(dict.fromkeys(record.getMessage() for record in taken.buffer))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"and {len(lines) - _MOST_LINES + 1} more series"]
    for line in [] if sys.argv[1:2] == ["read"] else lines:
        _say("read", line)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say("warning", message)
    return status or 0
