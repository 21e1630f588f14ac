"""The minimal examples, built by Make, CMake and meson against a prefix that has moved."""

import shutil

import pytest

import stocaf
from support.building import ROOT, config, run
from support.consumers import assert_builds


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    home = tmp_path_factory.mktemp("prefix")
    run("meson", "setup", "build", ROOT, f"--prefix={home}/first", cwd=home)
    run("meson", "install", "-C", "build", cwd=home)
    shutil.rmtree(home / "build")
    return (home / "first").rename(home / "moved")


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
