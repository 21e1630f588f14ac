"""The Fortran source that hosts compile in place of linking libstocaf."""

import os
import re
import shutil

import numpy as np
import pytest

import stocaf
from support import pages, release
from support.building import HOSTS, ROOT, build_fortran, cli, run
from support.standalone import OFFLOAD, PAIR, TRIO, Run, assert_has_the_librarys_bits

precisions = pytest.mark.parametrize("dtype", [np.float32, np.float64])
STRICT = (
    "-Wall -Wextra -Werror -fcheck=all -ftrapv -ffpe-trap=invalid,zero,overflow -finit-real=snan"
)


def build(directory, dtype, *sources, pair=PAIR, **options):
    sources = sources or [HOSTS / "standalone_replay.f90"]
    kind = f"real{np.finfo(dtype).bits}"
    return build_fortran(directory, pair[1], *sources, module=pair[0], kind=kind, **options)


@precisions
@pytest.mark.parametrize(
    "flags",
    [
        f"-O0 {STRICT}",
        "-O2 -fdefault-real-8 -fdefault-integer-8",
        "-O3 -march=native -ffp-contract=off -flto -ffpe-trap=invalid,zero,overflow",
    ],
    ids=["strict", "wide defaults", "optimised"],
)
def test_gfortran_gives_the_librarys_bits(tmp_path, dtype, flags):
    assert_has_the_librarys_bits(build(tmp_path, dtype, flags=flags), dtype)


@pytest.mark.full
@precisions
@pytest.mark.parametrize("table", ["darwin-caf", release.TRAINED], ids=["shipped", "trained"])
def test_flang_gives_the_librarys_bits(tmp_path, dtype, table):
    cli("export", table, "-o", tmp_path)
    options = {"compiler": "flang-new-19", "flags": "-O3 -march=native -ffp-contract=off"}
    host = build(tmp_path, dtype, pair=[path.name for path in PAIR], **options)
    assert_has_the_librarys_bits(host, dtype, table)


@pytest.mark.parametrize(
    ("table", "dtype"),
    [(release.TRAINED, np.float64), (ROOT / "tests/frozen/v2.stocaf", np.float32)],
)
def test_an_exported_table_gives_the_librarys_bits(tmp_path, table, dtype):
    cli("export", table, "-o", tmp_path)
    host = build(tmp_path, dtype, pair=[path.name for path in PAIR], flags=f"-O1 {STRICT}")
    assert_has_the_librarys_bits(host, dtype, table)


@precisions
def test_fast_math_changes_little_and_still_catches_invalid_columns(tmp_path, dtype):
    host, one = build(tmp_path, dtype, flags="-Ofast -march=native -flto"), Run(dtype, start=3e9)
    found, expected = one.through(host), one.through_the_library()
    ordinary = np.nan_to_num(expected[:, 2]).clip(-9, 9) > -1
    for k in (0, 1):
        assert (
            abs(found[:, k] - expected[:, k])[ordinary].mean()
            < 0.005 * expected[:, k][ordinary].mean()
        )
    assert (found[:, 0, 100:124] == 0).all() and (found[:, 1, 100:124] == 1).all()


@precisions
def test_mistakes_fall_back_to_the_hosts_own_flux(tmp_path, dtype):
    sources = (
        ROOT / "fortran_interface/stocaf.f90",
        HOSTS / "checks.f90",
        HOSTS / "standalone_misuse.f90",
    )
    assert run(build(tmp_path, dtype, *sources, flags=STRICT)).stdout == "ok\n"


@pytest.mark.parametrize("level", ["-O0", "-O3"])
def test_it_is_fortran_2008_with_no_allocation_io_stop_or_variable(tmp_path, level):
    strict = "-std=f2008 -pedantic -Wall -Wextra -Wimplicit-interface -Werror"
    assert run("gfortran", level, *strict.split(), "-c", *PAIR, cwd=tmp_path).stderr == ""
    symbols = run("nm", "-A", *tmp_path.glob("*.o")).stdout
    assert "_MOD_stocaf_weather_at" in symbols
    for line in symbols.splitlines():
        *_, kind, name = line.split()
        assert kind not in "bBdDC" or "__vtab_" in name or "__def_init_" in name, line
        assert kind != "U" or re.match("__stocaf_table_|mem|__stack|_GLOBAL", name), line


@pytest.mark.parametrize(
    ("flags", "dtype"),
    [
        ("-O2", np.float32),
        pytest.param(f"-O2 -fopenacc {OFFLOAD}", np.float64, marks=pytest.mark.full),
        pytest.param(f"-O0 -fopenacc {OFFLOAD}", np.float32, marks=pytest.mark.full),
        pytest.param(f"-O2 -fopenmp {OFFLOAD}", np.float32, marks=pytest.mark.full),
        pytest.param(f"-O0 -fopenmp {OFFLOAD}", np.float64, marks=pytest.mark.full),
    ],
)
def test_parallel_loops(tmp_path, flags, dtype):
    """With an offload flag, the program holds code for a GPU, and runs its loops on the host."""
    host = build(tmp_path, dtype, HOSTS / "checks.f90", HOSTS / "standalone_loops.f90", flags=flags)
    on_the_host = {"ACC_DEVICE_TYPE": "host", "OMP_TARGET_OFFLOAD": "DISABLED"}
    assert run(host, env=on_the_host).stdout == "ok\n"
    for_a_gpu = re.search(rb"\.func [^;]{0,80}stocaf_standalone_MOD_", host.read_bytes())
    assert bool(for_a_gpu) == (OFFLOAD in flags)


@pytest.mark.parametrize("flags", ["-O2", "-O3"])
def test_a_call_for_one_column_needs_under_2_kb_of_stack(tmp_path, flags):
    run("gfortran", flags, "-fcallgraph-info=su", "-c", *TRIO, cwd=tmp_path)
    graph = "".join(path.read_text() for path in tmp_path.glob("*.ci"))
    frames = re.findall(r'node: { title: "(\S+)" label: "[^"]*\\n(\d+) bytes \(([\w,]+)\)', graph)
    frames = {name: (int(size), kind) for name, size, kind in frames}
    calls = re.findall(r'sourcename: "(\S+)" targetname: "(\S+)"', graph)

    def deepest(name):
        size, kind = frames[name] if "stocaf" in name else (0, "static")
        assert kind != "dynamic" and "alloc" not in name, name
        return size + max((deepest(inner) for outer, inner in calls if outer == name), default=0)

    entries = [
        name for name in frames if re.search("MOD_(one_|safe_column|.*_one_(from|\\d))", name)
    ]
    assert len(entries) >= 12 and 500 < max(map(deepest, entries)) < 2000


def test_the_model_comes_first_in_the_source():
    lines = [line.strip() for line in PAIR[1].read_text().splitlines()]
    code = "\n".join([line for line in lines if line and line[0] != "!"][:300])
    for equation in (
        "m(j) = min(q_of(z(j), omega(j))",
        "min(m(j) * g(j), 1",
        "factor(j) = bounded",
    ):
        assert equation in code


def test_the_command_for_ensembles_needs_only_gfortran(tmp_path):
    (command,) = pages.blocks("docs/how-to/ensemble.md", "sh")
    for folder in ("fortran_interface/standalone", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "bin").mkdir()
    for tool in ("gfortran", "as", "ld"):
        os.symlink(shutil.which(tool), tmp_path / "bin" / tool)
    printed = run(
        "/bin/sh", "-ec", command, cwd=tmp_path, env={"PATH": str(tmp_path / "bin")}
    ).stdout
    assert len(printed.splitlines()) == 4 and "SYNTHETIC" in printed


def test_the_example_of_a_factor_inside_a_scheme(tmp_path):
    printed = run(build(tmp_path, np.float64, ROOT / "examples/10_standalone.f90", flags="")).stdout
    closure, factor = stocaf.Closure("darwin-caf", "multiscale", 1), np.empty(3)
    state, at = closure.new_state(3), {"latitude_deg": -12, "longitude_deg": [129, 131, 133]}
    at["area"] = closure.domain_area
    for step in range(1, 73):
        closure.step(1200 * step, 1200, [-0.3, -0.1, 0.05], state, factor=factor, **at)
    (line,) = (line for line in printed.splitlines() if line.startswith("factor"))
    np.testing.assert_allclose(np.array(line.split()[1:], float), factor, atol=1e-4)
