"""The SPEEDY example, briefly. It runs in processes of its own, because JAX does not like forks."""

import sys

import numpy as np
import pytest
import xarray as xr

from support.building import HOSTS, ROOT, run

pytestmark = pytest.mark.full
EXAMPLE = ROOT / "examples" / "06_speedy_gcm"


def test_rescaling_is_exact():
    done = run(sys.executable, HOSTS / "speedy_rescaling.py", env={"PYTHONPATH": str(EXAMPLE)})
    assert done.stdout.split()[-1] == "ok"


def test_the_example_runs_with_both_couplings(tmp_path):
    short = "--spin-up", 10, "--days", 5, "--only", "coarse", "--twins", 1
    run(sys.executable, EXAMPLE / "run.py", *short, "-o", tmp_path)
    caf, control, factor = (xr.load_dataset(path) for path in sorted(tmp_path.glob("*.nc")))
    assert (control.used_flux == control.own_flux).all() and caf.w != 1
    for one in (caf, factor):
        assert one.sizes["time"] == 4 * 15 and np.isfinite(one.to_dataarray()).all()
        assert (one.used_flux <= one.asked_flux).all() and (one.used_flux != one.own_flux).any()
        assert abs(one.used_flux[40:].mean() / control.own_flux[40:].mean() - 1) < 0.3
