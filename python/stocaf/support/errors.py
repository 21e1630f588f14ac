"""The package's exceptions and its one warning."""

import warnings
from copy import copy
from pathlib import Path
from typing import Any, Self

from .wording import for_reader


class StocafError(Exception):
    """The base of every exception that stocaf raises."""

    def __str__(self) -> str:
        return for_reader(super().__str__())


class InputError(StocafError, ValueError):
    """Observations, a file name or an argument that cannot be used."""

    source: Any = None  # The file that the error is about, once `about` has named it.

    @property
    def problem(self) -> str:
        """The message without the name of the file."""
        return str(self).removeprefix(f"{self.source}: ")

    def about(self, source: Any) -> Self:
        """Return the same error, with the name of its file in front of the message."""
        named = copy(self)
        named.args, named.source = (f"{source}: {self.args[0]}",), source
        return named


class DamagedFileError(InputError):
    """A file that is truncated or corrupt, so that no option can help."""


class AbsentError(InputError):
    """A file lacks a variable, which another file of the same series may have."""


class NotFoundError(AbsentError):
    """Nothing in a file looks like the wanted quantity, and the user named no variable."""


class OnlyRainError(NotFoundError):
    """A file has no CAF, but it has rain."""


class MissingOptionError(InputError):
    """A file does not declare something, so the user must give it as an option.

    `trial` holds a stand-in value for that option. The value is never used for a result. It only
    lets the reader continue, and find which other options the file needs.
    """

    def __init__(self, message: str, **trial: Any) -> None:
        super().__init__(message)
        self.trial = trial


class TableError(StocafError, ValueError):
    """A table that is missing, damaged, too new or of the wrong kind."""


class MissingDependencyError(StocafError, ImportError):
    """An optional part of stocaf that is not installed."""


class StocafWarning(UserWarning):
    """A warning that stocaf corrected something, left something out, or found it doubtful."""


def warn(message: str) -> None:
    """Issue a StocafWarning that points at the user's own line."""
    import inspect

    package = str(Path(__file__).parents[1])
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(for_reader(message), StocafWarning, stacklevel=depth)
