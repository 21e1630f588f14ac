"""Building and running timing.F90, with today's library or with that of an earlier commit."""

import os
import subprocess
from pathlib import Path
from typing import NamedTuple

from speed_inputs import write_rows, write_scales

from stocaf.kernel.layout import MODELS
from stocaf.support import resources

HERE = Path(__file__).resolve().parent
TUNED, USUAL = "-O3 -march=native", "-O2"
# Label: columns a call, and calls a time step.
SIZES = {"16": (16, 4096), "96": (96, 683), "65,536": (65_536, 1), "2,000,000": (2_000_000, 1)}


class Library(NamedTuple):
    """The Fortran module and the static library that belong together."""

    module: Path
    archive: Path


def installed() -> Library:
    return Library(*map(resources.locate, (resources.FORTRAN_SOURCE, resources.STATIC_LIBRARY)))


def of_commit(commit: str, directory: Path) -> Library:
    """Build the library of a commit of this repository, which takes about a minute."""
    directory.mkdir()
    archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parent)
    subprocess.run(["tar", "-x"], input=archive, cwd=directory, check=True)
    for command in (["meson", "setup", "build"], ["meson", "compile", "-C", "build"]):
        subprocess.run(command, cwd=directory, check=True, stdout=subprocess.DEVNULL)
    interface = Path("fortran_interface")
    return Library(
        directory / interface / "stocaf.f90", directory / "build" / interface / "libstocaf.a"
    )


def write_precision(directory: Path, kind: str) -> None:
    """Write precision.f90, from which a timing program takes its kind `wp`."""
    module = f"module precision\nuse iso_fortran_env, only: wp => {kind}\nend module\n"
    (directory / "precision.f90").write_text(module)


def build(directory: Path, name: str, kind: str, flags: str, library: Library) -> None:
    """Compile the baselines, the standalone source and the module, all with the same flags."""
    write_precision(directory, kind)
    standalone = resources.locate(resources.STANDALONE_SOURCE)
    files = [library.module, standalone.with_name("stocaf_table.F90"), standalone, "precision.f90"]
    files += [HERE / name for name in ("baselines.f90", "baseline_multiscale.f90", "timing.F90")]
    options = [*flags.split(), "-fwrapv", *(["-DHAS_FACTOR"] if library == installed() else [])]
    command = ["gfortran", *options, *map(str, files), str(library.archive), "-o", name]
    subprocess.run(command, cwd=directory, check=True)
    write_rows(directory / "rows.bin")
    write_scales(directory / "scales.bin")


def native(program: Path, contender: str, model: str, size: str, path: str = "") -> list[float]:
    """The ns that one column takes in one step, and the mean CAF."""
    words = [program, contender, MODELS.index(model) + 1, *SIZES[size], 0.02]
    environment = os.environ | {"STOCAF_CPU_PATH": path}
    output = subprocess.check_output(list(map(str, words)), cwd=program.parent, env=environment)
    return [float(word) for word in output.split()]
