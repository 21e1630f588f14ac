"""The minimal examples, built by Make, CMake and meson against a prefix that has moved."""

import shutil

import pytest

import stocaf
from support.building import ROOT, config, run


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    home = tmp_path_factory.mktemp("prefix")
    run("meson", "setup", "build", ROOT, f"--prefix={home}/first", cwd=home)
    run("meson", "install", "-C", "build", cwd=home)
    shutil.rmtree(home / "build")
    return (home / "first").rename(home / "moved")


def assert_builds(directory, script, environment):
    shutil.copytree(ROOT / "tests" / "consumers", directory)
    for name in ("01_minimal.f90", "02_minimal.c"):
        shutil.copy(ROOT / "examples" / name, directory)
    run("sh", "-ec", script, cwd=directory, env=environment)
    closure = stocaf.Closure("darwin-caf", "copula", 1)
    state = closure.new_state(3)
    for step in range(1, 73):
        caf = closure.step(step * 1200, 1200, [-0.3, -0.1, 0.05], state, [1, 2, 3])
    expected = [f"{value:.6f}" for value in (*caf, *(1.1 * caf))]
    for name in ("fortran_host", "c_host"):
        (host,) = directory.glob(f"**/{name}")
        assert [word for word in run(host).stdout.split() if word[0] == "0"] == expected


def test_make_cmake_and_meson(prefix, tmp_path):
    (found,) = prefix.glob("**/stocaf.pc")
    environment = {"PKG_CONFIG_PATH": str(found.parent), "CMAKE_PREFIX_PATH": str(prefix)}
    for name, script in {
        "make": "make",
        "cmake": "cmake -B out; cmake --build out",
        "meson": "meson setup out; meson compile -C out",
    }.items():
        assert_builds(tmp_path / name, script, environment)
    assert run("pkg-config", "--modversion", found).stdout.strip() == stocaf.__version__


def test_cmake_finds_the_python_package(tmp_path):
    (directory,) = config("--cmake-dir")
    assert_builds(tmp_path / "host", "cmake -B out; cmake --build out", {"stocaf_DIR": directory})
