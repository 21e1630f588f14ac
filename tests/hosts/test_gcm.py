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


def test_the_example_runs_each_experiment(tmp_path):
    short = "--spin-up", 10, "--days", 5, "--only", "coarse", "--seeds", 1
    short += "--experiments", "closure", "control", "rival"
    run(sys.executable, EXAMPLE / "run.py", *short, "-o", tmp_path)
    closure, control, rival = (xr.load_dataset(path) for path in sorted(tmp_path.glob("*.nc")))
    assert (control.used_flux == control.own_flux).all() and not control.at_cap.any()
    for one in (closure, rival):
        assert one.sizes["time"] == 4 * 15 and np.isfinite(one.to_dataarray()).all()
        assert (one.used_flux <= 3.0001 * one.own_flux).all() and one.at_cap.any()
        assert abs(one.used_flux[40:].mean() / control.own_flux[40:].mean() - 1) < 0.3
