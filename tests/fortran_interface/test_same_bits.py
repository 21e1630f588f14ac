"""Python, C and Fortran, on every CPU path that this machine runs."""

import numpy as np
import pytest

import stocaf.fortran
from support.building import HOSTS, build_c, build_fortran, cpu_paths
from support.scenario import Scenario, assert_replays
from support.synthetic import ALL_MODELS

precisions = pytest.mark.parametrize("dtype", [np.float32, np.float64])


@precisions
def test_fortran(tmp_path, dtype):
    kind = f"real{np.finfo(dtype).bits}"
    assert_replays(
        tmp_path, dtype, build_fortran(tmp_path, HOSTS / "replay.f90", kind=kind), factor=True
    )


@precisions
@pytest.mark.parametrize("libs", [("--libs",), ("--libs", "--shared")], ids=["static", "shared"])
def test_c(tmp_path, dtype, libs):
    flags = "-O2 -DSINGLE" if dtype is np.float32 else "-O2"
    assert_replays(tmp_path, dtype, build_c(tmp_path, HOSTS / "replay.c", flags, libs), factor=True)


@precisions
@pytest.mark.parametrize("model", ALL_MODELS)
def test_binding(dtype, model):
    scenario = Scenario(model, dtype, start=10000 * 365 * 86400.0, factor=True)
    assert scenario.play(stocaf.fortran) == scenario.play()


def test_the_widest_path_is_the_default(monkeypatch):
    monkeypatch.delenv("STOCAF_CPU_PATH", raising=False)
    assert stocaf.fortran.Closure("darwin-caf", "markov", 1).cpu_path == cpu_paths()[-1]
    monkeypatch.setenv("STOCAF_CPU_PATH", "fast")
    with pytest.raises(stocaf.InputError, match="STOCAF_CPU_PATH"):
        stocaf.fortran.Closure("darwin-caf", "markov", 1)
