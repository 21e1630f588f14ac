"""Run f90wrap and f2py on the binding. usage: generate.py SOURCE.f90 DIRECTORY"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy.f2py

KINDS = {
    "real": {"real32": "float", "real64": "double"},
    "integer": {"": "int", "c_int": "int", "int8": "signed_char", "int64": "long_long"},
}


def main(source: Path, directory: Path) -> None:
    def run(*arguments: str) -> None:
        subprocess.run(
            [sys.executable, "-m", *arguments], cwd=directory, check=True, stdout=subprocess.DEVNULL
        )

    (directory / "kinds").write_text(repr(KINDS))
    run("f90wrap", "-m", "wrappers", "--f90-mod-name", "_core", "-k", "kinds", str(source))
    # Only f90wrap's Fortran is kept. Its Python would need f90wrap to be installed at run time.
    # Plain f2py: f90wrap's own variant takes over SIGINT during every call.
    run("numpy.f2py", "-m", "_core", "f90wrap_stocaf_binding.f90")
    for name in ("fortranobject.c", "fortranobject.h"):
        shutil.copyfile(Path(numpy.f2py.get_include()) / name, directory / name)


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
