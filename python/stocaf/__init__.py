"""stocaf: a stochastic closure for tropical convective area fraction, learnt from observations.

The names in `__all__`, and the modules that the docs name, are the public interface.
"""

from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING, Any

from .support.errors import (
    InputError,
    MissingDependencyError,
    StocafError,
    StocafWarning,
    TableError,
)

if TYPE_CHECKING:
    from .analysis import cross_validate, estimate_shift, evaluate
    from .closure import Closure, Source, mass_flux, safe_factor
    from .cloud_model import coarsen
    from .observations import read_series
    from .radar import read_radar
    from .sampling import run_column, sample
    from .table import Table, load_table
    from .training import train

__version__ = "1.4.0"
__all__ = [
    "Closure",
    "InputError",
    "MissingDependencyError",
    "Source",
    "StocafError",
    "StocafWarning",
    "Table",
    "TableError",
    "coarsen",
    "cross_validate",
    "estimate_shift",
    "evaluate",
    "load_table",
    "mass_flux",
    "read_radar",
    "read_series",
    "run_column",
    "safe_factor",
    "sample",
    "train",
]

# Loaded on first use: xarray takes most of a second, which `stocaf config` must not pay.
_HOMES = {
    "Closure": "closure",
    "Source": "closure",
    "Table": "table",
    "coarsen": "cloud_model",
    "cross_validate": "analysis",
    "estimate_shift": "analysis",
    "evaluate": "analysis",
    "load_table": "table",
    "mass_flux": "closure",
    "read_radar": "radar",
    "read_series": "observations",
    "run_column": "sampling",
    "safe_factor": "closure",
    "sample": "sampling",
    "train": "training",
}
_IMPORTING = RLock()  # Threads that import at once would meet each other's half-made modules.


def __getattr__(name: str) -> Any:
    if name not in (*_HOMES, "fortran", "functional", "plots"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with _IMPORTING:
        module = import_module(f".{_HOMES.get(name, name)}", __name__)
    value = globals()[name] = getattr(module, name) if name in _HOMES else module
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
