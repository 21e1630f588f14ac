"""The `stocaf` command. Its modules import the heavy ones only inside a command."""

import sys
import warnings
from typing import Annotated, Any, NoReturn

import typer

from .. import __version__
from ..support.errors import StocafError, StocafWarning
from . import analysis, config, runs, tables

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    tables.train,
    tables.info,
    runs.sample,
    runs.column,
    analysis.evaluate,
    analysis.shift,
    config.config,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """A stochastic closure for tropical convection, learnt from observations.

    Omega is in hPa/h on the command line, and negative for ascent.
    """
    if version:
        print(f"stocaf {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def _say(kind: str, message: Any) -> None:
    print(f"stocaf: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def main() -> NoReturn:
    """Run a command. Bad input ends it with one line on standard error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", StocafWarning)
        try:
            status = app(prog_name="stocaf", standalone_mode=False)
        except typer.TyperException as error:
            _say("error", error.format_message())
            sys.exit(error.exit_code)
        except (StocafError, OSError) as error:
            _say("error", error)
            sys.exit(1)
        except MemoryError as error:
            _say("error", f"out of memory: {error}")
            sys.exit(1)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say("warning", message)
    sys.exit(status or 0)
