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


def test_the_example_runs(tmp_path):
    done = run(sys.executable, EXAMPLE / "run.py", "--spin-up", 5, "--days", 5, "-o", tmp_path)
    runs = xr.load_dataset(tmp_path / "gcm.nc")
    assert "| copula |" in done.stdout and (tmp_path / "gcm.png").exists()
    assert np.isfinite(runs.to_dataarray()).all()
    assert len(set(runs.flux.mean(["day", "lon", "lat"]).values)) == runs.sizes["run"]
