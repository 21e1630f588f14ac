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


def test_the_example_runs_with_a_matched_w(tmp_path):
    short = "--spin-up", 10, "--days", 5, "--only", "multiscale"
    run(sys.executable, EXAMPLE / "run.py", *short, "-o", tmp_path)
    control, *twins = (xr.load_dataset(path) for path in sorted(tmp_path.glob("*.nc")))
    assert (control.used_flux == control.own_flux).all()
    for one in twins:
        assert one.sizes["day"] == 15 and np.isfinite(one.to_dataarray()).all()
        assert (one.used_flux <= one.asked_flux).all() and one.w != 1
        assert abs(one.used_flux[10:].mean() / control.own_flux[10:].mean() - 1) < 0.3
    assert not twins[0].equals(twins[1])
