"""Where the build put the library, the interface sources and the shipped tables."""

import sys
from importlib.resources import files
from pathlib import Path

SHIPPED_TABLES = ("darwin-caf", "tropical-rain")
STATIC_LIBRARY = "lib/libstocaf.a"
SHARED_LIBRARY = "lib/libstocaf.dylib" if sys.platform == "darwin" else "lib/libstocaf.so"
HEADER = "include/stocaf.h"
FORTRAN_SOURCE = "include/stocaf.f90"
STANDALONE_SOURCE = "share/standalone/stocaf_standalone.F90"
HOST_SOURCE = "share/standalone/stocaf_host.F90"
CMAKE_PACKAGE = "lib/cmake/stocaf/stocafConfig.cmake"
CCPP_FORMS = ("loop-extent", "capgen-v1")
CCPP_HOSTS = ("ccpp-physics", "cam-sima")


def locate(name: str) -> Path:
    """Return the path of an installed file, given its name relative to the package.

    Each file is looked up by itself, because that also works in an editable install.
    """
    found = files("stocaf")
    for part in name.split("/"):
        found = found / part
    return Path(str(found))


def shipped_table(name: str) -> Path:
    return locate(f"share/tables/{name}.stocaf")
