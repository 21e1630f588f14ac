"""Optional dependencies."""

from importlib import import_module
from typing import Any

from .errors import MissingDependencyError

_EXTRAS = {"matplotlib": "plot", "dask": "dask", "sympl": "climt", "cfgrib": "grib", "zarr": "zarr"}


def require(module: str) -> Any:
    """Import and return a module, or raise an error that says how to install it."""
    try:
        return import_module(module)
    except (ImportError, RuntimeError) as error:
        package = module.partition(".")[0]
        raise MissingDependencyError(
            f"this needs {package}: in stocaf's source directory, run "
            f'pip install ".[{_EXTRAS[package]}]" ({error})'
        ) from error
