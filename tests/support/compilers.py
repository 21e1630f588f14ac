"""The Fortran compilers under test. All but the first come with `./dev test --full`."""

from typing import NamedTuple

import pytest

from .building import ROOT

TOOLS = ROOT / "build" / "tools"


class Compiler(NamedTuple):
    command: str  # a program, or a pattern within TOOLS
    linking: str = ""  # the flags with which it finds its own run-time library

    @property
    def program(self):
        if "/" not in self.command:
            return self.command
        (found,) = TOOLS.glob(self.command)
        return found


def _conda_gfortran(name):
    libraries = TOOLS / name / "lib"
    return Compiler(f"{name}/bin/*-gfortran", f"-L{libraries} -Wl,-rpath,{libraries}")


_OTHERS = {
    "gfortran-oldest": _conda_gfortran("gfortran-oldest"),
    "gfortran-newest": _conda_gfortran("gfortran-newest"),
    "flang-19": Compiler("flang-new-19"),
    # conda-forge's flang comes without a run-time library, so ./dev lends it that of flang 19.
    "flang-newest": Compiler("flang-newest/bin/flang", f"--no-default-config -L{TOOLS}/runtime"),
}
COMPILERS = [
    pytest.param(Compiler("gfortran"), id="gfortran"),
    *(pytest.param(one, id=name, marks=pytest.mark.full) for name, one in _OTHERS.items()),
]
