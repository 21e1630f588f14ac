"""Other CPUs, other compiler flags, and a numba that is not as it should be."""

import sys
import tomllib

import numpy as np
import pytest

from stocaf.kernel.toolchain import NUMBA_SERIES
from support.building import ROOT, cli, config, run
from support.scenario import assert_replays

FLUX = "import stocaf; print(stocaf.mass_flux(0.5, 0.5))"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_cache_is_compiled_again(tmp_path, suffix):
    environment = {"NUMBA_CACHE_DIR": str(tmp_path)}
    run(sys.executable, "-c", FLUX, env=environment)
    (file,) = tmp_path.glob(f"**/*.{suffix}")
    file.write_bytes(file.read_bytes()[:100])
    assert run(sys.executable, "-c", FLUX, env=environment).stdout == "0.25\n"
    assert file.stat().st_size > 100


def test_without_the_jit(tmp_path):
    (tmp_path / "f.csv").write_text("time,omega [Pa/s]\n2001-01-01,0\n2001-01-02,0\n")
    options = {"cwd": tmp_path, "env": {"NUMBA_DISABLE_JIT": "1"}, "check": False}
    done = cli(*"sample darwin-caf f.csv -o o.nc --model copula --seed 1".split(), **options)
    assert done.stderr.count("\n") == 1 and "NUMBA_DISABLE_JIT" in done.stderr
    advised = "import stocaf.fortran as f; c = f.Closure('darwin-caf', 'copula', 1); "
    advised += "print(c.step(0, 60, [-0.3], c.new_state(1)) > 0)"
    assert run(sys.executable, "-c", advised, **options).stdout == "[ True]\n"


def test_numba_is_bounded_at_run_time():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    (bound,) = (need for need in project["build-system"]["requires"] if "numba" in need)
    assert (
        bound.startswith(f"numba>={NUMBA_SERIES},<") and bound in project["project"]["dependencies"]
    )
    newer = f"import numba; numba.__version__ = '0.99.0'; {FLUX}"
    assert f"needs numba {NUMBA_SERIES}" in run(sys.executable, "-c", newer, check=False).stderr


@pytest.mark.parametrize(
    ("triple", "cause"),
    [("arm-linux-gnueabihf", "64-bit"), ("sparc64-linux-gnu", "self-contained")],
)
def test_a_cpu_that_cannot_serve_is_refused(tmp_path, triple, cause):
    emitter = ROOT / "fortran_interface" / "emit_kernel.py"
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
