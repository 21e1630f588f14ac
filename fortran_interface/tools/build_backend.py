"""The package's build backend. It is meson-python, which here asks for f90wrap only if it can help.

f90wrap makes the optional binding of the Fortran module. Installing f90wrap can itself need a
Fortran compiler, so a user who has none must not be made to install it.
"""

import os
import shlex
import shutil
from typing import Any

import mesonpy
from mesonpy import build_editable, build_sdist, build_wheel, get_requires_for_build_sdist

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
]

F90WRAP = "f90wrap>=0.3,<0.4"
_COMPILERS = "gfortran flang flang-new nvfortran pgfortran ifx ifort"  # those that meson looks for


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """Return what the build needs beyond the list in pyproject.toml."""
    compilers = shlex.split(os.environ.get("FC", ""))[:1] or _COMPILERS.split()
    wanted = any(map(shutil.which, compilers)) and "-Df90wrap=disabled" not in str(config_settings)
    return [*mesonpy.get_requires_for_build_wheel(config_settings), *([F90WRAP] if wanted else [])]


get_requires_for_build_editable = get_requires_for_build_wheel
