"""The minimal examples, built by Make, CMake and meson against the package or a moved prefix."""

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


@pytest.mark.full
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


@pytest.mark.parametrize("also", ["", "stocaf_fortran"], ids=["alone", "with our target"])
@pytest.mark.parametrize("installer", ["pip", pytest.param("meson", marks=pytest.mark.full)])
def test_a_third_project_links_a_host_that_exported_its_targets(request, tmp_path, installer, also):
    ours = config("--cmake-dir")[0] if installer == "pip" else request.getfixturevalue("prefix")
    consumers = ROOT / "tests" / "consumers"
    environment = {"CMAKE_PREFIX_PATH": f"{ours}:{tmp_path}/host"}
    script = f"""
        cmake -S {consumers}/exporting -B first -DALSO_EXPORTED={also}
        cmake --build first; cmake --install first --prefix host; rm -r first
        cmake -S {consumers}/importing -B second; cmake --build second; second/coupler"""
    assert run("sh", "-ec", script, cwd=tmp_path, env=environment).stdout.endswith("\nT 0.25\n")


def test_cmake_finds_the_python_package(tmp_path):
    (directory,) = config("--cmake-dir")
    assert_builds(tmp_path / "host", "cmake -B out; cmake --build out", {"stocaf_DIR": directory})
