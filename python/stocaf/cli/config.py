"""`stocaf config`."""

import platform
from typing import Annotated

from typer import Option

from ..support import arguments, resources
from ..support.errors import InputError
from .options import text

# Elsewhere the library switches floating-point modes through libm's fenv functions.
_NEEDS_NO_LIBM = ("x86_64", "aarch64", "arm64")


def config(
    fortran_source: Annotated[
        bool,
        Option(
            "--fortran-source",
            help="Print the path of the Fortran module's source, which is compiled before the "
            "host.",
        ),
    ] = False,
    cflags: Annotated[
        bool, Option("--cflags", help="Print the C compiler flags that find stocaf.h.")
    ] = False,
    libs: Annotated[
        bool, Option("--libs", help="Print the linker arguments for the static library.")
    ] = False,
    shared: Annotated[
        bool,
        Option("--shared", help="Make --libs print the arguments for the shared library instead."),
    ] = False,
    cmake_dir: Annotated[
        bool, Option("--cmake-dir", help="Print the directory to give CMake as stocaf_DIR.")
    ] = False,
    ccpp: Annotated[
        str | None,
        text(
            "--ccpp",
            "loop-extent|capgen-v1",
            "Print the paths of the CCPP scheme that links the library. Choose loop-extent if "
            "your host's metadata use horizontal_loop_extent, and capgen-v1 if they use "
            "horizontal_dimension. This is the choice that stocaf export calls --ccpp-form; "
            "its --ccpp is --caf-for here.",
        ),
    ] = None,
    caf_for: Annotated[
        str | None,
        text(
            "--caf-for",
            "ccpp-physics|cam-sima",
            "Make --ccpp print the scheme that gives only CAF, with this host's names. It "
            "suits a host that computes the mass flux inside its own convection scheme.",
        ),
    ] = None,
    table: Annotated[
        str | None,
        text("--table", "NAME", "Print the path of a shipped table: darwin-caf or tropical-rain."),
    ] = None,
) -> None:
    """Print the paths and flags that a host model's build needs."""
    words: list[object] = []
    if fortran_source:
        words.append(resources.locate(resources.FORTRAN_SOURCE))
    if cflags:
        words.append(f"-I{resources.locate(resources.HEADER).parent}")
    if libs and shared:
        library = resources.locate(resources.SHARED_LIBRARY)
        words += [library, f"-Wl,-rpath,{library.parent}"]
    elif libs:
        words.append(resources.locate(resources.STATIC_LIBRARY))
        if platform.machine() not in _NEEDS_NO_LIBM:
            words.append("-lm")
    if cmake_dir:
        words.append(resources.locate(resources.CMAKE_PACKAGE).parent)
    if caf_for is not None and ccpp is None:
        raise InputError("--caf-for goes with --ccpp loop-extent or --ccpp capgen-v1")
    if ccpp is not None:
        words += map(resources.locate, (resources.FORTRAN_SOURCE, *_scheme(ccpp, caf_for)))
    if table is not None:
        name = arguments.choice("--table", table, resources.SHIPPED_TABLES)
        words.append(resources.shipped_table(name))
    if not words:
        raise InputError("say what to print, such as --fortran-source, --cflags or --libs")
    print(*words)


def _scheme(form: str, host: str | None) -> list[str]:
    form = arguments.choice("--ccpp", form, resources.CCPP_FORMS)
    if host is None:
        return ["share/ccpp/stocaf_ccpp.F90", f"share/ccpp/{form}/stocaf_ccpp.meta"]
    host = arguments.choice("--caf-for", host, resources.CCPP_HOSTS)
    endings = [".F90", ".meta"] + (["_namelist.xml"] if host == "cam-sima" else [])
    return [f"share/ccpp/{form}/{host}/stocaf_caf{ending}" for ending in endings]
