"""stocaf as users get it: installed away from the checkout."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

import stocaf
from support.building import ROOT, config, run
from support.compilers import TOOLS
from support.consumers import assert_builds


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository with the working tree's files and none of its build products."""
    copy = tmp_path_factory.mktemp("install") / "source"
    junk = shutil.ignore_patterns(".*", "build", "__pycache__", "tests", "docs")
    shutil.copytree(ROOT, copy, ignore=junk)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "copy"]):
        run("git", *command, cwd=copy)
    return copy


def install(directory, *requirement, env=None):
    """Install in a new environment that borrows only its dependencies from this one."""
    run(sys.executable, "-m", "venv", "--without-pip", directory)
    (site,) = directory.glob("lib/python*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("platlib"))
    python = directory / "bin" / "python"
    run(python, "-m", "pip", "install", "--no-deps", "--ignore-installed", *requirement, env=env)
    return python


def assert_builds_a_standalone_host(environment):
    command = "gfortran $(stocaf config --fortran-source) host.f90 $(stocaf config --libs)"
    shutil.copy(ROOT / "examples" / "demo.f90", environment / "host.f90")
    script = f'PATH="{environment}/bin:$PATH"; {command}; stocaf config --libs'
    assert str(environment) in run("sh", "-ec", script, cwd=environment).stdout
    shutil.rmtree(environment / "lib")
    output = subprocess.run([environment / "a.out"], env={}, capture_output=True, text=True)
    assert output.returncode == 0 and "SYNTHETIC" in output.stdout and "markov" in output.stdout
    linked = run("ldd", "./a.out", cwd=environment).stdout.lower()
    assert "libc." in linked and not any(name in linked for name in ("python", "numba", "llvm"))


@pytest.mark.full
def test_from_a_git_url(repository, tmp_path):
    python = install(tmp_path, f"git+{repository.as_uri()}")
    probe = "import stocaf.fortran as f; print(f.__file__, f.mass_flux(0.5, 0.5))"
    assert run(python, "-c", probe).stdout.split()[1] == "0.25"
    assert_builds_a_standalone_host(tmp_path)


@pytest.mark.full
def test_an_editable_install_built_with_fast_math(repository, tmp_path):
    flags = {"CFLAGS": "-Ofast", "FFLAGS": "-Ofast", "LDFLAGS": "-ffast-math"}
    options = "--no-build-isolation", f"-Cbuild-dir={tmp_path}/build", "-e", repository
    python = install(tmp_path / "env", *options, env=flags)
    probe = (
        "import stocaf.fortran as f; f.Closure('darwin-caf', 'copula', 1); "
        "print(f.__file__, float('1e-300') * 1e-20 != 0)"
    )
    assert run(python, "-c", probe).stdout.split() == [
        f"{repository}/python/stocaf/fortran.py",
        "True",
    ]
    directory = run(python, "-m", "stocaf", "config", "--cmake-dir").stdout.strip()
    assert_builds(tmp_path / "host", "cmake -B out; cmake --build out", {"stocaf_DIR": directory})


def only(directory, tools):
    """An environment whose PATH has just these tools."""
    directory.mkdir()
    for tool in tools.split():
        (directory / tool).symlink_to(shutil.which(tool))
    return {"PATH": str(directory)}


def assert_runs_the_readmes_example(python, environment):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    assert (
        run(python, "-c", example, env=environment).stdout.strip() == example.split("# ")[-1][:-1]
    )


@pytest.mark.full
def test_a_manylinux_wheel_runs_where_there_is_no_compiler(repository, tmp_path):
    shutil.copytree(repository, tmp_path / "source", ignore=shutil.ignore_patterns("build"))
    (tmp_path / "source" / ".venv").symlink_to(sys.prefix)
    run(tmp_path / "source" / "dev", "wheel")
    (wheel,) = tmp_path.glob(f"source/dist/stocaf-{stocaf.__version__}-*manylinux*.whl")
    assert "manylinux" in run("auditwheel", "show", wheel).stdout
    assert not any("_binding" in name for name in zipfile.ZipFile(wheel).namelist())
    nothing = only(tmp_path / "nothing", "")
    python = install(tmp_path / "env", wheel, env=nothing)
    assert_runs_the_readmes_example(python, nothing)
    refused = run(python, "-c", "import stocaf.fortran as f; f.mass_flux(0, 1)", check=False)
    assert "install a Fortran compiler" in refused.stderr
    assert_builds_a_standalone_host(tmp_path / "env")


@pytest.mark.full
@pytest.mark.parametrize("version", ["3.11", "3.12", "3.13", "3.14"])
def test_pip_install_needs_only_a_c_compiler(repository, tmp_path, version):
    run(TOOLS / f"python-{version}" / "bin" / "python", "-m", "venv", tmp_path / "env")
    python = tmp_path / "env/bin/python"
    c_only = only(tmp_path / "c", "cc as ld ar nm ranlib sed rm")
    run(python, "-m", "pip", "install", repository, env=c_only)
    assert "f90wrap" not in run(python, "-m", "pip", "list").stdout
    assert_runs_the_readmes_example(python, c_only)
    assert "cells" in run(python, "-m", "stocaf", "info", "darwin-caf").stdout


@pytest.mark.parametrize(
    ("path", "register"),
    [("baseline", "")] + [("avx2", "ymm"), ("avx512", "zmm")] * (platform.machine() == "x86_64"),
)
def test_the_kernel_is_self_contained_vectorised_and_unfused(tmp_path, path, register):
    run("ar", "x", config("--libs")[0], f"kernel_{path}.o", cwd=tmp_path)
    assert run("nm", "-u", f"kernel_{path}.o", cwd=tmp_path).stdout == ""
    code = run("objdump", "-d", f"kernel_{path}.o", cwd=tmp_path).stdout.splitlines()
    assert len(code) > 1000
    assert not any(fused in line for line in code for fused in ("fmadd", "fmsub", "fmla"))
    assert not register or sum("pmuludq" in line and register in line for line in code) > 30
