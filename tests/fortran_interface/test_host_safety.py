"""Hosts' flags and hosts' mistakes."""

import numpy as np
import pytest

import stocaf
from support import synthetic
from support.building import HOSTS, TRAPS, build_fortran, config, cpu_paths, run
from support.scenario import assert_replays

VALGRIND = [
    "valgrind",
    "-q",
    "--error-exitcode=9",
    "--leak-check=full",
    "--errors-for-leak-kinds=all",
]


def build_misuse(directory, **options):
    synthetic.table().save(directory / "table.stocaf")
    stocaf.load_table("tropical-rain").save(directory / "rain.stocaf")
    with (directory / "huge.stocaf").open("wb") as sparse:
        sparse.truncate(1 << 33)
    return build_fortran(directory, HOSTS / "checks.f90", HOSTS / "misuse.f90", **options)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "flags", [TRAPS, "-Ofast -march=native", "-fdefault-real-8 -fdefault-integer-8 -fno-automatic"]
)
def test_flags_change_no_bit(tmp_path, flags, dtype):
    kind = f"real{np.finfo(dtype).bits}"
    host = build_fortran(tmp_path, HOSTS / "replay.f90", flags=flags, kind=kind)
    assert_replays(tmp_path, dtype, host, factor=True)


@pytest.mark.parametrize("kind", ["real32", "real64"])
def test_mistakes_are_reported_and_nothing_traps(tmp_path, kind):
    host = build_misuse(tmp_path, flags=TRAPS, kind=kind)
    for path in cpu_paths():
        done = run(host, cwd=tmp_path, env={"STOCAF_CPU_PATH": path})
        assert (done.stdout, done.stderr) == ("ok\n", "")


def test_mistakes_leak_nothing_and_stay_in_bounds(tmp_path):
    assert run(*VALGRIND, build_misuse(tmp_path, flags="-g"), cwd=tmp_path).stdout == "ok\n"


@pytest.mark.parametrize("flags", ["-O0", "-O3"])
def test_a_step_does_not_allocate(tmp_path, flags):
    sources = [HOSTS / name for name in ("checks.f90", "no_allocation.f90", "count_allocations.c")]
    set_up, steps = map(int, run(build_fortran(tmp_path, *sources, flags=flags)).stdout.split())
    assert set_up > 0 and steps == 0


def test_only_the_loader_does_io_and_nothing_is_global(tmp_path):
    run("gfortran", "-O2", "-c", *config("--fortran-source"), cwd=tmp_path)
    harmless = ("mem", "str", "_gfortran_string", "_gfortran_co", "stocaf", "_GLOBAL", "__stack")
    allowed = {"malloc", "calloc", "realloc", "free", "getenv", "snprintf", "vsnprintf"}
    loader = {"open", "fstat", "read", "close", "errno_location"}
    symbols = run("nm", "-A", *config("--libs")).stdout
    assert " T stocaf_init\n" in symbols
    for line in symbols.splitlines():
        where, kind, name = line.split()
        assert kind not in "bBdDC", line
        if kind == "U" and not name.startswith(harmless):
            name = name.strip("_").removesuffix("_chk").removesuffix("64")
            assert name in allowed or (name in loader and "load_table" in where), line
    assert "_gfortran_st_" not in run("nm", "stocaf.o", cwd=tmp_path).stdout


@pytest.mark.parametrize("flags", ["-std=f2008 -O0", "-std=f2018 -O3"])
def test_the_module_is_standard_and_free_of_warnings(tmp_path, flags):
    strict = ["-Wall", "-Wextra", "-pedantic", "-Wimplicit-interface", "-Werror", "-c"]
    assert (
        run("gfortran", *flags.split(), *strict, *config("--fortran-source"), cwd=tmp_path).stderr
        == ""
    )


@pytest.mark.full
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_flang(tmp_path, dtype):
    options = {"compiler": "flang-new-19", "kind": f"real{np.finfo(dtype).bits}"}
    assert_replays(
        tmp_path, dtype, build_fortran(tmp_path, HOSTS / "replay.f90", **options), factor=True
    )
    assert run(build_misuse(tmp_path, **options), cwd=tmp_path).stdout == "ok\n"
    layouts = build_fortran(tmp_path, HOSTS / "checks.f90", HOSTS / "layouts.f90", **options)
    assert run(layouts, cwd=tmp_path).stdout == "ok\n"
