"""The closure as Python sees it: one checked front end, before the kernel or the Fortran module."""

from .compiled import Closure
from .flux import mass_flux
from .setup import Setup, set_up
from .source import Source

__all__ = ["Closure", "Setup", "Source", "mass_flux", "set_up"]
