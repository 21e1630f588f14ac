"""The Python closure: one front end checks the arguments for the kernel and for Fortran."""

from .compiled import Closure
from .flux import mass_flux
from .scaling import safe_factor
from .setup import Setup, set_up
from .source import Source

__all__ = ["Closure", "Setup", "Source", "mass_flux", "safe_factor", "set_up"]
