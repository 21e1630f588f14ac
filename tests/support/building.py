"""Compiling and running host programs. A missing tool is a failure."""

import os
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
HOSTS = ROOT / "tests" / "hosts"
TRAPS = "-g -ffpe-trap=invalid,zero,overflow -fcheck=all -finit-real=snan"


def run(*command, check=True, env=None, timeout=900, **options):
    """Run a command with some extra environment variables."""
    done = subprocess.run(
        [str(word) for word in command],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=timeout,
        **options,
    )
    assert not check or done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def cli(*arguments, **options):
    return run(sys.executable, "-m", "stocaf", *arguments, **options)


@cache
def config(*flags):
    return shlex.split(cli("config", *flags).stdout)


def build_fortran(
    directory, *sources, flags="-O2", compiler="gfortran", kind="real64", module=None
):
    """Compile the module and a host, which may take `wp` from the module `precision`."""
    directory.mkdir(exist_ok=True)
    (directory / "precision.f90").write_text(
        f"module precision\nuse iso_fortran_env, only: wp => {kind}\nend module\n"
    )
    files = [module or config("--fortran-source")[0], "precision.f90", *sources, *config("--libs")]
    run(compiler, *flags.split(), *files, "-o", "host", cwd=directory)
    return directory / "host"


def build_c(directory, source, flags="-O2", libs=("--libs",)):
    directory.mkdir(exist_ok=True)
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", *flags.split()]
    run("cc", *strict, *config("--cflags"), source, *config(*libs), "-o", "host", cwd=directory)
    return directory / "host"


@cache
def cpu_paths():
    """The paths that this machine can run, by the operating system's account."""
    info = Path("/proc/cpuinfo")
    flags = set(info.read_text().split()) if info.exists() else set()
    needs = {
        "baseline": set(),
        "avx2": {"avx2", "bmi2"},
        "avx512": {"avx512f", "avx512dq", "avx512vl", "avx512bw"},
    }
    return [path for path, wanted in needs.items() if wanted <= flags]
