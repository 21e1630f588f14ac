"""Other CPUs, other compiler flags, and the kernel with and without numba."""

import shutil
import sys
import threading
import tomllib

import numpy as np
import pytest

import stocaf
from stocaf.kernel.toolchain import NUMBA_SERIES
from support.building import ROOT, cli, config, run
from support.scenario import assert_replays

STEP = """import stocaf, sys
closure = stocaf.Closure("darwin-caf", "multiscale", 1)
at = {"latitude_deg": 0, "longitude_deg": 0, "area": 6e10}
print(*closure.step(0, 60, [-0.3], closure.new_state(1), **at))
print(stocaf.mass_flux(0.5, 0.5), stocaf.safe_factor(9, [1], [1]))"""


def test_a_step_and_stocaf_sample_need_no_numba_and_write_no_cache(tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "numba.py").write_text("raise SystemExit('numba was imported')")
    (tmp_path / "f.csv").write_text("time,omega [Pa/s]\n2001-01-01,0\n2001-01-02,0\n")
    environment = {"PYTHONPATH": ".", "HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": ""}
    options = {"cwd": tmp_path, "env": environment}
    assert run(sys.executable, "-c", STEP, **options).stdout.endswith("\n0.25 3.0\n")
    cli(*"sample darwin-caf f.csv -o o.nc --model copula --chunks time=1".split(), **options)
    assert not any((tmp_path / "home").iterdir())


@pytest.mark.full
def test_a_maintainer_can_run_an_edited_kernel_through_the_jit(tmp_path):
    source = shutil.copytree(ROOT / "python/stocaf/kernel", tmp_path / "kernel")
    text = (source / "flux.py").read_text()
    assert "caf * rho * w" in text
    (source / "flux.py").write_text(text.replace("caf * rho * w", "(caf + caf) * rho * w"))
    built = run(sys.executable, "-c", STEP).stdout.split()
    edited = run(sys.executable, "-c", STEP, env={"STOCAF_JIT": str(source)}).stdout.split()
    assert edited == [built[0], "0.5", "3.0"] and float(built[0]) > 0


def test_only_compiling_the_kernel_needs_one_version_of_numba():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    (bound,) = (need for need in project["build-system"]["requires"] if "numba" in need)
    (at_run_time,) = (need for need in project["project"]["dependencies"] if "numba" in need)
    assert bound.startswith(f"numba>={NUMBA_SERIES},<") and "<" not in at_run_time
    newer, jit = f"import numba; numba.__version__ = '0.99.0'\n{STEP}", {"STOCAF_JIT": "."}
    assert run(sys.executable, "-c", newer).stdout
    refused = run(sys.executable, "-c", newer, env=jit, check=False)
    assert f"needs numba {NUMBA_SERIES}" in refused.stderr


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_the_radar_classifier_is_compiled_again_after_its_cache_is_truncated(tmp_path, suffix):
    script = "from stocaf.support.compiling import compile_cached as c\n"
    (tmp_path / "s.py").write_text(f"{script}print(c(lambda x: x / 2, 'f8(f8)')(0.5))")
    options = {"cwd": tmp_path, "env": {"NUMBA_CACHE_DIR": str(tmp_path)}}
    run(sys.executable, "s.py", **options)
    (file,) = tmp_path.glob(f"**/*.{suffix}")
    file.write_bytes(file.read_bytes()[:100])
    assert run(sys.executable, "s.py", **options).stdout == "0.25\n" and file.stat().st_size > 100


def test_a_step_releases_the_gil():
    """Without a forced switch, this thread can run only when the other lets go of the GIL."""
    closure, omega = stocaf.Closure("darwin-caf", "copula", 1), np.zeros(2_000_000)
    state, interval = closure.new_state(omega.size), sys.getswitchinterval()
    thread, halfway = threading.Thread(target=closure.step, args=(0.0, 1.0, omega, state)), False
    sys.setswitchinterval(100)
    try:
        thread.start()
        while thread.is_alive() and not halfway:
            halfway = state[0, 0] != 0 and state[-1, 0] == 0
            thread.join(1e-5)
    finally:
        sys.setswitchinterval(interval)
    thread.join()
    assert halfway


@pytest.mark.parametrize(
    ("triple", "cause"),
    [("arm-linux-gnueabihf", "64-bit"), ("sparc64-linux-gnu", "self-contained")],
)
@pytest.mark.full
def test_a_cpu_that_cannot_serve_is_refused(tmp_path, triple, cause):
    emitter = ROOT / "fortran_interface" / "tools" / "emit_kernel.py"
    done = run(sys.executable, emitter, "--triple", triple, tmp_path, "baseline", check=False)
    assert done.returncode == 1 and done.stderr.count("\n") == 1
    assert triple in done.stderr and cause in done.stderr and not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("host_flags", "module_flags"),
    [("-freal-4-real-8", ""), ("-finteger-4-integer-8 -fdefault-integer-8", "-fdefault-integer-8")],
)
def test_flags_that_change_named_kinds_stay_off_the_module(tmp_path, host_flags, module_flags):
    outputs = []
    for host, module in (("", ""), (host_flags, module_flags)):
        run("gfortran", "-c", *module.split(), *config("--fortran-source"), cwd=tmp_path)
        files = ROOT / "examples" / "01_minimal.f90", "stocaf.o", *config("--libs")
        run("gfortran", *host.split(), *files, cwd=tmp_path)
        outputs.append(run(tmp_path / "a.out").stdout)
    assert outputs[0] == outputs[1] and "CAF" in outputs[0]


@pytest.mark.full
@pytest.mark.parametrize("cpu", ["aarch64", "riscv64"])
def test_another_cpu_gives_the_same_bits(tmp_path, cpu):
    (tmp_path / "cross.ini").write_text(
        f"[binaries]\nc = '{cpu}-linux-gnu-gcc'\nar = '{cpu}-linux-gnu-ar'\n[host_machine]\n"
        f"system = 'linux'\ncpu_family = '{cpu}'\ncpu = '{cpu}'\nendian = 'little'\n"
    )
    run("meson", "setup", "--cross-file", "cross.ini", "build", ROOT, cwd=tmp_path)
    run("meson", "compile", "-C", "build", cwd=tmp_path)
    compiler = f"{cpu}-linux-gnu-gcc", "-O2", "-static", "-I", ROOT / "fortran_interface"
    files = ROOT / "tests/hosts/replay.c", "build/fortran_interface/libstocaf.a", "-lm"
    for dtype, define in ((np.float32, "-DSINGLE"), (np.float64, "-DDOUBLE")):
        run(*compiler, define, *files, "-o", "host", cwd=tmp_path)
        assert_replays(tmp_path, dtype, f"qemu-{cpu}", "./host", paths=["baseline"], factor=True)
