"""All that hosts compile, under each compiler that can be had."""

import re

import numpy as np
import pytest

from stocaf.hosts.standalone import export
from support.building import HOSTS, ROOT, build_fortran, config, run
from support.cap import Cap
from support.compilers import COMPILERS
from support.scenario import assert_replays
from support.standalone import PAIR, TRIO, assert_has_the_librarys_bits

compilers = pytest.mark.parametrize("compiler", COMPILERS)
MODULE = ROOT / "fortran_interface" / "stocaf.f90"
STATIC_ARRAYS = "-O2 -fmax-stack-var-size=16"  # as some compilers make local arrays by default
KINDS = "".join(
    f"module {name}\nuse precision, only: kind_phys => wp\nend module\n"
    for name in ("machine", "ccpp_kinds")
)


def build(directory, compiler, flags, *sources, kind="real64"):
    options = {"compiler": compiler.program, "flags": f"{flags} {compiler.linking}", "kind": kind}
    return build_fortran(directory, *sources[1:], module=sources[0], **options)


@compilers
@pytest.mark.parametrize(
    ("flags", "kind"),
    [
        ("-O0", "real64"),
        ("-O2 -ffp-contract=off", "real32"),
        ("-O3 -march=native -ffp-contract=off", "real64"),
        ("-Ofast -march=native", "real32"),
    ],
)
def test_the_standalone_source_raises_no_flag_and_has_the_bits(tmp_path, compiler, flags, kind):
    run(compiler.program, *flags.split(), "-c", *PAIR, cwd=tmp_path)
    run("cc", "-c", HOSTS / "raised_flags.c", cwd=tmp_path)
    objects = [f"{path.stem}.o" for path in PAIR]
    sources = HOSTS / "checks.f90", HOSTS / "quiet_flags.f90", "raised_flags.o"
    assert run(build(tmp_path, compiler, "", *objects, *sources, kind=kind)).stdout == "ok\n"
    if "-Ofast" not in flags:
        host = build(tmp_path, compiler, "", *objects, HOSTS / "standalone_replay.f90", kind=kind)
        assert_has_the_librarys_bits(host, np.dtype(kind.replace("real", "float")).type)


@compilers
def test_the_module_has_the_bits_and_passes_its_self_test_beside_the_other(tmp_path, compiler):
    run(compiler.program, "-O2", "-c", MODULE, *PAIR, cwd=tmp_path)
    objects = [f"{path.stem}.o" for path in (MODULE, *PAIR)]
    host = build(tmp_path, compiler, "-O2", *objects, HOSTS / "both_modules.f90")
    assert float(run(host).stdout.split()[-1]) == pytest.approx(2)
    host = build(tmp_path, compiler, "-O2", "stocaf.o", HOSTS / "replay.f90")
    assert_replays(tmp_path, np.float64, host, factor=True)


@pytest.mark.parametrize("compiler", COMPILERS[1:])
@pytest.mark.parametrize("host", ["ccpp-physics", "cam-sima"])
def test_the_ccpp_schemes_give_the_results_of_the_usual_compiler(tmp_path, compiler, host):
    files = [file for file in export("darwin-caf", tmp_path, host) if file.suffix == ".F90"]
    linked = (
        config("--ccpp", "loop-extent")[1],
        config("--ccpp", "loop-extent", "--caf-for", host)[1],
    )
    (tmp_path / "kinds.f90").write_text(KINDS)
    sources = MODULE, "kinds.f90", *files, *linked, HOSTS / "checks.f90"
    area, define = (2**-11, "-DRADIUS=4194304") if host == "cam-sima" else (2**33, "")
    printed = []
    for one in (COMPILERS[0].values[0], compiler):
        for stale in tmp_path.glob("*.mod"):
            stale.unlink()
        program = build(tmp_path, one, f"-O1 {define}", *sources, HOSTS / "ccpp_factor_host.F90")
        printed.append(np.array(run(program, area).stdout.split(), float))
    np.testing.assert_allclose(printed[1], printed[0], 1e-14)
    assert printed[0].size == 600


@pytest.mark.parametrize("host", ["ccpp-physics", "cam-sima"])
def test_a_failed_self_test_sets_errflg(tmp_path, host, monkeypatch):
    def damaged(*arguments):
        files = export(*arguments)
        files[1].write_text(files[1].read_text().replace("2146121005", "2146121007"))
        return files

    monkeypatch.setattr("support.cap.export", damaged)
    values = {"strength": 1, "fade_start": 20, "fade_end": 30, "length": 0, "max_factor": 3}
    values |= {"path": "none", "lines": ["&other /"], "n_lines": 1, "threads": 1}
    calls = [("stocaf_factor_init", values), ("stocaf_deep_pre_init", values)]
    for result in Cap(tmp_path, host, np.float64, flags="").run(calls):
        assert result["errflg"] == 1 and "the self-test failed" in result["errmsg"]


def test_a_ccpp_setting_of_nan_raises_no_trap_under_fast_math(tmp_path):
    cap = Cap(tmp_path, "cam-sima", np.float64, flags="-Ofast -ffpe-trap=invalid,zero,overflow")
    values = {"strength": 1, "fade_start": 20, "fade_end": 30, "length": 0, "max_factor": 3}
    calls = [("stocaf_deep_pre_init", values | {name: np.nan}) for name in ("none", *values)]
    assert [result["errflg"] for result in cap.run(calls)] == [0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("flags", [STATIC_ARRAYS, f"{STATIC_ARRAYS} -fcheck=all"])
def test_threads_share_nothing_when_the_source_is_compiled_without_openmp(tmp_path, flags):
    run("gfortran", *flags.split(), "-c", *PAIR, cwd=tmp_path)
    objects = [f"{path.stem}.o" for path in PAIR]
    run("gfortran", "-fopenmp", ROOT / "tests/faults/threads.f90", *objects, cwd=tmp_path)
    for _ in range(5):
        assert run(tmp_path / "a.out").stdout.split() == ["0"]


@pytest.mark.parametrize("host", ["ccpp-physics", "cam-sima"])
def test_no_procedure_of_a_time_step_has_a_static_variable(tmp_path, host):
    files = [file for file in export("darwin-caf", tmp_path, host) if file.suffix == ".F90"]
    linked = (
        config("--ccpp", "loop-extent")[1],
        config("--ccpp", "loop-extent", "--caf-for", host)[1],
    )
    (tmp_path / "kinds.f90").write_text(
        "module precision\ninteger, parameter :: wp = kind(1d0)\nend module\n" + KINDS
    )
    flags = "-O0", "-fmax-stack-var-size=16", "-w", "-c"
    run("gfortran", *flags, "kinds.f90", MODULE, *files, *linked, cwd=tmp_path)
    symbols = run("nm", "-A", *tmp_path.glob("*.o")).stdout
    assert "_MOD_stocaf_deep_post_run" in symbols
    # A local variable's name ends in a number. Only stocaf_caf_init, which is serial, may have one.
    static = set(re.findall(r" [bd] (\w+)\.\d+$", symbols, re.M))
    assert static <= {"closure", "more", "more_closures"}


@pytest.mark.parametrize(
    "sources",
    [
        [MODULE, ROOT / "fortran_interface/python/binding/stocaf_binding.f90"]
        + [
            ROOT / "examples" / name for name in ("01_minimal.f90", "08_sigma_host.f90", "demo.f90")
        ],
        [*TRIO, *ROOT.glob("examples/1*.f90")],
        [MODULE, ROOT / "examples/03_parallel_restart.f90"],
    ],
    ids=["library", "standalone", "parallel"],
)
def test_the_examples_and_the_binding_are_fortran_2008(tmp_path, sources):
    run("mpifort", "-std=f2008", "-fopenmp", "-fsyntax-only", *sources, cwd=tmp_path)
    for example in (source for source in sources if source.parent.name == "examples"):
        assert re.search(r"stocaf_self_test\(\)|call stocaf_start", example.read_text())
