"""The closure as Python sees it: one checked front end, before the kernel or the Fortran module."""

from .closure import Closure, Source
from .flux import mass_flux

__all__ = ["Closure", "Source", "mass_flux"]
