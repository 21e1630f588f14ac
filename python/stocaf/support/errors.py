"""The package's exceptions and its one warning."""

import warnings
from pathlib import Path


class StocafError(Exception):
    """The base of every exception that stocaf raises."""


class InputError(StocafError, ValueError):
    """Observations, a file name or an argument that cannot be used."""


class TableError(StocafError, ValueError):
    """A table that is missing, damaged, too new or of the wrong kind."""


class MissingDependencyError(StocafError, ImportError):
    """An optional part of stocaf that is not installed."""


class StocafWarning(UserWarning):
    """Something was mended, left out or looks doubtful."""


def warn(message: str) -> None:
    """Issue a StocafWarning that points at the user's own line."""
    import inspect

    package = str(Path(__file__).parents[1])
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, StocafWarning, stacklevel=depth)
