"""Building a stand-in for WRF from what `stocaf export --for wrf` writes, and running it."""

import re
import shlex
from types import SimpleNamespace

import numpy as np

from .building import HOSTS, cli, run

KAIN_FRITSCH, TIEDTKE, NEW_TIEDTKE = 1, 6, 16
INSIDE = np.s_[..., 2:8, 3:15]
FIELDS = "own_rain nca w caf s pratec raincv th qv qc qr qi qs u v above_the_top".split()
# As in WRF, sources pass through a traditional cpp, and stocaf.mk adds to MODULES and non_nmm.
MAKEFILE = """
FLAGS = -ffree-form -O1 -g -fcheck=bounds -ffpe-trap=invalid,zero,overflow $(EXTRA)
FLAGS += -fopenmp -foffload=disable
host : non_nmm
\tgfortran $(FLAGS) -cpp -I. $(STAND_IN) $(MODULES) -o host
non_nmm :
%.o : %.F
\tcpp -P -nostdinc -traditional-cpp $< >$*.f90 && gfortran $(FLAGS) -c $*.f90
include stocaf.mk
"""


def registry_entries(directory):
    """The words of each entry of the exported registry."""
    lines = (directory / "registry.stocaf").read_text().splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def write_registry_files(directory):
    """Declare the registry's settings and state, and forget at a restart what it does not save."""
    text = (directory / "registry.stocaf").read_text()
    (parts,) = re.findall(r"^dimspec stocaf_part 2 constant=(\d+)", text, re.M)
    shapes = {
        "-": "",
        "ij": "(ims:ime, jms:jme)",
        "i{stocaf_part}j": f"(ims:ime, {parts}, jms:jme)",
    }
    files = {"settings": [], "state": [], "restart": []}
    for entry, kind, name, *rest in registry_entries(directory):
        zero = ".false." if kind == "logical" else "0"
        if entry == "rconfig":
            files["settings"] += [f"{kind} :: {name} = {rest[2]}"]
        elif entry == "state":
            files["state"] += [f"{kind} :: {name}{shapes[rest[0]]} = {zero}"]
            files["restart"] += [f"grid%{name} = {zero}"] * ("r" not in rest[4])
    for name, declared in files.items():
        (directory / f"registry_{name}.h").write_text("\n".join(declared) + "\n")


def build(directory, promotion="", stand_in=HOSTS / "wrf_stand_in.F90", flags=""):
    printed = cli("export", "darwin-caf", "--for", "wrf", "-o", directory).stdout
    names = [line.rpartition("/")[2] for line in printed.splitlines()]
    assert names[:4] == [f"stocaf_{x}.F" for x in ("table", "standalone", "host", "wrf")]
    write_registry_files(directory)
    (directory / "Makefile").write_text(MAKEFILE)
    options = f"STAND_IN={stand_in}", f"EXTRA={promotion} {flags}"
    run("make", "-j2", *options, cwd=directory)

    def play(mode=1, scheme=TIEDTKE, words="", **settings):
        settings |= {"mode": mode}
        words += "".join(f" config_flags%stocaf_{name} = {x}" for name, x in settings.items())
        (directory / "run.nml").write_text(f"&run config_flags%cu_physics = {scheme} {words} /\n")
        printed = run(directory / "host", cwd=directory, env={"OMP_NUM_THREADS": "2"}).stdout
        whole = np.fromfile(directory / "out.bin", "f8" if promotion else "f4")
        whole = whole.reshape(-1, len(FIELDS), 11, 19)
        inside = dict(zip(FIELDS, np.moveaxis(whole[INSIDE], 1, 0), strict=True))
        return SimpleNamespace(printed=printed, whole=whole, **inside)

    return play
